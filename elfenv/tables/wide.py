"""The wide layout: one row for each event, and the experts side by side."""

from collections import defaultdict
from itertools import compress

import numpy as np
import pandas as pd

from elfenv.support.arrays import Floats, Ints
from elfenv.support.errors import InputError
from elfenv.support.words import counted
from elfenv.tables import advice
from elfenv.tables.cells import (
    conditions,
    find,
    find_all,
    is_number,
    items,
    listed,
    matches,
    missing_codes,
    outcome_name,
    quoted,
    time_flags,
    truth,
)
from elfenv.tables.events import Events, Schedule
from elfenv.tables.gaps import Panel, regulars
from elfenv.tables.numbers import Numbers, read_numbers
from elfenv.tables.odds import look_like_odds
from elfenv.tables.outcomes import BINARY, binary_outcomes, class_key, class_outcomes, is_unresolved
from elfenv.tables.probabilities import binary_probabilities, class_probabilities
from elfenv.tables.table import Column, Table, combined, first, repeats
from elfenv.tables.types import TableOptions
from elfenv.tables.wide_columns import (
    Groups,
    group_columns,
    group_suffixed,
    refuse_lone_expert,
    role,
    share_summing_to_one,
    vet_experts,
)


def read_wide(table: Table, outcome: Column, options: TableOptions) -> Panel:
    return _WideTable(table, outcome, options).read()


class _WideTable:
    def __init__(self, table: Table, outcome: Column, options: TableOptions) -> None:
        self.table, self.options, self.notes = table, options, table.notes
        self.missing = missing_codes(options.missing)
        self.outcome = outcome
        self.event_places = find_all(options.event, table.names, "--event column")
        self.ignored = items(options.ignore, whole=set(table.names))
        self.choosing = bool(items(options.only))
        roles = [outcome_name(options), *time_flags(options).values()]
        roles += [column for column, _ in conditions(options.where)]
        reserved = set(self.event_places)
        for name in [*self.ignored, *roles]:
            reserved.update(matches(name, table.names))
        self.free = [place for place in range(len(table.names)) if place not in reserved]

    def read(self) -> Panel:
        names = {place: self.table.names[place] for place in self.free}
        unresolved = is_unresolved(self.outcome, self.missing)
        seen = list(compress(self.outcome.labels, ~unresolved))
        groups = group_columns(names, self.outcome.labels)
        if self.options.odds:
            groups = group_suffixed(names, seen) or groups
            if not groups:
                self._refuse_winners_and_losers(names, seen)
                raise InputError(
                    f"--odds needs a column for each bookmaker and each of {listed(seen, 5)}, "
                    f"named like B365H, B365D and B365A. The columns are "
                    f"{listed(self.table.names, most=40)}."
                )
        elif groups and not self._are_classes(groups):
            groups = {}
        if not groups and None in map(truth, seen):
            groups = self._suffixed(names, seen)
            if not groups:
                self._refuse_winners_and_losers(names, seen)
        for name in self.ignored:
            if not matches(name, self.table.names):
                find(name, [*self.table.names, *groups], "--ignore column")
        return self._categorical(groups) if groups else self._binary()

    def _numbers(self, place: int) -> Numbers:
        return read_numbers(self.table.columns[place], self.missing)

    def _values(self, parts: dict[str, int]) -> Floats:
        return np.stack([self._numbers(place).values for place in parts.values()], axis=1)

    def _suffixed(self, names: dict[int, str], seen: list[str]) -> Groups:
        """Headers like anaH, anaD and anaA hold probabilities, or else odds that need --odds."""
        groups = group_suffixed(names, seen)
        for parts in groups.values():
            if look_like_odds(self._values(parts)):
                raise InputError(
                    f"The columns {listed([names[place] for place in parts.values()])} look like "
                    f"decimal odds of {listed(list(parts))}. Add --odds to read them."
                )
        return groups

    def _refuse_winners_and_losers(self, names: dict[int, str], seen: list[str]) -> None:
        pairs = group_suffixed(names, ["w", "l"])
        if pairs and set(map(truth, seen)) == {None}:
            example = [names[place] for place in next(iter(pairs.values())).values()]
            raise InputError(
                f"The column {self.outcome.title} holds names, such as "
                f"{quoted(seen[0])}, and no forecast is labelled with them: "
                f"{listed(example)} seem to be the winner's and the loser's, which are known only "
                "afterwards. What is missing is an outcome that could have gone either way. Put "
                "each pair in an order fixed beforehand, such as by name, under headers ending "
                "in 1 and 2, with an outcome of 1 or 2. For odds, then add --odds."
            )

    def _are_classes(self, groups: Groups) -> bool:
        """With yes/no outcomes, model_0 and model_1 are two experts unless they sum to 1."""
        seen = {class_key(label) for label in self.outcome.labels if truth(label) is None}
        for parts in groups.values():
            worded = sum(truth(label) is not None and not is_number(label) for label in parts)
            if worded > 1 or seen & set(map(class_key, parts)):
                return True
            if share_summing_to_one(self._values(parts)) > 0.5:
                return True
        return False

    def _binary(self) -> Panel:
        outcomes = binary_outcomes(self.outcome, self.missing)
        if self.choosing:
            places = find_all(self.options.only, self.table.names, "--only expert")
            if taken := [self.table.names[place] for place in set(places) - set(self.free)]:
                raise InputError(
                    f"--only lists {listed(taken)}, which is also given to --outcome, --event or "
                    "--ignore. Give each column one role."
                )
            experts = [self._numbers(place) for place in places]
            _, labels = self._sort_columns(set(places))
        else:
            experts, labels = self._sort_columns(set())
        if not experts:
            raise InputError(
                f"None of the columns {listed(self.table.names)} holds forecasts. Each expert "
                "needs a column of probabilities, such as 0.7 or 70%."
            )
        names = tuple(numbers.column.name for numbers in experts)
        probabilities = binary_probabilities(
            experts, np.arange(len(names)), names, self.options, self.notes
        )
        panel = self._panel(names, labels, BINARY, probabilities[..., None], outcomes)
        kept = pd.Index(names).isin(panel.experts)
        if (twice := pd.Index(names).duplicated() & kept).any():
            find(names[first(twice)], self.table.names, "expert")
        if not (self.choosing or self.options.transpose):
            vetted = probabilities if kept.all() else probabilities[:, kept]
            vet_experts(list(compress(experts, kept)), vetted, outcomes, self.notes)
        return panel

    def _categorical(self, groups: Groups) -> Panel:
        everyone = list(groups)
        if not self.choosing:
            refuse_lone_expert(everyone)
        chosen = find_all(self.options.only, everyone, "--only expert") or range(len(everyone))
        left_out = {place for name in self.ignored for place in matches(name, everyone)}
        names = tuple(everyone[place] for place in chosen if place not in left_out)
        if not names:
            raise InputError("--ignore leaves no experts. Ignore fewer.")
        placed = {place for parts in groups.values() for place in parts.values()}
        strays, labels = self._sort_columns(placed)
        if self.options.odds:  # Such files also hold scores, and odds of other things.
            advice.note_ignored_columns([numbers.column.name for numbers in strays], self.notes)
        elif strays:
            raise InputError(
                f"The column {strays[0].column.title} is not one of a full set of classes, like "
                f"{listed([self.table.names[place] for place in groups[names[0]].values()])}. "
                "Correct the column names, or leave it out with --ignore."
            )
        class_names = list(groups[names[0]])
        keys = [class_key(label) for label in class_names]
        experts = []
        for name in names:
            places = {class_key(label): place for label, place in groups[name].items()}
            if sorted(map(class_key, groups[name])) != sorted(set(keys)):
                raise InputError(
                    f"{quoted(name)} has columns for {listed(list(groups[name]))}, but "
                    f"{quoted(names[0])} for {listed(class_names)}. Give every expert one column "
                    "for each class, and leave others out with --ignore."
                )
            experts.append([self._numbers(places[key]) for key in keys])
        classes, order, outcomes = class_outcomes(
            self.outcome, class_names, self.missing, self.notes
        )
        owners = np.arange(len(names))
        probabilities = class_probabilities(experts, owners, names, self.options, self.notes)
        panel = self._panel(names, labels, classes, probabilities[..., order], outcomes)
        for name in panel.experts:
            for place in groups[name].values():
                find(self.table.names[place], self.table.names, "column")  # refuses a duplicate
        return panel

    def _sort_columns(self, placed: set[int]) -> tuple[list[Numbers], list[Column]]:
        """The other columns: those that hold forecasts, and those that may name the events."""
        found: dict[str, list[Numbers]] = defaultdict(list)
        for place in self.free:
            if place in placed:
                continue
            numbers = self._numbers(place)
            kind = role(numbers)
            if self.options.transpose and not np.isnan(numbers.values).all():
                kind = "expert"
            if kind == "expert" and not numbers.column.name and not self.choosing:
                raise numbers.column.error(
                    first(numbers.text | ~np.isnan(numbers.values)),
                    "stands in a column with no name. Name the column, or check the row for a "
                    "stray separator, or list the experts in --only.",
                )
            if not (self.choosing and kind in ("expert", "empty")):
                found[kind].append(numbers)
        if not self.choosing:
            self._note_left_out(found)
        return found["expert"], [numbers.column for numbers in found["text"] + found["index"]]

    def _note_left_out(self, found: dict[str, list[Numbers]]) -> None:
        if empty := [numbers.column.name for numbers in found["empty"] if numbers.column.name]:
            self.notes.append(f"Dropped {counted(len(empty), 'empty column')}: {listed(empty)}.")
        for kind, content in (("text", "text or dates"), ("index", "row numbers or IDs")):
            names = [numbers.column.name for numbers in found[kind]]
            shown = [name for name in names if name and name.casefold() != "event"]
            shown += ["(no name)" for name in names if not name]
            if shown:
                count = counted(len(shown), "column")
                self.notes.append(f"Ignored {count} of {content}: {listed(shown)}.")

    def _panel(
        self,
        experts: tuple[str, ...],
        candidates: list[Column],
        classes: tuple[str, ...],
        reports: Floats,
        outcomes: Ints,
    ) -> Panel:
        """From a report and an outcome for each row, to one for each event."""
        events = self._events(candidates)
        given = ~np.isnan(reports[..., 0])
        updated = len(events) < len(outcomes)
        if updated:
            outcomes = events.outcomes(self.outcome, outcomes, np.asarray(given.any(axis=1)))
        schedule = Schedule(self.table, events, self.options)
        rows = schedule.in_time(np.flatnonzero(given.any(axis=1) & (outcomes >= 0)[events.of_row]))
        if updated:
            of_resolved = np.flatnonzero((outcomes >= 0)[events.of_row])
            schedule.note_later_blanks(of_resolved, events.of_row, given)
        if schedule.timed:
            updates = pd.DataFrame(reports[rows].reshape(len(rows), reports[0].size))
            latest = updates.groupby(events.of_row[rows]).last().reindex(range(len(events)))
            reports = latest.to_numpy().reshape(len(events), *reports.shape[1:])
            schedule.note_updates(int(given[rows].sum() - (~np.isnan(reports[..., 0])).sum()))
            given = ~np.isnan(reports[..., 0])
        resolved = outcomes >= 0
        answers = (given & resolved[:, None]).sum(axis=0)
        kept = regulars(experts, answers, int(resolved.sum()), self.options, self.notes)
        if not kept.all():
            experts, reports = tuple(compress(experts, kept)), reports[:, kept]
        return Panel(experts, events, classes, reports, outcomes, schedule.order(rows))

    def _events(self, candidates: list[Column]) -> Events:
        """Named by --event, or the first column that tells the rows apart, or row numbers."""
        rows = np.arange(len(self.table.rows))
        if self.event_places:
            return self._named_events(candidates)
        timed = self.options.time is not None
        times = [self.table.column(self.options.time, "--time")] if timed else []
        for column in [*candidates, *times]:
            if column.tells_rows_apart():
                return Events(rows, len(rows), column.texts)
        if any(len(column.labels) > len(rows) / 2 for column in [*candidates, *times]):
            self._note_repeated_names(candidates or times)
        numbers = self.table.rows.numbers
        return Events(rows, len(rows), lambda: "row " + numbers.astype(str).astype(object))

    def _named_events(self, candidates: list[Column]) -> Events:
        columns = [self.table.columns[place] for place in self.event_places]
        events = Events.named_by(columns)
        if len(events) < len(self.table.rows) and self.options.time is None:
            row = first(repeats(events.of_row))
            earlier = first(events.of_row == events.of_row[row])
            others = [one for one in candidates if one.text(row) != one.text(earlier)]
            cure = advice.time_for_updates(others) or "Keep one row, or add to --event."
            raise columns[0].error(
                row,
                f"repeats the event in {columns[0].row(earlier)}. {cure} For a long table, give "
                "--expert and --forecast too.",
            )
        return events

    def _note_repeated_names(self, columns: list[Column]) -> None:
        twice = repeats(combined(*(column.codes for column in columns)))
        if not twice.any():
            return
        note = (
            f"Kept {counted(int(twice.sum()), 'row')} with the same name as an earlier event "
            f"(first: {columns[0].row(first(twice))})."
        )
        if self.options.time is not None:
            note += " If they are updates, name the event's columns with --event."
        elif missing_codes(self.options.unresolved):
            note += " Each is an event of its own, so an --unresolved code drops only its own row."
        self.notes.append(note)
