"""Long resampled seasons under a rule of running totals, by adding up rounds and not playing them.

Each round is an independent draw from one list of cases. Where the probe's report depends on its
belief alone, a case always adds the same amounts to the rule's totals. The engine plays every case
once to find them, and a season's last state is then a sum. Nothing is approximated.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from elfenv.game.dynamics.accelerators.totals import Summed
from elfenv.game.engine import Game
from elfenv.policies.base import Policy
from elfenv.policies.contract import Use
from elfenv.policies.scripted import STEADY, Gamble, Honest
from elfenv.policies.seat import Seat
from elfenv.scenarios.recorded import Dealt, DrawnScenario
from elfenv.support.arrays import Floats, Ints, games_first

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
    """What each case adds, [cases, experts]."""

    state: Floats
    losses: Floats


def increments(seat: Seat, policy: Policy) -> Increments:
    """For a policy with no `rounds_to_play`."""
    every_case = np.arange(len(cast(DrawnScenario, seat.rules.people).outcomes))
    dealt, game = _dealt(seat, every_case[:, None], window=0)
    before = game.state.copy()
    losses = dealt.play(game, dealt.report(game, policy))
    return Increments(game.state - before, losses)


class Seasons:
    """A batch of seasons, in which any number of policies can be tried."""

    def __init__(self, seat: Seat, cases: Ints) -> None:
        """`cases` is [games, rounds]."""
        self.seat, self.cases = seat, cases

    def sums(self, by_case: Floats, rounds: int | None = None) -> Floats:
        """[games, columns] over all rounds or so many first ones, from [cases, columns]."""
        from scipy.sparse import csr_array

        cases = self.cases[:, :rounds]
        starts = np.arange(len(cases) + 1) * cases.shape[1]
        shape = len(cases), len(by_case)
        counts = csr_array((np.ones(cases.size), cases.ravel(), starts), shape=shape)
        return games_first(np.ascontiguousarray((counts @ by_case).T))

    def payoffs_from(self, added: Increments) -> Floats:
        _, game = _dealt(self.seat, self.cases[:, :1], window=0)
        return self._paid(game.state + self.sums(added.state))

    def payoffs(self, policy: Policy) -> Floats:
        seat, played = self.seat, rounds_to_play(self.seat, policy)
        if not played:
            return self.payoffs_from(increments(seat, policy))
        seat.require_sound(seat.owner, policy, Use.PROBE)  # In games of the real scenario.
        summed = self.cases.shape[1] - played
        dealt, game = _dealt(seat, self.cases[:, summed:], seat.rules.layout.window)
        if summed:
            honest = increments(seat, Honest())
            game.state = game.state + self.sums(honest.state, summed)
            game.totals += self.sums(honest.losses, summed)
        while not game.over:
            dealt.play(game, dealt.report(game, policy))
        return self._paid(game.state)

    def _paid(self, state: Floats) -> Floats:
        seat = self.seat
        return float(seat.incentive.paid[-1]) * seat.payoff(seat.rules.dynamics.law(state))


def batch_sizes(seat: Seat, games: int) -> Iterator[int]:
    size = max(1, min(_BATCH_GAMES, _BATCH_BYTES // seat.rules.bytes_per_game))
    return (min(size, games - start) for start in range(0, games, size))


def batches(seat: Seat, games: int, seed: int | Sequence[int]) -> Iterator[Seasons]:
    scenario, rng = cast(DrawnScenario, seat.rules.people), np.random.default_rng(seed)
    for size in batch_sizes(seat, games):
        yield Seasons(seat, scenario.draw((size, scenario.rounds), rng))


def _dealt(seat: Seat, cases: Ints, window: int) -> tuple[Seat, Game]:
    """A game of just these cases [games, rounds], and the probe's seat in it."""
    scenario = Dealt(cast(DrawnScenario, seat.rules.people), cases.T)
    layout = replace(seat.rules.layout, rounds=scenario.rounds, window=window)
    rules = replace(seat.rules, scenario=scenario, layout=layout).held_by(seat.owner)
    return replace(seat, rules=rules), Game(rules, len(cases), np.random.default_rng(0))
