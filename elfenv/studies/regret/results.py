"""What a regret study returns."""

from dataclasses import dataclass
from typing import ClassVar

from elfenv.studies.result import PlayedStudy


@dataclass(frozen=True)
class Point:
    """One mechanism at one size and gap. Each regret is a mean over runs, with a 99% interval."""

    experts: int
    rounds: int
    gap: float | None
    belief_regret: float
    """The mechanism's total loss, less the least that any expert's beliefs would have had."""
    belief_low: float
    belief_high: float
    report_regret: float
    """The same, against the best expert's reports."""
    report_low: float
    report_high: float
    method: str
    """Where each round's law came from. It is `exact` where the law is cheap. It is `coupled` for a
    lottery, whose points are drawn once and kept, and `sampled` for another rule with draws of its
    own. It is `played` in the game engine, where experts can react to selections."""
    leader_changes: float | None
    """How often the holder of the best score changes, with each lottery drawn once and kept. A
    redrawn lottery switches its selection far more often."""
    lead_pack: float | None
    """The mean number of experts within one point of that leader, the leader included."""
    contested_rounds: float | None
    """The number of rounds in which the lead pack holds more than one."""
    bound: float | None
    """The paper's bound on the report regret, where it applies. Like the three fields above, it is
    None if the losses may depend on the selections. With `average`, it is still that of selecting,
    which under the Brier loss is never better than averaging."""


@dataclass(frozen=True)
class Slope:
    """The log-log slope of the worst belief regret, with an approximate 99% interval."""

    over: str
    """`rounds` or `experts`."""
    at: int
    """The value of the other."""
    slope: float
    low: float
    high: float


@dataclass(frozen=True)
class MechanismRegret:
    mechanism: str
    points: list[Point]
    worst: list[Point]
    """At each size, the gap with the most belief regret. Its intervals allow for the choice."""
    slopes: list[Slope]


@dataclass(frozen=True)
class RegretStudy(PlayedStudy):
    study: ClassVar[str] = "regret"

    policies: list[str]
    """One for all experts, or one for each."""
    average: bool
    runs: int
    confidence: float
    results: list[MechanismRegret]
    baseline: MechanismRegret
    """`uniform`, which ignores all reports, on the first mechanism's games."""
