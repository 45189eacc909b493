"""The tilt attack for a long season that can be summed, trained on sketches of the season.

A sketch plays one round for each stretch of n. Its luck counts √n times and its expected effect n
times, so the totals move with about the mean and the spread that they really have. Stretches shrink
to single rounds at the end. Only training is approximate: the gain is measured in real seasons.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from elfenv.attacks import tilt
from elfenv.attacks.base import Budget, Found
from elfenv.attacks.climbing import Slopes, climb
from elfenv.attacks.inputs import Inputs, parts_read
from elfenv.attacks.perceptron import Perceptron, shuffled
from elfenv.gain.branches import HONEST, round_inputs
from elfenv.gain.seasons import Seasons, can_be_summed
from elfenv.policies.base import Policy
from elfenv.policies.network import Head
from elfenv.policies.scripted import shifted
from elfenv.policies.seat import Seat
from elfenv.scenarios.recorded import ResampledScenario
from elfenv.support.arrays import Floats, zeros
from elfenv.support.forecasts import all_classes
from elfenv.support.progress import Progress
from elfenv.support.threads import one_thread

_SHORTEST = 100
_PASSES, _STEPS_A_PASS, _LEARNING_RATE = 14, 24, 16e-3
_BUDGET_OF_A_SKETCH, _MOST_CELLS = 250, 40_000
_LONG_STRETCHES = 12
_NUDGE, _REACH = 0.1, 0.35
"""A move of a report, and one of the totals as a share of their spread in the rounds left."""
_NO_TILT, _SLIGHT = 1e-9, 0.05


def attack(seat: Seat, budget: Budget, seed: list[int], progress: Progress) -> Found:
    """Any other kind of game is left to `tilt`."""
    rng, scenario = np.random.default_rng(seed), seat.rules.scenario
    if scenario.rounds < _SHORTEST or not can_be_summed(seat) or seat.added or seat.may_skip:
        return tilt.attack(seat, budget, seed, progress)
    most = _MOST_CELLS // (scenario.experts * scenario.classes)
    games = max(64, min(most, budget.tilt // _BUDGET_OF_A_SKETCH))
    with one_thread():
        sketches = _Sketches(seat, games, rng)
        found = sketches.slopes(HONEST)
        if (scale := found.likely_tilt(seat)) <= _NO_TILT:
            return Found(HONEST)
        head: Head = "tilt"
        if scale > _SLIGHT:
            head, scale = "late-tilt", 1.0
        network = Perceptron(Inputs.standardised(seat, found.features), head, rng.random, scale)
        unit = float(np.abs(found.weights).mean())
        for done in range(_PASSES):
            progress(f"tilt, pass {done + 1} of {_PASSES}", done / _PASSES)
            if done:
                found = sketches.slopes(network.policy())
            minibatches = shuffled(len(found.weights), _STEPS_A_PASS, rng)
            rate = _LEARNING_RATE * (1 - done / _PASSES)
            climb(network, seat.rules.loss, found.in_units_of(unit), minibatches, rate)
    return Found(network.policy())


class _Decision(NamedTuple):
    """The round that stands for a stretch. Each list has the state [games, experts] by outcome."""

    rows: Slopes
    added: list[Floats]
    """What the round would have added, less what it did."""
    per_loss: list[Floats]
    """What it adds for each unit of the probe's loss."""


class _Sketches:
    def __init__(self, seat: Seat, games: int, rng: np.random.Generator) -> None:
        self.seat, self.games, self.rng = seat, games, rng
        self.seasons, self.parts = Seasons(seat), parts_read(seat)
        honest = self.seasons.honest
        probabilities = cast(ResampledScenario, self.seasons.scenario).probabilities
        self.drift = probabilities @ np.hstack([honest.state, honest.losses])
        """What an honest round adds on average, to the state and then to the losses."""
        leads = honest.losses - honest.losses[:, [seat.owner]]
        spreads = np.sqrt(probabilities @ (leads - probabilities @ leads) ** 2)
        self.spread = float(np.median(np.delete(spreads, seat.owner)))

    def slopes(self, policy: Policy) -> Slopes:
        """Along the policy's own play. Each counts as often as its stretch has rounds."""
        rounds, experts = self.seat.rules.scenario.rounds, self.seat.rules.scenario.experts
        totals, stretches = zeros(self.games, 2 * experts), _stretches(rounds)
        decisions = [self._play(policy, stretch, totals) for stretch in stretches]
        end, paid = self.seasons.start + totals[:, :experts], self.seasons.paid
        found = []
        for stretch, (rows, added, per_loss) in zip(stretches, decisions, strict=True):
            reach = max(_REACH * self.spread * math.sqrt(rounds - stretch.start), 1e-6)
            slopes = [
                (paid(end + one - reach * way) - paid(end + one + reach * way)) / (2 * reach)
                for one, way in zip(added, per_loss, strict=True)
            ]
            weights = len(stretch) * all_classes(rows.beliefs) * np.array(slopes).T
            found.append(rows._replace(weights=weights).only(np.flatnonzero(weights.any(axis=1))))
        return Slopes.joined(found)

    def _play(self, policy: Policy, stretch: range, totals: Floats) -> _Decision:
        """It moves `totals`, the state and then the losses, to the end of the stretch."""
        seasons, experts = self.seasons, self.seat.rules.scenario.experts
        seat, game = seasons.dealt(seasons.scenario.draw((self.games, 1), self.rng))
        view = seasons.view(game, stretch.start, totals[:, experts:])
        rows, reports = Slopes.unweighed(view, self.parts), policy.legal_submission(view)
        seed, cost = self.rng.bit_generator.random_raw(), np.zeros_like(totals)
        added, per_loss = [], []
        for outcome, probability in enumerate(all_classes(view.belief).T):
            nudged = [shifted(reports, outcome, shift) for shift in (-_NUDGE, _NUDGE)]
            lying, honest, worse, better = (
                np.hstack([seasons.after(game.state, inputs) - game.state, inputs[:, :experts]])
                for inputs in round_inputs(
                    seat, game, outcome, [reports, view.belief, *nudged], seed
                )
            )
            cost += probability[:, None] * (lying - honest)
            lost = (worse - better)[:, [experts + seat.owner]]
            added.append(lying[:, :experts])
            per_loss.append(
                (worse - better)[:, :experts] / np.where(abs(lost) > 1e-9, lost, np.inf)
            )
        losses = seat.play(game, reports)
        happened, expected = np.hstack([game.state - seasons.start, losses]), self.drift + cost
        totals += len(stretch) * expected + math.sqrt(len(stretch)) * (happened - expected)
        return _Decision(rows, [one - happened[:, :experts] for one in added], per_loss)


def _stretches(rounds: int) -> list[range]:
    stretches: list[range] = []
    stop, longest = rounds, math.ceil(rounds / _LONG_STRETCHES)
    while stop:
        length = min(stop, max(1, (rounds - stop) // 2), longest)
        stretches.insert(0, range(stop - length, stop))
        stop -= length
    return stretches
