"""The table flags as the keywords of a public function."""

from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Any, TypedDict

import numpy as np

from elfenv.support.keywords import Setting
from elfenv.tables.types import Codes, Names, SourceLike, data_name


class TableKeywords(TypedDict, total=False):
    """Each is a flag, and a keyword of every function that reads a table."""

    outcome: Annotated[
        str | None, Setting(str, 'The column that says what happened. By default, "outcome".')
    ]
    only: Annotated[Names, Setting(str, "The experts to keep, in order, as A,B,C.")]
    event: Annotated[Names, Setting(str, "The columns that name an event, as A,B.")]
    expert: Annotated[str | None, Setting(str, "Long tables: the column that names the expert.")]
    forecast: Annotated[
        Names, Setting(str, "Long tables: the column of probabilities, or one a class.")
    ]
    missing: Annotated[
        Codes, Setting(list[str], "A code for no forecast, such as -0.01. Repeatable.", default=())
    ]
    fill: Annotated[
        str | None, Setting(str, "Keep skipped events: `skip`, `uniform`, `mean` or `previous`.")
    ]
    ignore: Annotated[Names, Setting(str, "Columns or experts to leave out, as A,B,C.", default=())]
    percent: Annotated[bool | None, Setting(bool, "Whether bare numbers are percentages.")]
    encoding: Annotated[str | None, Setting(str, "The text encoding, such as cp1250.")]
    sheet: Annotated[str | None, Setting(str, "The sheet of a workbook.")]
    header_row: Annotated[int | None, Setting(int, "The row of column names, counted from 1.")]
    outcomes: Annotated[
        "SourceLike | None", Setting(Path, "A second table, joined on the event columns.")
    ]
    time: Annotated[
        str | None, Setting(str, "The column of forecast times. It orders events; the last counts.")
    ]
    close: Annotated[
        str | None, Setting(str, "The column of closing times. Later forecasts do not count.")
    ]
    day_first: Annotated[
        bool | None, Setting(bool, "Whether 01/02/2031 is in February or in January.")
    ]
    option: Annotated[
        str | None, Setting(str, "The column that names an option, where each has a row.")
    ]
    where: Annotated[
        Sequence[str] | Mapping[str, Any] | None,
        Setting(list[str], "Keep rows with COL=VALUE. Repeatable.", default=()),
    ]
    odds: Annotated[
        bool | None, Setting(bool, "Read odds, under headers like B365H, B365D, B365A.")
    ]
    transpose: Annotated[
        bool | None, Setting(bool, "Read a row for each expert and a column for each event.")
    ]
    unresolved: Annotated[
        Codes, Setting(list[str], "An outcome that drops its event. Repeatable.", default=())
    ]
    min_answered: Annotated[
        float | None, Setting(float, "Leave out experts below this share of the events.")
    ]


def given(table: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that differ from their defaults, as plain values that a result can store."""
    plain = {key: _plain(key, value) for key, value in table.items()}
    return {key: value for key, value in plain.items() if value not in (None, [])}


def _plain(key: str, value: Any) -> Any:
    if isinstance(value, PathLike):
        return fspath(value)
    if key == "outcomes" and value is not None:
        return data_name(value)
    if isinstance(value, Mapping):
        return {str(name): _plain("", item) for name, item in value.items()}
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, np.generic):
        return value.item()
    return [_plain("", item) for item in value] if np.iterable(value) else str(value)
