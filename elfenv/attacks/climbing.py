"""How tilt learns: a network moves the belief's log-odds, and climbs the payoff's slopes.

Call w[o] the payoff that an expert loses for each unit of its own loss, given the outcome o. To
first order a report r is worth −Σ belief[o]·w[o]·loss(r, o), so under a proper loss the best one is
proportional to belief[o]·w[o]. Honesty is best just when w is positive and the same for every
outcome.

A payoff can also move while the loss does not, as under a rule that reads the reports. *Direct*
slopes allow for that: they are those that would give the payoff's own gradient under Brier loss.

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
from elfenv.support.arrays import Bools, Floats, Floats32, Ints
from elfenv.support.forecasts import all_classes, as_report

_NUDGE = 1e-7


class Slopes(NamedTuple):
    """A row for each decision: one expert's report, in one round of one game."""

    features: Floats32
    """Of the parts that the network reads."""
    beliefs: Floats
    """[rows, width]"""
    weights: Floats
    """[rows, classes]: each outcome's probability times its slope."""
    urgency: Floats32
    """[rows, 1]"""

    @classmethod
    def unweighed(cls, view: View, parts: Sequence[str] | None) -> "Slopes":
        """A round's decisions, with no weights yet."""
        return cls(
            features(view, parts), view.belief, np.empty((len(view.belief), 0)), urgency(view)
        )

    @classmethod
    def joined(cls, parts: Sequence["Slopes"]) -> "Slopes":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def only(self, rows: Bools | Ints) -> "Slopes":
        return Slopes(
            self.features[rows], self.beliefs[rows], self.weights[rows], self.urgency[rows]
        )

    def in_units_of(self, unit: float) -> "Slopes":
        return self._replace(weights=self.weights / unit)


def climb(
    network: Perceptron, loss: Loss, slopes: Slopes, minibatches: Sequence[Ints], rate: float
) -> None:
    """It ignores the clipping of reports, so that a tilt past certainty can come back."""

    def gradient(rows: Ints, outputs: Floats) -> Floats:
        factor = slopes.urgency[rows] if network.head == "late-tilt" else np.ones(1)
        beliefs, tilts = slopes.beliefs[rows], factor * outputs
        by_class = _cost_gradient(loss, legal(tilted(beliefs, tilts)), slopes.weights[rows])
        odds = tilted_odds(beliefs, tilts)
        mean = (odds * by_class).sum(axis=1, keepdims=True)
        return factor * as_report(odds * (by_class - mean))

    network.descend(slopes.features, gradient, minibatches, rate)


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
