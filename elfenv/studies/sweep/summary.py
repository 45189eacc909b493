"""A sweep's results as one tidy table.

It is UTF-8, and covers the current grid. Text that a spreadsheet could take for a formula gets a
leading apostrophe, and numbers stay numbers.
"""

import csv
import hashlib
import io
import json
import re
from pathlib import Path
from typing import Any

from elfenv.support.errors import InputError
from elfenv.support.words import never_a_formula

Row = dict[str, Any]

_CELL = re.compile(rb'"([0-9a-f]{20})",')


def result_rows(document: dict[str, Any]) -> list[Row]:
    """One row for each mechanism of a study, and for each of its points if it has any."""
    rows = []
    for result in document["results"]:
        shared = _plain_fields(document) | _plain_fields(result)
        del shared["format"]
        shared["notes"] = " ".join(document["notes"])
        rows += [shared | point for point in result.get("points", [{}])]
    return rows


def to_csv(rows: list[Row]) -> str:
    """Numbers stay numbers. Text is quoted, and never starts like a formula."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_entry(row.get(name)) for name in columns] for row in rows)
    return text.getvalue()


def keep_other_summary(path: Path, cells: set[str]) -> list[str]:
    """Rename a summary that one of these cells would not replace in full. Returns a note if so."""
    try:
        with path.open("rb") as stream:
            there = {row[1].decode() for row in map(_CELL.match, stream) if row}
            if there and there <= cells:
                return []
            stream.seek(0)
            mark = hashlib.file_digest(stream, "sha256").hexdigest()[:8]
        olds = [one for one in (path, path.with_name("sweep.json")) if one.is_file()]
        kept = [str(one.replace(one.with_stem(f"{one.stem}-{mark}"))) for one in olds]
    except FileNotFoundError:
        return []
    except OSError as error:
        raise InputError(f"Cannot replace {path}: {error.strerror}.") from error
    return [f"The folder held a summary of other cells. It is kept as {' and '.join(kept)}"]


def _plain_fields(record: dict[str, Any]) -> Row:
    return {name: value for name, value in record.items() if not isinstance(value, list | dict)}


def _entry(value: Any) -> Any:
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False)
    return never_a_formula(value) if isinstance(value, str) else value
