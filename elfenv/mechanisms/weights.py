"""Baselines that update a law over the experts in place, with full or bandit feedback."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from elfenv.arrays import Floats, one_hot, zeros
from elfenv.errors import InputError
from elfenv.mechanisms.base import Feedback, Mechanism, Selection, State
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.leaders import softmin
from elfenv.specs import number


def _weighted_score_update(law: Floats, losses: Floats, eta: float) -> Floats:
    updated: Floats = law * (1 - eta * (losses - (law * losses).sum(axis=1, keepdims=True)))
    # The rule keeps the sum at 1, but it would amplify rounding errors round after round.
    updated /= updated.sum(axis=1, keepdims=True)
    return updated


def _importance_weighted(losses: Floats, selection: Selection, law: Floats) -> Floats:
    """The selected expert's loss over its chance, and 0 for the rest."""
    selected = one_hot(selection.expert, law.shape[1]) & (law > 0)
    estimate: Floats = np.divide(losses, law, out=np.zeros_like(law), where=selected)
    return estimate


class _Weights(Mechanism):
    """A mechanism whose state is a law, uniform at first."""

    def start(self, games: int, dice: Dice) -> State:
        return zeros(games, self.experts) + 1 / self.experts

    def law(self, state: State) -> Floats:
        law: Floats = state
        return law


@dataclass
class Wsu(_Weights):
    """Weighted-score update: p[j] *= 1 − eta · (l[j] − p·l) (Freeman et al. 2020)."""

    eta: float | None = None

    claim = "truthful for myopic experts only"
    selections_inform = False

    def prepare(self) -> None:
        default = min(1 / 2, math.sqrt(math.log(self.experts) / self.rounds))
        self.rate = default if self.eta is None else number("eta", self.eta, 0, 1, "(]")

    def update(self, state: State, losses: Floats, selection: Any, dice: Dice) -> State:
        return _weighted_score_update(state, losses, self.rate)


@dataclass
class WsuUx(_Weights):
    """wsu on importance-weighted losses, with uniform exploration (Freeman et al. 2020)."""

    eta: float | None = None
    gamma: float | None = None

    claim = "truthful for myopic experts only"
    feedback = Feedback.BANDIT

    def prepare(self) -> None:
        experts = self.experts
        tuned = (math.log(experts) / (4 * math.sqrt(experts) * self.rounds)) ** (2 / 3)
        eta = min(1 / (4 * experts), tuned) if self.eta is None else self.eta
        self.rate = number("eta", eta, 0, ends="()")
        gamma = min(1, math.sqrt(self.rate * experts)) if self.gamma is None else self.gamma
        self.mix = number("gamma", gamma, 0, 1, "(]")
        if (step := self.rate * experts / self.mix) > 1 / 2 + 1e-12:
            raise InputError(
                f"eta·N/gamma must be at most 1/2, but is {step:g} with {experts} experts. "
                "Lower eta or raise gamma."
            )

    def law(self, state: State) -> Floats:
        law: Floats = (1 - self.mix) * state + self.mix / self.experts
        return law

    def update(self, state: State, losses: Floats, selection: Selection, dice: Dice) -> State:
        estimate = _importance_weighted(losses, selection, self.law(state))
        return _weighted_score_update(state, estimate, self.rate)


@dataclass
class LbProd(_Weights):
    """The log-barrier product rule for bandits (Zimmert and Marinov 2024)."""

    eta: float | None = None

    claim = "truthful for myopic experts only"
    feedback = Feedback.BANDIT

    def prepare(self) -> None:
        # ln T is 0 for a single round, which would switch the mechanism off.
        tuned = math.sqrt(self.experts * math.log(max(self.rounds, 2)) / (2 * self.rounds))
        self.rate = min(1 / 2, tuned) if self.eta is None else number("eta", self.eta, 0, 1, "()")

    def update(self, state: State, losses: Floats, selection: Selection, dice: Dice) -> State:
        selected = one_hot(selection.expert, self.experts)
        loss = np.where(selected, losses, 0).sum(axis=1, keepdims=True)
        chance = (state * selected).sum(axis=1, keepdims=True)
        overlap = state * chance / (state * state).sum(axis=1, keepdims=True)
        return state * (1 - self.rate * loss * (selected - overlap))


@dataclass
class Exp3(Mechanism):
    """hedge on importance-weighted losses."""

    eta: float | None = None

    claim = "not truthful"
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
        totals = totals + _importance_weighted(losses, selection, law)
        return totals, softmin(self.rate * totals)
