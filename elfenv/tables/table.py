"""A header and columns of text: the form that every source takes before it is interpreted."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from elfenv.arrays import Bools, Ints
from elfenv.errors import InputError
from elfenv.tables import limits
from elfenv.tables.cells import clean, quoted

TEXT = np.dtypes.StringDType()


@dataclass(frozen=True)
class Column:
    """Cell i holds `labels[codes[i]]`, so each distinct text is interpreted once."""

    name: str
    title: str
    labels: list[str]
    codes: Ints
    rows: Ints
    row_word: str

    def text(self, index: int) -> str:
        return self.labels[int(self.codes[index])]

    def texts(self) -> list[str]:
        return [self.labels[code] for code in self.codes.tolist()]

    def row(self, index: int) -> str:
        return f"{self.row_word} {self.rows[index]}"

    def cell(self, index: int) -> str:
        return f"{self.row(index)}, column {self.title}"

    def error(self, index: int, complaint: str) -> InputError:
        shown = quoted(self.text(index)) if self.text(index) else "the empty cell"
        return InputError(f"In {self.cell(index)}: {shown} {complaint}")


@dataclass(frozen=True)
class Table:
    names: list[str]
    cells: list[NDArray[Any]]
    """One array of text for each column."""
    rows: Ints
    """Each row's number, as the user sees it."""
    notes: list[str]
    row_word: str = "row"

    def column(self, place: int, keep: Bools | slice = slice(None)) -> Column:
        codes, raw = pd.factorize(self.cells[place][keep].astype(object))
        merged, labels = pd.factorize(np.array([clean(text) for text in raw], dtype=object))
        name = self.names[place]
        title = quoted(name) if name else f"{place + 1} (no name)"
        return Column(name, title, labels.tolist(), merged[codes], self.rows[keep], self.row_word)


def first(mask: Bools) -> int:
    return int(mask.argmax())


def from_frame(frame: pd.DataFrame) -> Table:
    """The frame's columns, after any index that is more than a row count."""
    limits.require_at_most(limits.ROWS, len(frame), "rows")
    limits.require_at_most(limits.COLUMNS, frame.shape[1], "columns")
    limits.require_at_most(limits.CELLS, frame.size, "cells")
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    series = [
        (level.name, level.to_series())
        for level in levels
        if level.name is not None or not pd.api.types.is_numeric_dtype(level)
    ]
    series += list(frame.items())
    return Table(
        names=[_column_name(name) for name, _ in series],
        cells=[_as_text(values) for _, values in series],
        rows=np.arange(len(frame)),
        notes=[],
        row_word="the row at position",
    )


def _column_name(name: object) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return ":".join(clean(str(part)) for part in parts if part is not None and part != "")


def _as_text(values: "pd.Series[Any]") -> NDArray[Any]:
    text = values.astype(str).to_numpy(dtype=object, copy=True)
    text[values.isna().to_numpy()] = ""
    return text.astype(TEXT)
