"""Which flag would read a table better, judged from the columns that no flag names."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from elfenv.support.arrays import Floats, Ints
from elfenv.support.errors import InputError, TooLargeError
from elfenv.support.words import counted
from elfenv.tables.cells import NO_NAME, as_argument, items, listed, loose_keys, quoted
from elfenv.tables.events import Events
from elfenv.tables.gaps import Panel
from elfenv.tables.table import Column, Table, combined, first, first_rows, repeats
from elfenv.tables.times import possible_times
from elfenv.tables.types import TableOptions

_TIME_NAME = re.compile(
    r"(.*[ _.])?(time|timestamp|date|day|week|year|season|round|cycle|at)", re.IGNORECASE
)
_CLOSE_NAME = re.compile(r"clos|resol|deadline|due|suspend|expir|cutoff|(\b|_)end", re.IGNORECASE)
_OPTION_NAME = re.compile(r"option|answer|choice|output_type_id", re.IGNORECASE)
_KIND_NAME = re.compile(r"(.*[ _.])?(type|kind)|target", re.IGNORECASE)
_SAMPLED_EVENTS = 5_000
_MOST_TIME_COLUMNS = 4


def _readings(column: Column, rows: Ints, day_first: bool | None = None) -> list[Floats]:
    """The times in these rows, in each way that they can be read. Mostly there is none."""
    named = bool(_TIME_NAME.fullmatch(column.name))
    if column.values is not None and not named:
        return []
    found = []
    for part in (rows[:20], rows):  # The first rows settle most columns.
        found = [
            times.values
            for times in possible_times(column.take(part), day_first)
            if not np.isnan(times.values).all()
            and (named or (times.dated and not column.text(part[0]).isdigit()))
        ]
        if not found:
            break
    return found


def note_times(
    table: Table, events: Events, played: Ints, options: TableOptions, *, long: bool
) -> None:
    """Say where dates run against the order of play, or show that forecasts came late."""
    if options.close is not None:
        return
    sample = played[:: 1 + len(played) // _SAMPLED_EVENTS]
    sampled = np.zeros(len(events), dtype=bool)
    sampled[sample] = True
    rows = np.flatnonzero(sampled[events.of_row])[: 20 * _SAMPLED_EVENTS]
    dated: dict[Column, list[Floats]] = {}
    columns = table.columns[:1] if options.transpose else table.columns
    for column in columns:
        if readings := _readings(column, rows, options.day_first):
            dated[column] = readings
        if len(dated) == _MOST_TIME_COLUMNS:
            break
    part = replace(events, of_row=events.of_row[rows])
    if options.time is None:
        _note_disorder(dated, part, sample, table.notes)
    if long:
        _note_late_forecasts(dated, part, table, options)


def _note_disorder(
    dated: dict[Column, list[Floats]], events: Events, played: Ints, notes: list[str]
) -> None:
    disordered = {}
    for column, readings in dated.items():
        latest = [events.latest(times, np.arange(len(times)))[played] for times in readings]
        steps = [np.diff(times[~np.isnan(times)]) for times in latest]
        if all((step < 0).any() for step in steps):
            disordered[column] = any((step <= 0).all() for step in steps)
    if disordered:
        # A date says more than a year, and a forecast's more than a deadline.
        column = max(disordered, key=lambda one: (not _closes(one), len(set(dated[one][0]))))
        how = "run backwards" if disordered[column] else "are out of order"
        notes.append(
            f"The dates in {column.title} {how}, but events are played in file order. "
            f"--time {as_argument(column.name)} would sort them."
        )


def _closes(column: Column) -> bool:
    return bool(_CLOSE_NAME.search(column.name))


def _note_late_forecasts(
    dated: dict[Column, list[Floats]], events: Events, table: Table, options: TableOptions
) -> None:
    times = {column: readings[0] for column, readings in dated.items()}
    rows = np.arange(len(events.of_row))
    fixed = [
        column
        for column, values in times.items()
        if not (values < events.latest(values, rows)[events.of_row]).any()
    ]
    closes = [column for column in fixed if _closes(column)]
    if options.time is not None:
        made = [column for column in times if column is table.column(options.time, "--time")]
    else:
        made = [column for column in times if column not in fixed]
        if not made:
            made = [column for column in times if column not in closes]
        elif not closes:
            closes = fixed
    for close in closes:
        for time in made:
            late = times[time] > times[close]
            unnamed = options.time is None and time not in fixed and _closes(close)
            if time is not close and late.mean() < 0.5 and (late.any() or unnamed):
                table.notes.append(_for_unused_close(time, close, options, late=bool(late.any())))
                return


def _for_unused_close(time: Column, close: Column, options: TableOptions, *, late: bool) -> str:
    if options.time is None:
        unused = f"Two time columns are unused: {time.title} and {close.title}."
    else:
        unused = f"The time column {close.title} is unused."
    some = ", and there are some" if late else ""
    return (
        f"{unused} --time {as_argument(time.name)} with --close {as_argument(close.name)} would "
        f"drop late forecasts{some}."
    )


def _time_column(columns: Sequence[Column]) -> Column | None:
    found = [one for one in columns if _readings(one, np.arange(min(len(one.rows), 200)))]
    return min(found, key=_closes, default=None)


def time_for_updates(differing: Sequence[Column]) -> str:
    """The advice for repeated forecasts, if one of the columns that tell them apart is a time."""
    column = _time_column(differing)
    if not column:
        return ""
    return f"If these are updates, add --time {as_argument(column.name)}, and the last counts."


def option_column(
    unused: Sequence[Column], forecasts: Sequence[Column], rows: Ints
) -> Column | None:
    """The column that makes these rows, of one event and expert, a forecast's options."""
    if len(forecasts) > 1:
        return None
    values = forecasts[0].numbers()[rows]
    for column in sorted(unused, key=lambda one: not _OPTION_NAME.search(one.name)):
        codes = column.codes[rows]
        if len(set(codes)) > 1 and not _time_column([column]):
            total = values[~repeats(codes)].sum()
            reused = len(column.labels) < len(column.codes)
            whole = min(abs(total - 1), abs(total / 100 - 1)) < 0.02
            if _OPTION_NAME.search(column.name) or (whole and reused):
                return column
    return None


def for_repeats(
    unused: Sequence[Column], forecasts: Sequence[Column], rows: Ints, options: TableOptions
) -> str:
    """The advice for rows in which one expert forecasts one event."""
    differing = [column for column in unused if len(set(column.codes[rows])) > 1]
    cures = []
    if options.option is None and (column := option_column(differing, forecasts, rows)):
        cures.append(f"If these are its options, add --option {as_argument(column.name)}.")
    if options.time is None and (cure := time_for_updates(differing)):
        cures.append(cure)
    if cures:
        return " ".join(cures)
    cure = "Keep one of the rows, or add the column that tells them apart to --event"
    if names := [column.name for column in differing if column.name]:
        cure += f" or --where: they differ in {listed(names, 5)}"
    return f"{cure}."


@contextmanager
def filtering(
    unused: Sequence[Column], splits_forecasts: Callable[[Column], bool]
) -> Iterator[None]:
    """Add to an error that the table mixes kinds of rows, as a hub's files do."""
    try:
        yield
    except TooLargeError:
        raise
    except InputError as error:
        for column in unused:
            of_kinds = _KIND_NAME.fullmatch(column.name) and 1 < len(column.labels) <= 10
            if of_kinds and not splits_forecasts(column):
                raise InputError(
                    f"{error} The rows are of several kinds, {listed(column.labels)}: --where "
                    f"{as_argument(column.name)}=KIND would keep one."
                ) from None
        raise


def note_ignored_columns(names: Sequence[str], notes: list[str]) -> None:
    if names:
        notes.append(f"Ignored {counted(len(names), 'other column')}: {listed(names)}.")


def note_doubtful_experts(experts: Sequence[str], options: TableOptions, notes: list[str]) -> None:
    """Say so if an expert's name, such as NA, may stand for no name."""
    doubtful = [name for name in experts if name.casefold() in NO_NAME]
    if doubtful and not items(options.only):
        notes.append(
            f"Kept {listed(doubtful)} among the experts. If that stands for no name, leave it out "
            "with --ignore."
        )


def note_alike_names(column: Column, things: str, notes: list[str]) -> None:
    """Say so if two names differ only as 01 and 1 do, or are two spellings of one date."""
    spellings: list[list[Any]] = [loose_keys(column.labels)]
    if len(column.labels) <= _SAMPLED_EVENTS and column.values is None:
        spellings += [times.tolist() for times in _readings(column, first_rows(column.codes))]
    keys = min(spellings, key=lambda keys: len(set(keys)))
    if pairs := len(keys) - len(set(keys)):
        other = first(np.asarray(pd.Index(keys, dtype=object).duplicated()) & pd.notna(keys))
        one = keys.index(keys[other])
        more = f" So are {counted(pairs - 1, 'more pair')}." if pairs > 1 else ""
        notes.append(
            f"In {column.title}, {quoted(column.labels[one])} and {quoted(column.labels[other])} "
            f"are taken for two {things}.{more} If they are one, spell them one way."
        )


def note_option_rows(columns: Sequence[Column], panel: Panel, notes: list[str]) -> None:
    """Say so if yes/no events come in sets, of which one happens and whose chances sum to 1."""
    resolved = panel.outcomes >= 0
    if len(columns) < 2 or not resolved.any():
        return
    starts = first_rows(panel.events.of_row)[resolved]
    for column in reversed(columns):
        sets = combined(*(other.codes[starts] for other in columns if other is not column))
        several = np.bincount(sets) > 1
        happened = np.bincount(sets, panel.outcomes[resolved])[several]
        if several.mean() <= 0.5 or (happened == 1).mean() < 0.9:
            continue
        chances = panel.reports[resolved, :, 0].T
        totals = np.array([np.bincount(sets, chance)[several] for chance in chances])
        totals = totals[~np.isnan(totals)]
        if len(totals) and (abs(totals - 1) < 0.03).mean() >= 0.9:
            notes.append(
                f"Rows that differ only in {column.title} look like the options of one event, yet "
                f"each is scored as an event of its own. --option {as_argument(column.name)}, with "
                "that column taken out of --event, would read them as one."
            )
            return
