"""The one reader of recorded forecasts.

A source becomes a table of text (`delimited`, `workbook`, `table`), its layout gives the cells
their meaning (`wide`, `long`), and `gaps` drops or fills what is missing.
"""

import os
from pathlib import Path

import pandas as pd

from elfenv.errors import InputError, unknown_name, whole_number
from elfenv.progress import Progress, silent
from elfenv.tables import limits
from elfenv.tables.cells import clean, find, items, listed, matches
from elfenv.tables.delimited import from_text
from elfenv.tables.gaps import FILLS, close_gaps
from elfenv.tables.long import is_long, read_long
from elfenv.tables.table import Table, from_frame
from elfenv.tables.types import Forecasts, TableOptions
from elfenv.tables.wide import read_wide
from elfenv.tables.workbook import from_workbook

_DEFAULTS = TableOptions()
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook. Save it as plain .xlsx",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"PAR1\x15": "Parquet. Save it as CSV, or pass a DataFrame from Python",
}


def read_forecasts(
    source: str | Path | pd.DataFrame,
    options: TableOptions = _DEFAULTS,
    *,
    progress: Progress = silent,
) -> Forecasts:
    """The forecasts and outcomes in a CSV, TSV or .xlsx file, or in a DataFrame.

    Whatever is dropped, ignored or filled is counted in the result's `notes`. Whatever is
    ambiguous or out of range raises an InputError that names the row, the column and the fix.
    """
    if options.fill is not None and options.fill not in FILLS:
        raise unknown_name("--fill", options.fill, FILLS)
    if options.header_row is not None:
        whole_number("--header-row", options.header_row, least=1)
    if isinstance(source, pd.DataFrame):
        table = from_frame(source)
    else:
        table = _load(source, options, progress)
    if not len(table.rows):
        raise InputError("The table has no rows.")
    layout = read_long if is_long(table, options) else read_wide
    raw = layout(table, _outcome_place(table, options), options)
    return close_gaps(raw, options.fill, table.notes, chosen=bool(items(options.only)))


def _load(source: str | Path, options: TableOptions, progress: Progress) -> Table:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a file's path or a DataFrame, not a {type(source).__name__}.")
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser fails on "~$lock.xlsx")
    try:
        limits.require_at_most(limits.FILE_BYTES, path.stat().st_size, "bytes")
        with path.open("rb") as stream:
            data = stream.read(limits.FILE_BYTES + 1)  # a pipe has no size to check first
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    limits.require_at_most(limits.FILE_BYTES, len(data), "bytes")
    for mark, complaint in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"The file {path} is {complaint}.")
    return (from_workbook if data.startswith(b"PK\x03\x04") else from_text)(data, options, progress)


def _outcome_place(table: Table, options: TableOptions) -> int:
    if options.outcome is None and not matches("outcome", table.names):
        raise InputError(
            "No column is named 'outcome'. Say which one holds what happened, with --outcome. "
            f"The columns are {listed(table.names, most=40)}."
        )
    name = "outcome" if options.outcome is None else clean(str(options.outcome))
    return find(name, table.names, "--outcome column")
