"""Columns of numbers, and the probabilities that they stand for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elfenv.arrays import Bools, Floats, Ints
from elfenv.errors import InputError
from elfenv.tables.cells import NO_VALUE, face_value, listed, quoted
from elfenv.tables.table import Column, first
from elfenv.words import counted

_ROUNDOFF = 1e-9
_LEAST_TOP_PERCENT = 10  # below this, numbers are as likely to be ratings or odds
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
    labels, codes = column.labels, column.codes
    faces = np.array([face_value(label) for label in labels])
    coded = is_coded(column, faces, missing)
    text = np.isnan(faces) & ~coded
    text[text] = [labels[code].casefold() not in NO_VALUE for code in np.flatnonzero(text)]
    faces[coded] = np.nan
    signed = np.array([label.endswith("%") for label in labels], dtype=bool) & ~np.isnan(faces)
    return Numbers(column, faces[codes], signed[codes], text[codes], int(coded[codes].sum()))


def binary_probabilities(
    columns: Sequence[Numbers], experts: Ints, percent: bool | None, notes: list[str]
) -> Floats:
    """[rows, columns] of probabilities. `experts` broadcasts to that shape: whose each cell is."""
    values, signed = _checked(columns, percent, notes)
    if percent is None:
        percent = _bare_percent(columns, values, signed, np.broadcast_to(experts, values.shape))
        if percent:
            names = listed([numbers.column.name for numbers in columns])
            notes.append(f"Read {names} as percentages, from 0 to 100.")
    return np.clip(np.where(signed | percent, _hundredth(values), values), 0, 1)


def class_probabilities(
    experts: Sequence[Sequence[Numbers]], percent: bool | None, notes: list[str]
) -> Floats:
    """[rows, experts, classes] of probabilities that sum to 1, from a column for each class."""
    values, signed = _checked([part for parts in experts for part in parts], percent, notes)
    shape = (len(values), len(experts), -1)
    values, signed = values.reshape(shape), signed.reshape(shape)
    blank = np.isnan(values)
    if (partial := blank & ~blank.all(axis=2, keepdims=True)).any():
        row, expert, place = np.argwhere(partial)[0]
        raise experts[expert][place].column.error(
            row, "gives no chance, but other classes have one. Write 0, or clear them all."
        )
    # Here the sum tells percentages from fractions.
    hundreds = values.sum(axis=2, keepdims=True) > 50 if percent is None else percent
    probabilities = np.maximum(np.where(signed | hundreds, _hundredth(values), values), 0)
    totals = probabilities.sum(axis=2)
    slack = min(0.005 * probabilities.shape[2], 0.05) + _ROUNDOFF  # each class rounded to a percent
    if (wrong := abs(totals - 1) > slack).any():
        row, expert = np.argwhere(wrong)[0]
        parts = [part.column for part in experts[expert]]
        raise InputError(
            f"In {parts[0].row(row)}, the columns {listed([part.name for part in parts])} sum to "
            f"{totals[row, expert]:.4g}, not 1. Correct them, or give each class a column."
        )
    if rounded := int((abs(totals - 1) > 1e-6).sum()):
        notes.append(f"Rescaled {counted(rounded, 'rounded forecast')} to sum to 1.")
    scaled: Floats = probabilities / totals[..., None]
    return scaled


def _hundredth(values: Floats) -> Floats:
    """Rounded so that 7.1% is the very float that 0.071 is, and ties stay ties."""
    with np.errstate(over="ignore"):
        return np.round(values / 100, 15)


def _checked(
    columns: Sequence[Numbers], percent: bool | None, notes: list[str]
) -> tuple[Floats, Bools]:
    """The values and their % signs, once each cell is known to be a possible probability."""
    for numbers in columns:
        column = numbers.column
        if numbers.text.any():
            row = first(numbers.text)
            raise column.error(
                row,
                UNSAVED_FORMULA
                if column.text(row).startswith("=")
                else "is not a number. Correct it; or if it means no forecast, add --missing "
                f"{quoted(column.text(row))}; or leave this expert out with --ignore.",
            )
        most = np.where(numbers.signed | (percent is not False), 100, 1)
        if (outside := (numbers.values < -_ROUNDOFF) | (numbers.values > most + _ROUNDOFF)).any():
            row = first(outside)
            raise column.error(
                row,
                "is not a probability. Correct it; or if it means no forecast, add "
                f"--missing={column.text(row)}; or leave this expert out with --ignore.",
            )
    if coded := sum(numbers.coded for numbers in columns):
        notes.append(f"Read {counted(coded, 'cell')} with a --missing code as no forecast.")
    return (
        np.stack([numbers.values for numbers in columns], axis=1),
        np.stack([numbers.signed for numbers in columns], axis=1),
    )


def _bare_percent(columns: Sequence[Numbers], values: Floats, signed: Bools, owner: Ints) -> bool:
    """Whether numbers with no % sign are percentages. Any doubt is an error."""

    def shares_expert_with(mask: Bools) -> Bools:
        return (np.bincount(owner[mask], minlength=owner.max() + 1) > 0)[owner]

    def error(mask: Bools, complaint: str) -> InputError:
        row, place = np.argwhere(mask)[0]
        return columns[int(place)].column.error(row, complaint)

    def example(mask: Bools) -> str:
        row, place = np.argwhere(mask)[0]
        return f"{quoted(columns[place].column.text(row))} in {columns[place].column.cell(row)}"

    large = ~signed & (values > 1 + _ROUNDOFF)
    small = ~signed & (values > 0) & ~large
    if not large.any():
        if (doubtful := small & shares_expert_with(signed)).any():
            raise error(
                doubtful,
                "has no % sign, but other forecasts by this expert do. Write them all one way, or "
                "say what bare numbers are with --percent or --no-percent.",
            )
        return False
    fractions = small & ((values < 1) | ~shares_expert_with(large))
    if fractions.any() and fractions.sum() < large.sum():
        raise error(
            fractions,
            f"may be a fraction, but {example(large)} is not. If all are percentages, add "
            "--percent. Otherwise write them one way, or leave a column out with --ignore.",
        )
    if fractions.any() or signed.any() or values[large].max() <= _LEAST_TOP_PERCENT:
        raise error(
            large,
            "is above 1, so it is not a probability. Correct it; or if all forecasts are "
            "percentages, add --percent; or if it means no forecast, give it to --missing; or "
            "leave this expert out with --ignore.",
        )
    return True
