"""Tables with a row for each expert and a column for each event, turned into wide ones.

--outcome names a row, and --expert the column of names. Columns with no outcome, such as an
entrant's age, are dropped. If no column names the experts, they are numbered by row.
"""

import re
from dataclasses import replace

import numpy as np

from elfenv.support.arrays import Bools
from elfenv.support.errors import InputError
from elfenv.support.words import counted
from elfenv.tables import limits
from elfenv.tables.cells import (
    NO_NAME,
    UNRESOLVED,
    conditions,
    items,
    listed,
    loose_keys,
    matches,
    outcome_name,
    placeholders,
    quoted,
    time_flags,
)
from elfenv.tables.odds import fractional_odds
from elfenv.tables.row_filters import is_total, named_rows
from elfenv.tables.table import Column, Rows, Table, combined, text_column
from elfenv.tables.types import TableOptions

_OF_NAMES = re.compile(r"name|expert|forecaster|user|who|model|entrant|\bid\b", re.IGNORECASE)


def transpose(
    table: Table, keep: Bools, results: Table | None, options: TableOptions
) -> tuple[Table, TableOptions]:
    """The wide table of the experts in `keep`, and the options that remain to be applied to it."""
    if items(options.forecast) or options.option:
        raise InputError("--transpose reads a column for each event: drop --forecast and --option.")
    outcome = outcome_name(options)
    who = _names(table, outcome, options)
    event = next(iter(items(options.event)), "event")
    others = [column for column in table.columns if column is not who]
    if not options.expert and _is_event(who, event, results):
        others, who = table.columns, _numbered(who, keep, table.notes)
    elif not options.expert and (entrants := _unnamed_entrants(who, keep, options)).any():
        who = _numbered(who, entrants, table.notes)
    names = who.texts().tolist()
    outcome_rows = matches(outcome, names) if options.outcomes is None else []
    if options.outcomes is None and not outcome_rows:
        raise InputError(
            f"No row is named {quoted(outcome)} in the column {who.title}. Say which one holds "
            f"what happened, with --outcome. The last rows are {listed(names[-10:])}."
        )
    ignored = items(options.ignore, whole={*table.names, *names})
    left_out = [*ignored, *(name for name, _ in conditions(options.where))]
    reserved = {table.columns[j] for name in left_out for j in matches(name, table.names)}
    events = [column for column in others if column not in reserved]
    if outcome_rows:
        events = _with_outcomes(events, outcome_rows[0], table.notes)
    if texts := [one for one in events if _holds_no_forecast(one, options)]:
        titles = listed([one.name for one in texts])
        table.notes.append(f"Ignored {counted(len(texts), 'column')} with no numbers: {titles}.")
        events = [one for one in events if not _holds_no_forecast(one, options)]
    if not events:
        raise InputError("No column holds an event with an outcome. Check --outcome and --ignore.")
    keep = _experts(who, keep, options, table.notes)
    for name in (outcome, *time_flags(options).values()):
        keep[matches(name, names)] = True
    limits.require_at_most(limits.CELLS, int(keep.sum()) * len(events), "cells")
    for column in events:
        if column.absent is not None:
            column.take(np.flatnonzero(keep)).require_cells()
    cells = np.stack([column.texts()[keep] for column in events], axis=1)
    numbers = np.array([column.place + 1 for column in events])
    rows = replace(Rows.numbered(numbers, "column"), across="row")
    columns = [text_column(event, [column.name for column in events], rows)]
    columns += [
        text_column(name, row, rows) for name, row in zip(who.texts()[keep], cells, strict=True)
    ]
    experts = [name for name in ignored if not matches(name, table.names)]
    return Table(columns, rows, table.notes), replace(options, event=[event], ignore=experts)


def _names(table: Table, outcome: str, options: TableOptions) -> Column:
    """--expert, or else the column that names the row of outcomes, or else the first."""
    if options.expert:
        return table.column(options.expert, "--expert")
    texts = (column for column in table.columns if column.values is None)
    return next((one for one in texts if matches(outcome, one.labels)), table.columns[0])


def _is_event(column: Column, event: str, results: Table | None) -> bool:
    if not (column.name and results and results.has(event)):
        return False
    return loose_keys([column.name])[0] in loose_keys(results.column(event, "--event").labels)


def _unnamed_entrants(who: Column, keep: Bools, options: TableOptions) -> Bools:
    """The experts' rows, if their column is blank, or holds a few kinds rather than names."""
    entrants = keep & ~is_total(who.labels)[who.codes]
    for name in (outcome_name(options), *time_flags(options).values()):
        entrants &= ~np.isin(who.codes, matches(name, who.labels))
    named = entrants & np.array([name.casefold() not in NO_NAME for name in who.labels])[who.codes]
    distinct = len(np.unique(combined(who.codes, who.rows.sources)[named]))
    flagged = items(options.only, who.labels) + items(options.ignore, who.labels)
    holds_names = distinct > named.sum() / 2 or (named.any() and _OF_NAMES.search(who.name))
    if holds_names or any(matches(name, who.labels) for name in flagged):
        return np.zeros(len(keep), dtype=bool)
    return entrants


def _numbered(who: Column, entrants: Bools, notes: list[str]) -> Column:
    notes.append(
        f"Numbered the experts by row, since the column {who.title} does not name them. If "
        "another does, give it to --expert."
    )
    names = who.texts()
    names[entrants] = [who.row(row) for row in np.flatnonzero(entrants).tolist()]
    return text_column(who.name, names, who.rows, who.place)


def _holds_no_forecast(column: Column, options: TableOptions) -> bool:
    if options.odds and not np.isnan(fractional_odds(column)).all():
        return False
    return bool(np.isnan(column.numbers()).all())


def _with_outcomes(columns: list[Column], row: int, notes: list[str]) -> list[Column]:
    """The others are unresolved events, or facts about the experts such as their age."""
    for column in columns:
        # An outcome that was lost further left would shift the others to the wrong events.
        if column.absent is not None and not np.isnan(column.numbers()).all():
            column.take(np.array([row])).require_cells()
    none = [column for column in columns if column.text(row).casefold() in UNRESOLVED]
    if names := [column.name for column in none if column.name]:
        notes.append(f"Dropped {counted(len(names), 'column')} with no outcome: {listed(names)}.")
    dropped = set(none)
    return [column for column in columns if column not in dropped]


def _experts(who: Column, keep: Bools, options: TableOptions, notes: list[str]) -> Bools:
    keep = named_rows(who, keep, placeholders(who.labels, options), notes)
    if not items(options.only):
        for row in np.flatnonzero(keep & is_total(who.labels)[who.codes]).tolist():
            notes.append(
                f"Skipped {who.row(row)}, {quoted(who.text(row))}, as a totals row. If it is an "
                "expert, list it in --only."
            )
            keep[row] = False
    return keep
