"""Baselines that update a law over the experts in place, with full or bandit feedback."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from elfenv.mechanisms.base import Feedback, Mechanism, Selection, State
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.leaders import softmin
from elfenv.mechanisms.sources import AUER, FREEMAN, ZIMMERT
from elfenv.support.arrays import Floats, zeros
from elfenv.support.errors import InputError
from elfenv.support.specs import number

_TINY = 1e-300  # An exponential weight can underflow to 0.


def _weighted_score_update(law: Floats, losses: Floats, eta: float) -> Floats:
    updated: Floats = law * (1 - eta * (losses - (law * losses).sum(axis=1, keepdims=True)))
    # The rule keeps the sum at 1, but it would amplify rounding errors round after round.
    updated /= updated.sum(axis=1, keepdims=True)
    return updated


def _seen(losses: Floats) -> Floats:
    """The selected expert's loss, and 0 for the rest, whose losses are NaN."""
    seen: Floats = np.fmax(losses, 0.0)
    return seen


class _Weights(Mechanism):
    """A mechanism whose state is a law, uniform at first."""

    def start(self, games: int, dice: Dice) -> State:
        return zeros(games, self.experts) + 1 / self.experts

    def law(self, state: State) -> Floats:
        law: Floats = state
        return law


@dataclass
class Wsu(_Weights):
    """Weighted-score update: p[j] *= 1 − eta · (l[j] − p·l)."""

    eta: float | None = None

    in_plain_words = (
        "The winner is drawn by weight, and on each event weight passes from those who scored "
        "below the weighted average to those above it."
    )
    claim = "truthful for myopic experts only"
    source = FREEMAN

    def prepare(self) -> None:
        default = min(1 / 2, math.sqrt(math.log(self.experts) / self.rounds))
        self.rate = default if self.eta is None else number("eta", self.eta, 0, 1, "(]")

    def update(self, state: State, losses: Floats, selection: Any, dice: Dice) -> State:
        return _weighted_score_update(state, losses, self.rate)


@dataclass
class WsuUx(_Weights):
    """wsu on importance-weighted losses, with uniform exploration."""

    eta: float | None = None
    gamma: float | None = None

    in_plain_words = (
        "Entrants are drawn by weight or now and then at random, and only the one who is drawn is "
        "scored, losing weight for an error."
    )
    claim = "truthful for myopic experts only"
    source = FREEMAN
    feedback = Feedback.BANDIT

    def prepare(self) -> None:
        experts = self.experts
        tuned = (math.log(experts) / (4 * math.sqrt(experts) * self.rounds)) ** (2 / 3)
        eta = min(1 / (4 * experts), tuned) if self.eta is None else self.eta
        self.rate = number("eta", eta, 0, ends="()")
        gamma = min(1, math.sqrt(self.rate * experts)) if self.gamma is None else self.gamma
        self.mix = number("gamma", gamma, 0, 1, "(]")
        step = self.rate * experts / self.mix
        if step > 1 / 2 + 1e-12:
            raise InputError(
                f"eta·N/gamma must be at most 1/2, but is {step:g} with {experts} experts. "
                "Lower eta or raise gamma."
            )

    def law(self, state: State) -> Floats:
        law: Floats = (1 - self.mix) * state + self.mix / self.experts
        return law

    def update(self, state: State, losses: Floats, selection: Selection, dice: Dice) -> State:
        estimate = _seen(losses) / self.law(state)
        return _weighted_score_update(state, estimate, self.rate)


@dataclass
class LbProd(_Weights):
    """The log-barrier product rule for bandits."""

    eta: float | None = None

    in_plain_words = (
        "Entrants are drawn by weight, and only the one who is drawn is scored, which moves "
        "everyone's weight."
    )
    claim = "truthful for myopic experts only"
    source = ZIMMERT
    feedback = Feedback.BANDIT

    def prepare(self) -> None:
        # ln T is 0 for a single round, which would switch the mechanism off.
        tuned = math.sqrt(self.experts * math.log(max(self.rounds, 2)) / (2 * self.rounds))
        self.rate = min(1 / 2, tuned) if self.eta is None else number("eta", self.eta, 0, 1, "()")

    def update(self, state: State, losses: Floats, selection: Selection, dice: Dice) -> State:
        # The rule is p[j] *= 1 − eta·l[A]·([j = A] − p[j]·p[A] / Σp²). Multiplied out, the selected
        # expert gives up eta·l[A]·p[A], which all share in proportion to p².
        given_up, squares = self.rate * _seen(losses) * state, state * state
        rate = given_up.sum(axis=1, keepdims=True) / squares.sum(axis=1, keepdims=True)
        return state - given_up + rate * squares


@dataclass
class Exp3(Mechanism):
    """hedge on importance-weighted losses."""

    eta: float | None = None

    in_plain_words = (
        "Entrants are drawn with odds that favour better scores, and only the one who is drawn is "
        "scored."
    )
    claim = "not truthful"
    source = AUER
    feedback = Feedback.BANDIT

    def prepare(self) -> None:
        default = math.sqrt(2 * math.log(self.experts) / (self.experts * self.rounds))
        self.rate = default if self.eta is None else number("eta", self.eta, 0, ends="()")

    def start(self, games: int, dice: Dice) -> State:
        totals = zeros(games, self.experts)
        return totals, totals + 1 / self.experts

    def law(self, state: State) -> Floats:
        law: Floats = state[1]
        return law

    def update(self, state: State, losses: Floats, selection: Selection, dice: Dice) -> State:
        totals, law = state
        totals = totals + _seen(losses) / np.maximum(law, _TINY)
        return totals, softmin(self.rate * totals)
