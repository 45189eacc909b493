"""Named columns of cells: the form that every source takes before it is interpreted."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from elfenv.support.arrays import Bools, Floats, Ints
from elfenv.support.errors import InputError
from elfenv.support.words import counted
from elfenv.tables.cells import clean, clean_all, face_values, find, matches, quoted

Text = tuple[Ints, list[str]]
"""Each cell's code, and each code's label. Codes are numbered by first appearance."""


@dataclass(frozen=True)
class Rows:
    """Where each row stands, as the user sees it."""

    numbers: Ints
    sources: Ints
    wordings: tuple[tuple[str, str], ...]
    """For each source, the words before and after a row's number."""
    across: str = "column"
    """What the user calls one of our columns. In a transposed table it is a row."""

    @classmethod
    def numbered(cls, numbers: Ints, word: str = "row") -> Self:
        return cls(numbers, np.zeros(len(numbers), dtype=np.int64), ((word, ""),))

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        starts = np.cumsum([0, *(len(part.wordings) for part in parts)])
        return cls(
            np.concatenate([part.numbers for part in parts]),
            np.concatenate([part.sources + starts[j] for j, part in enumerate(parts)]),
            tuple(wording for part in parts for wording in part.wordings),
        )

    def __len__(self) -> int:
        return len(self.numbers)

    def name(self, index: int) -> str:
        before, after = self.wordings[self.sources[index]]
        return f"{before} {self.numbers[index]}{after}"

    def of(self, source: str) -> Self:
        return replace(self, wordings=tuple((word, f" of {source}") for word, _ in self.wordings))

    def take(self, index: Ints) -> Self:
        return replace(self, numbers=self.numbers[index], sources=self.sources[index])


@dataclass(frozen=True, eq=False)
class Column:
    """Cell i holds `labels[codes[i]]`, so each distinct text is interpreted once."""

    name: str
    rows: Rows
    spell: Callable[[], Text]
    """Called on first use, since a column of numbers seldom needs its text."""
    values: Floats | None = None
    """The cells as numbers, if the source knows that each is a bare number or has no value."""
    place: int = 0
    absent: Bools | None = None
    """The rows that stop short of this column, if any do. Their cells are blank."""

    @cached_property
    def _text(self) -> Text:
        return self.spell()

    @property
    def codes(self) -> Ints:
        return self._text[0]

    @property
    def labels(self) -> list[str]:
        return self._text[1]

    @cached_property
    def faces(self) -> Floats:
        """The number that each label spells, or NaN."""
        return face_values(self.labels)

    @property
    def title(self) -> str:
        return quoted(self.name) if self.name else f"{self.place + 1} (no name)"

    def numbers(self) -> Floats:
        return self.faces[self.codes] if self.values is None else self.values

    def blank(self) -> Bools:
        if self.values is not None:
            return np.isnan(self.values)
        return self.holds("")

    def tells_rows_apart(self) -> bool:
        if self.values is not None and pd.Index(self.values).is_unique:
            return True
        return len(self.labels) == len(self.codes)

    def holds(self, label: str) -> Bools:
        if label not in self.labels:
            return np.zeros(len(self.codes), dtype=bool)
        return np.asarray(self.codes == self.labels.index(label))

    def first_row(self, code: int) -> int:
        return first(self.codes == code)

    def text(self, index: int) -> str:
        return self.labels[int(self.codes[index])]

    def texts(self) -> NDArray[np.object_]:
        return np.array(self.labels, dtype=object)[self.codes]

    def row(self, index: int) -> str:
        return self.rows.name(index)

    def cell(self, index: int) -> str:
        return f"{self.row(index)}, {self.rows.across} {self.title}"

    def error(self, index: int, complaint: str) -> InputError:
        shown = quoted(self.text(index)) if self.text(index) else "the empty cell"
        return InputError(f"In {self.cell(index)}: {shown} {complaint}")

    def require_cells(self) -> None:
        """A short row may have lost a cell anywhere, so it must reach each column that is used."""
        if self.absent is not None and self.absent.any():
            raise InputError(
                f"The cells of {self.row(first(self.absent))} stop before the column {self.title}, "
                "so its values may be in the wrong columns. Keep the separators around empty "
                "cells, or if the column is not needed, leave it out with --only or --ignore."
            )

    def take(self, index: Ints, rows: Rows | None = None) -> "Column":
        """The cells at `index`. Where it is -1, an empty cell."""

        def spell() -> Text:
            labels = [*self.labels, ""]
            codes, used = pd.factorize(np.append(self.codes, labels.index(""))[index])
            return codes, [labels[code] for code in used.tolist()]

        values = None if self.values is None else np.append(self.values, np.nan)[index]
        absent = None if self.absent is None else np.append(self.absent, False)[index]
        return Column(self.name, rows or self.rows.take(index), spell, values, self.place, absent)


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: Rows
    notes: list[str]

    @cached_property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def has(self, name: object) -> bool:
        return bool(matches(clean(str(name)), self.names))

    def column(self, name: object, flag: str) -> Column:
        column = self.columns[find(clean(str(name)), self.names, f"{flag} column")]
        column.require_cells()
        return column

    def stopping_short(self, absent: Iterable[Bools]) -> "Table":
        """The same table, where each column knows the rows that stop short of it."""
        columns, short = [], np.zeros(len(self.rows), dtype=bool)
        for column, rows in zip(self.columns, absent, strict=True):
            if column.name and rows.any():
                short |= rows
                columns.append(replace(column, absent=rows))
            else:
                columns.append(column)
        if short.any():
            self.notes.append(
                f"Found {counted(int(short.sum()), 'short row')} (first: "
                f"{self.rows.name(first(short))}). The cells that are missing at the end are not "
                "used, but check that none is missing further left."
            )
        return replace(self, columns=columns)

    def keeping(self, keep: Bools) -> "Table":
        if keep.all():
            return self
        index = np.flatnonzero(keep)
        rows = self.rows.take(index)
        return Table([column.take(index, rows) for column in self.columns], rows, self.notes)

    def of(self, source: str) -> "Table":
        """The same table, with its source named wherever a message names a row."""
        rows = self.rows.of(source)
        return Table([replace(column, rows=rows) for column in self.columns], rows, self.notes)


def as_text(cells: Any) -> Text:
    """From an array or a list of strings."""
    codes, raw = pd.factorize(np.asarray(cells, dtype=object))
    return relabelled(codes, raw.tolist())


def relabelled(codes: Ints, raw: list[str]) -> Text:
    """With distinct labels merged where they look the same."""
    labels = clean_all(raw)
    if labels is raw:
        return codes, raw
    merged, distinct = pd.factorize(np.array(labels, dtype=object))
    return merged[codes], distinct.tolist()


def text_column(name: str, cells: Any, rows: Rows, place: int = 0) -> Column:
    return Column(name, rows, lambda: as_text(cells), place=place)


def text_table(names: Sequence[str], cells: Sequence[Any], rows: Rows, notes: list[str]) -> Table:
    columns = [text_column(name, cells[place], rows, place) for place, name in enumerate(names)]
    return Table(columns, rows, notes)


def first(mask: Bools) -> int:
    return int(mask.argmax())


def repeats(codes: Ints) -> Bools:
    """Which codes have appeared before."""
    return np.asarray(pd.Index(codes).duplicated())


def first_rows(codes: Ints) -> Ints:
    """Where each code first stands, for codes that are numbered by first appearance."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def combined(first_codes: Ints, *others: Ints) -> Ints:
    """One code for each combination of codes."""
    codes = first_codes
    for other in others:
        codes, _ = pd.factorize(codes * (other.max(initial=0) + 1) + other)
    return codes
