"""Baselines that select by each expert's running total."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from elfenv import kernels
from elfenv.arrays import Floats, games_first, games_last, tile, zeros
from elfenv.mechanisms.base import Mechanism, State
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.points import share_of_least, tie_breaker_nodes
from elfenv.specs import number

TIE = 1e-12
"""Totals this close are tied: the same losses, summed in another order, can differ in rounding."""


def softmin(scores: Floats) -> Floats:
    """The law proportional to exp(−scores), for scores [games, experts]."""
    exponents = kernels.laws.below_least(games_last(scores))
    return games_first(kernels.laws.normalise(np.exp(exponents, out=exponents)))


class Totals(Mechanism):
    """A mechanism whose state is the sum, over past rounds, of each expert's `charge`."""

    selections_inform = False

    def charge(self, losses: Floats) -> Floats:
        return losses

    def start(self, games: int, dice: Dice) -> State:
        return zeros(games, self.experts)

    def update(self, state: State, losses: Floats, selection: Any, dice: Dice) -> State:
        return state + self.charge(losses)

    def catch_up(self, state: State, losses: Floats, dice: Dice) -> State:
        return state + tile(self.charge(losses).sum(axis=1), dice.copies)


class Leader(Totals):
    """Selects the least total loss."""

    claim = "not truthful; linear regret"

    def law(self, state: State) -> Floats:
        return share_of_least(state, TIE)


@dataclass
class Hedge(Totals):
    """p ∝ exp(−eta · total loss)."""

    eta: float | None = None

    claim = "only approximately truthful (Frongillo et al. 2021)"

    def prepare(self) -> None:
        default = math.sqrt(8 * math.log(self.experts) / self.rounds)
        self.rate = default if self.eta is None else number("eta", self.eta, 0, ends="()")

    def law(self, state: State) -> Floats:
        return softmin(self.rate * state)


@dataclass
class Mwu(Totals):
    """Multiplies each weight by 1 − eta · loss."""

    eta: float | None = None

    claim = "not truthful"

    def prepare(self) -> None:
        default = min(1 / 2, math.sqrt(math.log(self.experts) / self.rounds))
        self.rate = default if self.eta is None else number("eta", self.eta, 0, 1, "()")

    def charge(self, losses: Floats) -> Floats:
        return -np.log1p(-self.rate * losses)  # Logarithms, since the weights would underflow.

    def law(self, state: State) -> Floats:
        return softmin(state)


class FplWalk(Mechanism):
    """Selects the least total loss plus a ±1/2 random walk (Devroye et al. 2013)."""

    claim = "no truthfulness claimed"

    def start(self, games: int, dice: Dice) -> State:
        return zeros(games, self.experts)

    def update(self, state: State, losses: Floats, selection: Any, dice: Dice) -> State:
        return state + losses + (dice.coins(len(state), self.experts) - 1 / 2)

    def law(self, state: State) -> Floats:
        return share_of_least(state, TIE)

    def catch_up(self, state: State, losses: Floats, dice: Dice) -> State:
        steps = losses.shape[1]
        walked = dice.heads(len(state), self.experts, steps) - steps / 2
        return state + tile(losses.sum(axis=1), dice.copies) + walked

    def marginal_law(self, losses: Floats) -> Floats:
        from scipy.stats import binom

        walk, totals = binom(len(losses), 1 / 2), losses.sum(axis=0)
        ups = np.arange(len(losses) + 1)
        law = np.zeros(self.experts)
        for expert in range(self.experts):
            # With this many upward steps a rival would draw level; with more it is beaten.
            level = ups + (totals[expert] - np.delete(totals, expert))[:, None]
            level = np.where(np.abs(level - level.round()) <= TIE, level.round(), level)
            beaten, tied = walk.sf(level), walk.pmf(level)
            for node, weight in zip(*tie_breaker_nodes(self.experts), strict=True):
                law[expert] += weight * walk.pmf(ups) @ (beaten + node * tied).prod(axis=0)
        return law
