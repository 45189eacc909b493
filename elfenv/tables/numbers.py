"""A column's cells as numbers, before it is known what they stand for."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from elfenv.support.arrays import Bools, Floats, Ints
from elfenv.support.errors import InputError
from elfenv.tables.cells import NO_VALUE, face_value
from elfenv.tables.table import Column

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
    coded: Bools = spelled | np.isin(faces, values) | (signed & np.isin(hundredth(faces), values))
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


def hundredth(values: Floats) -> Floats:
    """Rounded so that 7.1% is the very float that 0.071 is, and ties stay ties."""
    with np.errstate(over="ignore"):
        return np.round(values / 100, 15)


def owning(mask: Bools, owners: Ints) -> Bools:
    """Which experts have such a cell."""
    return np.bincount(owners[mask], minlength=owners.max() + 1) > 0


def first_error(columns: Sequence[Numbers], cells: Bools, complaint: str) -> InputError:
    """The error for the first of these cells, which are [rows, columns]."""
    row, place = np.argwhere(cells)[0]
    return columns[int(place)].column.error(row, complaint)
