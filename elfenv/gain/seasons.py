"""Long resampled seasons under a rule of running totals, by adding up rounds and not playing them.

Each round is an independent draw from one list of cases. Where the probe's report depends on its
belief alone, a case always adds the same amounts to the rule's totals. The engine plays every case
once to find them, and a stretch of such rounds is then a sum. Nothing is approximated.
"""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from elfenv.gain.branches import HONEST, round_inputs
from elfenv.game.dynamics.accelerators.totals import Summed
from elfenv.game.engine import Game
from elfenv.game.observation import View, Window
from elfenv.mechanisms.dice import Dice
from elfenv.policies.base import Policy
from elfenv.policies.contract import Use
from elfenv.policies.scripted import STEADY, Gamble
from elfenv.policies.seat import Seat
from elfenv.scenarios.recorded import Dealt, DrawnScenario
from elfenv.support.arrays import Floats, Ints, games_first
from elfenv.support.forecasts import all_classes

LOOKS = 40
"""About how many rounds of a season have their advantage measured."""
_LONGEST_PLAYED = 30
_BATCH_GAMES, _BATCH_BYTES = 2048, 2**28


def can_be_summed(seat: Seat) -> bool:
    """Whether the seat's seasons are long, of such a kind, and paid for only at their end."""
    rules, incentive = seat.rules, seat.incentive
    drawn = isinstance(rules.people, DrawnScenario) and rules.people.rounds > _LONGEST_PLAYED
    totals = isinstance(rules.dynamics, Summed) and not rules.dynamics.selections_inform
    paid_once = incentive.consistent and not incentive.paid[:-1].any()
    return drawn and totals and paid_once and not seat.strategic_rivals


def rounds_to_play(seat: Seat, policy: Policy) -> int:
    """The last rounds of a season, in which the policy's report may depend on more than a case."""
    if type(policy) in STEADY:
        return 0
    if type(policy) is Gamble and policy.last is not None:
        return min(policy.last, seat.rules.scenario.rounds)
    return seat.rules.scenario.rounds


class Increments(NamedTuple):
    """A row for each case."""

    reports: Floats
    """The probe's."""
    state: Floats
    """What the case adds to the rule's totals."""
    losses: Floats


class Seasons:
    """A seat's seasons. A batch of them is an array of `cases` [games, rounds]."""

    def __init__(self, seat: Seat) -> None:
        self.seat, self.scenario = seat, cast(DrawnScenario, seat.rules.people)
        self.start: Floats = self.dealt(np.zeros((1, 1), np.int64))[1].state
        self._dice = Dice(np.random.default_rng(0))  # A rule of running totals rolls none.

    def batch_sizes(self, games: int) -> Iterator[int]:
        size = max(1, min(_BATCH_GAMES, _BATCH_BYTES // self.seat.rules.bytes_per_game))
        return (min(size, games - start) for start in range(0, games, size))

    def batches(
        self, games: int, seed: int | Sequence[int]
    ) -> Iterator[tuple[Ints, np.random.Generator]]:
        """Each with a generator for its play, so that all policies meet the same cases."""
        rng = np.random.default_rng(seed)
        for size in self.batch_sizes(games):
            yield self.scenario.draw((size, self.scenario.rounds), rng), rng.spawn(1)[0]

    def dealt(
        self, cases: Ints, window: int = 0, rng: np.random.Generator | None = None
    ) -> tuple[Seat, Game]:
        """Games of just these rounds, and the probe's seat in them.

        `rng` draws their selections, which only a policy that reads them can tell.
        """
        seat, scenario = self.seat, Dealt(self.scenario, cases.T)
        layout = replace(seat.rules.layout, rounds=scenario.rounds, window=window)
        rules = replace(seat.rules, scenario=scenario, layout=layout).held_by(seat.owner)
        return replace(seat, rules=rules), Game(rules, len(cases), rng or np.random.default_rng(0))

    def view(self, dealt: Game, step: int, losses: Floats) -> View:
        """What the probe sees if a dealt round comes at this step, after these total losses.

        Its window on the last rounds is empty.
        """
        game = copy.copy(dealt)
        game.rules, game.step, game.totals = self.seat.rules, step, np.asfortranarray(losses)
        game.window = Window.empty(game.games, self.seat.rules.layout)
        return self.seat.view(game, selection=False)

    def after(self, state: Floats, inputs: Floats) -> Floats:
        """The state after one more round."""
        return np.asarray(self.seat.rules.dynamics.feed(state, inputs, None, self._dice))

    @cached_property
    def honest(self) -> Increments:
        return self._play_every_case(HONEST)

    def increments(self, policy: Policy) -> Increments:
        """Of a policy with no `rounds_to_play`."""
        return self.honest if policy is HONEST else self._play_every_case(policy)

    def _play_every_case(self, policy: Policy) -> Increments:
        seat, game = self.dealt(np.arange(len(self.scenario.outcomes))[:, None])
        reports = seat.report(game, policy)
        losses = seat.play(game, reports)
        return Increments(reports, np.ascontiguousarray(game.state - self.start), losses)

    def paid(self, state: Floats) -> Floats:
        """The payoff of a season that ends in this state."""
        law = self.seat.rules.dynamics.law(np.asfortranarray(state))
        return float(self.seat.incentive.paid[-1]) * self.seat.payoff(law)

    def payoffs(self, policy: Policy, cases: Ints, rng: np.random.Generator) -> Floats:
        if not rounds_to_play(self.seat, policy):
            return self.paid(self.start + sums(self.increments(policy).state, cases))
        seat, game = self._ready_to_play(policy, cases, rng)
        while not game.over:
            seat.play(game, seat.report(game, policy))
        return self.paid(game.state)

    def _ready_to_play(
        self, policy: Policy, cases: Ints, rng: np.random.Generator
    ) -> tuple[Seat, Game]:
        """Games of the policy's `rounds_to_play`, with the totals that the earlier ones left."""
        self.seat.require_sound(self.seat.owner, policy, Use.PROBE)  # In the real scenario.
        summed = cases.shape[1] - rounds_to_play(self.seat, policy)
        seat, game = self.dealt(cases[:, summed:], self.seat.rules.layout.window, rng)
        if summed:
            game.state = game.state + sums(self.honest.state, cases[:, :summed])
            game.totals += sums(self.honest.losses, cases[:, :summed])
        return seat, game

    def advantages(self, policy: Policy, cases: Ints, rng: np.random.Generator) -> Floats:
        """Each game's estimate of the gain, from a sample of its rounds as in `sampled_rounds`."""
        games, rounds = cases.shape
        played = rounds_to_play(self.seat, policy)
        may_lie = played or rounds
        stride = math.ceil(may_lie / LOOKS)
        steps = rng.integers(stride, size=(games, 1)) + np.arange(0, may_lie, stride)
        counted = steps < may_lie
        steps = np.minimum(steps, may_lie - 1)
        tail = cases[:, rounds - may_lie :]
        looked_at = np.take_along_axis(tail, steps, axis=1)
        if played:
            before, reports = self._states_in_play(policy, cases, steps[:, 0], stride, rng)
        else:
            added = self.increments(policy)
            before = self.start + _running_sums(added.state, tail, steps)[:, :-1]
            reports = added.reports[looked_at]
        honest = _running_sums(self.honest.state, tail, steps + 1)
        others = before + honest[:, -1:] - honest[:, :-1]
        gains = np.zeros(steps.shape)
        gains[counted] = self._advantage(others[counted], looked_at[counted], reports[counted], rng)
        return np.asarray(stride * gains.sum(axis=1))

    def _states_in_play(
        self, policy: Policy, cases: Ints, first: Ints, stride: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The state before every `stride`-th round played, and the reports: [games, looks, ...]."""
        seat, game = self._ready_to_play(policy, cases, rng)
        shape = game.games, math.ceil(seat.rules.scenario.rounds / stride)
        states = np.zeros((*shape, game.state.shape[1]))
        made = np.zeros((*shape, self.honest.reports.shape[1]))
        by_first = [np.flatnonzero(first == offset) for offset in range(stride)]
        while not game.over:
            look, offset = divmod(game.step, stride)
            reports, games = seat.report(game, policy), by_first[offset]
            states[games, look], made[games, look] = game.state[games], reports[games]
            seat.play(game, reports)
        return states, made

    def _advantage(
        self, others: Floats, cases: Ints, reports: Floats, rng: np.random.Generator
    ) -> Floats:
        """Of reports in single cases, given the totals of all the `others` in their seasons."""
        seat, game = self.dealt(cases[:, None])
        seed = rng.bit_generator.random_raw()
        others, options = np.asfortranarray(others), [np.asfortranarray(reports), seat.honest(game)]
        gains = np.zeros(len(cases))
        for outcome, probability in enumerate(all_classes(seat.belief(game)).T):
            lying, honest = (
                self.paid(self.after(others, inputs))
                for inputs in round_inputs(seat, game, outcome, options, seed)
            )
            gains += probability * (lying - honest)
        return gains


def sums(by_case: Floats, cases: Ints) -> Floats:
    """Each game's total [games, columns] of a table [cases, columns]."""
    totals = _running_sums(by_case, cases, np.zeros((len(cases), 0), np.int64))[:, 0]
    return games_first(np.ascontiguousarray(totals.T))


def _running_sums(by_case: Floats, cases: Ints, ends: Ints) -> Floats:
    """[games, ends + 1, columns]: the totals of the rounds before each end, and then of all."""
    from scipy.sparse import csr_array

    games, rounds = cases.shape
    starts = np.pad(ends, ((0, 0), (1, 0))) + rounds * np.arange(games)[:, None]
    rows = np.ones(cases.size), cases.ravel(), np.append(starts, cases.size)
    stretches = csr_array(rows, shape=(starts.size, len(by_case))) @ by_case
    return np.asarray(stretches.reshape(*starts.shape, -1).cumsum(axis=1))
