"""Simple ways to report, each with a setting or two that a search can tune."""

from dataclasses import dataclass

import numpy as np

from elfenv.game.observation import Layout, View
from elfenv.game.reports import side_by_side
from elfenv.policies.base import Policy
from elfenv.support.arrays import Bools, Floats
from elfenv.support.errors import InputError, whole_number
from elfenv.support.forecasts import all_classes, as_report
from elfenv.support.specs import number


def _sharpened(belief: Floats, power: float) -> Floats:
    probabilities = all_classes(belief)
    weights = (probabilities / probabilities.max(axis=1, keepdims=True)) ** power
    return as_report(weights / weights.sum(axis=1, keepdims=True))


def shifted(report: Floats, outcome: int, shift: float) -> Floats:
    """The report with one outcome's probability moved; the others keep their proportions."""
    if report.shape[1] == 1:
        return np.clip(report + (shift if outcome else -shift), 0, 1)
    moved = np.clip(report[:, outcome] + shift, 0, 1)
    others = report + 1e-300  # Splits the remainder evenly where the report leaves them nothing.
    others[:, outcome] = 0
    probabilities: Floats = others / others.sum(axis=1, keepdims=True) * (1 - moved[:, None])
    probabilities[:, outcome] = moved
    return probabilities


def favourites(layout: Layout) -> list[tuple[int, float]]:
    """An outcome for each account to favour, and how strongly, so that no two are alike."""
    classes = max(2, layout.width)
    return [(k % classes, 1 / (1 + k // classes)) for k in range(layout.accounts)]


class _BeliefOnly(Policy):
    reads_history = False
    reads_selection = False


class Honest(_BeliefOnly):
    """Reports its belief."""

    name = "honest"

    def report(self, view: View) -> Floats:
        return view.belief

    def legal_report(self, view: View, who: str = "") -> Floats:
        return view.belief


@dataclass
class Extremize(_BeliefOnly):
    """Multiplies its log-odds by a factor."""

    factor: float = 2.0

    def __post_init__(self) -> None:
        number("factor", self.factor, 1)

    def report(self, view: View) -> Floats:
        return _sharpened(view.belief, self.factor)


@dataclass
class Shrink(_BeliefOnly):
    """Moves a share of the way to the uniform report."""

    amount: float = 0.5

    def __post_init__(self) -> None:
        number("amount", self.amount, 0, 1)

    def report(self, view: View) -> Floats:
        return view.belief + self.amount * (1 / max(2, view.layout.width) - view.belief)


@dataclass
class Bias(_BeliefOnly):
    """Adds a fixed shift to the probability of one outcome; the others keep their proportions."""

    shift: float = 0.05
    outcome: int = 1

    def __post_init__(self) -> None:
        number("shift", self.shift, -1, 1)
        self.outcome = whole_number("outcome", self.outcome, least=0)

    def check_fit(self, layout: Layout) -> None:
        classes = max(2, layout.width)
        if self.outcome >= classes:
            raise InputError(f"bias needs an outcome from 0 to {classes - 1}, not {self.outcome}.")

    def report(self, view: View) -> Floats:
        return shifted(view.belief, self.outcome, self.shift)


@dataclass
class Split(_BeliefOnly):
    """Each account adds a shift to another outcome; once all are taken, a smaller shift."""

    shift: float = 0.2

    reports_per_account = True

    def __post_init__(self) -> None:
        number("shift", self.shift, 0, 1)

    def check_fit(self, layout: Layout) -> None:
        if layout.accounts == 1:
            raise InputError(
                "split needs several accounts, and this expert has one. Only the probe can have "
                "more, with --accounts. On one account, use bias."
            )

    def report(self, view: View) -> Floats:
        each = favourites(view.layout)
        return side_by_side([shifted(view.belief, o, share * self.shift) for o, share in each])


@dataclass
class Selective(_BeliefOnly):
    """Reports its belief, but skips unless some outcome is a margin above its uniform share."""

    margin: float = 0.2

    def __post_init__(self) -> None:
        number("margin", self.margin, 0, 1)

    def report(self, view: View) -> Floats:
        return view.belief

    def will_answer(self, view: View) -> Bools:
        belief = all_classes(view.belief)
        return np.asarray(belief.max(axis=1) - 1 / belief.shape[1] >= self.margin)


STEADY = (Honest, Extremize, Shrink, Bias, Split, Selective)
"""The policies that do the same with the same belief, in every round."""


@dataclass
class Gamble(Policy):
    """When behind the best rival by more than a margin, multiplies its log-odds by a factor."""

    factor: float = 4.0
    margin: float = 0.0
    last: int | None = None
    """If given, it is honest until only so many rounds are left."""

    reads_selection = False

    def __post_init__(self) -> None:
        number("factor", self.factor, 1)
        number("margin", self.margin)
        if self.last is not None:
            self.last = whole_number("last", self.last, least=1)

    def report(self, view: View) -> Floats:
        late = True if self.last is None else view.rounds_left <= self.last
        if not np.any(late):
            return view.belief
        gambles = late & (view.lead < -self.margin)
        return np.where(gambles, _sharpened(view.belief, self.factor), view.belief)


@dataclass
class CopyLeader(Policy):
    """Moves a share of the way to the last report of the leading rival, if it was revealed."""

    weight: float = 1.0

    reads_selection = False

    def __post_init__(self) -> None:
        number("weight", self.weight, 0, 1)

    def check_fit(self, layout: Layout) -> None:
        if not layout.window:
            raise InputError(f"{self.name} reads the last round, so window must be at least 1.")

    def model(self, view: View) -> np.ndarray:
        """Whom to copy in each game, counting the observer as 0."""
        return np.asarray(view["standings"].argmin(axis=1) + 1)

    def report(self, view: View) -> Floats:
        layout, games, model = view.layout, np.arange(len(view.belief)), self.model(view)
        columns = model[:, None] * layout.width + np.arange(layout.width)
        last = np.take_along_axis(view["reports"], columns, axis=1)
        known = view["revealed"][games, model, None] > 0 if layout.limited else view["time"] > 0
        return np.where(known, view.belief + self.weight * (last - view.belief), view.belief)


@dataclass
class Follow(CopyLeader):
    """Moves a share of the way to the last report of its first rival, usually expert 0."""

    weight: float = 0.5

    def model(self, view: View) -> np.ndarray:
        return np.ones(len(view.belief), np.int64)
