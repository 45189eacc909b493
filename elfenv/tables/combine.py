"""From several tables to one: keeping some rows, stacking files, and joining the outcomes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from elfenv.support.arrays import Bools, Ints
from elfenv.support.errors import InputError, unknown_name
from elfenv.tables import limits
from elfenv.tables.cells import (
    as_argument,
    clean,
    conditions,
    items,
    listed,
    loose_keys,
    quoted,
    truth,
)
from elfenv.tables.events import Events
from elfenv.tables.outcomes import class_key, is_unresolved
from elfenv.tables.sources import Source
from elfenv.tables.table import Column, Rows, Table, Text, combined, first, first_rows
from elfenv.tables.times import possible_times, read_times
from elfenv.tables.types import TableOptions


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
        found = {j: np.zeros(len(column.labels), dtype=bool) for j, column in columns.items()}
        for _, value in pairs:
            hits = {j: _spells(column.labels, value) for j, column in columns.items()}
            if columns and not any(hit.any() for hit in hits.values()):
                labels = dict.fromkeys(label for one in columns.values() for label in one.labels)
                raise InputError(
                    f"No row has {quoted(value)} in {quoted(name)}, which holds "
                    f"{listed(list(labels))}. Check --where, and repeat it for several values."
                )
            found = {j: found[j] | hits[j] for j in hits}
        for j, column in columns.items():
            keeps[j] &= found[j][column.codes]
    kept, total = sum(int(keep.sum()) for keep in keeps), sum(map(len, keeps))
    if not kept:
        raise InputError("No row meets every --where. Give fewer.")
    if kept < total:
        notes.append(f"--where kept {kept:,} of {total:,} rows.")
    return keeps


def _spells(labels: list[str], value: str) -> Bools:
    found = np.array(loose_keys(labels), dtype=object) == loose_keys([value])[0]
    meanings = [truth(label) for label in labels if label] if len(labels) < 8 else [None]
    if truth(value) is not None and None not in meanings:
        found |= [truth(label) == truth(value) for label in labels]
    return np.asarray(found, dtype=bool)


def stack(
    tables: Sequence[Table], sources: Sequence[Source], options: TableOptions, notes: list[str]
) -> Table:
    """One table below another, with columns matched by name."""
    if items(options.forecast) or options.option or any(one.has("forecast") for one in tables):
        tables = _with_experts(tables, sources, options)
    parts: dict[tuple[str, int], dict[int, Column]] = defaultdict(dict)
    for index, table in enumerate(tables):
        alike = Counter(name.casefold() for name in table.names)
        seen: Counter[str] = Counter()
        for column in table.columns:
            key = column.name if alike[column.name.casefold()] > 1 else column.name.casefold()
            parts[key, seen[key]][index] = column
            seen[key] += 1
    limits.require_shape(sum(len(table.rows) for table in tables), len(parts))
    rows, columns, uneven = Rows.stacked([table.rows for table in tables]), [], []
    needed = {name.casefold() for name in _needed(options)}
    for place, found in enumerate(parts.values()):
        name = next(iter(found.values())).name
        if lacking := [one.title for j, one in enumerate(sources) if j not in found]:
            if name.casefold() in needed:
                raise InputError(
                    f"There is no column {quoted(name)} in {lacking[0]}, as there is in "
                    f"{sources[min(found)].title}. Name the columns alike in every file. A file "
                    "of outcomes goes to --outcomes."
                )
            uneven += [name] * bool(name)
        pieces = [found.get(j) or _constant(name, "", one.rows) for j, one in enumerate(tables)]
        numbers = [piece.values for piece in pieces if piece.values is not None]
        values = np.concatenate(numbers) if len(numbers) == len(pieces) else None
        columns.append(Column(name, rows, partial(_stacked_text, pieces), values, place))
    if uneven:
        notes.append(f"Not every file has {listed(uneven)}. Where absent, it is read as blank.")
    return Table(columns, rows, notes)


def _needed(options: TableOptions) -> list[str]:
    names = [*items(options.event or "event"), *items(options.forecast or "forecast")]
    names += items([options.option or "", options.time or ""])
    return names + items(options.outcome or "outcome") * (options.outcomes is None)


def _with_experts(
    tables: Sequence[Table], sources: Sequence[Source], options: TableOptions
) -> list[Table]:
    """A table without an expert column gets one that holds its source's name."""
    name = clean(str(options.expert or "expert"))
    if options.expert and not any(table.has(name) for table in tables):
        return list(tables)  # Reading them names the unknown column.
    named = []
    for table, source in zip(tables, sources, strict=True):
        if not table.has(name):
            if source.expert is None:
                raise InputError(
                    f"{source.title} names no expert. Give --expert, or pass a dict from each "
                    "expert's name to its DataFrame."
                )
            column = _constant(name, clean(source.expert), table.rows)
            table = replace(table, columns=[*table.columns, column])
        named.append(table)
    return named


def _constant(name: str, label: str, rows: Rows) -> Column:
    values = None if label else np.full(len(rows), np.nan)
    text = np.zeros(len(rows), dtype=np.int64), [label] * bool(len(rows))
    return Column(name, rows, lambda: text, values)


def _stacked_text(pieces: Sequence[Column]) -> Text:
    everyone = np.array([label for piece in pieces for label in piece.labels], dtype=object)
    merged, labels = pd.factorize(everyone)
    starts = np.cumsum([0, *(len(piece.labels) for piece in pieces)])
    codes = np.concatenate([piece.codes + starts[j] for j, piece in enumerate(pieces)])
    return merged[codes], labels.tolist()


def join(
    table: Table, results: Table, outcome: Column, options: TableOptions
) -> tuple[Table, Column]:
    """The outcome for each row of forecasts. The table gains any times that only `results` has."""
    keys = _key_columns(table, results, outcome, options)
    ours, theirs = zip(*(_shared_codes(*pair, options, table.notes) for pair in keys), strict=True)
    codes, _ = pd.factorize(combined(*map(np.concatenate, zip(theirs, ours, strict=True))))
    named = Events.named_by([their for _, their in keys])
    theirs_joint, ours_joint = codes[: len(results.rows)], codes[len(results.rows) :]
    starts = first_rows(theirs_joint)
    events = Events(theirs_joint, len(starts), lambda: named.names[named.of_row[starts]])
    meanings = [
        class_key(label if truth(label) is None else f"{truth(label)}") for label in outcome.labels
    ]
    said = pd.factorize(np.array(meanings, dtype=object))[0].astype(float)
    said[is_unresolved(outcome, items(options.missing))] = np.nan
    try:
        events.agreed(outcome, said[outcome.codes])
    except InputError as error:
        raise InputError(
            f"{error} Or keep some rows with --where, or read options with --option."
        ) from None
    source = np.full(codes.max() + 1, -1)
    source[: len(events)] = starts
    resolved = np.flatnonzero(~np.isnan(said[outcome.codes]))
    source[theirs_joint[resolved]] = resolved
    index = source[ours_joint]
    _note_unmatched(keys, index < 0, ours_joint, table.notes)
    times = {"--time": options.time, "--close": options.close}
    added = {
        results.column(name, flag)
        for flag, name in times.items()
        if name is not None and results.has(name) and not table.has(name)
    }
    columns = [*table.columns, *(one.take(index) for one in results.columns if one in added)]
    return replace(table, columns=columns), outcome.take(index)


def _key_columns(
    table: Table, results: Table, outcome: Column, options: TableOptions
) -> list[tuple[Column, Column]]:
    names = items(options.event, whole=set(table.names))
    ours = [table.column(name, "--event") for name in names]
    shared = [column for column in ours if results.has(column.name)]
    if not shared:
        common = [name for name in table.names if name and results.has(name)]
        raise InputError(
            "--outcomes is joined on the --event columns, which both tables must name alike. "
            + (
                f"Both have {listed(common)}, so try --event {as_argument(*common[:5])}."
                if common
                else f"The forecasts have {listed(table.names, 20)}, and the outcomes "
                f"{listed(results.names, 20)}."
            )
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


def _shared_codes(
    ours: Column, theirs: Column, options: TableOptions, notes: list[str]
) -> tuple[Ints, Ints]:
    """Codes for both columns. Two files may spell one key as 01 and 1, or one date in two ways."""

    def places(our_keys: list[Any], their_keys: list[Any]) -> Ints:
        index = pd.Index(their_keys, dtype=object)
        once = np.flatnonzero(~index.duplicated(keep=False))
        found = index[once].get_indexer(pd.Index(our_keys, dtype=object))
        return np.append(once, -1).take(np.asarray(found, dtype=np.int64))

    found = exact = places(ours.labels, theirs.labels)
    if (exact < 0).any():
        loose = places(loose_keys(ours.labels), loose_keys(theirs.labels))
        if (loose < 0).all() and all(_spells_dates(column) for column in (ours, theirs)):
            loose = places(*(_dates(column, options.day_first) for column in (ours, theirs)))
        # A key that is matched as it stands is no other key's match.
        found = np.where((exact < 0) & ~np.isin(loose, exact), loose, exact)
        if (respelled := found != exact).any():
            code = first(respelled)
            notes.append(
                f"In {ours.title}, matched {quoted(ours.labels[code])} to "
                f"{quoted(theirs.labels[found[code]])} in the outcomes"
                + f", and {int(respelled.sum()) - 1:,} more like it" * bool(respelled.sum() > 1)
                + "."
            )
    unmatched = (found < 0) | np.array([not label for label in ours.labels])
    found = np.where(unmatched, len(theirs.labels) + np.arange(len(found)), found)
    # Rows of outcomes with a blank key, such as remarks, belong to no event.
    blank = theirs.holds("")
    return found[ours.codes], np.where(
        blank, found.max() + len(blank) + blank.cumsum(), theirs.codes
    )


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
