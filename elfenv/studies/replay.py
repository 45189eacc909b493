"""Replay: what each mechanism would have lost on recorded forecasts and outcomes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Unpack

import numpy as np

from elfenv.game.dynamics import make_dynamics
from elfenv.game.dynamics.base import Dynamics, Tracker
from elfenv.game.losses import LossLike, make_loss
from elfenv.mechanisms import MechanismLike, is_built_in, points
from elfenv.mechanisms.dice import Dice
from elfenv.studies import long_runs, public_draw
from elfenv.studies.result import NOT_STORED, Study, listed
from elfenv.support import limits
from elfenv.support.arrays import Floats, Ints
from elfenv.support.errors import InputError, TooLargeError, whole_number
from elfenv.support.keywords import spelled_out
from elfenv.support.progress import Progress, automatic, part, shows_progress
from elfenv.tables.keywords import TableKeywords, given
from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import SAMPLE, DataLike, TableOptions, data_name

DEFAULT_MECHANISMS = ("fpl-elf", "elf-x", "hedge", "wsu", "leader")
_GROUPS = 64  # The draws are split into this many groups, whose spread gives the standard error.
_MOST_DRAWS = 2**20
_MOST_DRAWN_CELLS = 2**24
_EXACT_OPERATIONS = 1e8
_CURVE_POINTS = 200
_NO_LAST_LAW = (
    "{name} fails when it is asked to select after the last event, so it has no chances of winning."
)
_DRAWN_BY_NUMPY = (
    "{name} draws from NumPy's generator, so its winner may differ under another version of NumPy. "
    "Use dice.choose, dice.pick, dice.coins, dice.bernoulli or dice.ranks for a draw that lasts."
)


@dataclass(frozen=True)
class MechanismReplay:
    """A rule that pays selects nobody, so it has `payments`, and None for the other figures."""

    mechanism: str
    expected_loss: float | None
    """Its expected total loss, when it selects one expert for each event."""
    regret: float | None
    """That, less the best expert's total."""
    method: str
    """`exact`, or `sampled` over the mechanism's own randomness. A function of past losses is
    always exact, and a lottery is on a small table, such as two experts and 300 events."""
    standard_error: float
    """Of the loss and the regret. It does not say how another season would go."""
    selection_shares: dict[str, float] | None
    """The expected share of the events for which each expert is selected: not who wins."""
    regret_curve: list[float] | None
    """The regret against the best expert so far, after each of `curve_events`."""
    payments: dict[str, float] | None = None
    """What each expert is paid after the last event. `standard_error` is then their largest."""
    wins: dict[str, float] | None = None
    """Each expert's probability of being selected, or paid the most, after the last event. None if
    the rule gives no selection then."""
    wins_standard_error: float = 0.0
    """The largest of their standard errors."""
    winner: str | None = None
    """Who wins the public draw. None without one, and under a rule that pays."""


@dataclass(frozen=True)
class Replay(Study):
    study: ClassVar[str] = "replay"

    data: str
    table: dict[str, Any]
    """The table flags that were given."""
    loss: str
    draws: int
    seed: int
    events: int
    """How many events were kept."""
    experts: dict[str, float]
    """Each expert's total loss."""
    answered: dict[str, int]
    """How many of the events each expert really forecast. `fill` stood in for the rest."""
    curve_events: list[int]
    """Up to 200 numbers of events, evenly spaced."""
    results: list[MechanismReplay]
    baseline: MechanismReplay
    """`uniform`, which ignores all reports."""
    notes: list[str]
    """Among them, what the reader dropped, ignored or filled."""
    draw: str | None = None
    """The public text that the winners were drawn from."""
    drawn_from: str | None = field(default=None, metadata=NOT_STORED)
    """With a draw and two outcomes, the events that counted, as a CSV for entrants to check."""


@spelled_out()
@shows_progress
def replay(
    data: "DataLike",
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    *,
    loss: LossLike | None = None,
    draws: int = 4096,
    seed: int = 0,
    draw: str | None = None,
    progress: Progress = automatic,
    **table: Unpack[TableKeywords],
) -> Replay:
    """Run mechanisms over recorded events, in order.

    Layouts: a wide table with several classes names its columns like `elo:home` or `home_elo`. With
    `option`, the outcome is an option's name, or 1 on that option's row, and events may have
    different options. With `transpose`, `outcome` names a row. `odds` may be decimal, American or
    fractional, and each set is scaled to sum to 1. Several `where` conditions allow more values of
    one column, or test more columns.

    Cells: a probability may be written as 0.7, 0,7 or 70%, or as 70 if all are clearly percentages.
    Probabilities that miss a sum of 1 by rounding are rescaled. A blank holds no value, and neither
    does a usual code such as NA, null or a dash. An outcome such as "pending" drops its event.
    Titles, footnotes, totals and repeated headers are skipped. No `fill` looks at an outcome or a
    later event.

    Several files: their columns are matched by name. If a long table has no column of experts, each
    file is one expert, named after the file. The folder's name is used instead if the files all
    share one name, or are named like `MODEL/DATE-MODEL.csv`. An event with no row in `outcomes` is
    unresolved.

    Time: events are ordered by `close`, or else their latest `time`, or else their first rows. Most
    ways to write a date are read, as are periods such as 2031Q1 and Week 4. If no date shows
    whether the day or the month comes first, `day_first` is asked for. Times with no zone are UTC.
    A close of 2031-02-01 drops a forecast made at 10:00 on that day. A later blank does not
    withdraw a forecast.

    File types: text may be split by commas, semicolons, tabs or bars, in Unicode or cp1252. In a
    workbook, hidden rows count, and a formula needs a saved result; `.xls` is not read. JSON and
    JSON Lines may hold records, rows or the shapes that pandas writes, and a nested key is named
    `a.b`. Parquet needs `pip install ".[parquet]"` in the clone. A gzip or zip file holds one
    table.

    Limits: stacked files share the limits of 5 million rows, 50 million cells and 256 MiB after
    unpacking, which apply before `where`. Up to 1,000 experts may remain after `only` and
    `min_answered`. There may be a million events and 100 classes.

    Args:
        data: Forecasts and outcomes: a file or a DataFrame, a list of them to stack, or a dict
            of each expert's own.
        mechanism: A spec, a `Mechanism` or a law function, or a list of them. By default, fpl-elf,
            elf-x, hedge, wsu and leader.
        loss: A spec, or a function of probabilities and outcomes. By default, brier.
        draws: How often to play a mechanism that has no exact law. It is rounded up to a multiple
            of 64. It can be 2²⁰ at most, and draws × experts 2²⁴.
        seed: The same seed gives the same result.
        draw: A public text from which to draw a winner under each selecting rule. The same text
            and data give the same winner in every release, whatever the seed.
        progress: Called with the task at hand and the share that is done. By default, a long
            call shows a bar in a terminal or a notebook.
        **table: The table flags that say how to read `data`, such as `outcome` or `fill`.

    Returns:
        A `Replay`. Its `results` hold each mechanism's expected loss, regret and selection shares,
        or else its payments, and each expert's probability of winning at the end, as `wins`. Its
        `baseline` is the same for `uniform`.

    Example:
        >>> import elfenv
        >>> import pandas as pd
        >>> table = pd.DataFrame({"ann": [0.9, 0.2], "bo": [0.5, 0.5], "outcome": [1, 0]})
        >>> round(elfenv.replay(table, "leader").results[0].regret, 3)
        0.12
    """
    seed = whole_number("seed", seed, least=0)
    draws = whole_number("draws", draws, least=_GROUPS, most=_MOST_DRAWS)
    draws = math.ceil(draws / _GROUPS) * _GROUPS
    text = None if draw is None else public_draw.checked_text(draw)
    specs = listed(mechanism, DEFAULT_MECHANISMS)
    steps = len(specs) + 2
    forecasts = read_forecasts(data, TableOptions(**table), progress=part(progress, 0, steps))
    names = forecasts.experts
    if len(names) < 2:
        raise InputError(f"A mechanism needs at least two experts, but there is only {names[0]}.")
    experts = whole_number("The number of experts", len(names), least=2, most=limits.MOST_EXPERTS)
    events = whole_number(
        "The number of events", len(forecasts.outcomes), least=1, most=limits.MOST_ROUNDS
    )
    size = {"experts": experts, "rounds": events, "classes": len(forecasts.classes)}
    mechanisms = [make_dynamics(spec, **size) for spec in [*specs, "uniform"]]
    for one in mechanisms:
        _require_affordable(one, draws)
    if text is not None:
        _require_a_draw(mechanisms[:-1])
    scoring = make_loss("brier" if loss is None else loss, len(forecasts.classes))
    losses = scoring(forecasts.reports, forecasts.outcomes[:, None])
    curve_events = np.unique(np.linspace(1, events, _CURVE_POINTS).round().astype(np.int64))
    results = []
    notes = [warning for one in mechanisms for warning in one.warnings]
    for index, one in enumerate(mechanisms, start=1):
        inputs = one.inputs(losses, forecasts.reports, forecasts.outcomes, forecasts.answered)
        step = part(progress, index, steps)
        if one.pays:
            results.append(_pay(one, inputs, names, draws, seed, step))
        elif text is None or one is mechanisms[-1]:
            results.append(_replay_one(one, inputs, names, curve_events, draws, seed, step))
        else:
            result = _replay_one(one, inputs, names, curve_events, draws, seed, part(step, 0, 2))
            drawn = public_draw.draw_winner(one, inputs, text, part(step, 1, 2))
            results.append(replace(result, winner=names[drawn.winner]))
            if drawn.used_generator:
                notes.append(_DRAWN_BY_NUMPY.format(name=one.mechanism.name))
    notes += [_NO_LAST_LAW.format(name=one.mechanism) for one in results if one.wins is None]
    drawn_from = None
    if text is not None and len(forecasts.classes) == 2:
        drawn_from = public_draw.plain_table(forecasts)
    return Replay(
        data="the synthetic sample" if data_name(data) == str(SAMPLE) else data_name(data),
        table=given(table),
        loss=scoring.name,
        draws=draws,
        seed=seed,
        events=events,
        experts=dict(zip(names, losses.sum(axis=0).tolist(), strict=True)),
        answered=dict(zip(names, forecasts.answer_counts, strict=True)),
        curve_events=curve_events.tolist(),
        results=results[:-1],
        baseline=results[-1],
        notes=[*dict.fromkeys(notes), *forecasts.notes],
        draw=text,
        drawn_from=drawn_from,
    )


def _require_a_draw(mechanisms: Sequence[Dynamics]) -> None:
    if all(one.pays for one in mechanisms):
        names = ", ".join(one.mechanism.name for one in mechanisms)
        raise InputError(
            f"There is no winner to draw under a rule that pays amounts ({names}). Leave out the "
            "draw to see the payments, or name a rule that selects."
        )
    for one in mechanisms:
        public_draw.require_drawable(one)


def _plays(dynamics: Dynamics, draws: int) -> int:
    return 1 if dynamics.tracking == "exact" else draws


def _require_affordable(dynamics: Dynamics, draws: int) -> None:
    experts = dynamics.mechanism.experts
    plays = _plays(dynamics, draws)
    stepped = dynamics.tracking != "coupled" and not dynamics.pays
    long_runs.require_affordable(dynamics, plays, "--draws", stepped=stepped)
    if plays * experts > _MOST_DRAWN_CELLS:
        most = _MOST_DRAWN_CELLS // experts // _GROUPS * _GROUPS
        raise TooLargeError(f"With {experts:,} experts, draws must be at most {most:,}.")


def _pay(
    dynamics: Dynamics,
    inputs: Floats,
    names: Sequence[str],
    draws: int,
    seed: int,
    progress: Progress,
) -> MechanismReplay:
    name = dynamics.mechanism.name
    plays = _plays(dynamics, draws)
    rng = np.random.default_rng(seed)
    untouched = rng.bit_generator.state
    dice = Dice(rng)
    state = dynamics.start(plays, dice)
    for cut in long_runs.stretches(len(inputs), plays * len(names)):
        progress(name, cut.start / len(inputs))
        state = dynamics.rollout(state, np.tile(inputs[cut], (plays, 1, 1)), dice)
    paid = dynamics.law(state)
    exact = rng.bit_generator.state == untouched
    if exact:
        paid = paid[:1]
    firsts = dynamics.first_places(paid)
    return MechanismReplay(
        mechanism=name,
        expected_loss=None,
        regret=None,
        method="exact" if exact else "sampled",
        standard_error=0.0 if exact else _largest_standard_error(paid),
        selection_shares=None,
        regret_curve=None,
        payments=dict(zip(names, paid.mean(axis=0).tolist(), strict=True)),
        wins=dict(zip(names, firsts.mean(axis=0).tolist(), strict=True)),
        wins_standard_error=0.0 if exact else _largest_standard_error(firsts),
    )


def _replay_one(
    dynamics: Dynamics,
    inputs: Floats,
    names: Sequence[str],
    curve_events: Ints,
    draws: int,
    seed: int,
    progress: Progress,
) -> MechanismReplay:
    losses = inputs[:, : len(names)]
    events, experts = losses.shape
    mechanism = dynamics.mechanism
    progress(mechanism.name, 0)
    rng = np.random.default_rng(seed)
    untouched = rng.bit_generator.state
    known = _exact_lottery_laws(dynamics, losses)
    groups = 1 if known is not None or dynamics.tracking == "exact" else _GROUPS
    if known is None:
        tracker = dynamics.tracker(groups, draws // _GROUPS, Dice(rng))
    totals, by_event, selected = np.zeros(groups), np.empty(events), np.zeros(experts)
    for cut in long_runs.stretches(events, groups * experts):
        progress(mechanism.name, cut.start / events)
        rows = np.tile(inputs[cut], (groups, 1, 1))
        laws = tracker.advance(rows) if known is None else known[None, cut]
        taken = (laws * rows[..., :experts]).sum(axis=2)
        totals += taken.sum(axis=1)
        by_event[cut] = taken.mean(axis=0)
        selected += laws.sum(axis=(0, 1)) / groups
    last = _last_law(dynamics, tracker, rows[:, -1]) if known is None else known[None, -1]
    exact = rng.bit_generator.state == untouched
    best_so_far = losses.cumsum(axis=0)[curve_events - 1].min(axis=1)
    return MechanismReplay(
        mechanism=mechanism.name,
        expected_loss=float(totals.mean()),
        regret=float(totals.mean() - losses.sum(axis=0).min()),
        method="exact" if exact else "sampled",
        standard_error=0.0 if exact else _largest_standard_error(totals),
        selection_shares=dict(zip(names, (selected / events).tolist(), strict=True)),
        regret_curve=(by_event.cumsum()[curve_events - 1] - best_so_far).tolist(),
        wins=None if last is None else dict(zip(names, last.mean(axis=0).tolist(), strict=True)),
        wins_standard_error=0.0 if exact or last is None else _largest_standard_error(last),
    )


def _last_law(dynamics: Dynamics, tracker: Tracker, any_round: Floats) -> Floats | None:
    """None for a user's rule that selects only before events, such as by a rate for each."""
    try:
        return tracker.last_law(any_round)
    except Exception:
        if is_built_in(dynamics.mechanism):
            raise
        return None


def _largest_standard_error(samples: Floats) -> float:
    """Among the means of samples [plays, ...]."""
    return float(np.max(samples.std(axis=0, ddof=1))) / math.sqrt(len(samples))


def _exact_lottery_laws(dynamics: Dynamics, losses: Floats) -> Floats | None:
    """A lottery's law before each event and after the last, if the table is small enough."""
    if dynamics.tracking != "coupled":
        return None
    events, experts = losses.shape
    independent = getattr(dynamics.mechanism, "independent", False)
    cost = points.exact_cost(experts=experts, rounds=events, independent=independent)
    if events * cost > _EXACT_OPERATIONS:
        return None
    try:
        # The longest comes first, so that a refusal does too.
        laws = [dynamics.marginal_law(losses[None, :seen])[0] for seen in range(events, 0, -1)]
    except TooLargeError:
        return None
    return np.stack([np.full(experts, 1 / experts), *reversed(laws)])
