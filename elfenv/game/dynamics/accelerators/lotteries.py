"""Accelerators for lotteries. Each rests on one fact: the rounds' points are independent."""

import copy
from typing import NamedTuple

import numpy as np

from elfenv import kernels
from elfenv.game.dynamics.accelerators.ledger import Ledger
from elfenv.game.dynamics.base import Branches, Dynamics, RoundRecord, Tracker
from elfenv.mechanisms import is_built_in, points
from elfenv.mechanisms.base import Selection, State, keep_description
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.elf_bandit import CandidateLottery
from elfenv.mechanisms.lottery import Lotteries, Lottery
from elfenv.support.arrays import Floats, Ints, tile


class LeadPack(NamedTuple):
    """Totals over the rounds so far, as means over a lottery's draws, each [games]."""

    leader_changes: Floats
    members: Floats
    contested_rounds: Floats


class Kept(Dynamics):
    """Sums over one round's point exactly, and draws the other rounds' in a kernel."""

    mechanism: Lottery
    sums_over_a_point = True

    def __init__(self, mechanism: Lottery) -> None:
        self.trusted = is_built_in(mechanism)
        super().__init__(mechanism)
        self.fast = copy.copy(mechanism)
        """The rule, with this accelerator's parts in place of its slow ones."""
        if self.trusted:
            vars(self.fast).update(checked=_unchecked)
        keep_description(self.fast)

    def select(self, state: State, dice: Dice) -> Selection:
        return self.fast.select(state, dice)

    def update(self, state: State, record: RoundRecord, dice: Dice) -> State:
        return self.fast.update(state, record.losses, record.selection, dice)

    def scores(self, state: State, dice: Dice) -> Floats:
        """One draw of the past rounds' points [games, experts], signed so that the least wins."""
        kept: Floats = state
        return kept

    def lotteries(self, losses: Floats) -> Floats:
        """The lotteries of losses [games, rounds, experts], before their selections are known."""
        if self.trusted:
            return self.mechanism.probabilities(losses)
        rows = losses.reshape(-1, losses.shape[2])  # A user's code always gets [games, experts].
        return self.expected_lottery(rows.copy()).reshape(losses.shape) if len(rows) else losses

    def expected_lottery(self, losses: Floats) -> Floats:
        return self.mechanism.lottery_of(losses, None)

    @property
    def continuation_is_exact(self) -> bool:
        # With one point a round, a sampled worth of the point is the same on every outcome's
        # branch, so sampling cannot blur the sign of a gain. Independent points need the exact law.
        return self.mechanism.independent and self.law_is_cheap and not self.selections_inform

    def continuation_value(self, branches: Branches, rng: np.random.Generator) -> Floats:
        if self.continuation_is_exact:
            return super().continuation_value(branches, rng)
        copies, dice = len(branches.now) // len(branches.future), Dice(rng)
        record = self.record(branches.now, tile(branches.selection, copies))
        now = self.fast.lottery_of(record.losses, record.selection)
        scores, payoff, played = self.scores(branches.state, dice), np.zeros(len(now)), 0
        future = Ledger.of(self.lotteries(branches.future))
        for step in np.flatnonzero(branches.weights).tolist():
            scores, played = scores + self._draw(future, dice, slice(played, step)), step
            law = self._law_after_round(tile(scores, copies), now)
            payoff += branches.weights[step] * law[:, branches.expert]
        return payoff

    def marginal_law(self, losses: Floats) -> Floats:
        return Lottery.law(self.mechanism, Lotteries(self.lotteries(losses), losses.shape[1]))

    def marginal_cost(self, rounds: int, rolls: float) -> float:
        rule = self.mechanism
        cost = points.exact_cost(experts=rule.experts, rounds=rounds, independent=rule.independent)
        return 2 * rounds * rule.experts + cost / 4

    def rolls_a_round(self) -> float:
        return 1.0

    @property
    def tracking(self) -> str:
        return "coupled"

    def tracker(self, games: int, draws: int, dice: Dice) -> Tracker:
        return Coupling(self, games, draws, dice)

    def _draw(self, ledger: Ledger, dice: Dice, rounds: slice = slice(None)) -> Floats:
        counts = ledger.draw(rounds, dice, independent=self.mechanism.independent)
        return -counts if self.mechanism.most_wins else counts

    def _law_after_round(self, scores: Floats, lottery: Floats) -> Floats:
        rule = self.mechanism
        law = points.law_after_round(
            scores, lottery, independent=rule.independent, point=rule.point
        )
        return rule.with_exploration(law)


class Redrawn(Kept):
    """Also keeps the past lotteries in a `Ledger`, which a kernel redraws."""

    def __init__(self, mechanism: Lottery) -> None:
        super().__init__(mechanism)
        vars(self.fast).update(redraw=self._redraw)

    def start(self, games: int, dice: Dice) -> State:
        return Ledger.empty(games, self.mechanism.rounds, self.mechanism.experts)

    def restart(self, spent: Ledger, games: int, dice: Dice) -> State:
        return spent._replace(played=0)  # It saves clearing new memory.

    def scores(self, state: State, dice: Dice) -> Floats:
        return self._draw(state, dice)

    def _redraw(self, state: Ledger, dice: Dice) -> Ints:
        return dice.least(self.scores(state, dice))

    def estimate_law(self, state: State, dice: Dice, focus: int) -> Floats:
        if self.law_is_cheap:
            return self.law(state)
        if not state.played:
            return np.full(state.buffer[:, 0].shape, 1 / self.mechanism.experts)
        before = self._draw(state, dice, slice(focus))
        after = self._draw(state, dice, slice(focus + 1, None))
        return self._law_after_round(before + after, state.probabilities[:, focus])


class CompiledFplElf(Redrawn):
    """Also works out the lottery in the kernel that stores it, and selects without detours."""

    def record(self, losses: Floats, selection: Selection | None) -> RoundRecord:
        return RoundRecord(losses, None, None)  # No copy, since `update` only reads them.

    def update(self, state: Ledger, record: RoundRecord, dice: Dice) -> State:
        return state.entered(kernels.redraw.enter_fpl_elf, record.losses)

    def select(self, state: Ledger, dice: Dice) -> Selection:
        def redraw() -> Ints:
            return dice.least(state.draw_counts(0, state.played, dice))

        return Selection(dice.simulate(redraw, lambda: self.law(state)))


class KeptCandidates(Kept):
    """No report moves a candidate, so a later round's lottery is the mean over its candidates."""

    mechanism: CandidateLottery

    def expected_lottery(self, losses: Floats) -> Floats:
        rule, total = self.mechanism, np.zeros(losses.shape)
        for candidate in range(rule.experts):
            chosen = np.full(len(losses), candidate)
            total += rule.lottery_of(losses, Selection(chosen, chosen))
        return total * (rule.rate / rule.experts)


class RedrawnCandidates(Redrawn, KeptCandidates):
    """Both of the above."""


class Coupling(Tracker):
    """Draws each lottery once and keeps it. Each round's law is still that of the true redraw."""

    def __init__(self, dynamics: Kept, games: int, draws: int, dice: Dice) -> None:
        self.dynamics, self.dice = dynamics, dice
        ranks = dice.ranks(games * draws, dynamics.mechanism.experts).reshape(games, draws, -1)
        self.scores = np.ascontiguousarray(ranks.transpose(0, 2, 1), dtype=np.float64)
        self.tallies = np.zeros((games, len(LeadPack._fields), draws))

    @property
    def lead_pack(self) -> LeadPack:
        return LeadPack(*self.tallies.mean(axis=2).T)

    def advance(self, losses: Floats) -> Floats:
        rule, (games, _, draws) = self.dynamics.mechanism, self.scores.shape
        laws = kernels.regret.follow_points(
            np.ascontiguousarray(self.dynamics.lotteries(losses).transpose(2, 0, 1)),
            self.scores,
            self.dice.streams(games * draws).reshape(games, draws),
            rule.point,
            rule.independent,
            self.tallies,
        )
        return rule.with_exploration(laws.transpose(1, 2, 0))


def _unchecked(probabilities: Floats, losses: Floats) -> Floats:
    return probabilities
