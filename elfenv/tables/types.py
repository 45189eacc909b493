"""What the reader of recorded forecasts takes and returns. Light enough for `--help`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from elfenv.support.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from pandas import DataFrame

SAMPLE = Path(__file__).with_name("synthetic-sample.csv")
"""Made-up forecasts, in the wide layout, to try the commands on."""


SourceLike: TypeAlias = "str | PathLike[str] | DataFrame"
DataLike: TypeAlias = "SourceLike | Sequence[SourceLike] | Mapping[str, SourceLike]"
"""One table, several to stack, or each expert's own."""
Names: TypeAlias = Sequence[str | int] | None
"""A list, or one comma-separated string."""
Codes: TypeAlias = Sequence[str | float] | float | None
"""The same, or one number."""


@dataclass(frozen=True)
class TableOptions:
    """How to read a table: the `TableKeywords` that were given, with the others' defaults."""

    outcome: str | None = None
    only: Names = None
    event: Names = None
    expert: str | None = None
    forecast: Names = None
    missing: Codes = ()
    fill: str | None = None
    ignore: Names = ()
    percent: bool | None = None
    encoding: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    outcomes: "SourceLike | None" = None
    time: str | None = None
    close: str | None = None
    day_first: bool | None = None
    option: str | None = None
    where: Sequence[str] | Mapping[str, Any] | None = ()
    odds: bool | None = None
    transpose: bool | None = None
    unresolved: Codes = ()
    min_answered: float | None = None


def data_name(data: DataLike, frame: str = "a DataFrame") -> str:
    """What a result calls its data."""
    if isinstance(data, str | PathLike):
        return fspath(data)
    if isinstance(data, Mapping):
        data = list(data.values())
    if not isinstance(data, list | tuple):
        return frame
    names = [data_name(one, frame) for one in data]
    return ", ".join(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1:,} more"


@dataclass(frozen=True)
class Forecasts:
    """Every expert's forecast of every event, in the order of play."""

    experts: tuple[str, ...]
    events: Sequence[str]
    classes: tuple[str, ...]
    reports: Floats
    """[events, experts, D]. With two classes D is 1, for class 1; otherwise D is K."""
    outcomes: Ints
    """[events], as indices into `classes`."""
    notes: tuple[str, ...] = ()
    """Sentences that say what was dropped, ignored or filled. Show them to the user."""
    answered: Bools = field(default_factory=lambda: np.empty((0, 0), dtype=bool))
    """[events, experts]: what a mechanism is told. False only where `fill="skip"` left a skip,
    whose report is uniform. The other fills stand in for an answer."""
    answer_counts: tuple[int, ...] = ()
    """How many of the events each expert really forecast, whatever filled the rest."""

    def __post_init__(self) -> None:
        if not self.answered.size:
            object.__setattr__(self, "answered", np.ones(self.reports.shape[:2], dtype=bool))
