"""The probabilities that columns of numbers stand for.

A forecast that misses a sum of 1 by rounding (0.005 a class, and at most 0.05) is rescaled. A mix
of scales is refused: 0.7 beside 70, or 0.7 and 70% from one expert.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress

import numpy as np

from elfenv.support.arrays import Bools, Floats, Ints
from elfenv.support.errors import InputError
from elfenv.support.words import counted
from elfenv.tables.cells import as_items, items, listed, quoted
from elfenv.tables.numbers import UNSAVED_FORMULA, Numbers, first_error, hundredth, owning
from elfenv.tables.odds import as_decimal, from_odds, look_like_odds
from elfenv.tables.table import first
from elfenv.tables.types import TableOptions

_ROUNDOFF = 1e-9
_LEAST_TOP_PERCENT = 10  # below this, numbers are as likely to be ratings or odds
_OTHER_ODDS = re.compile(r"[-+]?\d{3,4}(\.0)?|\d+/\d+")


def binary_probabilities(
    columns: Sequence[Numbers],
    owners: Ints,
    experts: Sequence[str],
    options: TableOptions,
    notes: list[str],
) -> Floats:
    """[rows, columns] of probabilities. `owners` broadcasts to that shape: whose each cell is."""
    percent = options.percent
    values, signed = checked(columns, notes, percent=percent)
    owners = np.broadcast_to(owners, values.shape)
    if percent is None:
        percent = _bare_percent(columns, values, signed, owners, experts, options)
        if percent:
            names = listed([numbers.column.name for numbers in columns])
            notes.append(f"Read {names} as percentages, from 0 to 100.")
    elif percent:
        low = owning(~signed & (values > 0), owners) & ~owning(values > 1, owners)
        if low.any():
            notes.append(
                f"With --percent, {counted(int(low.sum()), 'expert')} never "
                f"{'pass' if low.sum() > 1 else 'passes'} 1%: "
                f"{listed(list(compress(experts, low)))}. "
                "If those are fractions, drop --percent, and leave out with --ignore any column "
                "that is not a probability."
            )
    if percent or signed.any():
        values = np.where(signed | percent, hundredth(values), values)
    return np.clip(values, 0, 1)


def class_probabilities(
    experts: Sequence[Sequence[Numbers]],
    owners: Ints,
    names: Sequence[str],
    options: TableOptions,
    notes: list[str],
) -> Floats:
    """[rows, experts, classes] of probabilities that sum to 1, from a column for each class.

    `owners` broadcasts to [rows, experts]: the place in `names` of each forecast's expert.
    """
    columns: Sequence[Numbers] = [part for parts in experts for part in parts]
    owners = np.broadcast_to(owners, (len(columns[0].values), len(experts)))
    if options.odds:
        spread = np.arange(len(experts)).repeat(len(experts[0]))
        sets = np.arange(owners.size).reshape(owners.shape)
        columns = as_decimal(columns, owners[:, spread], sets[:, spread], names, notes)
    values, signed = checked(columns, notes, percent=options.percent, odds=bool(options.odds))
    shape = (len(values), len(experts), -1)
    values, signed = values.reshape(shape), signed.reshape(shape)
    blank = np.isnan(values)
    gaps = blank & ~blank.all(axis=2, keepdims=True) if blank.any() else blank
    if gaps.any():
        row, expert, place = np.argwhere(gaps)[0]
        column = experts[expert][place].column
        if not options.odds:
            raise column.error(
                row, "gives no chance, but other classes have one. Write 0, or clear them all."
            )
        notes.append(
            f"Read {counted(int(gaps.any(axis=2).sum()), 'set')} of odds with a gap as no "
            f"forecast (first: {column.cell(row)})."
        )

    def subject(row: int, expert: int) -> str:
        parts = [part.column for part in experts[expert]]
        return f"{parts[0].row(row)}, the columns {listed([part.name for part in parts])}"

    return summing_to_one(values, signed, options, notes, subject, lambda *at: names[owners[at]])


def summing_to_one(
    values: Floats,
    signed: Bools,
    options: TableOptions,
    notes: list[str],
    subject: Callable[..., str],
    expert: Callable[..., str],
) -> Floats:
    """Probabilities along the last axis. `subject` and `expert` name an index of the others."""
    if options.odds:
        return from_odds(values, notes, subject)
    hundreds: Bools | bool
    if options.percent is None:  # The sum tells percentages from fractions.
        hundreds = values.sum(axis=-1, keepdims=True) > 50
    else:
        hundreds = options.percent
    probabilities = np.maximum(values, 0)
    if (scaled := signed | hundreds).any():
        probabilities = np.where(scaled, hundredth(probabilities), probabilities)
    totals = probabilities.sum(axis=-1)
    slack = min(0.005 * values.shape[-1], 0.05) + _ROUNDOFF  # each class rounded to a percent
    if (wrong := abs(totals - 1) > slack).any():
        index = tuple(np.argwhere(wrong)[0])
        advice = "Correct them, or give each class a forecast."
        if look_like_odds(values[index][values[index] > 0][None]):
            advice = "They look like decimal odds, which --odds would read."
        elif options.percent and abs(values[index].sum() - 1) <= slack:
            advice = "They are fractions, so drop --percent."
        elif wrong.sum() <= (abs(totals - 1) <= slack).sum():
            advice += f" Or leave this expert out with {_ignoring(options, expert(*index))}."
        raise InputError(f"In {subject(*index)} sum to {totals[index]:.4g}, not 1. {advice}")
    if rounded := int((abs(totals - 1) > 1e-6).sum()):
        notes.append(f"Rescaled {counted(rounded, 'rounded forecast')} to sum to 1.")
    return np.asarray(probabilities / totals[..., None])


def _ignoring(options: TableOptions, *names: str) -> str:
    """A second --ignore would replace the first, so the advice repeats it."""
    return f"--ignore {as_items(*items(options.ignore), *names)}"


def checked(
    columns: Sequence[Numbers], notes: list[str], *, percent: bool | None, odds: bool = False
) -> tuple[Floats, Bools]:
    """The values and their % signs, once each cell is known to be a possible forecast."""
    for numbers in columns:
        column, values = numbers.column, numbers.values
        column.require_cells()
        if numbers.text.any():
            row = first(numbers.text)
            if column.text(row).startswith("="):
                raise column.error(row, UNSAVED_FORMULA)
            raise column.error(row, f"is not a number. {_cure(numbers, numbers.text, odds)}")
        if odds:
            if (outside := (values < 1) | numbers.signed).any():
                raise column.error(
                    first(outside),
                    f"is not decimal odds, which are at least 1. {_cure(numbers, outside, odds)}",
                )
            continue
        most = 100 if percent is not False else np.where(numbers.signed, 100, 1)
        if (outside := (values < -_ROUNDOFF) | (values > most + _ROUNDOFF)).any():
            cure = _cure(numbers, outside, odds)
            raise column.error(first(outside), f"is not a probability. {cure}")
    if coded := sum(numbers.coded for numbers in columns):
        notes.append(f"Read {counted(coded, 'cell')} with a --missing code as no forecast.")
    return (
        np.stack([numbers.values for numbers in columns], axis=1),
        np.stack([numbers.signed for numbers in columns], axis=1),
    )


def _cure(numbers: Numbers, wrong: Bools, odds: bool) -> str:
    """One odd value may be a code. Many different ones mean that the column is something else."""
    column, label = numbers.column, numbers.column.text(first(wrong))
    hint = " Odds need --odds." if _OTHER_ODDS.fullmatch(label) and not odds else ""
    if (kinds := len(np.unique(column.codes[wrong]))) > 3:
        return (
            f"Nor are {kinds - 1:,} other values there. If it holds no forecasts, leave it out "
            f"with --ignore, or in a long table choose another with --forecast.{hint}"
        )
    return (
        f"Correct it; or if it means no forecast, add --missing={as_items(label)}; or leave this "
        f"expert out with --ignore.{hint}"
    )


def _bare_percent(
    columns: Sequence[Numbers],
    values: Floats,
    signed: Bools,
    owners: Ints,
    experts: Sequence[str],
    options: TableOptions,
) -> bool:
    """Whether numbers with no % sign are percentages. Any doubt is an error."""
    error = partial(first_error, columns)

    def example(mask: Bools) -> str:
        row, place = np.argwhere(mask)[0]
        return f"{quoted(columns[place].column.text(row))} in {columns[place].column.cell(row)}"

    large = ~signed & (values > 1 + _ROUNDOFF)
    small = ~signed & (values > 0) & ~large
    if not large.any():
        if not signed.any():
            return False
        doubtful = small & owning(signed, owners)[owners]
        if doubtful.any():
            raise error(
                doubtful,
                "has no % sign, but other forecasts by this expert do. Write them all one way, or "
                "say what bare numbers are with --percent or --no-percent.",
            )
        return False
    above_one = owning(large, owners)
    fractions = small & ((values < 1) | ~above_one[owners])
    in_fractions = owning(small & (values < 1), owners) & ~above_one
    large_counts = np.bincount(owners[large], minlength=len(experts))
    mostly_large = large_counts > np.bincount(owners[small], minlength=len(experts))
    if in_fractions.any() and mostly_large.any():
        strays = list(compress(experts, mostly_large))
        raise error(
            large & mostly_large[owners],
            f"is above 1, but {listed(list(compress(experts, in_fractions)), 3)} never "
            f"{'are' if in_fractions.sum() > 1 else 'is'}. If {listed(strays)} "
            f"{'are not forecasts' if len(strays) > 1 else 'is not a forecast'}, add "
            f"{_ignoring(options, *strays)}. Forecasts in percent beside fractions need a % "
            "sign: --percent would divide every expert's by 100.",
        )
    if fractions.any() and fractions.sum() < large.sum():
        raise error(
            fractions,
            f"may be a fraction, but {example(large)} is not. If all are percentages, add "
            "--percent. Otherwise write them one way, or leave a column out with --ignore.",
        )
    if fractions.any():
        raise error(
            large,
            "is above 1, unlike most forecasts. Correct it; or if it means no forecast, give it "
            "to --missing; or leave this expert out with --ignore.",
        )
    if signed.any() or values[large].max() <= _LEAST_TOP_PERCENT:
        raise error(
            large,
            "is above 1, so it is not a probability. If it is no forecast, leave this expert out "
            "with --ignore. If all bare numbers are percentages, add --percent. Decimal odds need "
            "--odds, and a column for each class.",
        )
    return True
