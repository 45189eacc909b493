"""Excel workbooks: the sheet to read, and each cell as the text that it stands for."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import Any

import openpyxl

from elfenv.support.errors import InputError
from elfenv.support.progress import Progress
from elfenv.tables import limits
from elfenv.tables.cells import clean, find, listed, quoted
from elfenv.tables.header import Row, from_rows, header_fit, reporting, top_rows
from elfenv.tables.table import Table
from elfenv.tables.types import TableOptions

_FRACTION_FORMAT = re.compile(r"[?#0]/[?#\d]")


def from_workbook(
    data: bytes, options: TableOptions, notes: list[str], progress: Progress
) -> Table:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that we do not read
            return _read(data, options, notes, progress)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(
            f"Cannot read the file as an .xlsx workbook: {quoted(str(error))}. Save it again as "
            ".xlsx or CSV."
        ) from error


def _read(data: bytes, options: TableOptions, notes: list[str], progress: Progress) -> Table:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _require_within_limits(archive)
        has_formulas = _mentions(archive, "worksheets/", rb"<(\w+:)?f[ >]")
        # Some writers store 0 for every formula, and ask the spreadsheet to calculate on opening.
        zeros_are_stale = _mentions(archive, "workbook.xml", rb'fullCalcOnLoad="(1|true)"')
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    stated_rows = {sheet.title: sheet.max_row or 0 for sheet in book.worksheets}
    sheet = _choose_sheet(book.worksheets, options, notes)
    odds = bool(options.odds)
    rows = _rows(sheet, odds)
    if has_formulas:
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
        rows = _rows_with_formulas(sheet, formulas, zeros_are_stale, odds)
    return from_rows(reporting(rows, stated_rows[sheet.title], progress), options, notes, grid=True)


def _blocks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A part of the workbook, cut only between tags."""
    with archive.open(name) as part:
        rest = b""
        while block := part.read(2**20):
            cut = block.rfind(b">") + 1 or len(block)
            yield rest + block[:cut]
            rest = block[cut:]


def _mentions(archive: zipfile.ZipFile, where: str, pattern: bytes) -> bool:
    names = [name for name in archive.namelist() if where in name]
    return any(re.search(pattern, block) for name in names for block in _blocks(archive, name))


def _require_within_limits(archive: zipfile.ZipFile) -> None:
    """Counting tags takes a moment, where parsing them up to a limit would take minutes."""
    size = sum(part.file_size for part in archive.infolist())
    limits.require_at_most(limits.UNPACKED_BYTES, size, "bytes when unpacked")
    for name in archive.namelist():
        rows = cells = 0
        for block in _blocks(archive, name) if name.endswith((".xml", ".rels")) else ():
            if b"<!ENTITY" in block:
                raise InputError(
                    "The workbook defines XML entities, which can unpack without limit. Save it "
                    "again as .xlsx or CSV."
                )
            rows += block.count(b"<row")
            cells += sum(map(block.count, (b"<c ", b"<c>", b"<c/", b"<si")))
            limits.require_at_most(limits.ROWS, rows, "rows")
            limits.require_at_most(limits.CELLS, cells, "cells")


def _choose_sheet(sheets: list[Any], options: TableOptions, notes: list[str]) -> Any:
    if options.sheet is not None:
        titles = [clean(sheet.title) for sheet in sheets]
        return sheets[find(clean(str(options.sheet)), titles, "--sheet")]
    tops = {sheet: top for sheet in sheets if (top := top_rows(_rows(sheet)))}
    if len(tops) < 2:
        return next(iter(tops), sheets[0])
    fits = {sheet: max(header_fit(row, options) for row in top) for sheet, top in tops.items()}
    if options.outcomes is None:
        tables = [sheet for sheet in tops if fits[sheet][0]]
    else:
        tables = [sheet for sheet in tops if fits[sheet] == max(fits.values())]
    if len(tables) != 1:
        raise InputError(
            f"The workbook has the sheets {listed([sheet.title for sheet in tops])}, and "
            f"{len(tables) or 'none'} of them have the columns asked for. Choose one with --sheet."
        )
    notes.append(
        f"Read the sheet {quoted(tables[0].title)}, the only one with the columns asked for."
    )
    return tables[0]


def _cells(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # the stated size may be wrong, and would cut rows off
    count = 0
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        count += len(cells)
        limits.require_at_most(limits.ROWS, number, "rows")
        limits.require_at_most(limits.CELLS, count, "cells")
        yield number, cells


def _rows(sheet: Any, odds: bool = False) -> Iterator[Row]:
    for number, cells in _cells(sheet):
        yield number, [_text(cell, odds) for cell in cells]


def _rows_with_formulas(
    sheet: Any, formulas: Any, zeros_are_stale: bool, odds: bool
) -> Iterator[Row]:
    """A formula with no saved result reads as its own text, so it cannot pass for a blank."""

    def text(cell: Any, source: Any) -> str:
        unsaved = cell.value is None or (zeros_are_stale and cell.value == 0)
        if source.data_type == "f" and cell.data_type == "n" and unsaved:
            return source.value if isinstance(source.value, str) else "=..."
        return _text(cell, odds)

    for (number, cells), (_, sources) in zip(_cells(sheet), _cells(formulas), strict=True):
        yield number, [text(*pair) for pair in zip(cells, sources, strict=True)]


def _text(cell: Any, odds: bool) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if type(value) in (int, float) and _shows_percent(cell.number_format):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    if odds and type(value) in (int, float) and _FRACTION_FORMAT.search(cell.number_format):
        return f"{value}/1"  # Shown as 5/2, it would pass for decimal odds of 2.5.
    return str(value)


@cache
def _shows_percent(number_format: str) -> bool:
    """A % sign that is quoted or escaped is only a label: it does not scale the value."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)
