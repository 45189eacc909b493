"""The outcome column, as class numbers. An unresolved event is -1."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from elfenv.arrays import Ints
from elfenv.limits import MOST_CLASSES
from elfenv.tables.cells import UNRESOLVED, face_value, listed, matches, quoted, truth
from elfenv.tables.limits import require_at_most
from elfenv.tables.probabilities import UNSAVED_FORMULA, is_coded
from elfenv.tables.table import Column, first

BINARY = ("0", "1")


def binary_outcomes(column: Column, missing: Sequence[str]) -> Ints:
    return _outcomes(
        column,
        [truth(label) for label in column.labels],
        missing,
        "is not 1/0, yes/no or true/false. With named classes, each class needs its own "
        "column: --forecast A,B,C in a long table, or headers like 'expert:class' in a wide one.",
    )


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
    return tuple(classes), order, _outcomes(column, found, missing, complaint)


def class_key(text: str) -> str:
    """One spelling for "Large decrease" and "large_decrease", and for 2 and 2.0."""
    value = face_value(text)
    return re.sub(r"[ _]+", " ", text.casefold()) if np.isnan(value) else repr(value)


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
    faces = np.array([face_value(label) for label in column.labels])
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


def _outcomes(
    column: Column, found: Sequence[int | None], missing: Sequence[str], complaint: str
) -> Ints:
    """A label that is a valid outcome stays one, even if it is also a code for no forecast."""
    coded = is_coded(column, np.array([face_value(label) for label in column.labels]), missing)
    for code, label in enumerate(column.labels):
        if found[code] is None and not coded[code] and label.casefold() not in UNRESOLVED:
            raise column.error(
                first(column.codes == code),
                UNSAVED_FORMULA
                if label.startswith("=")
                else f"{complaint} If it means unresolved, add --missing {quoted(label)}.",
            )
    return np.array([-1 if one is None else one for one in found], dtype=np.int64)[column.codes]
