"""What a comparison returns. Results stored by earlier releases lack the fields with defaults."""

from dataclasses import dataclass, field
from typing import ClassVar

from elfenv.studies.result import GameStudy


@dataclass(frozen=True)
class Probe:
    """What one forecaster gains by lying, while the others do not.

    Any gain whose interval holds 0 may be noise, and is given as 0.
    """

    name: str
    verdict: str
    """`manipulable`, `none-found` or `withheld`."""
    truthful_payoff: float
    gain: float | None
    """The best attack's. None if it is withheld."""
    low: float | None
    high: float | None
    attack: str
    lied: bool
    """False if the best attack told no lie that could be measured. Its interval bounds nothing."""
    second_account: float | None = None
    """What an honest second account adds to the payoff. None if the game has no room for one."""
    second_account_low: float | None = None
    second_account_high: float | None = None
    skipping: float | None = None
    """The gain from skipping the close calls. None if the rule does not read who answered. If the
    search chose to skip nothing, it is 0 with both its ends, which bound nothing."""
    skipping_low: float | None = None
    skipping_high: float | None = None
    withheld: str | None = None
    """Why no gain is given, in a sentence. Then `gain`, `low` and `high` are None."""
    truthful_payoff_error: float | None = None
    """The standard error of `truthful_payoff`, which says how many of its digits hold."""
    gain_bound: float | None = None
    """Where no gain was found, the most that the lie which any attack picked can gain. Other lies
    may gain more. It is 0 if none of those gains, or if a proof applies, which covers all lies.
    None if there was no proof, and no lie to measure."""
    movement: float | None = None
    """How far the best attack's reports lie from its beliefs, on average: 0.02 is two percentage
    points. It is 0 unless that attack was shown to pay, and None if the gain is withheld."""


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
    events_needed_low: int | None = None
    """With `events_needed_high`, the range of `events_needed` over nine in ten of the seasons that
    the file could have been. None without a file, or if even a clear season needs too many."""
    events_needed_high: int | None = None
    """None where the low end is, or if a close season needs more events than were tried."""
    movement: float | None = None
    """The largest `movement` among the probes. None if every gain is withheld."""
    pays: bool = False
    """Whether the rule pays amounts. If not, it selects one winner."""
    may_owe: bool = False
    """Whether an entrant's payment was below 0 in some game tried, extreme ones included."""
    fixed_pool: bool = False
    """Whether the rule paid out the same positive total in every game tried, and nobody owed."""
    within_pool: bool = False
    """Whether nobody owed, and no game paid out more than a pool, though some may have paid less,
    as when nobody qualifies for a share. It is true of a fixed pool too."""
    reads_skips: bool = False
    """Whether the rule reads who answered. If so, its proof assumes that nobody skips."""
    proof_applies: bool = False
    """Whether a proof covers this very game: its size, its skips, and its beliefs and rivals."""
    proof_experts: int | None = None
    """With `proof_rounds`, the size at which the rule was proved truthful for one account: this
    game's, or else a small one. None if it was proved at neither."""
    proof_rounds: int | None = None
    in_plain_words: str | None = None
    """What the rule says that it does, in a sentence. None if it says nothing."""


@dataclass(frozen=True)
class Curve:
    """A setting that was given as a range. Each value has an entry in the comparison's `results`,
    whose `accuracy` and `movement` make a point of the curve."""

    name: str
    """As it was given, such as "hedge:eta=0.05..1"."""
    setting: str
    values: list[float]
    """From the least to the greatest."""
    mechanisms: list[str]
    """For each value, the `mechanism` of its entry."""


@dataclass(frozen=True)
class Comparison(GameStudy):
    study: ClassVar[str] = "compare"

    results: list[MechanismComparison]
    mean_losses: dict[str, float]
    """Each expert's expected loss in one event, the least first."""
    best: list[str]
    """The expert with the least, and any that cannot be told apart from it. They count for
    `accuracy`, which takes a file as the truth."""
    rivals: list[str]
    budget: str
    confidence: float
    tied_with_best: list[str] = field(default_factory=list)
    """The others whom luck alone may have put behind the first of `mean_losses`, in that order. On
    a file, the interval of the paired gap over its events holds 0."""
    standard_errors_behind: dict[str, float | None] = field(default_factory=dict)
    """On a file, each other expert's gap to the first, in paired standard errors. None for a gap
    that is the same in every event."""
    curves: list[Curve] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    """Which rule suits which need, in sentences."""
