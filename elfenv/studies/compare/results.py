"""What a comparison returns."""

from dataclasses import dataclass
from typing import ClassVar

from elfenv.studies.result import GameStudy


@dataclass(frozen=True)
class Probe:
    """What one forecaster gains by lying, while the others do not."""

    name: str
    verdict: str
    truthful_payoff: float
    gain: float
    low: float
    high: float
    attack: str
    lied: bool
    """False if the best attack stayed honest, so that the interval bounds nothing."""
    second_account: float | None = None
    """What an honest second account adds to the payoff. None if the game has no room for one."""
    second_account_low: float | None = None
    second_account_high: float | None = None
    skipping: float | None = None
    """The gain from skipping the close calls. None if the rule does not read who answered."""
    skipping_low: float | None = None
    skipping_high: float | None = None


@dataclass(frozen=True)
class MechanismComparison:
    mechanism: str
    accuracy: float
    """The probability that the best forecaster comes out first, when all are honest."""
    accuracy_low: float
    accuracy_high: float
    events_needed: int | None
    """About how many events bring the accuracy to 95%. None if `events_tried` do not."""
    events_tried: int | None
    """The longest season that was tried. None if the scenario has only one length."""
    in_any_game: str
    """The verdict of `prove` at this size."""
    stakes: float
    """What coming first and not last is worth, times the incentive's total weight."""
    probes: list[Probe]


@dataclass(frozen=True)
class Comparison(GameStudy):
    study: ClassVar[str] = "compare"

    results: list[MechanismComparison]
    mean_losses: dict[str, float]
    """Each expert's expected loss in one event, the least first."""
    best: list[str]
    """The expert with the least, and any that cannot be told apart from it."""
    rivals: list[str]
    budget: str
    confidence: float
