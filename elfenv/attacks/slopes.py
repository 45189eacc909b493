"""How much payoff an expert loses for each unit of its own loss, outcome by outcome.

Call that slope w[o]. To first order a report r is worth −Σ belief[o]·w[o]·loss(r, o), so under a
proper loss the best one is proportional to belief[o]·w[o]. Honesty is best just when w is
positive and the same for every outcome.

Under a rule that reads the reports, a payoff can also move while the loss does not. `direct` slopes
allow for that: they are those that would give the payoff's own gradient under Brier loss.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from elfenv.attacks.inputs import parts_read
from elfenv.gain.branches import branch_values
from elfenv.gain.measure import Seed, batches
from elfenv.game.losses import Loss
from elfenv.policies.base import Policy
from elfenv.policies.network import features, urgency
from elfenv.policies.scripted import shifted
from elfenv.policies.seat import Seat, view_of
from elfenv.support.arrays import Floats, Floats32
from elfenv.support.forecasts import all_classes, as_report

Worth = Callable[[list[list[Floats]]], Floats]
"""`branch_values`, from the reports to try on each outcome."""

_INSIDE, _CAUTION = 1e-3, 2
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
    direct: bool = False,
) -> Slopes:
    """Slopes along the policy's own play, by finite differences of `reach` around its reports.

    A wide reach smooths a mechanism whose law jumps, which would otherwise show no slope at all.
    Only every `stride`-th round is measured, from a random first one.
    """
    weigh = _as_under_brier if direct else partial(_per_unit_of_loss, seat.rules.loss)
    rows = []
    parts, informs = parts_read(seat), seat.rules.dynamics.selections_inform
    for game, rng in batches(seat, episodes, seed, _BATCH_GAMES):
        first = rng.integers(stride)
        while not game.over:
            view = view_of(game, seat.expert, policy, selection=policy.reads_selection or informs)
            reports = policy.legal_report(view)
            if game.step % stride != first:
                seat.play(game, reports)
                continue
            worth = partial(branch_values, seat, game, rng=rng, then=then)
            weights, size = weigh(all_classes(view.belief), reports, reach, worth)
            mattered = size > 1e-14 * seat.incentive.largest
            row = features(view, parts), view.belief, weights, urgency(view)
            rows.append([one[mattered] for one in row])
            seat.play(game, reports)
    return Slopes(*map(np.concatenate, zip(*rows, strict=True)))


def _per_unit_of_loss(
    loss: Loss, belief: Floats, reports: Floats, reach: float, worth: Worth
) -> tuple[Floats, Floats]:
    """The weights, and each game's steepest slope."""
    outcomes = range(belief.shape[1])
    pairs = [[shifted(reports, o, reach), shifted(reports, o, -reach)] for o in outcomes]
    values = worth(pairs)
    losses = np.array([[loss(one, np.array(o)) for one in pairs[o]] for o in outcomes])
    saved = losses[:, 1] - losses[:, 0]
    slopes = (values[:, 0] - values[:, 1]) / np.where(np.abs(saved) > 1e-9, saved, np.inf)
    return belief * slopes.T, np.abs(slopes).max(axis=0)


def _as_under_brier(
    belief: Floats, reports: Floats, reach: float, worth: Worth
) -> tuple[Floats, Floats]:
    """Weights c·r + g give the gradient g at the report r, with the curvature c."""
    classes = belief.shape[1]
    # Each move is as long as its opposite, since one cut short would measure the slope elsewhere.
    centre = _INSIDE / classes + (1 - _INSIDE) * all_classes(reports)
    steps = np.minimum(reach, centre / (1 - centre))
    moves = [steps[:, [k]] * (corner - centre) for k, corner in enumerate(np.eye(classes))]
    options = [as_report(centre + sign * move) for move in moves for sign in (1, -1)]
    values = np.einsum("go,opg->gp", belief, worth([[as_report(centre), *options]] * classes))
    here, toward, away = values[:, :1], values[:, 1::2], values[:, 2::2]
    gradient = (toward - away) / (2 * steps)
    gradient -= gradient.mean(axis=1, keepdims=True)
    bend = (2 * here - toward - away).sum(axis=1) / np.square(moves).sum(axis=(0, 2))
    # Where the payoff does not bend down, the next report must still stay near enough to trust.
    size = np.abs(gradient).max(axis=1)
    return np.maximum(bend, _CAUTION * size)[:, None] * centre + gradient, size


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
