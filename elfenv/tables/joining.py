"""Joining a table of outcomes to the forecasts, on the columns that name an event.

The join uses those --event columns that the outcomes have, and --option if they have it. They may
also hold the --time or --close column. --sheet, --header-row and --transpose describe the forecasts
alone.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from elfenv.support.arrays import Bools, Floats, Ints
from elfenv.support.errors import InputError
from elfenv.tables.cells import (
    as_items,
    items,
    listed,
    loose_keys,
    missing_codes,
    quoted,
    time_flags,
)
from elfenv.tables.events import Events, unnamed
from elfenv.tables.outcomes import is_unresolved, outcome_key, void_throughout
from elfenv.tables.table import Column, Table, combined, first, first_rows
from elfenv.tables.times import possible_times, read_times
from elfenv.tables.types import TableOptions


def join(
    table: Table, results: Table, outcome: Column, options: TableOptions
) -> tuple[Table, Column, Callable[[Bools], None]]:
    """The table with any times that only `results` has, each row's outcome, and a check.

    The check refuses conflicting outcomes for the rows that it is given. It comes later, since only
    the layout can tell which rows hold a forecast that counts.
    """
    keys = _key_columns(table, results, outcome, options)
    # The rows of outcomes come first, so that their events are numbered from 0.
    shared = [_shared_codes(ours, theirs, options, table.notes) for ours, theirs in keys]
    codes, _ = pd.factorize(combined(*shared))
    their_codes, our_codes = codes[: len(results.rows)], codes[len(results.rows) :]
    starts = first_rows(their_codes)
    named = Events.named_by([theirs for _, theirs in keys])
    events = Events(their_codes, len(starts), lambda: named.names[named.of_row[starts]])
    nameless = unnamed([ours for ours, _ in keys])
    outcome = void_throughout(outcome, events, options, table.notes)
    said = _meanings(outcome, options)
    resolved = np.flatnonzero(~np.isnan(said))
    row_of_event = np.full(codes.max() + 1, -1)
    row_of_event[: len(events)] = starts
    row_of_event[their_codes[resolved]] = resolved
    index = np.where(nameless, -1, row_of_event[our_codes])
    _note_unmatched(keys, index < 0, our_codes, table.notes)
    added = {
        results.column(name, flag)
        for flag, name in time_flags(options).items()
        if results.has(name) and not table.has(name)
    }
    columns = [*table.columns, *(one.take(index) for one in results.columns if one in added)]

    def refuse_conflicts(rows: Bools) -> None:
        try:
            events.agreed(outcome, said, np.isin(their_codes, our_codes[rows & ~nameless]))
        except InputError as error:
            raise InputError(
                f"{error} Or keep some rows with --where, or read options with --option."
            ) from None

    return replace(table, columns=columns), outcome.take(index), refuse_conflicts


def _meanings(outcome: Column, options: TableOptions) -> Floats:
    """For each row, a code that is the same for one outcome however spelled. NaN for none."""
    keys = np.array([outcome_key(label) for label in outcome.labels], dtype=object)
    codes = pd.factorize(keys)[0].astype(float)
    codes[is_unresolved(outcome, missing_codes(options.missing))] = np.nan
    return codes[outcome.codes]


def _key_columns(
    table: Table, results: Table, outcome: Column, options: TableOptions
) -> list[tuple[Column, Column]]:
    names = items(options.event, whole=set(table.names))
    ours = [table.column(name, "--event") for name in names]
    shared = [column for column in ours if results.has(column.name)]
    if not shared:
        common = [name for name in table.names if name and results.has(name)]
        if common:
            advice = f"Both have {listed(common)}, so try --event {as_items(*common[:5])}."
        else:
            advice = (
                f"The forecasts have {listed(table.names, 20)}, and the outcomes "
                f"{listed(results.names, 20)}."
            )
        raise InputError(
            "--outcomes is joined on the --event columns, which both tables must name alike. "
            f"{advice}"
        )
    if len(shared) < len(ours):
        table.notes.append(
            f"Joined the outcomes on {listed([column.name for column in shared])}, since they have "
            f"no {listed([column.name for column in ours if column not in shared])}."
        )
    option = options.option
    if option and results.has(option) and results.column(option, "--option") is not outcome:
        shared.append(table.column(option, "--option"))
    return [(column, results.column(column.name, "--event")) for column in shared]


def _shared_codes(ours: Column, theirs: Column, options: TableOptions, notes: list[str]) -> Ints:
    """A code for each of their rows and then each of ours, which is the same where keys match."""
    found = _matching_labels(ours, theirs, options, notes)
    found = np.where(found < 0, len(theirs.labels) + np.arange(len(found)), found)
    return np.concatenate([theirs.codes, found[ours.codes]])


def _matching_labels(ours: Column, theirs: Column, options: TableOptions, notes: list[str]) -> Ints:
    """Their code for each of our labels, or -1. Two files may spell one key as 01 and 1."""
    exact = _places(ours.labels, theirs.labels)
    if (exact >= 0).all():
        return exact
    loose = _places(loose_keys(ours.labels), loose_keys(theirs.labels))
    blank = np.array([not label for label in ours.labels])
    if (blank | (loose < 0)).all() and _spells_dates(ours) and _spells_dates(theirs):
        loose = _places(_dates(ours, options.day_first), _dates(theirs, options.day_first))
    # A key that is matched as it stands is no other key's match.
    found = np.where((exact < 0) & ~np.isin(loose, exact), loose, exact)
    respelled = found != exact
    if respelled.any():
        code, others = first(respelled), int(respelled.sum()) - 1
        more = f", and {others:,} more like it" if others else ""
        notes.append(
            f"In {ours.title}, matched {quoted(ours.labels[code])} to "
            f"{quoted(theirs.labels[found[code]])} in the outcomes{more}."
        )
    return found


def _places(our_keys: list[Any], their_keys: list[Any]) -> Ints:
    """Where each of our keys stands among theirs, or -1 unless it stands there just once."""
    index = pd.Index(their_keys, dtype=object)
    once = np.flatnonzero(~index.duplicated(keep=False))
    found = index[once].get_indexer(pd.Index(our_keys, dtype=object))
    return np.append(once, -1).take(np.asarray(found, dtype=np.int64))


def _spells_dates(column: Column) -> bool:
    return any(one.dated for one in possible_times(column, None))


def _dates(column: Column, day_first: bool | None) -> list[float]:
    (times,) = read_times([column], day_first, [])
    return list(times.values[first_rows(column.codes)].tolist())


def _note_unmatched(
    keys: list[tuple[Column, Column]], unmatched: Bools, codes: Ints, notes: list[str]
) -> None:
    if not unmatched.any():
        return
    row = first(unmatched)
    example = quoted(" / ".join(ours.text(row) for ours, _ in keys))
    if unmatched.all():
        raise InputError(
            f"No forecast has a row in the outcomes. The forecasts name events like {example}, and "
            f"the outcomes like {quoted(' / '.join(theirs.text(0) for _, theirs in keys))}. Check "
            "--event, and spell them alike."
        )
    notes.append(
        f"The outcomes have no row for {len(pd.unique(codes[unmatched])):,} of the "
        f"{len(pd.unique(codes)):,} values of {listed([ours.name for ours, _ in keys])}, such as "
        f"{example}."
    )
