"""Decimal, American and fractional odds, and the probabilities that they imply.

Odds are American (+150, 150, -200, even) if no number lies between −100 and 100 and a set's chances
sum to about 1. They are fractional (3/2, evens) if they have a slash or a workbook's fraction
format, and a bare 3 among those is refused. All others are decimal.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from elfenv.support.arrays import Bools, Floats, Ints
from elfenv.support.words import counted
from elfenv.tables.cells import listed
from elfenv.tables.numbers import Numbers, first_error, owning
from elfenv.tables.table import Column

_LEAST_BOOK, _MOST_BOOK = 0.85, 1.6  # what inverted odds add up to
_FRACTION = re.compile(r"(\d{1,9}(?:\.\d+)?) ?/ ?([1-9]\d{0,8})")
_EVENS = ("evens", "even", "evs", "ev")


def fractional_odds(column: Column) -> Floats:
    """The decimal odds of cells such as 5/2 and evens, and NaN for the others."""
    return np.array([_from_fraction(label) for label in column.labels])[column.codes]


def _from_fraction(text: str) -> float:
    if fraction := _FRACTION.fullmatch(text):
        return 1 + float(fraction[1]) / float(fraction[2])
    return 2 if text.casefold() in _EVENS else math.nan


def as_decimal(
    columns: Sequence[Numbers], owners: Ints, sets: Ints, experts: Sequence[str], notes: list[str]
) -> Sequence[Numbers]:
    """The columns with all odds made decimal. Each expert must keep to one way of writing them.

    `owners` and `sets` broadcast to [rows, columns]: each cell's expert, and its forecast.
    """
    if not any(one.text.any() or (abs(one.values) >= 100).any() for one in columns):
        return columns
    values = np.stack([one.values for one in columns], axis=1)
    owners, sets = np.broadcast_to(owners, values.shape), np.broadcast_to(sets, values.shape)
    odds = np.full(values.shape, np.nan)
    for place, one in enumerate(columns):
        if one.text.any():
            odds[one.text, place] = fractional_odds(one.column)[one.text]
    fractions, large, small = ~np.isnan(odds), abs(values) >= 100, abs(values) < 100
    odds[large] = 1 + np.where(values[large] > 0, values[large] / 100, -100 / values[large])
    american = owning(large & _in_a_book(odds, sets), owners)
    fractional = owning(fractions, owners) & ~american
    only_large = ~american & ~owning(small | (values < 0), owners)
    for doubtful, complaint in (
        (
            small & american[owners],
            "is not American odds, but others by this expert are. Write them all one way, or if "
            "it means no forecast, give it to --missing.",
        ),
        (
            (small | large) & fractional[owners],
            "could be decimal odds or odds to 1, since others by this expert are fractions. Write "
            "them all one way, or if it means no forecast, give it to --missing.",
        ),
        (
            large & only_large[owners],
            "could be American or decimal odds, and neither way do this expert's chances sum to "
            "about 1. Give every class its odds, or leave this expert out with --ignore.",
        ),
    ):
        if doubtful.any():
            raise first_error(columns, doubtful, complaint)
    for kind, found in (("American", american), ("fractional", fractional)):
        if found.any():
            notes.append(f"Read the odds of {listed(list(compress(experts, found)))} as {kind}.")
    values = np.where((american | fractional)[owners], odds, values)
    return [
        replace(one, values=values[:, place], text=one.text & ~fractions[:, place])
        for place, one in enumerate(columns)
    ]


def _in_a_book(odds: Floats, sets: Ints) -> Bools:
    """The cells of the sets that have no gap, and whose inverted odds sum to about 1."""
    books = np.bincount(sets.ravel(), (1 / odds).ravel())
    fits = (books > _LEAST_BOOK) & (books < _MOST_BOOK)
    return np.asarray(fits[sets])


def look_like_odds(values: Floats) -> bool:
    """Whether rows of numbers, inverted, add up to about 1 and a bookmaker's margin."""
    values = values[~np.isnan(values).any(axis=1)]
    if not values.size or (values >= 1).mean() < 0.9:
        return False
    return bool(_LEAST_BOOK < np.median((1 / np.maximum(values, 1)).sum(axis=1)) < _MOST_BOOK)


def from_odds(odds: Floats, notes: list[str], subject: Callable[..., str]) -> Floats:
    """Odds of 0 stand for an option that is not offered."""
    implied = np.divide(1, odds, out=np.zeros(odds.shape), where=odds != 0)
    totals = implied.sum(axis=-1)
    if (odd := (totals < _LEAST_BOOK) | (totals > _MOST_BOOK)).any():
        index = tuple(np.argwhere(odd)[0])
        notes.append(
            f"In {counted(int(odd.sum()), 'forecast')}, the inverted odds are far from a sum of 1, "
            f"so a class may be missing or mistyped. In {subject(*index)} give {totals[index]:.2f}."
        )
    return np.asarray(implied / totals[..., None])
