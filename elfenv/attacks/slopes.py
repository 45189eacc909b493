"""How much payoff an expert loses for each unit of its own loss, outcome by outcome.

Call that slope w[o]. To first order a report r is worth −Σ belief[o]·w[o]·loss(r, o), so under a
proper loss the best one is proportional to belief[o]·w[o]. Honesty is best just when w is
positive and the same for every outcome.
"""

from typing import NamedTuple

import numpy as np

from elfenv.arrays import Floats, Floats32
from elfenv.attacks.inputs import parts_read
from elfenv.gain.branches import branch_values
from elfenv.gain.measure import Seed, batches
from elfenv.losses import Loss, all_classes, as_report
from elfenv.policies.base import Policy
from elfenv.policies.network import features, urgency
from elfenv.policies.scripted import shifted
from elfenv.policies.seat import Seat, view_of

_NUDGE = 1e-7
_BATCH_GAMES = 1024  # Branched, and run through a network, a larger batch falls out of the cache.


class Slopes(NamedTuple):
    """One row for each round played in which the report mattered."""

    features: Floats32
    """Of the parts that an attack reads."""
    beliefs: Floats
    """[rows, width]"""
    weights: Floats
    """[rows, classes]: each outcome's probability times its slope."""
    urgency: Floats32
    """[rows, 1]"""


def collect(
    seat: Seat,
    policy: Policy,
    *,
    then: Policy,
    reach: float,
    episodes: int,
    seed: Seed,
    stride: int = 1,
) -> Slopes:
    """Slopes along the policy's own play, by finite differences of `reach` around its reports.

    A wide reach smooths a mechanism whose law jumps, which would otherwise show no slope at all.
    Only every `stride`-th round is measured, from a random first one.
    """
    loss, outcomes, rows = seat.rules.loss, range(seat.rules.scenario.classes), []
    parts, informs = parts_read(seat), seat.rules.dynamics.selections_inform
    for game, rng in batches(seat, episodes, seed, _BATCH_GAMES):
        first = rng.integers(stride)
        while not game.over:
            view = view_of(game, seat.expert, policy, selection=policy.reads_selection or informs)
            reports = policy.legal_report(view)
            if game.step % stride != first:
                seat.play(game, reports)
                continue
            pairs = [[shifted(reports, o, reach), shifted(reports, o, -reach)] for o in outcomes]
            values = branch_values(seat, game, pairs, rng, then)
            losses = np.array([[loss(one, np.array(o)) for one in pairs[o]] for o in outcomes])
            saved = losses[:, 1] - losses[:, 0]
            slopes = (values[:, 0] - values[:, 1]) / np.where(np.abs(saved) > 1e-9, saved, np.inf)
            mattered = (np.abs(slopes) > 1e-14 * seat.incentive.largest).any(axis=0)
            weights = all_classes(view.belief) * slopes.T
            row = features(view, parts), view.belief, weights, urgency(view)
            rows.append([one[mattered] for one in row])
            seat.play(game, reports)
    return Slopes(*map(np.concatenate, zip(*rows, strict=True)))


def cost_gradient(loss: Loss, reports: Floats, weights: Floats) -> Floats:
    """How Σ weights[o]·loss(report, o) grows as a report moves toward each class, [rows, classes].

    Finite differences serve a user's own loss as well as ours.
    """
    classes = weights.shape[1]
    probabilities = np.asfortranarray(all_classes(reports))

    def cost(at: Floats) -> Floats:
        total: Floats = sum(  # type: ignore[assignment]
            weights[:, o] * loss(as_report(at), np.array(o)) for o in range(classes)
        )
        return total

    here = cost(probabilities)
    moved = [
        cost(probabilities + _NUDGE * (corner - probabilities)) - here for corner in np.eye(classes)
    ]
    return np.array(moved).T / _NUDGE
