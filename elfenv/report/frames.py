"""A result as a tidy table: one row for each thing measured, and one plain value in each cell."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from elfenv.report.descriptions import description_of
from elfenv.report.parts import Document
from elfenv.report.text.phrases import with_baseline
from elfenv.support.errors import one_of

if TYPE_CHECKING:
    from pandas import DataFrame

Rows = Iterator[Document]

_RECORDS = ("behaviour", "twin", "gain", "remaining_gain")
"""Fields whose own fields become columns."""
_OPTIONAL = ("solution", "twin", "card", "honest_regret", "strategic_regret", "regret_cost")
"""Fields that may hold a record, and get no column of their own for a None."""
_NO_SETTING = ("format", "study", "verdict", "gain", "low", "high", "behaviour", "remaining_gain")
"""A run's final figures must not pass for those of a row."""


def to_frame(document: Document, rows: str | None) -> "DataFrame":
    """The study's settings follow the findings, so that the frames of two runs can be stacked."""
    from pandas import DataFrame

    kinds = description_of(document).ROWS
    kind = next(iter(kinds)) if rows is None else one_of("rows", rows, list(kinds))
    settings = {}
    if document["study"] != "sweep":  # Each of its rows has settings of its own.
        settings = columns({key: document[key] for key in document if key not in _NO_SETTING})
    return DataFrame(
        row | {key: value for key, value in settings.items() if key not in row}
        for row in kinds[kind](document)
    )


def columns(record: Document) -> Document:
    """A record's plain values, each under the name of its column."""
    plain: Document = {}
    for key, value in record.items():
        if key in _RECORDS and isinstance(value, dict):
            plain |= {_inner_name(key, part): item for part, item in columns(value).items()}
        elif key in ("first_belief", "first_report") and isinstance(value, list):
            plain |= {f"{key}_{outcome}": share for outcome, share in enumerate(value)}
        elif key in ("rivals", "policies") and isinstance(value, list):
            plain[key] = ", ".join(dict.fromkeys(value))
        elif not (isinstance(value, list | dict) or (value is None and key in _OPTIONAL)):
            plain[key] = value
    return plain


def _inner_name(record: str, field: str) -> str:
    if record == "behaviour":
        return field
    return record if field == "mean" else f"{record}_{field}"


def each_mechanism(study: Document) -> Rows:
    return map(columns, with_baseline(study))


def each_within_mechanisms(field: str, name: str = "name") -> Callable[[Document], Rows]:
    """A row for each entry in a list of each mechanism. An entry's `name` gets that column."""

    def rows(study: Document) -> Rows:
        for one in with_baseline(study):
            for entry in one[field]:
                own = {name if key == "name" else key: it for key, it in columns(entry).items()}
                yield {"mechanism": one["mechanism"], **own}

    return rows


def each_of(field: str) -> Callable[[Document], Rows]:
    """A row for each entry in a list of the study."""
    return lambda study: map(columns, study[field])
