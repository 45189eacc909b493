"""A sweep's results as one tidy table."""

import csv
import io
import json
import re
from typing import Any

Row = dict[str, Any]

# A spreadsheet may also split a line at these separators, whatever the quotes say.
_FORMULA_START = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@])""")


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


def _plain_fields(record: dict[str, Any]) -> Row:
    return {name: value for name, value in record.items() if not isinstance(value, list | dict)}


def _entry(value: Any) -> Any:
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False)
    return _FORMULA_START.sub(r"\1'", value) if isinstance(value, str) else value
