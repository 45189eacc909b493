"""Accelerators for rules whose state is a running total."""

import numpy as np

from elfenv import kernels
from elfenv.game.dynamics.base import Dynamics, RoundRecord, Tracker
from elfenv.mechanisms import leaders, points
from elfenv.mechanisms.base import Selection, State
from elfenv.mechanisms.contests import PeerScores
from elfenv.mechanisms.dice import Dice
from elfenv.support.arrays import Floats, games_first, games_last, tile


class OnePlay(Dynamics):
    """The rule draws nothing but its selections, so one play gives its exact laws."""

    @property
    def tracking(self) -> str:
        return "exact"


class Summed(OnePlay):
    """Many rounds at once, as a sum of their increments."""

    mechanism: leaders.Totals

    def select(self, state: State, dice: Dice) -> Selection:
        return Selection(dice.choose(self.law(state)))

    def increments(self, losses: Floats) -> Floats:
        """[experts, games, rounds], from losses [games, rounds, experts]."""
        by_expert = losses.transpose(2, 0, 1)
        rows = by_expert.reshape(len(by_expert), -1).T
        return self.mechanism.increment(rows).T.reshape(by_expert.shape)

    def rollout(self, state: State, losses: Floats, dice: Dice) -> State:
        # With rounds and games swapped, the rows lie as the engine stores them.
        total = self.increments(losses.transpose(1, 0, 2)).sum(axis=1).T
        return state + tile(total, dice.copies)

    def tracker(self, games: int, draws: int, dice: Dice) -> Tracker:
        return _CumulativeSums(self, games)


class _CumulativeSums(Tracker):
    def __init__(self, dynamics: Summed, games: int) -> None:
        self.dynamics, self.totals = dynamics, np.zeros((dynamics.mechanism.experts, games))

    def advance(self, losses: Floats) -> Floats:
        increments = self.dynamics.increments(losses)
        before = np.empty(increments.shape)
        before[..., 0], before[..., 1:] = self.totals, increments[..., :-1]
        np.cumsum(before, axis=2, out=before)
        self.totals = before[..., -1] + increments[..., -1]
        laws = self.dynamics.law(before.reshape(len(before), -1).T)
        return laws.T.reshape(before.shape).transpose(1, 2, 0)


class Paid(Summed):
    """`Summed`, where nobody is selected."""

    def select(self, state: State, dice: Dice) -> Selection:
        return Selection(np.full(len(state), -1))


class SummedScores(Paid):
    """Scores many events at once, as if each were a game."""

    mechanism: PeerScores

    def increments(self, losses: Floats) -> Floats:
        by_column = losses.transpose(2, 0, 1)
        events = self.columns.unpack(by_column.reshape(len(by_column), -1).T)
        assert events.answered is not None
        scores = events.answered * self.mechanism.score(events.losses.copy("K"), events.answered)
        return scores.T.reshape(self.mechanism.experts, *losses.shape[:2])


class CompiledLeader(Summed):
    def law(self, state: State) -> Floats:
        return points.share_of_least(state, leaders.TIE)


class CompiledHedge(Summed):
    mechanism: leaders.Hedge

    def record(self, losses: Floats, selection: Selection | None) -> RoundRecord:
        return RoundRecord(losses, None, None)  # No copy, since `update` only reads them.

    def update(self, state: State, record: RoundRecord, dice: Dice) -> State:
        return state + record.losses

    def law(self, state: State) -> Floats:
        return games_first(kernels.laws.softmin(games_last(state), self.mechanism.rate))


class SummedWalk(Dynamics):
    """Many steps of the random walk at once, as one binomial draw."""

    def law(self, state: State) -> Floats:
        return points.share_of_least(state, leaders.TIE)

    def select(self, state: State, dice: Dice) -> Selection:
        return Selection(dice.choose(self.law(state)))

    def rollout(self, state: State, losses: Floats, dice: Dice) -> State:
        steps = losses.shape[1]
        walked = dice.heads(len(state), self.mechanism.experts, steps) - steps / 2
        return state + tile(losses.sum(axis=1), dice.copies) + walked

    def marginal_cost(self, rounds: int, rolls: float) -> float:
        return 20.0 * (rounds + 1) * self.mechanism.experts**2

    def rolls_a_round(self) -> float:
        return 1.0

    def marginal_law(self, losses: Floats) -> Floats:
        from scipy.stats import binom

        _, rounds, experts = losses.shape
        walk, totals, ups = binom(rounds, 1 / 2), losses.sum(axis=1), np.arange(rounds + 1)
        law = np.zeros(totals.shape)
        for expert in range(experts):
            # With this many upward steps a rival would draw level; with more it is beaten.
            level = ups + (totals[:, [expert]] - np.delete(totals, expert, axis=1))[..., None]
            level = np.where(np.abs(level - level.round()) <= leaders.TIE, level.round(), level)
            beaten, tied = walk.sf(level), walk.pmf(level)
            for node, weight in zip(*points.tie_breaker_nodes(experts), strict=True):
                law[:, expert] += weight * (beaten + node * tied).prod(axis=1) @ walk.pmf(ups)
        return law
