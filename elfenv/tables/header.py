"""Finding the header among a file's rows, and lining up the rows below it."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elfenv.support.arrays import Ints
from elfenv.support.errors import InputError
from elfenv.support.progress import Progress
from elfenv.support.words import counted
from elfenv.tables import limits
from elfenv.tables.cells import clean, conditions, is_number, items, outcome_name, quoted, truth
from elfenv.tables.table import Rows, Table, text_table
from elfenv.tables.types import TableOptions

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
    top = list(islice((row for row in rows if "".join(row[1]).strip()), _SEARCHED_ROWS))
    limits.require_at_most(limits.COLUMNS, max((len(row[1]) for row in top), default=0), "columns")
    return top


def named_columns(options: TableOptions) -> set[str]:
    """The columns that the flags or their defaults name, in lower case."""
    flags = (
        options.outcome or "outcome",
        options.event or "event",
        options.expert or "expert",
        options.forecast or "forecast",
        options.option,
        options.time,
        options.close,
    )
    whole = [clean(flag) for flag in flags if isinstance(flag, str)]
    filtered = [column for column, _ in conditions(options.where)]
    return {name.casefold() for name in chain(whole, filtered, *map(items, flags))}


def header_fit(row: Row, options: TableOptions) -> tuple[bool, int]:
    """Whether a row names the outcome, and how many of the flags' columns it names."""
    cells = {clean(cell).casefold() for cell in row[1]}
    if sum(bool(clean(cell)) for cell in row[1]) < 2:
        return False, 0
    outcome = outcome_name(options).casefold()
    return outcome in cells and options.outcomes is None, len(cells & named_columns(options))


def from_rows(rows: Iterator[Row], options: TableOptions, notes: list[str], *, grid: bool) -> Table:
    """The table in these rows. In a `grid`, cells cannot slip, so rows may differ in length."""
    top = top_rows(rows)
    start = find_header(top, options, notes)
    names = [clean(cell) for cell in top[start][1]]
    below = body(chain(top[start + 1 :], rows), top[start], notes, grid=grid)
    blocks: list[NDArray[Any]] = []
    numbers, widths = [], []
    count = 0
    while block := list(islice(below, _CELLS_PER_BLOCK // len(names))):
        count += len(block)
        limits.require_shape(count, len(names))
        numbers.append(np.array([number for number, _ in block]))
        widths.append(np.array([len(cells) for _, cells in block]))
        for place in np.flatnonzero(widths[-1] < len(names)).tolist():
            block[place][1].extend([""] * (len(names) - widths[-1][place]))
        blocks.append(np.array([cells for _, cells in block], dtype=np.dtypes.StringDType()))
    if not blocks:
        raise no_data(top[start])
    columns = list(np.concatenate(blocks).T)
    table = text_table(names, columns, Rows.numbered(np.concatenate(numbers)), notes)
    return table if grid else with_widths(table, np.concatenate(widths))


def with_widths(table: Table, widths: Ints) -> Table:
    """The table, once it is known how many cells each of its rows has."""
    if widths.min() >= len(table.columns):
        return table
    return table.stopping_short(widths <= column.place for column in table.columns)


def no_data(header: Row) -> InputError:
    return InputError(
        f"There are no rows of data below the header in row {header[0]}. "
        "The file needs a row of column names, then the forecasts."
    )


def find_header(top: list[Row], options: TableOptions, notes: list[str]) -> int:
    """The header's place among the top rows."""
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

    place = _transposed_header(top) if options.transpose else _best_header(top, options)
    if len(top[place][1]) < 2:
        raise InputError(
            f"Row {top[place][0]} has one column only. Separate the columns with commas, "
            "semicolons or tabs."
        )
    if place:
        notes.append(
            f"Skipped {counted(place, 'row')} above the header, which is row {top[place][0]}."
        )
    return place


def _filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row[1] if cell.strip()]


def _transposed_header(top: list[Row]) -> int:
    """The first full row, whose corner may be blank. The row that names the outcome is data."""
    counts = [len(_filled(row)) for row in top]
    least = max(2, max(counts) - 1)
    return next((place for place, count in enumerate(counts) if count >= least), 0)


def _best_header(top: list[Row], options: TableOptions) -> int:
    """The row that fits the flags best. Of several, the one with the most words."""
    fits = [header_fit(row, options) for row in top]
    best_fit = max(fits)
    best = [place for place, fit in enumerate(fits) if fit == best_fit]
    place = max(best, key=lambda place: sum(not is_number(cell) for cell in _filled(top[place])))
    names_the_outcome, _ = best_fit
    name, *others = _filled(top[place])
    if place and names_the_outcome and len(others) > 2 and None not in map(truth, others):
        raise InputError(
            f"Row {top[place][0]}, {quoted(name)}, holds the outcomes of several events. "
            "If each row is an expert and each column an event, add --transpose."
        )
    return place


def body(rows: Iterator[Row], header: Row, notes: list[str], *, grid: bool) -> Iterator[Row]:
    """The rows of data, none wider than the header."""
    width = len(header[1])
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
        if len(cells) > width:
            beyond = [cell.strip() for cell in cells[width:] if cell.strip()]
            if grid and any(map(is_number, beyond)):
                raise InputError(
                    f"Row {number} has {quoted(next(filter(is_number, beyond)))} to the right of "
                    f"the last column name in row {header[0]}. Name that column, or clear it."
                )
            if beyond and not grid:
                raise InputError(
                    f"Row {number} has {counted(len(cells), 'cell')}, but the header in row "
                    f"{header[0]} has {width}, so its values may be in the wrong columns. Quote "
                    "any cell that holds a separator."
                )
            if beyond:
                margins.append(number)
            cells = cells[:width]
        yield number, cells
    for found, what in (
        (remarks, "Skipped {} with nothing but text in the first cell"),
        (repeats, "Skipped {} with the header again"),
        (margins, "Ignored text to the right of the table in {}"),
    ):
        if found:
            notes.append(f"{what.format(counted(len(found), 'row'))} (first: row {found[0]}).")
