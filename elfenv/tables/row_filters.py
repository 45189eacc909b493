"""The rows that are left out: by --where, for naming no expert, or as totals of the others."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from elfenv.support.arrays import Bools
from elfenv.support.errors import InputError, unknown_name
from elfenv.support.words import counted
from elfenv.tables.cells import (
    NO_VALUE,
    clean,
    conditions,
    is_number,
    items,
    listed,
    loose_keys,
    outcome_name,
    quoted,
    truth,
)
from elfenv.tables.table import Column, Table, first
from elfenv.tables.types import TableOptions

_TOTAL_WORDS = (
    r"(grand |sub-?)?totals?|sums?|summe|gesamt|totale|totaal|somme|overall|averages?|avg\.?|mean"
    r"|median|mittelwert|moyenne"
)
_TOTAL_LABEL = re.compile(rf"\n({_TOTAL_WORDS}):?(?=\n)")
_LABEL_COLUMNS = 3
_MOST_TOTALS = 100


def require_where_columns(tables: Sequence[Table], options: TableOptions) -> None:
    for name, _ in conditions(options.where):
        if not any(table.has(name) for table in tables):
            known = dict.fromkeys(known for table in tables for known in table.names if known)
            raise unknown_name("--where column", name, known)


def matching(tables: Sequence[Table], options: TableOptions, notes: list[str]) -> list[Bools]:
    """Each table's rows that --where keeps. Values for one column are alternatives."""
    wanted = defaultdict(list)
    for name, value in conditions(options.where):
        wanted[name.casefold()].append((name, value))
    keeps = [np.ones(len(table.rows), dtype=bool) for table in tables]
    for pairs in wanted.values():
        name = pairs[0][0]
        columns = {j: one.column(name, "--where") for j, one in enumerate(tables) if one.has(name)}
        values = [value for _, value in pairs]
        for j, keep in _holding(columns, name, values).items():
            keeps[j] &= keep
    kept, total = sum(int(keep.sum()) for keep in keeps), sum(map(len, keeps))
    if not kept:
        raise InputError("No row meets every --where. Give fewer.")
    if kept < total:
        notes.append(f"--where kept {kept:,} of {total:,} rows.")
    return keeps


def _holding(columns: dict[int, Column], name: str, values: list[str]) -> dict[int, Bools]:
    """Each column's rows that hold one of the values. Every value must stand somewhere."""
    found = {j: np.zeros(len(column.codes), dtype=bool) for j, column in columns.items()}
    for value in values:
        hits = {j: _spells(column.labels, value) for j, column in columns.items()}
        if columns and not any(hit.any() for hit in hits.values()):
            labels = dict.fromkeys(label for one in columns.values() for label in one.labels)
            raise InputError(
                f"No row has {quoted(value)} in {quoted(name)}, which holds "
                f"{listed(list(labels))}. Check --where, and repeat it for several values."
            )
        for j, column in columns.items():
            found[j] |= hits[j][column.codes]
    return found


def _spells(labels: list[str], value: str) -> Bools:
    found = np.array(loose_keys(labels), dtype=object) == loose_keys([value])[0]
    yes_or_no = len(labels) < 8 and all(truth(label) is not None for label in labels if label)
    if yes_or_no and truth(value) is not None:
        found |= [truth(label) == truth(value) for label in labels]
    return np.asarray(found, dtype=bool)


def named_rows(who: Column, keep: Bools, codes: Sequence[str], notes: list[str]) -> Bools:
    """Those of the rows in `keep` that name an expert. `codes` stand for no name."""
    nameless = keep & np.any([who.holds(code) for code in ["", *codes]], axis=0)
    if nameless.any():
        note = (
            f"Dropped {counted(int(nameless.sum()), 'row')} with no expert in {who.title} "
            f"(first: {who.row(first(nameless))})."
        )
        if written := [code for code in codes if code]:
            note += f" If {listed(written)} is an expert, list it in --only."
        notes.append(note)
    return np.asarray(keep & ~nameless)


def is_total(labels: list[str]) -> Bools:
    found = {match[1] for match in _TOTAL_LABEL.finditer("\n".join(["", *labels, ""]).casefold())}
    if not found:
        return np.zeros(len(labels), dtype=bool)
    return np.array([label.casefold().removesuffix(":") in found for label in labels])


def without_totals(table: Table, options: TableOptions) -> Table:
    """A row is dropped only if it cannot be an event, since an event may be called Total."""
    labelled: dict[int, Column | None] = {len(table.rows) - 1: None}
    for column in table.columns[:_LABEL_COLUMNS]:
        if column.values is None:
            rows = np.flatnonzero(is_total(column.labels)[column.codes])
            if len(rows) <= _MOST_TOTALS:
                labelled |= dict.fromkeys(rows.tolist(), column)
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

    outcome = [column.text(row) for column in named(outcome_name(options))]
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
