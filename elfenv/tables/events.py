"""Which rows belong to one event, which forecasts came in time, and the order of the events.

Of two forecasts that one expert made at one time, the later row counts. Events that tie keep their
order in the file. A wide table can hold updates only if --event names its events.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from elfenv.support.arrays import Bools, Floats, Ints
from elfenv.support.errors import InputError
from elfenv.support.words import counted
from elfenv.tables.cells import quoted, time_flags
from elfenv.tables.table import Column, Table, combined, first, first_rows, repeats
from elfenv.tables.times import DAY, read_times
from elfenv.tables.types import TableOptions


def unnamed(columns: Sequence[Column]) -> Bools:
    """The rows that are blank in all of these columns."""
    return np.asarray(np.all([column.holds("") for column in columns], axis=0))


@dataclass(frozen=True)
class Events:
    of_row: Ints
    """Each row's event, numbered by first appearance."""
    count: int
    spell: Callable[[], NDArray[np.object_]]
    """Called on first use. Naming a million events takes longer than reading them."""

    @classmethod
    def named_by(cls, columns: Sequence[Column]) -> Self:
        """A blank is a part of a name, but each row with no name at all is an event of its own."""
        for column in columns:
            column.require_cells()
        codes = [column.codes for column in columns]
        if (apart := unnamed(columns)).any():
            codes.append(np.where(apart, apart.cumsum(), 0))
        events = combined(*codes)
        starts = first_rows(events)

        def spell() -> NDArray[np.object_]:
            names = columns[0].texts()[starts]
            for column in columns[1:]:
                names = names + " / " + column.texts()[starts]
            return names

        return cls(events, len(starts), spell)

    @cached_property
    def names(self) -> NDArray[np.object_]:
        return self.spell()

    def __len__(self) -> int:
        return self.count

    def title(self, row: int) -> str:
        return quoted(self.names[self.of_row[row]])

    def that_matter(self, conflicts: Bools, forecast: Bools | None) -> Bools:
        """Those of these rows whose event also has a row in `forecast`. No other is played."""
        if forecast is None or not conflicts.any():
            return conflicts
        return conflicts & np.isin(self.of_row, self.of_row[forecast])

    def agreed(self, column: Column, values: Floats, forecast: Bools | None = None) -> Floats:
        """Each event's value. One of its rows is enough to give it, but no two may disagree."""
        known = ~np.isnan(values)
        agreed = np.full(len(self), np.nan)
        agreed[self.of_row[known]] = values[known]
        conflict = self.that_matter(known & (values != agreed[self.of_row]), forecast)
        if conflict.any():
            rows = known & (self.of_row == self.of_row[first(conflict)])
            source = first(rows)
            row = first(rows & (values != values[source]))
            raise column.error(
                row,
                f"contradicts {quoted(column.text(source))} in {column.row(source)}, for the same "
                f"event {self.title(row)}. Correct one, or add a column to --event.",
            )
        return agreed

    def outcomes(self, column: Column, by_row: Ints, forecast: Bools) -> Ints:
        agreed = self.agreed(column, np.where(by_row < 0, np.nan, by_row), forecast)
        return np.nan_to_num(agreed, nan=-1).astype(np.int64)

    def latest(self, times: Floats, rows: Ints) -> Floats:
        """Each event's latest time among these rows, or NaN."""
        latest = np.full(len(self), -np.inf)
        rows = rows[~np.isnan(times[rows])]
        np.maximum.at(latest, self.of_row[rows], times[rows])
        return np.where(np.isinf(latest), np.nan, latest)


class EventNames(Sequence[str]):
    """Some events' names, as a tuple that is made on first use."""

    def __init__(self, events: Events, chosen: Ints) -> None:
        self._events, self._chosen = events, chosen

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(self._events.names[self._chosen].tolist())

    def __len__(self) -> int:
        return len(self._chosen)

    def __getitem__(self, index: Any) -> Any:
        return self._names[index]

    def __eq__(self, other: object) -> bool:
        return other == self._names

    def __repr__(self) -> str:
        return repr(self._names)

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self._names,)


class Schedule:
    """What --time and --close say."""

    def __init__(self, table: Table, events: Events, options: TableOptions) -> None:
        columns = {flag: table.column(name, flag) for flag, name in time_flags(options).items()}
        read = read_times(list(columns.values()), options.day_first, table.notes)
        times = dict(zip(columns, read, strict=True))
        self.events, self.notes, self.timed = events, table.notes, bool(columns)
        self.time, self.close = columns.get("--time"), columns.get("--close")
        self.dated = all(one.dated for one in read)
        if len({one.dated for one in read if not np.isnan(one.values).all()}) > 1:
            raise InputError(
                "Of the columns given to --time and --close, one holds dates and the other bare "
                "numbers, so they cannot be compared. Write both like 2031-01-25 14:30."
            )
        self.times = times["--time"].values if self.time else np.full(len(table.rows), np.nan)
        """For each row."""
        self.closes = np.full(len(events), np.nan)
        """For each event."""
        if self.close:
            self.closes = events.agreed(self.close, times["--close"].values)
            if not self.time:
                self.notes.append("Without --time, --close only orders the events.")

    def in_time(self, rows: Ints) -> Ints:
        """Those of these rows of forecasts that are not late, from the earliest to the latest."""
        if not self.time:
            return rows
        times, closes = self.times[rows], self.closes[self.events.of_row[rows]]
        if (undated := np.isnan(times)).any():
            raise self.time.error(
                rows[first(undated)], "gives this forecast no time. Fill it in, or delete the row."
            )
        if (late := times > closes).any():
            if late.all():
                raise InputError(
                    "Every forecast came after its event closed. Check that --time and --close "
                    "are not swapped."
                )
            note = (
                f"Dropped {counted(int(late.sum()), 'row')} of forecasts made after the close "
                f"(first: {self.time.row(rows[first(late)])})."
            )
            same_day = int((late & (closes % DAY == 0) & (times < closes + DAY)).sum())
            if same_day and self.dated:
                note += (
                    f" That includes {same_day:,} from the closing day, since a date alone means "
                    "its start."
                )
            self.notes.append(note)
        return rows[~late][np.argsort(times[~late], kind="stable")]

    def note_updates(self, count: int) -> None:
        if not count:
            return
        note = f"Kept each expert's last forecast, in place of {counted(count, 'earlier one')}."
        if not self.close:
            note += " Without --close, even one that was made after its event ended counts."
        self.notes.append(note)

    def note_later_blanks(self, rows: Ints, keys: Ints, given: Bools) -> None:
        """Say so if a blank follows the forecast that counts, since it may be a withdrawal.

        Rows with one key update each other. `given` is [rows of the table, experts in a row].
        """
        if not self.time:
            return
        rows = np.sort(rows[np.isin(keys[rows], keys[rows[~given[rows].all(axis=1)]])])
        times, closes = self.times[rows], self.closes[self.events.of_row[rows]]
        rows = rows[~np.isnan(times) & ~(times > closes)]
        rows = rows[np.argsort(self.times[rows], kind="stable")]
        so_far = pd.DataFrame(given[rows]).groupby(keys[rows]).cummax().to_numpy(dtype=bool)
        last = ~repeats(keys[rows][::-1])[::-1]
        passed_over = so_far & ~given[rows] & last[:, None]
        if passed_over.any():
            row = rows[passed_over.any(axis=1)].min()
            self.notes.append(
                f"Passed over {counted(int(passed_over.sum()), 'later blank')} (first: "
                f"{self.time.row(row)}), so the expert's earlier forecast counts. If it was "
                "withdrawn, delete that forecast."
            )

    def order(self, rows: Ints) -> Ints:
        """The events by their close, or else by the latest of these rows. Ties keep file order."""
        if not self.timed:
            return np.arange(len(self.events))
        open_ended = np.isnan(self.closes)
        forecast = np.bincount(self.events.of_row[rows], minlength=len(self.events)) > 0
        if self.close and (open_ended & forecast).any():
            names = self.events.names[open_ended & forecast]
            where = "by their latest forecast" if self.time else "last"
            self.notes.append(
                f"Found no close for {counted(len(names), 'event')}, such as "
                f"{quoted(names[0])}. They are placed {where}."
            )
        when = np.where(open_ended, self.events.latest(self.times, rows), self.closes)
        return np.argsort(when, kind="stable")
