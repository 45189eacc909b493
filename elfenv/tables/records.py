"""Well-formed delimited text, split into records by NumPy and into columns by pandas."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from elfenv.support.arrays import Bools, Ints
from elfenv.support.progress import Progress
from elfenv.tables import limits
from elfenv.tables.cells import NO_VALUE, clean
from elfenv.tables.header import Row
from elfenv.tables.table import Column, Rows, Table, Text, as_text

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
        return self.data[self.ends[index - 1] + 1 if index else 0 : self.ends[index]]


def split_records(data: bytes, separator: str, first_line: int) -> Records | None:
    """The records from a line on. None if a quote stands anywhere but around a cell."""
    data = data.split(b"\n", first_line - 1)[-1]
    data += b"" if data.endswith(b"\n") else b"\n"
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
    return Records(data, separator, ends, first_line + spans.cumsum() - spans, widths, spans > 1)


def parse_columns(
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
                if (done := len(blocks) * _BLOCK_ROWS) < count:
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
