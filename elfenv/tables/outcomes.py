"""The outcome column, as class numbers. An unresolved event is -1.

Two classes become one probability, which is that of "yes", or else of the second class.
"""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from elfenv.support.arrays import Bools, Ints
from elfenv.support.limits import MOST_CLASSES
from elfenv.support.words import counted
from elfenv.tables.cells import (
    UNRESOLVED,
    as_items,
    face_value,
    listed,
    matches,
    missing_codes,
    quoted,
    truth,
)
from elfenv.tables.events import Events
from elfenv.tables.limits import require_at_most
from elfenv.tables.numbers import UNSAVED_FORMULA, is_coded
from elfenv.tables.table import Column, first
from elfenv.tables.types import TableOptions

BINARY = ("0", "1")
_MOST_UNRESOLVED_CODES = 5


def without_unresolved(
    column: Column, keys: Sequence[Column], options: TableOptions, notes: list[str]
) -> Column:
    """The outcomes, blank for each event with an --unresolved code. `keys` name the events."""
    for code in missing_codes(options.missing):
        if 0 < face_value(code) < 1 and is_coded(column, column.faces, [code]).any():
            notes.append(
                f"--missing {code} also erases forecasts of {code}. If it only marks an outcome, "
                f"such as a tie, give --unresolved {code} instead."
            )
    codes = missing_codes(options.unresolved)
    if not codes:
        return column
    if keys:
        column = void_throughout(column, Events.named_by(keys), options, notes)
    coded = is_coded(column, column.faces, codes)[column.codes]
    return column.take(np.where(coded, -1, np.arange(len(coded))), column.rows)


def void_throughout(
    column: Column, events: Events, options: TableOptions, notes: list[str]
) -> Column:
    """The outcomes, where an --unresolved code on one row of an event stands on all of them."""
    void = is_coded(column, column.faces, missing_codes(options.unresolved))[column.codes]
    if not void.any():
        return column
    void_row = np.full(len(events), -1)
    void_row[events.of_row[void]] = np.flatnonzero(void)
    source = void_row[events.of_row]
    blank = is_unresolved(column, missing_codes(options.missing))[column.codes]
    if (overruled := (source >= 0) & ~void & ~blank).any():
        row = first(overruled)
        notes.append(
            f"Dropped {counted(len(np.unique(source[overruled])), 'event')} with an outcome on one "
            f"row and an --unresolved code on another (first: {events.title(row)}, which is "
            f"{quoted(column.text(source[row]))} in {column.row(source[row])})."
        )
    return column.take(np.where(source >= 0, source, np.arange(len(source))), column.rows)


def binary_outcomes(column: Column, missing: Sequence[str]) -> Ints:
    found = [truth(label) for label in column.labels]
    complaint = "is not 1/0, yes/no or true/false."
    if found.count(None) > len(found) / 2:
        complaint += (
            " Outcomes that are names need a forecast of each name: a column for each (--forecast "
            "A,B,C in a long table, or headers like 'expert:A' in a wide one), or a row for each "
            "(--option)."
        )
    return coded_outcomes(column, found, missing, complaint)


def class_outcomes(
    column: Column, names: Sequence[str], missing: Sequence[str], notes: list[str]
) -> tuple[tuple[str, ...], list[int], Ints]:
    """The classes, the place of each among the columns `names`, and the outcomes."""
    require_at_most(MOST_CLASSES, len(names), "classes")
    order = list(range(len(names)))
    short = _without_shared_words(names)
    complaint = f"is none of the classes {listed(names)}."
    if len(names) == 2:
        if {truth(name) for name in short} == {0, 1}:
            order.sort(key=lambda place: truth(short[place]) or 0)
            outcomes = binary_outcomes(column, missing)
            return tuple(short[place] for place in order), order, outcomes
        # Nothing says which of two columns a 1 stands for.
        complaint += " For a yes/no outcome, give --forecast only the chance of yes."

    def named(among: Sequence[str]) -> list[int | None]:
        return [_class_of(label, among) for label in column.labels]

    classes = max(names, short, key=lambda among: len(set(named(among)) - {None}))
    found = named(classes)
    if len(names) > 2 and set(found) <= {None}:
        found = _by_number(column, names, missing, notes)
    return tuple(classes), order, coded_outcomes(column, found, missing, complaint)


def class_key(text: str) -> str:
    """One spelling for "Large decrease" and "large_decrease", and for 2 and 2.0."""
    value = face_value(text)
    return re.sub(r"[ _]+", " ", text.casefold()) if np.isnan(value) else repr(value)


def outcome_key(text: str) -> str:
    """The same, and also one spelling for yes, true and 1."""
    meaning = truth(text)
    return class_key(text if meaning is None else str(meaning))


def _class_of(label: str, names: Sequence[str]) -> int | None:
    places = matches(label, names) or matches(class_key(label), [class_key(n) for n in names])
    return places[0] if len(places) == 1 else None


def _without_shared_words(names: Sequence[str]) -> list[str]:
    """From p_home and p_away, home and away."""
    words = [re.findall(r"[^\W_]+|.", re.sub(r"^p(?=\d)", "", name)) for name in names]
    start = _shared_start(words)
    end = _shared_start([parts[start:][::-1] for parts in words])
    short = ["".join(parts[start : len(parts) - end]) for parts in words]
    return short if all(short) else list(names)


def _shared_start(lists: list[list[str]]) -> int:
    return len(list(takewhile(lambda same: len(set(same)) == 1, zip(*lists, strict=False))))


def _by_number(
    column: Column, names: Sequence[str], missing: Sequence[str], notes: list[str]
) -> list[int | None]:
    """Outcomes that count the classes, from 0 or from 1."""
    faces = column.faces
    usable = np.isin(faces, np.arange(len(names) + 1)) & ~is_coded(column, faces, missing)
    if not usable.any():
        return [None] * len(faces)
    from_zero, from_one = 0 in faces[usable], len(names) in faces[usable]
    if from_zero == from_one:
        raise column.error(
            first(usable[column.codes]),
            f"could count the classes from 0 or from 1. Write the class's name: {listed(names)}.",
        )
    start = int(from_one)
    key = [f"{number} is {name}" for number, name in enumerate(names, start)]
    notes.append(f"Read the outcomes as class numbers: {listed(key)}.")
    return [int(face) - start if use else None for face, use in zip(faces, usable, strict=True)]


def is_unresolved(column: Column, missing: Sequence[str]) -> Bools:
    """Which labels stand for no outcome, unless they are valid ones."""
    worded = np.array([label.casefold() in UNRESOLVED for label in column.labels], dtype=bool)
    return np.asarray(worded | is_coded(column, column.faces, missing))


def coded_outcomes(
    column: Column, found: Sequence[int | None], missing: Sequence[str], complaint: str
) -> Ints:
    """A label that is a valid outcome stays one, even if it is also a code for no forecast."""
    classes = np.array([-1 if one is None else one for one in found], dtype=np.int64)
    wrong = (classes < 0) & ~is_unresolved(column, missing)
    if wrong.any():
        row = first(wrong[column.codes])
        if column.text(row).startswith("="):
            raise column.error(row, UNSAVED_FORMULA)
        # Among valid outcomes, an odd one may be a tie. Without them, the column is at fault.
        usual = (classes >= 0)[column.codes].sum() >= wrong[column.codes].sum()
        if usual and wrong.sum() <= _MOST_UNRESOLVED_CODES:
            complaint += unresolved_advice(column.text(row))
        elif wrong.sum() > _MOST_UNRESOLVED_CODES:
            complaint += (
                f" The column holds {wrong.sum():,} such values: check that --outcome is right."
            )
        raise column.error(row, complaint)
    return classes[column.codes]


def unresolved_advice(label: str) -> str:
    return f" If it marks a tie or a void event, drop those with --unresolved {as_items(label)}."
