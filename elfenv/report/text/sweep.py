"""What `sweep` prints."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from elfenv.report.page import Document
from elfenv.report.text.layout import Part, Table
from elfenv.support.words import place_in_grid

_MOST_LINES = 40
_SIZES = {"audit": (), "regret": ("experts", "rounds", "gap")}
_FIGURES = {
    "audit": ("verdict", "gain", "low", "high", "cost_of_lying"),
    "regret": ("belief_regret", "belief_low", "belief_high"),
}


def parts(study: Document) -> Iterator[Part]:
    rows, failed = finished(study), failures(study)
    if rows:
        yield summary(study, rows[:_MOST_LINES])
    if len(rows) > _MOST_LINES:
        yield f"These are the first {_MOST_LINES} of {len(rows):,} rows."
    if any(row.get("verdict") == "none-found" for row in rows):
        yield "none-found means that no attack paid. It is no proof of truthfulness."
    yield from dict.fromkeys(row["notes"] for row in rows[:_MOST_LINES] if row["notes"])
    yield from (f"Failed, {line}" for line in failed[:_MOST_LINES])
    again = " Run it again to retry the failed ones." if failed else ""
    yield f"{tally(study)}{again} The summary is {study['summary']}"
    yield from study["notes"]


def finished(study: Document) -> list[Document]:
    return [row for row in study["results"] if row["error"] is None]


def failures(study: Document) -> list[str]:
    return [
        f"{place_in_grid(cell['settings'], study['axes'])}: {cell['error']}"
        for cell in study["cells"]
        if cell["error"] is not None
    ]


def tally(study: Document) -> str:
    counts = Counter(cell["status"] for cell in study["cells"])
    said = ", ".join(f"{counts[name]:,} {name}" for name in ("computed", "reused", "failed"))
    return f"Cells: {said}."


def keys_of(study: Document) -> list[str]:
    """The columns that tell the rows apart, the mechanism first."""
    return list(dict.fromkeys(["mechanism", *study["axes"], *_SIZES[study["swept"]]]))


def summary(study: Document, rows: list[Document]) -> Table:
    keys = keys_of(study)
    columns = [*keys, *_FIGURES[study["swept"]]]
    cells = [[cell_text(row[name]) for name in columns] for row in rows]
    return Table([name.replace("_", " ") for name in columns], cells, len(keys))


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "" if value is None else str(value)
