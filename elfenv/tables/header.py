"""Finding the header among a file's rows, and lining up the rows below it."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elfenv.errors import InputError
from elfenv.progress import Progress
from elfenv.tables import limits
from elfenv.tables.cells import clean, is_number, quoted
from elfenv.tables.table import TEXT, Table
from elfenv.tables.types import TableOptions
from elfenv.words import counted

Row = tuple[int, list[str]]
"""A row's number in the file, and its cells."""

_SEARCHED_ROWS = 200
_CELLS_PER_BLOCK = 100_000


def reporting(rows: Iterator[Row], expected: int, progress: Progress) -> Iterator[Row]:
    for count, row in enumerate(rows, start=1):
        if count % 10_000 == 0:
            progress("Reading the table", count / max(expected, count + 10_000))
        yield row


def top_rows(rows: Iterator[Row]) -> list[Row]:
    """The rows among which a header may stand."""
    return list(islice((row for row in rows if "".join(row[1]).strip()), _SEARCHED_ROWS))


def names_outcome(row: Row, options: TableOptions) -> bool:
    cells = [clean(cell).casefold() for cell in row[1]]
    return (
        clean(str(options.outcome or "outcome")).casefold() in cells and sum(map(bool, cells)) > 1
    )


def from_rows(rows: Iterator[Row], options: TableOptions, notes: list[str], *, grid: bool) -> Table:
    """The table in these rows. In a `grid`, cells cannot slip, so rows may differ in length."""
    top = top_rows(rows)
    start = _header_place(top, options)
    if start:
        skipped = counted(start, "row")
        notes.append(f"Skipped {skipped} above the header, which is row {top[start][0]}.")
    names = [clean(cell) for cell in top[start][1]]
    limits.require_at_most(limits.COLUMNS, len(names), "columns")
    body = _body(chain(top[start + 1 :], rows), top[start], notes, grid=grid)
    blocks: list[NDArray[Any]] = []
    numbers = []
    count = 0
    while block := list(islice(body, _CELLS_PER_BLOCK // len(names))):
        count += len(block)
        limits.require_at_most(limits.ROWS, count, "rows")
        limits.require_at_most(limits.CELLS, count * len(names), "cells")
        numbers.append(np.array([number for number, _ in block]))
        blocks.append(np.array([cells for _, cells in block], dtype=TEXT))
    if not blocks:
        raise InputError(
            f"There are no rows of data below the header in row {top[start][0]}. "
            "The file needs a row of column names, then the forecasts."
        )
    return Table(names, list(np.concatenate(blocks).T), np.concatenate(numbers), notes)


def _header_place(top: list[Row], options: TableOptions) -> int:
    if not top:
        raise InputError("The file is empty. It needs a row of column names, then the forecasts.")
    if options.header_row is not None:
        numbers = [number for number, _ in top]
        if options.header_row not in numbers:
            raise InputError(
                f"--header-row {options.header_row} is blank or too far down. "
                f"Give a row from {numbers[0]} to {numbers[-1]} that holds the column names."
            )
        return numbers.index(options.header_row)

    def promise(place: int) -> tuple[bool, int]:
        words = sum(bool(cell.strip()) and not is_number(cell.strip()) for cell in top[place][1])
        return names_outcome(top[place], options), words

    place = max(range(len(top)), key=promise)
    if len(top[place][1]) < 2:
        raise InputError(
            f"Row {top[place][0]} has one column only. Separate the columns with commas, "
            "semicolons or tabs."
        )
    return place


def _body(rows: Iterator[Row], header: Row, notes: list[str], *, grid: bool) -> Iterator[Row]:
    """The rows of data, each as wide as the header."""
    names = [clean(cell) for cell in header[1]]
    width = len(names)
    named = max((place + 1 for place, name in enumerate(names) if name), default=width)
    remarks, repeats, margins = [], [], []
    for number, cells in rows:
        if not "".join(cells[1:]).strip():
            lone = clean(cells[0]) if cells else ""
            if not lone:
                continue
            if sum(is_number(piece) for piece in re.split(r"[,;|\t]", cells[0])) > 1:
                raise InputError(
                    f"Row {number} is all in one cell: {quoted(lone)}. Separate its values as "
                    "the header does, or delete it."
                )
            if not is_number(lone):
                remarks.append(number)
                continue
        if cells == header[1]:
            repeats.append(number)
            continue
        if len(cells) != width:
            beyond = [cell.strip() for cell in cells[width:] if cell.strip()]
            if grid and any(map(is_number, beyond)):
                raise InputError(
                    f"Row {number} has {quoted(next(filter(is_number, beyond)))} to the right of "
                    f"the last column name in row {header[0]}. Name that column, or clear it."
                )
            if not grid and (beyond or len(cells) < named):
                raise InputError(
                    f"Row {number} has {counted(len(cells), 'cell')}, but the header in row "
                    f"{header[0]} has {width}, so its values may be in the wrong columns. Keep the "
                    "separators around empty cells, and quote any cell that holds a separator."
                )
            margins += [number] * bool(beyond)
            cells = (cells + [""] * (width - len(cells)))[:width]
        yield number, cells
    for found, what in (
        (remarks, "Skipped {} with nothing but text in the first cell"),
        (repeats, "Skipped {} with the header again"),
        (margins, "Ignored text to the right of the table in {}"),
    ):
        if found:
            notes.append(f"{what.format(counted(len(found), 'row'))} (first: row {found[0]}).")
