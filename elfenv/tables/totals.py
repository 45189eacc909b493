"""Rows of totals or averages, which spreadsheets add below the data."""

import re

import numpy as np

from elfenv.support.arrays import Bools
from elfenv.tables.cells import NO_VALUE, clean, is_number, items, quoted, truth
from elfenv.tables.table import Column, Table
from elfenv.tables.types import TableOptions

_WORDS = (
    r"(grand |sub-?)?totals?|sums?|summe|gesamt|totale|totaal|somme|overall|averages?|avg\.?|mean"
    r"|median|mittelwert|moyenne"
)
_LABEL = re.compile(rf"\n({_WORDS}):?(?=\n)")
_LABEL_COLUMNS = 3
_MOST_ROWS = 100


def is_total(labels: list[str]) -> Bools:
    found = {match[1] for match in _LABEL.finditer("\n".join(["", *labels, ""]).casefold())}
    if not found:
        return np.zeros(len(labels), dtype=bool)
    return np.array([label.casefold().removesuffix(":") in found for label in labels])


def without_totals(table: Table, options: TableOptions) -> Table:
    """A row is dropped only if it cannot be an event, since an event may be called Total."""
    labelled: dict[int, Column | None] = {len(table.rows) - 1: None}
    for column in table.columns[:_LABEL_COLUMNS]:
        if column.values is None:
            rows = np.flatnonzero(is_total(column.labels)[column.codes])
            labelled |= dict.fromkeys(rows.tolist() if len(rows) <= _MOST_ROWS else [], column)
    keep = np.ones(len(table.rows), dtype=bool)
    for row, label in sorted(labelled.items()):
        if _sums_up(table, row, label, options):
            keep[row] = False
            called = f", {quoted(label.text(row))}" if label else ""
            table.notes.append(f"Skipped {table.rows.name(row)}{called}: it is a totals row.")
    return table.keeping(keep)


def _sums_up(table: Table, row: int, label: Column | None, options: TableOptions) -> bool:
    def named(*names: object) -> list[Column]:
        wanted = {clean(str(name)).casefold() for name in names}
        return [column for column in table.columns if column.name.casefold() in wanted]

    outcome = [column.text(row) for column in named(options.outcome or "outcome")]
    possible = any(truth(text) is not None for text in outcome)
    if possible and not label:
        return False
    others = [column for column in table.columns if column is not label]
    texts = (column.text(row) for column in others if column.values is None)
    if any(not is_number(text) and text.casefold() not in NO_VALUE for text in texts):
        return False
    events = named(*items(options.event or "event"))
    if label in named(options.expert or "expert") and any(one.text(row) for one in events):
        return False
    numbers = [one.numbers() for one in others if not np.isnan(one.numbers()[row])]
    sums = [np.isclose(np.nansum(values[:row]), values[row], rtol=0.01) for values in numbers]
    adds_up = row > 1 and len(sums) > 1 and all(sums)
    if not label:
        return adds_up and row > 2
    numbers_a_class = not any(sums) and any(text.isdigit() for text in outcome)
    return adds_up or not (possible or numbers_a_class)
