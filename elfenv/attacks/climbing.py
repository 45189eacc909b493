"""How tilt learns: a network moves the belief's log-odds, and climbs the payoff's slopes.

Call w[o] the payoff that an expert loses for each unit of its own loss, given the outcome o. To
first order a report r is worth −Σ belief[o]·w[o]·loss(r, o), so under a proper loss the best one is
proportional to belief[o]·w[o]. Honesty is best just when w is positive and the same for every
outcome.

A payoff can also move while the loss does not, as under a rule that reads the reports. *Direct*
slopes allow for that: they are those that would give the payoff's own gradient under Brier loss.

Each account of a team has its own slopes, of the team's payoff. A skip has no slope, so the network
learns whether answering is worth more, as a classifier whose mistakes cost what they would lose.

`slopes` measures them on branches, and `hindsight` by replaying a finished game.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elfenv.attacks.perceptron import Perceptron
from elfenv.game.losses import Loss
from elfenv.game.observation import View
from elfenv.game.reports import legal
from elfenv.policies.network import features, tilted, tilted_odds, urgency
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Bools, Floats, Floats32, Ints
from elfenv.support.forecasts import all_classes, as_report

_NUDGE = 1e-7


class Slopes(NamedTuple):
    """A row for each decision: one expert's reports, in one round of one game."""

    features: Floats32
    """Of the parts that the network reads."""
    beliefs: Floats
    """[rows, width]"""
    weights: Floats
    """[rows, accounts × classes]: each outcome's probability times its slope."""
    answering: Floats
    """[rows, accounts], or no columns: what an account's report is worth over a skip."""
    urgency: Floats32
    """[rows, 1]"""

    @classmethod
    def unweighed(cls, view: View, parts: Sequence[str] | None) -> "Slopes":
        """A round's decisions, with no weights yet."""
        nothing = np.empty((len(view.belief), 0))
        return cls(features(view, parts), view.belief, nothing, nothing, urgency(view))

    @classmethod
    def joined(cls, parts: Sequence["Slopes"]) -> "Slopes":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def only(self, rows: Bools | Ints) -> "Slopes":
        return Slopes._make(field[rows] for field in self)

    def in_units_of(self, unit: float) -> "Slopes":
        return self._replace(weights=self.weights / unit, answering=self.answering / unit)

    def likely_tilt(self, seat: Seat) -> float:
        """The size of tilt that they call for, which is 0 if each one favours honesty.

        It is how far the weights are from those that do, as a share of their size, and at most 1.
        """
        if not self.weights.any():
            return 0.0
        if not seat.rules.loss.is_proper(seat.rules.scenario.classes):
            return 1.0
        beliefs = all_classes(self.beliefs).repeat(len(seat.accounts), axis=0)
        weights = self.weights.reshape(beliefs.shape)
        if_honest = beliefs * np.abs(weights.sum(axis=1, keepdims=True))
        return min(1.0, 2 * float(np.abs(weights - if_honest).sum() / np.abs(weights).sum()))


def climb(
    network: Perceptron, loss: Loss, slopes: Slopes, minibatches: Sequence[Ints], rate: float
) -> None:
    """It ignores the clipping of reports, so that a tilt past certainty can come back."""
    accounts, width = network.inputs.layout.accounts, network.inputs.layout.width

    def gradient(rows: Ints, outputs: Floats) -> Floats:
        factor = slopes.urgency[rows] if network.head == "late-tilt" else np.ones(1)
        moves, answers = np.hsplit(outputs, [accounts * width])
        # From here each account has a row of its own.
        beliefs = slopes.beliefs[rows].repeat(accounts, axis=0)
        tilts = (factor * moves).reshape(beliefs.shape)
        weights = slopes.weights[rows].reshape(len(beliefs), -1)
        by_class = _cost_gradient(loss, legal(tilted(beliefs, tilts)), weights)
        odds = tilted_odds(beliefs, tilts)
        mean = (odds * by_class).sum(axis=1, keepdims=True)
        by_tilt = factor * as_report(odds * (by_class - mean)).reshape(moves.shape)
        return np.hstack([by_tilt, _answering_gradient(answers, slopes.answering[rows])])

    network.descend(slopes.features, gradient, minibatches, rate)


def _answering_gradient(log_odds: Floats, worth: Floats) -> Floats:
    """Of the logistic loss weighted by |worth|, whose best log-odds have the mean worth's sign."""
    probability = (1 + np.tanh(log_odds / 2)) / 2
    gradient: Floats = np.abs(worth) * (probability - (worth > 0))
    return gradient


def _cost_gradient(loss: Loss, reports: Floats, weights: Floats) -> Floats:
    """How Σ weights[o]·loss(report, o) grows as a report moves toward each class, [rows, classes].

    Finite differences serve a user's own loss as well as ours.
    """
    classes = weights.shape[1]
    probabilities = np.asfortranarray(all_classes(reports))

    def cost(at: Floats) -> Floats:
        total = np.zeros(len(at))
        for outcome in range(classes):
            total += weights[:, outcome] * loss(as_report(at), np.array(outcome))
        return total

    here = cost(probabilities)
    moved = [
        cost(probabilities + _NUDGE * (corner - probabilities)) - here for corner in np.eye(classes)
    ]
    return np.array(moved).T / _NUDGE
