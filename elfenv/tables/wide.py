"""The wide layout: one row for each event, and the experts side by side."""

from collections import defaultdict

import numpy as np
import pandas as pd

from elfenv.errors import InputError
from elfenv.limits import MOST_EXPERTS
from elfenv.tables import limits
from elfenv.tables.cells import (
    find,
    find_all,
    is_number,
    items,
    listed,
    matches,
    missing_codes,
    quoted,
    truth,
)
from elfenv.tables.class_columns import Groups, group_columns
from elfenv.tables.outcomes import BINARY, binary_outcomes, class_key, class_outcomes
from elfenv.tables.probabilities import (
    Numbers,
    binary_probabilities,
    class_probabilities,
    read_numbers,
)
from elfenv.tables.roles import refuse_lone_expert, role, share_summing_to_one, vet_experts
from elfenv.tables.table import Column, Table, first
from elfenv.tables.types import Forecasts, TableOptions
from elfenv.words import counted


def read_wide(table: Table, outcome_place: int, options: TableOptions) -> Forecasts:
    """Everything in the table, with NaN for no forecast and -1 for no outcome."""
    return _WideTable(table, outcome_place, options).read()


class _WideTable:
    def __init__(self, table: Table, outcome_place: int, options: TableOptions) -> None:
        self.table, self.options, self.notes = table, options, table.notes
        self.missing = missing_codes(options.missing)
        self.outcome = table.column(outcome_place)
        self.event_places = find_all(options.event, table.names, "--event column")
        self.ignored = items(options.ignore, whole=set(table.names))
        self.choosing = bool(items(options.only))
        reserved = {outcome_place, *self.event_places}
        reserved.update(place for name in self.ignored for place in matches(name, table.names))
        self.free = [place for place in range(len(table.names)) if place not in reserved]

    def read(self) -> Forecasts:
        names = {place: self.table.names[place] for place in self.free}
        groups = group_columns(names, self.outcome.labels)
        if groups and not self._are_classes(groups):
            groups = {}
        for name in self.ignored:
            if not matches(name, self.table.names):
                find(name, [*self.table.names, *groups], "--ignore column")
        return self._categorical(groups) if groups else self._binary()

    def _numbers(self, place: int) -> Numbers:
        return read_numbers(self.table.column(place), self.missing)

    def _are_classes(self, groups: Groups) -> bool:
        """With yes/no outcomes, model_0 and model_1 are two experts unless they sum to 1."""
        seen = {class_key(label) for label in self.outcome.labels if truth(label) is None}
        for parts in groups.values():
            worded = sum(truth(label) is not None and not is_number(label) for label in parts)
            if worded > 1 or seen & set(map(class_key, parts)):
                return True
            values = np.stack([self._numbers(place).values for place in parts.values()], axis=1)
            if share_summing_to_one(values) > 0.5:
                return True
        return False

    def _binary(self) -> Forecasts:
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
        limits.require_at_most(MOST_EXPERTS, len(experts), "experts (--only takes fewer)")
        names = tuple(numbers.column.name for numbers in experts)
        if (twice := pd.Index(names).duplicated()).any():
            find(names[first(twice)], self.table.names, "expert")
        probabilities = binary_probabilities(
            experts, np.arange(len(names)), self.options.percent, self.notes
        )
        if not self.choosing:
            vet_experts(experts, probabilities, outcomes, self.notes)
        return Forecasts(names, self._events(labels), BINARY, probabilities[..., None], outcomes)

    def _categorical(self, groups: Groups) -> Forecasts:
        everyone = list(groups)
        if not self.choosing:
            refuse_lone_expert(everyone)
        chosen = find_all(self.options.only, everyone, "--only expert") or range(len(everyone))
        left_out = {place for name in self.ignored for place in matches(name, everyone)}
        names = tuple(everyone[place] for place in chosen if place not in left_out)
        if not names:
            raise InputError("--ignore leaves no experts. Ignore fewer.")
        limits.require_at_most(MOST_EXPERTS, len(names), "experts (--only takes fewer)")
        strays, labels = self._sort_columns(
            {p for parts in groups.values() for p in parts.values()}
        )
        if strays:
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
            for place in places.values():
                find(self.table.names[place], self.table.names, "column")  # refuses a duplicate
            experts.append([self._numbers(places[key]) for key in keys])
        classes, order, outcomes = class_outcomes(
            self.outcome, class_names, self.missing, self.notes
        )
        probabilities = class_probabilities(experts, self.options.percent, self.notes)[..., order]
        return Forecasts(names, self._events(labels), classes, probabilities, outcomes)

    def _sort_columns(self, placed: set[int]) -> tuple[list[Numbers], list[Column]]:
        """The other columns: those that hold forecasts, and those that may name the events."""
        found: dict[str, list[Numbers]] = defaultdict(list)
        for place in self.free:
            if place in placed:
                continue
            numbers = self._numbers(place)
            kind = role(numbers)
            if kind == "expert" and not numbers.column.name and not self.choosing:
                raise numbers.column.error(
                    first(numbers.text | ~np.isnan(numbers.values)),
                    "stands in a column with no name. Name the column, or check the row for a "
                    "stray separator, or list the experts in --only.",
                )
            if not (self.choosing and kind in ("expert", "empty")):
                found[kind].append(numbers)
        for kind, what in (
            ("empty", "Dropped {}"),
            ("text", "Ignored {} of text or dates"),
            ("index", "Ignored {} of row numbers or IDs"),
        ):
            names = [part.column.name for part in found[kind] if part.column.name]
            if kind != "empty":
                names += ["(no name)"] * (len(found[kind]) - len(names))
            if names and not self.choosing:
                count = counted(len(names), "empty column" if kind == "empty" else "column")
                self.notes.append(f"{what.format(count)}: {listed(names)}.")
        return found["expert"], [numbers.column for numbers in found["text"] + found["index"]]

    def _events(self, candidates: list[Column]) -> tuple[str, ...]:
        """Names from --event, or the first column that tells the rows apart, or row numbers."""
        if self.event_places:
            columns = [self.table.column(place) for place in self.event_places]
            names = tuple(map(" / ".join, zip(*(one.texts() for one in columns), strict=True)))
            named = np.array([bool(name.strip(" /")) for name in names])
            if (twice := pd.Index(names).duplicated() & named).any():
                row = first(twice)
                raise columns[0].error(
                    row,
                    f"repeats the event in {columns[0].row(names.index(names[row]))}. Keep one "
                    "row, or add a column to --event. For a long table, give --expert and "
                    "--forecast too.",
                )
            return names
        for column in candidates:
            if len(column.labels) == len(column.codes):
                return tuple(column.texts())
        if candidates:
            cells = pd.DataFrame(dict(enumerate(column.codes for column in candidates)))
            varied = any(len(column.labels) > len(column.codes) / 2 for column in candidates)
            if varied and (twice := cells.duplicated().to_numpy()).any():
                self.notes.append(
                    f"Kept {counted(int(twice.sum()), 'row')} with the same name as an earlier "
                    f"event (first: {candidates[0].row(first(twice))})."
                )
        return tuple(f"row {number}" for number in self.table.rows.tolist())
