"""CSV and TSV files: their separator and their rows.

pandas parses the cells. It is silent about short rows and stray quotes, so those are found first,
and each row in doubt is judged as a workbook's row is.
"""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from elfenv.support.arrays import Bools
from elfenv.support.errors import InputError
from elfenv.support.progress import Progress
from elfenv.tables import limits
from elfenv.tables.cells import clean, face_value, is_number
from elfenv.tables.header import (
    Row,
    body,
    find_header,
    from_rows,
    named_columns,
    no_data,
    reporting,
    top_rows,
)
from elfenv.tables.records import Records, parse_columns, split_records
from elfenv.tables.table import Table
from elfenv.tables.types import TableOptions

_SEPARATORS = "\t;|,"  # the comma loses a tie, since it may be a decimal comma
_SAMPLE_BYTES = 2**18
_DECIMAL = re.compile(r"[-+]?\d*\.\d+([eE][-+]?\d+)?")
_NUMBER = re.compile(rf"\d+|{_DECIMAL.pattern}")


def from_text(data: bytes, options: TableOptions, notes: list[str], progress: Progress) -> Table:
    """The table in UTF-8 text whose lines end with a line feed."""
    if declared := re.match(rb'"?sep=([\t -~])"?[,;\t ]*(?=\n)', data, re.IGNORECASE):
        separator, data = declared[1].decode(), data[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _fit(data[:_SAMPLE_BYTES], mark))
    # Counting refuses a large file before any of it is parsed.
    lines = data.count(b"\n")
    limits.require_at_most(limits.ROWS, lines - 1, "rows")
    limits.require_at_most(limits.CELLS, data.count(separator.encode()), "cells")
    top = top_rows(_rows(data, separator))
    header_notes: list[str] = []
    start = find_header(top, options, header_notes)
    header, below = top[start], top[start + 1 :]
    if below and separator in _SEPARATORS:
        records = split_records(data, separator, below[0][0])
        numeric = _numeric_places(header, below[:20], options)
        if records and (table := parse_columns(records, header, numeric, notes, progress)):
            notes += header_notes
            return _without_other_rows(table, records, header)
    return from_rows(reporting(_rows(data, separator), lines, progress), options, notes, grid=False)


def _numeric_places(header: Row, sample: list[Row], options: TableOptions) -> set[int]:
    """The columns to parse as numbers. A wrong guess only costs time, since text can be reread."""
    keys = named_columns(options)
    shapes = [_DECIMAL if clean(name).casefold() in keys else _NUMBER for name in header[1]]
    return {
        place
        for _, cells in sample
        for place, (shape, cell) in enumerate(zip(shapes, cells, strict=False))
        if shape.fullmatch(cell)
    }


def _without_other_rows(table: Table, records: Records, header: Row) -> Table:
    """Without blank rows, remarks and repeated headers. A row of the wrong width is an error."""
    doubtful = records.several_lines | (records.widths != len(table.columns))
    doubtful |= _blank_after_first_cell(table) | _like_header(table, header)
    rows = (
        _rows(records.text(index), records.separator, int(records.lines[index]))
        for index in np.flatnonzero(doubtful & ~records.empty()).tolist()
    )
    kept = [
        number for number, _ in body(chain.from_iterable(rows), header, table.notes, grid=False)
    ]
    keep = ~doubtful | np.isin(records.lines, kept)
    if not keep.any():
        raise no_data(header)
    return table.keeping(keep)


def _blank_after_first_cell(table: Table) -> Bools:
    blank = np.ones(len(table.rows), dtype=bool)
    for column in sorted(table.columns[1:], key=lambda column: column.values is None):
        if blank.any():
            blank &= column.blank()
    return blank


def _like_header(table: Table, header: Row) -> Bools:
    alike = np.ones(len(table.rows), dtype=bool)
    pairs = zip(table.columns, map(clean, header[1]), strict=True)
    for column, name in sorted(pairs, key=lambda pair: pair[0].values is None):
        if name and alike.any():
            numbers = column.values
            alike &= column.holds(name) if numbers is None else numbers == face_value(name)
    return alike


def _fit(sample: bytes, separator: str) -> tuple[int, int]:
    """The right separator sets the most numbers free, or else splits the most rows."""
    lines = re.split(r"\n+", sample.decode(errors="ignore"), maxsplit=400)[:400]
    split = []
    for line in lines:
        with suppress(csv.Error):
            split += list(csv.reader([line], delimiter=separator, skipinitialspace=True))
    split = [cells for cells in split if len(cells) > 1]
    return sum(is_number(cell.strip()) for cells in split for cell in cells), len(split)


def _rows(data: bytes, separator: str, start: int = 1) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")
    number = start
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
        for cells in reader:
            if start + reader.line_num > number + 1 and _swallows_rows(cells, separator):
                raise csv.Error("a quoted cell runs on into the rows below")
            yield number, cells
            number = start + reader.line_num
    except (csv.Error, ValueError) as error:
        raise InputError(
            f'Cannot read row {number}: {error}. Look for a quote (") that is never closed.'
        ) from error


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds a row's worth of separators, and a number."""
    return any(
        is_number(piece.strip())
        for cell in cells
        if "\n" in cell and cell.count(separator) >= max(1, len(cells) - 1)
        for piece in cell.replace("\n", separator).split(separator)
    )
