"""Dropping or filling what a table leaves blank, and saying how much.

An event that nobody forecast is dropped under every fill. Equal probabilities are spread over the
event's own options, and `previous` carries a forecast only to an event with the same options.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from elfenv.support.arrays import Bools, Floats, Ints
from elfenv.support.errors import InputError
from elfenv.support.limits import MOST_EXPERTS
from elfenv.support.words import counted
from elfenv.tables import limits
from elfenv.tables.cells import items, listed, quoted
from elfenv.tables.events import EventNames, Events
from elfenv.tables.types import Forecasts, TableOptions

FILLS = {
    "skip": "equal chances, marked as not answered",
    "uniform": "equal chances",
    "mean": "the mean of the other experts' forecasts of that event",
    "previous": "the expert's previous forecast, or equal chances before its first",
}


@dataclass(frozen=True)
class Panel:
    """What a layout finds in a table, gaps included. Events are in file order."""

    experts: tuple[str, ...]
    events: Events
    classes: tuple[str, ...]
    reports: Floats
    """[events, experts, 1 or K]. NaN for no forecast."""
    outcomes: Ints
    """-1 for an unresolved event."""
    order: Ints
    """The events in the order of play."""
    options: Ints | None = None
    """[events, K], where events may differ: the option in each class, or -1."""

    def unforecast(self) -> Bools:
        """The resolved events that none of the experts forecast."""
        return np.asarray(np.isnan(self.reports[..., 0]).all(axis=1) & (self.outcomes >= 0))


def regulars(
    experts: Sequence[str], answers: Ints, events: int, options: TableOptions, notes: list[str]
) -> Bools:
    """Which experts answered enough of the resolved events for --min-answered."""
    share = options.min_answered or 0
    kept = answers >= share * events - 1e-9
    if not kept.any():
        raise InputError(
            f"No expert answered {share:.4g} of the {events:,} resolved events: the most is "
            f"{answers.max():,}. Lower --min-answered."
        )
    if rare := list(compress(experts, ~kept)):
        notes.append(
            f"Left out {counted(len(rare), 'expert')} who answered less than {100 * share:.4g}% of "
            f"the {events:,} resolved events: {listed(rare)}."
        )
    limits.require_at_most(
        MOST_EXPERTS, int(kept.sum()), "experts (--min-answered or --only takes fewer)"
    )
    return kept


def usable(panel: Panel, options: TableOptions, notes: list[str]) -> tuple[Ints, Bools]:
    """The events to play, in order, and which experts stay. Those in --only all must."""
    resolved = panel.outcomes >= 0
    if not resolved.any():
        raise InputError("No event has an outcome. Check that --outcome names the right column.")
    given = ~np.isnan(panel.reports[..., 0]) & resolved[:, None]
    active = np.asarray(given.any(axis=0))
    if idle := list(compress(panel.experts, ~active)):
        if items(options.only) or not active.any():
            raise InputError(
                f"There is no forecast of a resolved event by {listed(idle)}. Choose other "
                "experts with --only, or check the columns given."
            )
        notes.append(f"Dropped {counted(len(idle), 'expert')} with no forecasts: {listed(idle)}.")
        given = given[:, active]
    if not resolved.all():
        notes.append(f"Dropped {counted(int((~resolved).sum()), 'unresolved event')}.")
        alike = len(np.unique(panel.outcomes[resolved])) == 1 and resolved.sum() > 1
        if alike and panel.reports.shape[2] == 1:
            notes.append("All other events have one outcome. If a blank means no, write 0.")
    keep = np.asarray(given.any(axis=1) if options.fill else given.all(axis=1))
    if dropped := int((resolved & ~keep).sum()):
        events = counted(dropped, "event")
        if options.fill:
            notes.append(f"Dropped {events} that no expert forecast.")
        else:
            advice = _for_skips(list(compress(panel.experts, active)), ~given[resolved])
            if not keep.any():
                raise InputError(f"No resolved event was forecast by every expert. {advice}")
            notes.append(f"Dropped {events} that an expert skipped. {advice}")
    return panel.order[keep[panel.order]], active


def filled(
    panel: Panel, events: Ints, active: Bools, fill: str | None, notes: list[str]
) -> Forecasts:
    experts = tuple(compress(panel.experts, active))
    reports = panel.reports.take(events, axis=0)
    if not active.all():
        reports = reports[:, active]
    given = ~np.isnan(reports[..., 0])
    answers = given.sum(axis=0)
    gaps = given.size - int(answers.sum())
    if fill and gaps:
        options = None if panel.options is None else panel.options[events]
        reports = _stand_ins(reports, fill, len(panel.classes), options)
        _note_mostly_filled(experts, answers, len(events), notes)
        notes.append(f"Filled {counted(gaps, 'skipped forecast')} with {FILLS[fill]}.")
    return Forecasts(
        experts=experts,
        events=EventNames(panel.events, events),
        classes=panel.classes,
        reports=np.ascontiguousarray(reports[..., -1:] if len(panel.classes) == 2 else reports),
        outcomes=panel.outcomes[events],
        notes=tuple(notes),
        answered=given | (fill != "skip"),
        answer_counts=tuple(answers.tolist()),
    )


def _note_mostly_filled(
    experts: Sequence[str], answers: Ints, events: int, notes: list[str]
) -> None:
    rare = [j for j in np.argsort(answers, kind="stable") if answers[j] < events / 2]
    if not rare:
        return
    shown = [f"{quoted(experts[j])} answered {answers[j]:,} of {events:,}" for j in rare[:3]]
    more = f", and {len(rare) - 3:,} more answered under half" if len(rare) > 3 else ""
    notes.append(
        f"{', '.join(shown)} events{more}. Such a total comes mostly from the fill: "
        "--min-answered 0.5 would leave it out."
    )


def _for_skips(experts: list[str], skipped: Bools) -> str:
    counts = skipped.sum(axis=0)
    worst = np.argsort(-counts, kind="stable")[:3]
    most = ", ".join(f"{quoted(experts[j])} {counts[j]:,}" for j in worst if counts[j])
    rare = counts > len(skipped) / 2
    choose = "--min-answered 0.5 or --only" if rare.any() and (~rare).sum() > 1 else "--only"
    return (
        f"Most skips: {most}. Use {choose} to choose other experts, or --fill skip to keep those "
        "events."
    )


def _stand_ins(reports: Floats, fill: str, classes: int, options: Ints | None) -> Floats:
    """No rule looks at an outcome, or at a later event."""
    if fill == "mean":
        return np.where(np.isnan(reports), np.nanmean(reports, axis=1, keepdims=True), reports)
    if fill == "previous":
        events = np.arange(len(reports))[:, None]
        latest = np.maximum.accumulate(np.where(np.isnan(reports[..., 0]), 0, events), axis=0)
        reports = np.take_along_axis(reports, latest[..., None], axis=0)
        if options is not None:  # A forecast of other options says nothing about these.
            reports[(options[latest] != options[:, None]).any(axis=2)] = np.nan
    if options is None:
        return np.where(np.isnan(reports), 1 / classes, reports)
    offered = options[:, None] >= 0
    return np.where(np.isnan(reports), offered / offered.sum(axis=2, keepdims=True), reports)
