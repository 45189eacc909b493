"""Baselines that select by each expert's running total."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from elfenv.mechanisms.base import Mechanism
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.sources import CESA_BIANCHI, DEVROYE
from elfenv.support.arrays import Floats, zeros
from elfenv.support.specs import number

TIE = 1e-12
"""Totals this close are tied: the same losses, summed in another order, can differ in rounding."""


def softmin(scores: Floats) -> Floats:
    """The law proportional to exp(−scores), for scores [games, experts]."""
    weights: Floats = np.exp(scores.min(axis=1, keepdims=True) - scores)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def share_of_least(scores: Floats) -> Floats:
    """An even split of each game among the experts with the least of scores [games, experts]."""
    least = scores <= scores.min(axis=1, keepdims=True) + TIE
    shares: Floats = least / least.sum(axis=1, keepdims=True)
    return shares


class Totals(Mechanism):
    """A mechanism whose state is the sum, over past rounds, of each expert's `increment`."""

    source = CESA_BIANCHI

    def increment(self, losses: Floats) -> Floats:
        return losses

    def start(self, games: int, dice: Dice) -> Floats:
        return zeros(games, self.experts)

    def update(self, state: Floats, losses: Floats, selection: Any, dice: Dice) -> Floats:
        return state + self.increment(losses)


class Uniform(Totals):
    """Ignores all reports: the baseline that any other rule should beat."""

    in_plain_words = "The winner is picked at random, whatever anyone forecast."
    claim = "truthful, but not strictly; linear regret"
    source = "none: it is the baseline"

    def law(self, state: Floats) -> Floats:
        return np.full_like(state, 1 / self.experts)


class Leader(Totals):
    """Selects the least total loss."""

    in_plain_words = "Whoever has the best total score wins."
    claim = "not truthful; linear regret"

    def law(self, state: Floats) -> Floats:
        return share_of_least(state)


@dataclass
class Hedge(Totals):
    """p ∝ exp(−eta · total loss)."""

    eta: float | None = None

    in_plain_words = (
        "The winner is drawn with odds that favour better total scores, and more so as eta grows."
    )
    claim = "only approximately truthful (Frongillo et al. 2021)"

    def prepare(self) -> None:
        default = math.sqrt(8 * math.log(self.experts) / self.rounds)
        self.rate = default if self.eta is None else number("eta", self.eta, 0, ends="()")

    def law(self, state: Floats) -> Floats:
        return softmin(self.rate * state)


@dataclass
class Mwu(Totals):
    """Multiplies each weight by 1 − eta · loss."""

    eta: float | None = None

    in_plain_words = "The winner is drawn by weight, and each error shrinks its maker's weight."
    claim = "not truthful"

    def prepare(self) -> None:
        default = min(1 / 2, math.sqrt(math.log(self.experts) / self.rounds))
        self.rate = default if self.eta is None else number("eta", self.eta, 0, 1, "()")

    def increment(self, losses: Floats) -> Floats:
        return -np.log1p(-self.rate * losses)  # Logarithms, since the weights would underflow.

    def law(self, state: Floats) -> Floats:
        return softmin(state)


class FplWalk(Mechanism):
    """Selects the least total loss plus a ±1/2 random walk."""

    in_plain_words = "Random noise is added to each total score, and the best then wins."
    claim = "no truthfulness claimed"
    source = DEVROYE

    def start(self, games: int, dice: Dice) -> Floats:
        return zeros(games, self.experts)

    def update(self, state: Floats, losses: Floats, selection: Any, dice: Dice) -> Floats:
        return state + losses + (dice.coins(len(state), self.experts) - 1 / 2)

    def law(self, state: Floats) -> Floats:
        return share_of_least(state)
