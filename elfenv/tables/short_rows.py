"""Telling a row that stops short from one that has lost a cell further left."""

import numpy as np

from elfenv.support.arrays import Ints
from elfenv.tables.cells import UNRESOLVED, missing_codes, outcome_name
from elfenv.tables.table import Column, Table, first
from elfenv.tables.types import TableOptions

_BLANK, _NUMBER, _WORDS = range(3)


def refuse_shifted_rows(table: Table, options: TableOptions) -> None:
    """A short row is shifted if it ends in a number among words, or in words among numbers."""
    no_value = UNRESOLVED | {code.casefold() for code in missing_codes(options.missing)}
    for place, column in enumerate(table.columns[:-1]):
        short = table.columns[place + 1].absent
        # Outcomes may mix the two, as 1, X and 2 do, and each is checked anyway.
        if short is None or column.name.casefold() == outcome_name(options).casefold():
            continue
        kinds = _kinds(column, no_value)
        usual = np.setdiff1d(kinds[~short], [_BLANK])
        odd = short & ~np.isin(kinds, [_BLANK, *usual])
        if not (len(usual) and odd.any()):
            continue
        for later in table.columns[place + 1 :]:
            if (shifted := odd & np.isin(kinds, _kinds(later, no_value))).any():
                raise column.error(
                    first(shifted),
                    f"ends a short row, and seems to belong under {later.title}, so a cell is "
                    "missing further left. Keep the separators around empty cells.",
                )


def _kinds(column: Column, no_value: frozenset[str]) -> Ints:
    kinds = np.where(np.isnan(column.numbers()), _BLANK, _NUMBER)
    if column.values is None:
        filled = np.array([label.casefold() not in no_value for label in column.labels])
        kinds[filled[column.codes] & (kinds == _BLANK)] = _WORDS
    return kinds
