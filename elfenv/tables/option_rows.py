"""Tables with a row for each option of an event: the options, and the one that happened.

There are as many classes as the largest event has options, and a smaller event gives the spare ones
a probability of 0. An option that a forecast leaves out gets 0 too, if the rest sum to 1.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from elfenv.support.arrays import Bools, Ints
from elfenv.support.errors import InputError
from elfenv.support.limits import MOST_CLASSES
from elfenv.support.words import counted
from elfenv.tables import limits
from elfenv.tables.cells import listed, quoted, truth
from elfenv.tables.events import Events
from elfenv.tables.outcomes import class_key, coded_outcomes, is_unresolved, unresolved_advice
from elfenv.tables.table import Column, combined, first, first_rows


class Options:
    """Each option of an event takes one class. An event with fewer leaves the others empty."""

    def __init__(self, column: Column, events: Events) -> None:
        if (blank := column.holds("")).any():
            raise column.error(first(blank), "must name an option. Fill it in, or delete the row.")
        self.column, self.events = column, events
        self.yes_or_no = {truth(label) for label in column.labels} == {0, 1}
        keys = np.array([self._key(label) for label in column.labels], dtype=object)
        merged, distinct = pd.factorize(keys, sort=self.yes_or_no)
        self.known = {key: code for code, key in enumerate(distinct.tolist())}
        self.names = [column.labels[code] for code in np.unique(merged, return_index=True)[1]]
        codes = merged[column.codes]
        pairs = combined(events.of_row, codes)
        starts = first_rows(pairs)
        owners, options = events.of_row[starts], codes[starts]
        most = int(np.bincount(owners).max())
        limits.require_at_most(MOST_CLASSES, most, "options of one event")
        limits.require_at_most(limits.CELLS, len(events) * most, "events × options")
        if most < 2:
            raise InputError(
                f"No event has more than one option in {column.title}. For the chance of yes "
                "alone, leave --option out. Otherwise check the columns given to --event."
            )
        slots, self.classes = options, tuple(self.names)
        if len(self.names) > most:  # as with candidates, who differ from race to race
            slots = pd.Series(options).groupby(owners).rank().to_numpy(dtype=np.int64) - 1
            self.classes = tuple(f"option {number}" for number in range(1, most + 1))
        self.slots: Ints = slots[pairs]
        """Each row's class."""
        self.table: Ints = np.full((len(events), most), -1)
        """[events, classes]: the option in each class, or -1."""
        self.table[owners, slots] = options

    def _key(self, label: str) -> str:
        if self.yes_or_no and truth(label) is not None:
            return str(truth(label))
        return class_key(label)

    def outcomes(
        self, column: Column, forecast: Bools, missing: Sequence[str], notes: list[str]
    ) -> Ints:
        """Each event's class, from a column that names an option, or is 1 on its row."""
        named = [self.known.get(self._key(label)) for label in column.labels]
        meanings = [truth(label) for label in column.labels]
        if self._marks_rows(column, named, meanings, missing):
            marks = coded_outcomes(column, meanings, missing, "is not 1 or 0.")
            return self._marked(column, marks, forecast, notes)
        complaint = f"is none of the options {listed(self.names)}."
        by_row = coded_outcomes(column, named, missing, complaint)
        options = self.events.outcomes(column, by_row, forecast)
        found = self.table == options[:, None]
        if (absent := (options >= 0) & ~found.any(axis=1)).any():
            row = first(absent[self.events.of_row] & ~is_unresolved(column, missing)[column.codes])
            raise column.error(
                row,
                f"is not an option of the event {self.events.title(row)}. Give it a row."
                + unresolved_advice(column.text(row)),
            )
        return np.where(options >= 0, found.argmax(axis=1), -1)

    def _marks_rows(
        self,
        column: Column,
        named: list[int | None],
        meanings: list[int | None],
        missing: Sequence[str],
    ) -> bool:
        """Options may themselves be called 0 and 1. But a name is the same in all its rows."""
        is_name = np.array([option is not None for option in named])
        is_mark = np.array([meaning is not None for meaning in meanings])
        given = is_name | ~is_unresolved(column, missing)
        if not is_mark.any() or (is_name & ~is_mark).any():
            return False
        if (given & ~is_name).any() and not (self.yes_or_no or is_name.any()):
            return bool(is_mark[column.codes].sum() > given[column.codes].sum() / 2)
        rows = np.flatnonzero(is_mark[column.codes])
        marks = np.array([one or 0 for one in meanings])[column.codes[rows]]
        events, slots = self.events.of_row[rows], self.slots[rows]
        count = len(pd.unique(events))
        if len(pd.unique(2 * events + marks)) > count:
            return True
        return bool(marks.all()) and len(pd.unique(events * MOST_CLASSES + slots)) == count

    def _marked(self, column: Column, marks: Ints, forecast: Bools, notes: list[str]) -> Ints:
        events = self.events.of_row
        outcomes = np.full(len(self.events), -1)
        outcomes[events[marks == 1]] = self.slots[marks == 1]
        winner = self.slots == outcomes[events]
        wrong = self.events.that_matter((marks >= 0) & ((marks == 1) != winner), forecast)
        if wrong.any():
            row = first(wrong)
            other = first((events == events[row]) & winner & (marks == 1))
            raise column.error(
                row,
                f"contradicts {column.row(other)}, which says that "
                f"{quoted(self.column.text(other))} happened in the event "
                f"{self.events.title(row)}. Correct one, or add a column to --event.",
            )
        if (lost := (marks == 0) & (outcomes[events] < 0)).any():
            notes.append(
                f"No option is marked 1 in {counted(len(np.unique(events[lost])), 'event')}, such "
                f"as {self.events.title(first(lost))}. They count as unresolved."
            )
        return outcomes
