"""CSV and TSV files: their encoding, their separator and their rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from elfenv.errors import InputError
from elfenv.progress import Progress
from elfenv.tables import limits
from elfenv.tables.cells import is_number, quoted
from elfenv.tables.header import Row, from_rows, reporting
from elfenv.tables.table import Table
from elfenv.tables.types import TableOptions

_MARKS = (  # UTF-32 first: its mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SEPARATORS = "\t;|,"  # the comma loses a tie, since it may be a decimal comma
_SAMPLE_BYTES = 2**18


def from_text(data: bytes, options: TableOptions, progress: Progress) -> Table:
    if options.sheet is not None:
        raise InputError("--sheet is for .xlsx workbooks, and this is a text file. Leave it out.")
    notes: list[str] = []
    data = _decode(data, options.encoding, notes).encode(errors="replace")
    if b"\0" in data:
        raise _not_text(data)
    # Counting line ends refuses a long file before any of it is parsed.
    limits.require_at_most(limits.ROWS, _row_at(data, len(data)) - 2, "rows")
    if declared := re.match(rb'"?sep=([\t -~])"?[,;\t ]*(?=[\r\n])', data, re.IGNORECASE):
        separator, data = declared[1].decode(), data[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _fit(data[:_SAMPLE_BYTES], mark))
    rows = reporting(_rows(data, separator), _row_at(data, len(data)), progress)
    return from_rows(rows, options, notes, grid=False)


def _decode(data: bytes, asked: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or asked or _unmarked_unicode(data)
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"Unknown --encoding {asked!r}. Try utf-8, cp1252 or cp1250.") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
    if b"\0" in data and encoding == "utf-8":
        raise _not_text(data)
    row = _row_at(data, start)
    # A file that is partly UTF-8 would spell one name in two ways.
    if not (marked or asked) and data.decode(errors="ignore").isascii():
        with suppress(UnicodeError):
            text = data.decode("cp1252")
            notes.append(
                "The file is not UTF-8, so it was read as Western European (cp1252). If "
                f"{quoted(text[max(0, start - 10) : start + 10])} in row {row} looks wrong, "
                "give --encoding."
            )
            return text
    raise InputError(
        f"Row {row} is not valid {encoding} text. Save the file as UTF-8, or name its encoding, "
        "as in --encoding cp1250."
    )


def _row_at(data: bytes, offset: int) -> int:
    return max(data.count(b"\n", 0, offset), data.count(b"\r", 0, offset)) + 1


def _not_text(data: bytes) -> InputError:
    return InputError(
        f"Row {_row_at(data, data.index(0))} holds a zero byte, so the file is damaged or is not "
        "text. Save it again as CSV or .xlsx."
    )


def _unmarked_unicode(data: bytes) -> str:
    """Digits and separators in UTF-16 leave every other byte zero."""
    even, odd = data[0:4096:2], data[1:4096:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else "utf-8"


def _fit(sample: bytes, separator: str) -> tuple[int, int]:
    """The right separator sets the most numbers free, or else splits the most rows."""
    lines = islice(re.split(r"[\r\n]+", sample.decode(errors="ignore")), 400)
    split = []
    for line in lines:
        with suppress(csv.Error):
            split += list(csv.reader([line], delimiter=separator, skipinitialspace=True))
    split = [cells for cells in split if len(cells) > 1]
    return sum(is_number(cell.strip()) for cells in split for cell in cells), len(split)


def _rows(data: bytes, separator: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline=None)
    number = 1
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, separator):
                raise csv.Error("a quoted cell runs on into the rows below")
            yield number, cells
            number = reader.line_num + 1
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
