"""Columns of numbers, and the probabilities that they stand for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from elfenv.support.arrays import Bools, Floats, Ints
from elfenv.support.errors import InputError
from elfenv.support.words import counted
from elfenv.tables.cells import NO_VALUE, as_argument, face_value, is_number, listed, quoted
from elfenv.tables.table import Column, first
from elfenv.tables.types import TableOptions

_ROUNDOFF = 1e-9
_LEAST_TOP_PERCENT = 10  # below this, numbers are as likely to be ratings or odds
_LEAST_BOOK, _MOST_BOOK = 0.85, 1.6  # what inverted odds add up to
UNSAVED_FORMULA = (
    "is a formula with no saved result. Open the file in a spreadsheet, and save it again."
)


@dataclass(frozen=True)
class Numbers:
    column: Column
    values: Floats
    """As written, so 70 for "70%". NaN where a cell is missing or is text."""
    signed: Bools
    """Cells with a % sign."""
    text: Bools
    coded: int
    """How many cells matched a --missing code."""


def is_coded(column: Column, faces: Floats, missing: Sequence[str]) -> Bools:
    """Which of the column's labels are --missing codes, however the number is spelled."""
    if not missing:
        return np.zeros(len(faces), dtype=bool)
    words = {code.casefold() for code in missing}
    values = [face_value(code) for code in missing]
    signed = np.array([label.endswith("%") for label in column.labels], dtype=bool)
    spelled = np.array([label.casefold() in words for label in column.labels], dtype=bool)
    coded: Bools = spelled | np.isin(faces, values) | (signed & np.isin(_hundredth(faces), values))
    return coded


def read_numbers(column: Column, missing: Sequence[str]) -> Numbers:
    if column.values is not None:
        coded = np.isin(column.values, [face_value(code) for code in missing])
        none = np.zeros(len(coded), dtype=bool)
        return Numbers(column, np.where(coded, np.nan, column.values), none, none, int(coded.sum()))
    labels, codes = column.labels, column.codes
    coded = is_coded(column, column.faces, missing)
    no_value = [len(label) < 5 and label.casefold() in NO_VALUE for label in labels]
    text = np.isnan(column.faces) & ~coded & ~np.array(no_value, dtype=bool)
    faces = np.where(coded, np.nan, column.faces)
    signed = ~np.isnan(faces)
    signed[signed] = [label.endswith("%") for label in compress(labels, signed.tolist())]
    return Numbers(column, faces[codes], signed[codes], text[codes], int(coded[codes].sum()))


def binary_probabilities(
    columns: Sequence[Numbers],
    owners: Ints,
    experts: Sequence[str],
    percent: bool | None,
    notes: list[str],
) -> Floats:
    """[rows, columns] of probabilities. `owners` broadcasts to that shape: whose each cell is."""
    values, signed = checked(columns, notes, percent=percent)
    owners = np.broadcast_to(owners, values.shape)
    if percent is None:
        percent = _bare_percent(columns, values, signed, owners, experts)
        if percent:
            names = listed([numbers.column.name for numbers in columns])
            notes.append(f"Read {names} as percentages, from 0 to 100.")
    elif percent:
        low = _owning(~signed & (values > 0), owners) & ~_owning(values > 1, owners)
        if low.any():
            notes.append(
                f"With --percent, {counted(int(low.sum()), 'expert')} never "
                f"{'pass' if low.sum() > 1 else 'passes'} 1%: "
                f"{listed(list(compress(experts, low)))}. "
                "If those are fractions, drop --percent, and leave out with --ignore any column "
                "that is not a probability."
            )
    if percent or signed.any():
        values = np.where(signed | percent, _hundredth(values), values)
    return np.clip(values, 0, 1)


def class_probabilities(
    experts: Sequence[Sequence[Numbers]], options: TableOptions, notes: list[str]
) -> Floats:
    """[rows, experts, classes] of probabilities that sum to 1, from a column for each class."""
    columns = [part for parts in experts for part in parts]
    values, signed = checked(columns, notes, percent=options.percent, odds=bool(options.odds))
    shape = (len(values), len(experts), -1)
    values, signed = values.reshape(shape), signed.reshape(shape)
    blank = np.isnan(values)
    partial = blank & ~blank.all(axis=2, keepdims=True) if blank.any() else blank
    if partial.any():
        row, expert, place = np.argwhere(partial)[0]
        column = experts[expert][place].column
        if not options.odds:
            raise column.error(
                row, "gives no chance, but other classes have one. Write 0, or clear them all."
            )
        notes.append(
            f"Read {counted(int(partial.any(axis=2).sum()), 'set')} of odds with a gap as no "
            f"forecast (first: {column.cell(row)})."
        )

    def subject(row: int, expert: int) -> str:
        parts = [part.column for part in experts[expert]]
        return f"{parts[0].row(row)}, the columns {listed([part.name for part in parts])}"

    return summing_to_one(values, signed, options, notes, subject)


def summing_to_one(
    values: Floats,
    signed: Bools,
    options: TableOptions,
    notes: list[str],
    subject: Callable[..., str],
) -> Floats:
    """Probabilities along the last axis. `subject` names the forecast at an index of the others."""
    if options.odds:
        return _from_odds(values, notes, subject)
    hundreds: Bools | bool
    if options.percent is None:  # The sum tells percentages from fractions.
        hundreds = values.sum(axis=-1, keepdims=True) > 50
    else:
        hundreds = options.percent
    probabilities = np.maximum(values, 0)
    if (scaled := signed | hundreds).any():
        probabilities = np.where(scaled, _hundredth(probabilities), probabilities)
    totals = probabilities.sum(axis=-1)
    slack = min(0.005 * values.shape[-1], 0.05) + _ROUNDOFF  # each class rounded to a percent
    if (wrong := abs(totals - 1) > slack).any():
        index = tuple(np.argwhere(wrong)[0])
        advice = "Correct them, or give each class a forecast."
        if look_like_odds(values[index][values[index] > 0][None]):
            advice = "They look like decimal odds, which --odds would read."
        elif options.percent and abs(values[index].sum() - 1) <= slack:
            advice = "They are fractions, so drop --percent."
        raise InputError(f"In {subject(*index)} sum to {totals[index]:.4g}, not 1. {advice}")
    if rounded := int((abs(totals - 1) > 1e-6).sum()):
        notes.append(f"Rescaled {counted(rounded, 'rounded forecast')} to sum to 1.")
    return np.asarray(probabilities / totals[..., None])


def look_like_odds(values: Floats) -> bool:
    """Whether rows of numbers, inverted, add up to about 1 and a bookmaker's margin."""
    values = values[~np.isnan(values).any(axis=1)]
    if not values.size or (values >= 1).mean() < 0.9:
        return False
    return bool(_LEAST_BOOK < np.median((1 / np.maximum(values, 1)).sum(axis=1)) < _MOST_BOOK)


def _from_odds(odds: Floats, notes: list[str], subject: Callable[..., str]) -> Floats:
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


def _hundredth(values: Floats) -> Floats:
    """Rounded so that 7.1% is the very float that 0.071 is, and ties stay ties."""
    with np.errstate(over="ignore"):
        return np.round(values / 100, 15)


def checked(
    columns: Sequence[Numbers], notes: list[str], *, percent: bool | None, odds: bool = False
) -> tuple[Floats, Bools]:
    """The values and their % signs, once each cell is known to be a possible forecast."""
    for numbers in columns:
        column, values = numbers.column, numbers.values
        if numbers.text.any():
            row = first(numbers.text)
            if column.text(row).startswith("="):
                raise column.error(row, UNSAVED_FORMULA)
            raise column.error(row, f"is not a number. {_cure(numbers, numbers.text)}")
        if odds:
            if (outside := (values < 1) | numbers.signed).any():
                raise column.error(
                    first(outside),
                    f"is not decimal odds, which are at least 1. {_cure(numbers, outside)}",
                )
            continue
        most = 100 if percent is not False else np.where(numbers.signed, 100, 1)
        if (outside := (values < -_ROUNDOFF) | (values > most + _ROUNDOFF)).any():
            raise column.error(first(outside), f"is not a probability. {_cure(numbers, outside)}")
    if coded := sum(numbers.coded for numbers in columns):
        notes.append(f"Read {counted(coded, 'cell')} with a --missing code as no forecast.")
    return (
        np.stack([numbers.values for numbers in columns], axis=1),
        np.stack([numbers.signed for numbers in columns], axis=1),
    )


def _cure(numbers: Numbers, wrong: Bools) -> str:
    """One odd value may be a code. Many different ones mean that the column is something else."""
    column, label = numbers.column, numbers.column.text(first(wrong))
    if (kinds := len(np.unique(column.codes[wrong]))) > 3:
        return (
            f"Nor are {kinds - 1:,} other values there. If it holds no forecasts, leave it out "
            "with --ignore, or in a long table choose another with --forecast."
        )
    code = f"={label}" if is_number(label) else f" {quoted(label)}"
    return (
        f"Correct it; or if it means no forecast, add --missing{code}; or leave this expert out "
        "with --ignore."
    )


def _owning(mask: Bools, owners: Ints) -> Bools:
    """Which experts have such a cell."""
    return np.bincount(owners[mask], minlength=owners.max() + 1) > 0


def _bare_percent(
    columns: Sequence[Numbers], values: Floats, signed: Bools, owners: Ints, experts: Sequence[str]
) -> bool:
    """Whether numbers with no % sign are percentages. Any doubt is an error."""

    def error(mask: Bools, complaint: str) -> InputError:
        row, place = np.argwhere(mask)[0]
        return columns[int(place)].column.error(row, complaint)

    def example(mask: Bools) -> str:
        row, place = np.argwhere(mask)[0]
        return f"{quoted(columns[place].column.text(row))} in {columns[place].column.cell(row)}"

    large = ~signed & (values > 1 + _ROUNDOFF)
    small = ~signed & (values > 0) & ~large
    if not large.any():
        if not signed.any():
            return False
        doubtful = small & _owning(signed, owners)[owners]
        if doubtful.any():
            raise error(
                doubtful,
                "has no % sign, but other forecasts by this expert do. Write them all one way, or "
                "say what bare numbers are with --percent or --no-percent.",
            )
        return False
    above_one = _owning(large, owners)
    fractions = small & ((values < 1) | ~above_one[owners])
    in_fractions = _owning(small & (values < 1), owners) & ~above_one
    large_counts = np.bincount(owners[large], minlength=len(experts))
    mostly_large = large_counts > np.bincount(owners[small], minlength=len(experts))
    if in_fractions.any() and mostly_large.any():
        strays = list(compress(experts, mostly_large))
        raise error(
            large & mostly_large[owners],
            f"is above 1, but {listed(list(compress(experts, in_fractions)), 3)} never "
            f"{'are' if in_fractions.sum() > 1 else 'is'}. If {listed(strays)} "
            f"{'are not forecasts' if len(strays) > 1 else 'is not a forecast'}, add --ignore "
            f"{as_argument(*strays[:10])}. Forecasts in percent beside fractions need a % "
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
