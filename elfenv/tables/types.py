"""What the reader of recorded forecasts takes and returns. Light enough for `--help`."""

# ruff: noqa: RUF009 (`_flag` makes a field)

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
Names: TypeAlias = Sequence[str] | None
"""A list, or one comma-separated string."""


def _flag(kind: Any, text: str, default: Any = None) -> Any:
    return field(default=default, metadata={"flag": (kind | None, text)})


@dataclass(frozen=True)
class TableOptions:
    """How to read a table. Each field is a flag, and a keyword of every function that reads one."""

    outcome: str | None = _flag(str, "The column that says what happened.")
    only: Names = _flag(str, "The experts to keep, as A,B,C.")
    event: Names = _flag(str, "The columns that name an event, as A,B.")
    expert: str | None = _flag(str, "Long tables: the column that names the expert.")
    forecast: Names = _flag(str, "Long tables: the column of probabilities, or one a class.")
    missing: Names = _flag(list[str], "A code for no forecast, such as -0.01. Repeatable.", ())
    fill: str | None = _flag(str, "Keep skipped events: `skip`, `uniform`, `mean` or `previous`.")
    ignore: Names = _flag(str, "Columns or experts to leave out, as A,B,C.", ())
    percent: bool | None = _flag(bool, "Whether bare numbers are percentages.")
    encoding: str | None = _flag(str, "The text encoding, such as cp1250.")
    sheet: str | None = _flag(str, "The sheet of a workbook.")
    header_row: int | None = _flag(int, "The row of column names, counted from 1.")
    outcomes: "SourceLike | None" = _flag(Path, "A second table, joined on the event columns.")
    time: str | None = _flag(
        str, "The column of forecast times. It orders events; the last counts."
    )
    close: str | None = _flag(str, "The column of closing times. Later forecasts do not count.")
    day_first: bool | None = _flag(bool, "Whether 01/02/2031 is in February or in January.")
    option: str | None = _flag(str, "The column that names an option, where each has a row.")
    where: Names | Mapping[str, Any] = _flag(list[str], "Keep rows with COL=VALUE. Repeatable.", ())
    odds: bool | None = _flag(bool, "Read decimal odds, under headers like B365H, B365D, B365A.")
    transpose: bool | None = _flag(bool, "Read a row for each expert and a column for each event.")
    unresolved: Names = _flag(list[str], "An outcome that drops its event. Repeatable.", ())
    min_answered: float | None = _flag(float, "Leave out experts below this share of the events.")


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
