"""The long layout: one row for each event and expert, and perhaps for each option or update.

One row of an event is enough to give its outcome. Forecasts in rows that name no expert are
dropped. That includes a name that means no value, such as NULL, unless --only lists it.

With three or more classes, the outcomes may be numbered in the order of --forecast, if the numbers
show whether they start at 0 or 1.
"""

from itertools import compress

import numpy as np
import pandas as pd

from elfenv.support.arrays import Bools, Floats, Ints
from elfenv.support.errors import InputError
from elfenv.support.words import counted
from elfenv.tables import advice, limits
from elfenv.tables.cells import (
    conditions,
    find_all,
    items,
    listed,
    matches,
    missing_codes,
    outcome_name,
    placeholders,
    quoted,
    time_flags,
)
from elfenv.tables.events import Events, Schedule, unnamed
from elfenv.tables.gaps import Panel, regulars
from elfenv.tables.numbers import UNSAVED_FORMULA, is_coded, owning, read_numbers
from elfenv.tables.odds import as_decimal
from elfenv.tables.option_rows import Options
from elfenv.tables.outcomes import BINARY, binary_outcomes, class_outcomes
from elfenv.tables.probabilities import (
    binary_probabilities,
    checked,
    class_probabilities,
    summing_to_one,
)
from elfenv.tables.row_filters import named_rows
from elfenv.tables.table import Column, Table, combined, first, first_rows, repeats
from elfenv.tables.types import TableOptions


def is_long(table: Table, options: TableOptions) -> bool:
    named = table.has("expert") and table.has("forecast")
    flagged = options.expert or items(options.forecast) or options.option
    return bool(flagged or named) and not options.transpose


def role_columns(table: Table, role: str, options: TableOptions) -> list[Column]:
    """The columns that --event, --expert or --forecast names, or the one of that name."""
    given = getattr(options, role)
    if not items(given):
        if not table.has(role):
            message = (
                f"A long table needs --event, --expert and --forecast. Give --{role}, "
                f"from the columns {listed(table.names, most=40)}."
            )
            if role == "expert":
                message += " Or give a file for each expert."
            raise InputError(message)
        given = role
    if role == "expert":
        return [table.column(given, "--expert")]
    return [table.columns[place] for place in find_all(given, table.names, f"--{role} column")]


def without_nameless_rows(
    table: Table, file_names: list[str | None], options: TableOptions
) -> tuple[Table, list[str]]:
    """Also the names that stand for no expert, whose rows stay since they may give an outcome.

    An expert that is named after its file may be called anything.
    """
    (who,) = role_columns(table, "expert", options)
    codes = [code for code in placeholders(who.labels, options) if code not in file_names]
    if not named_rows(who, np.ones(len(table.rows), dtype=bool), codes, table.notes).any():
        raise InputError(f"The column {who.title} names no expert. Check --expert.")
    keep, void = ~who.holds(""), missing_codes(options.unresolved)
    if void and options.outcomes is None and table.has(outcome_name(options)):
        outcome = table.column(outcome_name(options), "--outcome")
        keep |= is_coded(outcome, outcome.faces, void)[outcome.codes]
    return table.keeping(keep), codes


def read_long(table: Table, outcome: Column, nobodies: list[str], options: TableOptions) -> Panel:
    return _LongTable(table, outcome, nobodies, options).read()


class _LongTable:
    def __init__(
        self, table: Table, outcome: Column, nobodies: list[str], options: TableOptions
    ) -> None:
        self.table, self.outcome, self.options, self.notes = table, outcome, options, table.notes
        self.missing = missing_codes(options.missing)
        self.event_columns = role_columns(table, "event", options)
        (self.who,) = role_columns(table, "expert", options)
        self.forecasts = role_columns(table, "forecast", options)
        self.option = None if options.option is None else table.column(options.option, "--option")
        self.unused = self._unused_columns()
        chosen = _chosen_experts(self.who, table, nobodies, options)
        self.experts = [self.who.labels[code] for code in chosen]
        seat = np.full(len(self.who.labels), -1)
        seat[chosen] = np.arange(len(chosen))
        self.seats = seat[self.who.codes]
        self.rows = np.flatnonzero(self.seats >= 0)
        self._check_blank_keys()
        for column in [*self.event_columns, self.who]:
            if all(label.startswith("=") for label in column.labels):
                raise column.error(0, UNSAVED_FORMULA)
            advice.note_alike_names(
                column, "experts" if column is self.who else "events", self.notes
            )
        self.events = Events.named_by(self.event_columns)
        self.pairs = self.events.of_row * len(chosen) + self.seats
        """For each row, a code for its event and expert."""
        self.schedule = Schedule(table, self.events, options)

    def _check_blank_keys(self) -> None:
        for column in self.event_columns:
            column.require_cells()
            if (blank := column.holds("") & (self.seats >= 0)).any():
                if (nameless := blank & unnamed(self.event_columns)).any():
                    raise column.error(
                        first(nameless), "must name an event. Fill it in, or delete the row."
                    )
                self.notes.append(
                    f"Read a blank in {column.title} as a part of the event's name, in "
                    f"{counted(int(blank.sum()), 'row')} (first: {column.row(first(blank))}). If "
                    "it stands for the cell above, fill it in."
                )

    def _unused_columns(self) -> list[Column]:
        options, table = self.options, self.table
        used = [self.who, *self.event_columns, *self.forecasts]
        if self.option:
            used.append(self.option)
        if options.outcomes is None:
            used.append(table.column(outcome_name(options), "--outcome"))
        if len(set(used)) < len(used):
            raise InputError(
                f"The column {max(used, key=used.count).title} has two roles. --event, --expert, "
                "--option, --forecast and --outcome each need their own columns."
            )
        used += [table.column(name, flag) for flag, name in time_flags(options).items()]
        filtered = {name.casefold() for name, _ in conditions(options.where)}
        unused = [one for one in table.columns if one not in used]
        names = [one.name for one in unused if one.name and one.name.casefold() not in filtered]
        advice.note_ignored_columns(names, self.notes)
        return unused

    def read(self) -> Panel:
        if len(self.forecasts) > 1 and self.option:
            raise InputError(
                "With --option, each row holds one forecast. Give --forecast one column."
            )
        if len(self.forecasts) == 1 and self.options.odds and not self.option:
            raise InputError(
                "--odds needs the odds of every class: a column for each (--forecast H,D,A), or a "
                "row for each (--option)."
            )
        with advice.filtering(self.unused, self._splits_forecasts):
            return self._by_option(self.option) if self.option else self._by_column()

    def _splits_forecasts(self, column: Column) -> bool:
        """Whether the column varies among options that together make a valid forecast."""
        if not self.option:
            return False
        sets = self._sets()
        kinds = pd.Series(column.codes[self.rows]).groupby(sets).nunique().to_numpy()
        totals = np.bincount(sets, np.nan_to_num(self.forecasts[0].numbers()[self.rows]))
        whole = (abs(totals - 1) < 0.02) | (abs(totals - 100) < 2)
        return bool((whole & (kinds > 1)).sum() > (kinds > 1).sum() / 2)

    def _sets(self) -> Ints:
        """For each chosen row, a code for its event, expert and time."""
        moments, _ = pd.factorize(self.schedule.times[self.rows], use_na_sentinel=False)
        return combined(self.pairs[self.rows], moments)

    def _books(self, keys: Ints, blank: Bools) -> Ints:
        """For each chosen row, a code for the set of odds that it ends in, or one of its own.

        The odds that one update changes are no whole set, so their sum tells nothing.
        """
        newest_first = np.argsort(self.schedule.times[self.rows], kind="stable")[::-1]
        replaced = np.empty(len(self.rows), dtype=bool)
        replaced[newest_first] = repeats(keys[self.rows][newest_first])
        apart = replaced | blank
        return combined(self.pairs[self.rows], np.where(apart, apart.cumsum(), 0))

    def _by_column(self) -> Panel:
        self._refuse_certain_repeats(self.pairs)
        numbers = [read_numbers(self._chosen(column), self.missing) for column in self.forecasts]
        classes: tuple[str, ...] = BINARY
        owners = self.seats[self.rows, None]
        if len(numbers) == 1:
            self._refuse_hidden_options()
            outcomes = binary_outcomes(self.outcome, self.missing)
            found = binary_probabilities(numbers, owners, self.experts, self.options, self.notes)
        else:
            names = [column.name for column in self.forecasts]
            classes, order, outcomes = class_outcomes(self.outcome, names, self.missing, self.notes)
            found = class_probabilities([numbers], owners, self.experts, self.options, self.notes)
            found = found[:, 0, order]
        values = self._by_row(found)
        outcomes = self.events.outcomes(self.outcome, outcomes, ~np.isnan(values[:, 0]))
        rows = self._latest(self._counted(values, outcomes), self.pairs, values)
        self._note_later_blanks(rows, self.pairs, values)
        panel = self._panel(rows, self.pairs, values[rows], classes, outcomes)
        if len(numbers) == 1:
            advice.note_option_rows(self.event_columns, panel, self.notes)
        return panel

    def _by_option(self, column: Column) -> Panel:
        offered = Options(column, self.events)
        keys = self.pairs * len(offered.classes) + offered.slots
        self._refuse_certain_repeats(keys)
        numbers = read_numbers(self._chosen(self.forecasts[0]), self.missing)
        odds = bool(self.options.odds)
        if odds:
            blank = np.isnan(numbers.values) & ~numbers.text
            owners, sets = self.seats[self.rows, None], self._books(keys, blank)[:, None]
            (numbers,) = as_decimal([numbers], owners, sets, self.experts, self.notes)
        found, signs = checked([numbers], self.notes, percent=self.options.percent, odds=odds)
        values, signed = self._by_row(found), self._by_row(signs)[:, 0] == 1
        outcomes = offered.outcomes(self.outcome, ~np.isnan(values[:, 0]), self.missing, self.notes)
        rows = self._latest(self._counted(values, outcomes), keys, values)
        if self.options.time is not None and not odds:
            rows = self._without_dropped_options(rows, values[:, 0])
        self._note_later_blanks(rows, keys, values)
        forecasts, _ = pd.factorize(self.pairs[rows])
        starts = rows[first_rows(forecasts)]
        limits.require_at_most(
            limits.CELLS, len(starts) * len(offered.classes), "forecasts × options"
        )
        spread = np.zeros((len(starts), len(offered.classes)))
        spread_signs = np.zeros(spread.shape, dtype=bool)
        spread[forecasts, offered.slots[rows]] = values[rows, 0]
        spread_signs[forecasts, offered.slots[rows]] = signed[rows]

        def subject(forecast: int) -> str:
            row = starts[forecast]
            return (
                f"{column.row(row)} and the other rows of the event {self.events.title(row)}, "
                f"the forecasts by {quoted(self.who.text(row))}"
            )

        def expert(forecast: int) -> str:
            return self.who.text(starts[forecast])

        reports = summing_to_one(spread, spread_signs, self.options, self.notes, subject, expert)
        listed_options = (offered.table >= 0).sum(axis=1)[self.events.of_row[starts]]
        if (short := np.bincount(forecasts) < listed_options).any():
            self.notes.append(
                f"In {counted(int(short.sum()), 'forecast')}, an option that the event has is left "
                f"out, and so gets a chance of 0 (first: {column.row(starts[first(short)])})."
            )
        return self._panel(starts, keys, reports, offered.classes, outcomes, offered.table)

    def _without_dropped_options(self, rows: Ints, values: Floats) -> Ints:
        """An update that is whole by itself gives nothing to the options that it leaves out."""
        forecasts, _ = pd.factorize(self.pairs[rows])
        times = self.schedule.times[rows]
        newest = times == pd.Series(times).groupby(forecasts).transform("max").to_numpy()
        totals = np.bincount(forecasts, np.where(newest, values[rows], 0))
        all_totals = np.bincount(forecasts, values[rows])
        unit = np.where(all_totals > 50, 100, 1)
        whole = abs(totals / unit - 1) < abs(all_totals / unit - 1)
        return np.asarray(rows[newest | ~whole[forecasts]])

    def _chosen(self, column: Column) -> Column:
        return column if len(self.rows) == len(self.seats) else column.take(self.rows)

    def _by_row(self, chosen: Floats | Bools) -> Floats:
        values = np.full((len(self.seats), chosen.shape[1]), np.nan)
        values[self.rows] = chosen
        return values

    def _counted(self, values: Floats, outcomes: Ints) -> Ints:
        resolved = (outcomes >= 0)[self.events.of_row]
        return self.schedule.in_time(np.flatnonzero(~np.isnan(values[:, 0]) & resolved))

    def _note_later_blanks(self, counting: Ints, keys: Ints, values: Floats) -> None:
        given = ~np.isnan(values[:, :1])
        if len(blanks := self.rows[~given[self.rows, 0]]):
            self.schedule.note_later_blanks(np.append(counting, blanks), keys, given)

    def _refuse_certain_repeats(self, keys: Ints) -> None:
        """Early, since this error has the best advice, unless --min-answered may remove them."""
        if self.options.min_answered:
            seats = self.seats[self.rows]
            if not owning(repeats(keys[self.rows]), seats).all():
                return
        self._refuse_repeats(keys, self.rows)

    def _refuse_repeats(self, keys: Ints, rows: Ints) -> None:
        if self.options.time is not None:
            return
        keys = keys[rows]
        repeated = repeats(keys)
        if repeated.any():
            raise self._repeat(rows[keys == keys[first(repeated)]])

    def _refuse_hidden_options(self) -> None:
        """With --time, the options of one forecast would pass for its updates."""
        if self.options.time is None:
            return
        keys = self._sets()
        repeated = repeats(keys)
        if repeated.mean() >= 0.25:
            rows = self.rows[keys == keys[first(repeated)]]
            if advice.option_column(self.unused, self.forecasts, rows):
                raise self._repeat(rows)

    def _repeat(self, rows: Ints) -> InputError:
        cure = advice.for_repeats(self.unused, self.forecasts, rows, self.options)
        return self.who.error(
            rows[1],
            f"already forecast the event {self.events.title(rows[0])} in {self.who.row(rows[0])}. "
            f"{cure}",
        )

    def _latest(self, rows: Ints, keys: Ints, values: Floats) -> Ints:
        """Of rows in order of time, the last with each key."""
        if self.options.time is None:  # Any repeats are refused once the experts are settled.
            return rows[~repeats(keys[rows])] if self.options.min_answered else rows
        codes, distinct = pd.factorize(keys[rows])
        last = ~repeats(codes[::-1])[::-1]
        winners = np.empty(len(distinct), dtype=np.int64)
        winners[codes[last]] = rows[last]
        earlier, later = rows[~last], winners[codes[~last]]
        self.schedule.note_updates(len(earlier))
        tied = self.schedule.times[earlier] == self.schedule.times[later]
        tied &= (values[earlier] != values[later]).any(axis=1)
        if tied.any():
            one, other = earlier[first(tied)], later[first(tied)]
            self.notes.append(
                f"{counted(int(tied.sum()), 'earlier row')} had the same time as the one that "
                f"counts, but another forecast (first: {self.who.row(one)} and "
                f"{self.who.row(other)}). The later row counts. If they are not updates, add the "
                "column that tells them apart to --event."
            )
        return rows[last]

    def _refuse_case_twins(self, playing: Bools) -> None:
        spellings: dict[str, int] = {}
        for seat, name in enumerate(self.experts):
            other = spellings.setdefault(name.casefold(), seat)
            if other != seat and (playing[seat] or playing[other]):
                raise self.who.error(
                    first(self.seats == seat),
                    f"differs from {quoted(self.experts[other])} only in case. Use one spelling, "
                    "or if they are two experts, list both in --only or one in --ignore.",
                )

    def _panel(
        self,
        rows: Ints,
        keys: Ints,
        forecasts: Floats,
        classes: tuple[str, ...],
        outcomes: Ints,
        offered: Ints | None = None,
    ) -> Panel:
        """From the forecasts that count, and a row of each. Rows with one key are repeats."""
        answers = np.bincount(self.seats[rows], minlength=len(self.experts))
        kept = regulars(self.experts, answers, int((outcomes >= 0).sum()), self.options, self.notes)
        if self.options.min_answered:
            self._refuse_repeats(keys, self.rows[kept[self.seats[self.rows]]])
        if not items(self.options.only):
            self._refuse_case_twins(kept & (answers > 0))
        shape = (len(self.events), int(kept.sum()), forecasts.shape[1])
        limits.require_at_most(
            limits.CELLS,
            shape[0] * shape[1] * shape[2],
            "events × experts × forecast columns (--only takes fewer experts)",
        )
        counts = kept[self.seats[rows]]
        rows = rows[counts]
        place_among_kept = kept.cumsum() - 1
        reports = np.full(shape, np.nan)
        reports[self.events.of_row[rows], place_among_kept[self.seats[rows]]] = forecasts[counts]
        experts, order = tuple(compress(self.experts, kept)), self.schedule.order(rows)
        return Panel(experts, self.events, classes, reports, outcomes, order, offered)


def _chosen_experts(
    who: Column, table: Table, nobodies: list[str], options: TableOptions
) -> list[int]:
    chosen = find_all(options.only, who.labels, "--only expert")
    known = {*who.labels, *table.names}
    # Other columns are ignored anyway, so naming one is harmless.
    ignored = [
        name
        for name in items(options.ignore, whole=known)
        if matches(name, who.labels) or not matches(name, table.names)
    ]
    left_out = set(find_all(ignored, who.labels, "--ignore expert"))
    left_out |= {code for code, name in enumerate(who.labels) if name in nobodies}
    chosen = [code for code in chosen or range(len(who.labels)) if code not in left_out]
    if not chosen:
        raise InputError("--ignore leaves no experts. Ignore fewer.")
    return chosen
