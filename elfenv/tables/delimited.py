"""CSV and TSV files: their separator and their rows.

pandas parses the cells. It cannot tell a short row from one that ends in blanks, and gives no line
numbers, so `split_records` counts the separators and lines first. The csv module would take twice
as long over that as pandas takes over the cells. It reads only the top rows, the rows in doubt, and
text with a stray quote, and those rows are judged as a workbook's are.
"""

import csv
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from elfenv.support.arrays import Bools, Ints
from elfenv.support.errors import InputError
from elfenv.support.progress import Progress
from elfenv.tables import limits
from elfenv.tables.cells import NO_VALUE, clean, face_value, is_number
from elfenv.tables.header import (
    Row,
    body,
    find_header,
    from_rows,
    named_columns,
    no_data,
    reporting,
    top_rows,
    with_widths,
)
from elfenv.tables.table import Column, Rows, Table, Text, as_text
from elfenv.tables.types import TableOptions

_SEPARATORS = "\t;|,"  # the comma loses a tie, since it may be a decimal comma
_SAMPLE_BYTES = 2**18
_DECIMAL = re.compile(r"[-+]?\d*\.\d+([eE][-+]?\d+)?")
_NUMBER = re.compile(rf"\d+|{_DECIMAL.pattern}")
_QUOTE, _LINE_END = b'"\n'
_BLOCK_ROWS = 20_000
_NO_VALUE = sorted({*NO_VALUE, *map(str.upper, NO_VALUE), *map(str.title, NO_VALUE), "NaN"})


@dataclass(frozen=True)
class Records:
    data: bytes
    separator: str
    ends: Ints
    lines: Ints
    """The line of the file on which each record starts."""
    widths: Ints
    several_lines: Bools

    def empty(self) -> Bools:
        """The records that hold nothing but separators, of which spreadsheets save many."""
        return np.asarray(np.diff(self.ends, prepend=-1) == self.widths)

    def text(self, index: int) -> bytes:
        start = self.ends[index - 1] + 1 if index else 0
        return self.data[start : self.ends[index]]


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
        if records is not None:
            numeric = _numeric_places(header, below[:20], options)
            table = _parse_columns(records, header, numeric, notes, progress)
            if table is not None:
                notes += header_notes
                return _without_other_rows(table, records, header)
    return from_rows(reporting(_rows(data, separator), lines, progress), options, notes, grid=False)


def split_records(data: bytes, separator: str, first_line: int) -> Records | None:
    """The records from a line on. None if a quote stands anywhere but around a cell."""
    data = data.split(b"\n", first_line - 1)[-1]
    if not data.endswith(b"\n"):
        data += b"\n"
    text = np.frombuffer(data, dtype=np.uint8)
    line_ends = ends = np.flatnonzero(text == _LINE_END)
    separators = text == ord(separator)
    if b'"' in data:
        quotes = text == _QUOTE
        inside = np.logical_xor.accumulate(quotes)
        border = quotes | separators | (text == _LINE_END)
        opens_late = quotes[1:] & inside[1:] & ~border[:-1]
        closes_early = quotes[:-1] & ~inside[:-1] & ~border[1:]
        if inside[-1] or opens_late.any() or closes_early.any():
            return None
        ends = line_ends[~inside[line_ends]]
        separators &= ~inside
    widths = np.diff(np.searchsorted(np.flatnonzero(separators), ends), prepend=0) + 1
    spans = np.ones(len(ends), dtype=np.int64)
    if len(ends) < len(line_ends):
        spans = np.diff(np.searchsorted(line_ends, ends), prepend=-1)
    lines = first_line + spans.cumsum() - spans
    return Records(data, separator, ends, lines, widths, several_lines=spans > 1)


def _parse_columns(
    records: Records, header: Row, numeric: set[int], notes: list[str], progress: Progress
) -> Table | None:
    """A row for every record. None if pandas splits the text in another way."""
    width, count = len(header[1]), len(records.ends)
    limits.require_shape(int((records.widths > 1).sum()), width)
    if count * width > limits.CELLS or records.widths.max() > limits.COLUMNS:
        return None
    blocks = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            for block in _parser(records, width, range(width), numeric, chunksize=_BLOCK_ROWS):
                blocks.append([cells.to_numpy() for _, cells in block.items()])
                done = len(blocks) * _BLOCK_ROWS
                if done < count:
                    progress("Reading the table", done / count)
    except (ValueError, OverflowError, pd.errors.ParserWarning):
        return None
    if sum(len(block[0]) for block in blocks) != count:
        return None
    rows, columns = Rows.numbered(records.lines), []
    for place, parts in enumerate(zip(*blocks, strict=True)):
        spell, values = partial(_spelled, records, width, place), None
        if place not in numeric:
            spell = partial(as_text, np.concatenate(parts))
        elif all(part.dtype.kind in "if" and not np.isinf(part).any() for part in parts):
            values = np.concatenate(parts, dtype=np.float64)
        columns.append(Column(clean(header[1][place]), rows, spell, values, place))
    return Table(columns, rows, notes)


def _spelled(records: Records, width: int, place: int) -> Text:
    return as_text(_parser(records, width, [place], set())[place])


@cache
def _exact_floats() -> dict[str, Any]:
    """Ties stay ties only with the very floats that Python reads. Older pandas must be asked."""
    hard = [(number / 97) ** 5 for number in range(1, 97)]
    read = pd.read_csv(io.StringIO("\n".join(map(repr, hard))), header=None)
    return {} if read[0].tolist() == hard else {"float_precision": "round_trip"}


def _parser(
    records: Records, width: int, places: Sequence[int], numeric: set[int], **how: Any
) -> Any:
    no_value: Any = dict.fromkeys(numeric, _NO_VALUE)
    return pd.read_csv(
        io.BytesIO(records.data),
        sep=records.separator,
        header=None,
        names=range(width),
        usecols=list(places),
        index_col=False,
        dtype={place: object for place in places if place not in numeric},
        na_values=no_value,
        keep_default_na=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
        **_exact_floats(),
        **how,
    )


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
    """Without blank rows, remarks and repeated headers. A row that is too wide is an error."""
    doubtful = records.several_lines | (records.widths != len(table.columns))
    doubtful |= _blank_after_first_cell(table) | _like_header(table, header)
    rows = (
        _rows(records.text(index), records.separator, int(records.lines[index]))
        for index in np.flatnonzero(doubtful & ~records.empty()).tolist()
    )
    data_rows = body(chain.from_iterable(rows), header, table.notes, grid=False)
    kept = [number for number, _ in data_rows]
    keep = ~doubtful | np.isin(records.lines, kept)
    if not keep.any():
        raise no_data(header)
    return with_widths(table.keeping(keep), records.widths[keep])


def _blank_after_first_cell(table: Table) -> Bools:
    blank = np.ones(len(table.rows), dtype=bool)
    # Columns of numbers come first, since they settle most tables without spelling any text.
    for column in sorted(table.columns[1:], key=lambda column: column.values is None):
        if blank.any():
            blank &= column.blank()
    return blank


def _like_header(table: Table, header: Row) -> Bools:
    alike = np.ones(len(table.rows), dtype=bool)
    pairs = zip(table.columns, map(clean, header[1]), strict=True)
    for column, name in sorted(pairs, key=lambda pair: pair[0].values is None):
        if not name or not alike.any():
            continue
        if column.values is None:
            alike &= column.holds(name)
        else:
            alike &= column.values == face_value(name)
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
