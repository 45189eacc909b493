"""Several tables of forecasts as one, each below the one before."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from elfenv.support.arrays import Bools
from elfenv.support.errors import InputError
from elfenv.tables import limits
from elfenv.tables.cells import clean, items, listed, outcome_name, quoted
from elfenv.tables.sources import Source
from elfenv.tables.table import Column, Rows, Table, Text
from elfenv.tables.types import TableOptions


def stack(
    tables: Sequence[Table], sources: Sequence[Source], options: TableOptions, notes: list[str]
) -> Table:
    """One table below another, with columns matched by name."""
    if len(tables) == 1:
        return tables[0]
    if items(options.forecast) or options.option or any(one.has("forecast") for one in tables):
        tables = _with_experts(tables, sources, options, notes)
    parts = _columns_by_name(tables)
    limits.require_shape(sum(len(table.rows) for table in tables), len(parts))
    rows, columns, uneven = Rows.stacked([table.rows for table in tables]), [], []
    needed = {name.casefold() for name in _needed(options)}
    for place, found in enumerate(parts):
        name = next(iter(found.values())).name
        if lacking := [one.title for j, one in enumerate(sources) if j not in found]:
            if name.casefold() in needed:
                raise InputError(
                    f"There is no column {quoted(name)} in {lacking[0]}, as there is in "
                    f"{sources[min(found)].title}. Name the columns alike in every file. A file "
                    "of outcomes goes to --outcomes."
                )
            if name:
                uneven.append(name)
        pieces = [found.get(j) or _constant(name, "", one.rows) for j, one in enumerate(tables)]
        numbers = [piece.values for piece in pieces if piece.values is not None]
        values = np.concatenate(numbers) if len(numbers) == len(pieces) else None
        spell = partial(_stacked_text, pieces)
        columns.append(Column(name, rows, spell, values, place, _stacked_absences(pieces)))
    if uneven:
        notes.append(f"Not every file has {listed(uneven)}. Where absent, it is read as blank.")
    return Table(columns, rows, notes)


def _columns_by_name(tables: Sequence[Table]) -> list[dict[int, Column]]:
    """For each name, its column in each table that has it. Case counts if it tells two apart."""
    parts: dict[tuple[str, int], dict[int, Column]] = defaultdict(dict)
    for index, table in enumerate(tables):
        alike = Counter(name.casefold() for name in table.names)
        seen: Counter[str] = Counter()
        for column in table.columns:
            key = column.name if alike[column.name.casefold()] > 1 else column.name.casefold()
            parts[key, seen[key]][index] = column
            seen[key] += 1
    return list(parts.values())


def _needed(options: TableOptions) -> list[str]:
    names = [*items(options.event or "event"), *items(options.forecast or "forecast")]
    names += items([options.option or "", options.time or ""])
    if options.outcomes is None:
        names += items(outcome_name(options))
    return names


def _with_experts(
    tables: Sequence[Table], sources: Sequence[Source], options: TableOptions, notes: list[str]
) -> list[Table]:
    """A table without an expert column gets one that holds its source's name."""
    name = clean(str(options.expert or "expert"))
    if options.expert and not any(table.has(name) for table in tables):
        return list(tables)  # Reading them names the unknown column.
    if any(one.named_by_folder and not tables[j].has(name) for j, one in enumerate(sources)):
        notes.append("Named each expert after its folder, since the files' names do not tell.")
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
    codes = np.zeros(len(rows), dtype=np.int64)
    labels = [label] if len(rows) else []
    return Column(name, rows, lambda: (codes, labels), values)


def _stacked_absences(pieces: Sequence[Column]) -> Bools | None:
    if all(piece.absent is None for piece in pieces):
        return None
    return np.concatenate(
        [np.zeros(len(one.rows), bool) if one.absent is None else one.absent for one in pieces]
    )


def _stacked_text(pieces: Sequence[Column]) -> Text:
    everyone = np.array([label for piece in pieces for label in piece.labels], dtype=object)
    merged, labels = pd.factorize(everyone)
    starts = np.cumsum([0, *(len(piece.labels) for piece in pieces)])
    codes = np.concatenate([piece.codes + starts[j] for j, piece in enumerate(pieces)])
    return merged[codes], labels.tolist()
