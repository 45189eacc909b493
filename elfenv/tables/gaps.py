"""Dropping or filling what a table leaves blank, and saying how much."""

from dataclasses import replace
from itertools import compress

import numpy as np

from elfenv.arrays import Bools, Floats
from elfenv.errors import InputError
from elfenv.tables.cells import listed, quoted
from elfenv.tables.types import Forecasts
from elfenv.words import counted

FILLS = {
    "skip": "equal chances, marked as not answered",
    "uniform": "equal chances",
    "mean": "the mean of the other experts' forecasts of that event",
    "previous": "the expert's previous forecast, or equal chances before its first",
}


def close_gaps(raw: Forecasts, fill: str | None, notes: list[str], *, chosen: bool) -> Forecasts:
    """`raw` without NaN reports or unresolved events. Experts `chosen` by name must all stay."""
    resolved = raw.outcomes >= 0
    if not resolved.any():
        raise InputError("No event has an outcome. Check that --outcome names the right column.")
    given = ~np.isnan(raw.reports[..., 0]) & resolved[:, None]
    active = np.asarray(given.any(axis=0))
    if idle := list(compress(raw.experts, ~active)):
        if chosen or not active.any():
            raise InputError(
                f"There is no forecast of a resolved event by {listed(idle)}. Choose other "
                "experts with --only, or check the columns given."
            )
        notes.append(f"Dropped {counted(len(idle), 'expert')} with no forecasts: {listed(idle)}.")
    if not resolved.all():
        notes.append(f"Dropped {counted(int((~resolved).sum()), 'unresolved event')}.")
        if len(np.unique(raw.outcomes[resolved])) == 1 and resolved.sum() > 1:
            notes.append("All other events have one outcome. If a blank means no, write 0.")
    experts = tuple(compress(raw.experts, active))
    given = given[:, active]
    keep = np.asarray(given.any(axis=1) if fill else given.all(axis=1))
    if dropped := int((resolved & ~keep).sum()):
        events = counted(dropped, "event")
        if fill:
            notes.append(f"Dropped {events} that no expert forecast.")
        else:
            advice = (
                f"Most skips: {_most_skips(experts, ~given[resolved])}. Use --only to choose "
                "other experts, or --fill to fill the gaps."
            )
            if not keep.any():
                raise InputError(f"No resolved event was forecast by every expert. {advice}")
            notes.append(f"Dropped {events} that an expert skipped. {advice}")
    reports = raw.reports[np.ix_(keep, active)]
    if fill and (gaps := int((~given[keep]).sum())):
        reports = _filled(reports, fill, len(raw.classes))
        notes.append(f"Filled {counted(gaps, 'skipped forecast')} with {FILLS[fill]}.")
    return replace(
        raw,
        experts=experts,
        events=tuple(compress(raw.events, keep)),
        reports=np.ascontiguousarray(reports[..., -1:] if len(raw.classes) == 2 else reports),
        outcomes=raw.outcomes[keep],
        notes=tuple(notes),
        answered=given[keep] | (fill != "skip"),
        answer_counts=tuple(given[keep].sum(axis=0).tolist()),
    )


def _most_skips(experts: tuple[str, ...], skipped: Bools) -> str:
    counts = skipped.sum(axis=0)
    worst = np.argsort(-counts, kind="stable")[:3]
    return ", ".join(f"{quoted(experts[j])} {counts[j]:,}" for j in worst if counts[j])


def _filled(reports: Floats, fill: str, classes: int) -> Floats:
    """No rule looks at an outcome, or at a later event."""
    if fill == "mean":
        return np.where(np.isnan(reports), np.nanmean(reports, axis=1, keepdims=True), reports)
    if fill == "previous":
        events = np.arange(len(reports))[:, None, None]
        latest = np.maximum.accumulate(np.where(np.isnan(reports), 0, events), axis=0)
        reports = np.take_along_axis(reports, latest, axis=0)
    return np.where(np.isnan(reports), 1 / classes, reports)
