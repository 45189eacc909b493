"""The long layout: one row for each event and expert."""

import numpy as np
import pandas as pd

from elfenv.arrays import Bools, Ints
from elfenv.errors import InputError
from elfenv.limits import MOST_EXPERTS
from elfenv.tables import limits
from elfenv.tables.cells import (
    clean,
    find,
    find_all,
    items,
    listed,
    matches,
    missing_codes,
    quoted,
)
from elfenv.tables.outcomes import BINARY, binary_outcomes, class_outcomes
from elfenv.tables.probabilities import (
    UNSAVED_FORMULA,
    binary_probabilities,
    class_probabilities,
    read_numbers,
)
from elfenv.tables.table import Column, Table, first
from elfenv.tables.types import Forecasts, TableOptions
from elfenv.words import counted


def is_long(table: Table, options: TableOptions) -> bool:
    named = matches("expert", table.names) and matches("forecast", table.names)
    return bool(options.expert or items(options.forecast) or named)


def read_long(table: Table, outcome_place: int, options: TableOptions) -> Forecasts:
    """Everything in the table, with NaN for no forecast and -1 for no outcome."""
    event_places = _places(table, "event", options)
    [expert_place] = _places(table, "expert", options)
    forecast_places = _places(table, "forecast", options)
    used = [outcome_place, expert_place, *event_places, *forecast_places]
    if len(set(used)) < len(used):
        twice = table.names[max(used, key=used.count)]
        raise InputError(
            f"The column {quoted(twice)} has two roles. --event, --expert, --forecast and "
            "--outcome each need their own columns."
        )
    if unused := [name for place, name in enumerate(table.names) if name and place not in used]:
        table.notes.append(f"Ignored {counted(len(unused), 'other column')}: {listed(unused)}.")

    events, event_names = _events([_names(table, place) for place in event_places])
    who = _names(table, expert_place)
    chosen = _chosen_experts(who, table, options)
    limits.require_at_most(
        limits.CELLS,
        len(event_names) * len(chosen) * len(forecast_places),
        "events × experts × forecast columns (--only takes fewer experts)",
    )
    seat = np.full(len(who.labels), -1)
    seat[chosen] = np.arange(len(chosen))
    keep = seat[who.codes] >= 0
    experts = seat[who.codes][keep]
    _refuse_repeats(who, events, event_names, keep)

    missing = missing_codes(options.missing)
    outcome = table.column(outcome_place)
    numbers = [read_numbers(table.column(place, keep), missing) for place in forecast_places]
    classes: tuple[str, ...] = BINARY
    if len(numbers) == 1:
        outcomes = binary_outcomes(outcome, missing)
        probabilities = binary_probabilities(
            numbers, experts[:, None], options.percent, table.notes
        )
    else:
        names = [table.names[place] for place in forecast_places]
        classes, order, outcomes = class_outcomes(outcome, names, missing, table.notes)
        probabilities = class_probabilities([numbers], options.percent, table.notes)[:, 0, order]
    reports = np.full((len(event_names), len(chosen), len(numbers)), np.nan)
    reports[events[keep], experts] = probabilities
    return Forecasts(
        experts=tuple(who.labels[code] for code in chosen),
        events=event_names,
        classes=classes,
        reports=reports,
        outcomes=_event_outcomes(outcome, outcomes, events, event_names),
    )


def _places(table: Table, role: str, options: TableOptions) -> list[int]:
    given = getattr(options, role)
    if not items(given):
        if not matches(role, table.names):
            raise InputError(
                f"A long table needs --event, --expert and --forecast. Give --{role}, "
                f"from the columns {listed(table.names, most=40)}."
            )
        given = role
    if role == "expert":
        return [find(clean(str(given)), table.names, "--expert column")]
    return find_all(given, table.names, f"--{role} column")


def _names(table: Table, place: int) -> Column:
    column = table.column(place)
    if "" in column.labels:
        row = first(column.codes == column.labels.index(""))
        raise column.error(row, "must name an event or expert. Fill it in, or delete the row.")
    if all(label.startswith("=") for label in column.labels):
        raise column.error(0, UNSAVED_FORMULA)
    return column


def _events(columns: list[Column]) -> tuple[Ints, tuple[str, ...]]:
    """Each row's event, numbered by first appearance, and the events' names."""
    events = columns[0].codes
    for column in columns[1:]:
        events, _ = pd.factorize(events * len(column.labels) + column.codes)
    starts = np.flatnonzero(~pd.Index(events).duplicated()).tolist()
    return events, tuple(" / ".join(column.text(row) for column in columns) for row in starts)


def _chosen_experts(who: Column, table: Table, options: TableOptions) -> list[int]:
    chosen = find_all(options.only, who.labels, "--only expert")
    known = {*who.labels, *table.names}
    # Other columns are ignored anyway, so naming one is harmless.
    ignored = [
        name
        for name in items(options.ignore, whole=known)
        if matches(name, who.labels) or not matches(name, table.names)
    ]
    left_out = set(find_all(ignored, who.labels, "--ignore expert"))
    if not chosen:
        chosen = [code for code in range(len(who.labels)) if code not in left_out]
        spellings: dict[str, int] = {}
        for code in chosen:
            other = spellings.setdefault(who.labels[code].casefold(), code)
            if other != code:
                raise who.error(
                    first(who.codes == code),
                    f"differs from {quoted(who.labels[other])} only in case. Use one spelling, "
                    "or if they are two experts, list both in --only.",
                )
    chosen = [code for code in chosen if code not in left_out]
    if not chosen:
        raise InputError("--ignore leaves no experts. Ignore fewer.")
    limits.require_at_most(MOST_EXPERTS, len(chosen), "experts (--only takes fewer)")
    return chosen


def _refuse_repeats(who: Column, events: Ints, names: tuple[str, ...], keep: Bools) -> None:
    pairs = events * len(who.labels) + who.codes
    if (repeated := pd.Index(pairs).duplicated() & keep).any():
        row = first(repeated)
        raise who.error(
            row,
            f"already forecast the event {quoted(names[events[row]])} in "
            f"{who.row(first(pairs == pairs[row]))}. Keep one of the rows, or add the column that "
            "tells them apart to --event.",
        )


def _event_outcomes(column: Column, outcomes: Ints, events: Ints, names: tuple[str, ...]) -> Ints:
    """One row of an event is enough to give its outcome, but no two may disagree."""
    resolved = np.flatnonzero(outcomes >= 0)
    sources = resolved[~pd.Index(events[resolved]).duplicated()]
    agreed = np.full(len(names), -1)
    agreed[events[sources]] = outcomes[sources]
    if (conflict := (outcomes >= 0) & (outcomes != agreed[events])).any():
        row = first(conflict)
        source = first((events == events[row]) & (outcomes >= 0))
        raise column.error(
            row,
            f"contradicts {quoted(column.text(source))} in {column.row(source)}, for the same "
            f"event {quoted(names[events[row]])}. Correct one, or add a column to --event.",
        )
    return agreed
