"""Choosing a rule: how well each finds the best forecaster, and what lying gains under it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from elfenv.attacks.base import BUDGETS, Budget, make_budget
from elfenv.exact.deciding import in_any_game
from elfenv.game.rules import Rules
from elfenv.game.settings import (
    DataKeywords,
    GameKeywords,
    GameSettings,
    RivalsKeyword,
    game_with,
    table_keywords,
    without_data,
)
from elfenv.mechanisms import MechanismLike
from elfenv.policies import PolicyLike
from elfenv.policies.seat import Seat
from elfenv.report.text.phrases import lied
from elfenv.scenarios import ScenarioLike
from elfenv.scenarios.recorded import Bootstrap, scenario_for
from elfenv.studies.audit import MechanismAudit, attack_jobs, judge, notes_on
from elfenv.studies.checks import measurable_seats
from elfenv.studies.compare import other_ways
from elfenv.studies.compare.accuracy import HonestPlay, Ranking, honest_play
from elfenv.studies.compare.events_needed import Needed, events_needed
from elfenv.studies.compare.results import Comparison, MechanismComparison, Probe
from elfenv.studies.result import listed
from elfenv.studies.workers import Job, run_jobs
from elfenv.support.arrays import Bools
from elfenv.support.errors import InputError, whole_number
from elfenv.support.keywords import spelled_out
from elfenv.support.progress import Progress, automatic, part, shows_progress
from elfenv.support.threads import one_thread
from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import SAMPLE, TableOptions, data_name

_REAL_RULES = ("leader", "prizes", "peer-take", "relative-score")
DEFAULT_MECHANISMS = (*_REAL_RULES, "wagering", "hedge", "i-elf", "elf-x", "fpl-elf")
DEFAULT_ATTACKS = ("scripted", "tilt")
_LONGEST_IN_FULL = 30
_CELLS_A_MEASURED_ROUND = 30


class CompareKeywords(GameKeywords, RivalsKeyword, DataKeywords):
    """Without `probe`, which may be a list here."""


@spelled_out(resample=None)
@shows_progress
def compare(
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    scenario: ScenarioLike | None = None,
    *,
    probe: int | str | Sequence[int | str] | None = None,
    attack: PolicyLike | Sequence[PolicyLike] | None = None,
    budget: str = "default",
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = automatic,
    **game: Unpack[CompareKeywords],
) -> Comparison:
    """Each mechanism's accuracy, beside what a strong, a middling and a weak expert gain by lying.

    Args:
        mechanism: A spec, a `Mechanism` or a law function, or a list of them. By default, the rules
            of real contests, hedge and the truthful lotteries.
        scenario: A built-in name, a TOML game or a `Scenario`. By default, signals.
        rounds: The number of rounds. By default, the scenario's, or the events in `data`.
        probe: The expert who may lie, or a list of them, to be tried one at a time. By default,
            those with the least, the median and the most expected loss.
        attack: "scripted", "tilt", "ppo" or any policy, or a list of them. By default, scripted
            and tilt.
        budget: The effort: "quick", "default" or "thorough".
        resample: With `data`, draw real events with their real outcomes. By default, it does.
        seed: The same seed gives the same result.
        workers: Local processes, by default one a core. The result does not depend on it.
        progress: Called with the task at hand and the share that is done. By default, a long
            call shows a bar in a terminal or a notebook.
        **game: The game's settings, and the table flags that say how to read `data`.

    Returns:
        A `Comparison`. Its `results` hold each mechanism's `accuracy`, `events_needed`,
        `in_any_game`, and what each of its `probes` gains by lying, by a `second_account` and by
        `skipping`.

    Example:
        >>> import elfenv
        >>> quickly = {"attack": "extremize", "budget": "quick"}
        >>> elfenv.compare("wagering", rounds=2, **quickly).results[0].in_any_game
        'proved'
    """
    seed, effort = whole_number("seed", seed, least=0), make_budget(budget)
    settings, specs = game_with(game, scenario=scenario), listed(mechanism, DEFAULT_MECHANISMS)
    progress("ranking the experts", 0)
    honest, ranking, games = _games(settings, probe, specs, seed, lambda task, _: progress(task, 0))
    by_probe = [measurable_seats(specs, one, any_estimator=True) for one in games]
    if len({seats[0].name for seats in by_probe}) < len(by_probe):
        raise InputError("An expert is named twice as a probe.")
    attacks = listed(attack, DEFAULT_ATTACKS, "attack")
    cells = _CELLS_A_MEASURED_ROUND * effort.measuring
    effort = _for_a_season(effort, honest[0].scenario.rounds)
    groups: list[list[Job[Any]]] = []
    unmeasured = []
    for spec, rules, *seats in zip(specs, honest, *by_probe, strict=True):
        groups.append([partial(_honestly, rules, ranking.best, cells, seed)])
        groups.append([partial(in_any_game, spec, rules, seed)])
        groups += [attack_jobs(seat, attacks, effort, seed) for seat in seats]
        for seat, one in zip(seats, games, strict=True):
            jobs, notes = other_ways.jobs_for(spec, seat, one, effort, seed)
            groups.append(jobs)
            unmeasured += notes
    done = iter(run_jobs([job for jobs in groups for job in jobs], workers, progress))
    found = iter([[next(done) for _ in jobs] for jobs in groups])
    results, every_audit = [], []
    for probed in zip(*by_probe, strict=True):
        [(play, needed)] = next(found)
        [proof] = next(found)
        audits = [judge(seat, proof, *next(found)) for seat in probed]
        probes = [_probe(seat, one, next(found)) for seat, one in zip(probed, audits, strict=True)]
        results.append(_row(probed[0], proof, probes, play, needed))
        every_audit += audits
    names = honest[0].scenario.expert_names
    notes = notes_on([seat for seats in by_probe for seat in seats], every_audit)
    return Comparison.of(
        by_probe[0][0],
        results,
        mean_losses={names[i]: float(ranking.mean_losses[i]) for i in _in_order(ranking)},
        best=[names[index] for index in np.flatnonzero(ranking.best)],
        budget=budget,
        seed=seed,
        notes=[*notes, *dict.fromkeys(unmeasured)],
    )


def _games(
    game: GameSettings,
    probe: int | str | Sequence[int | str] | None,
    specs: Sequence[MechanismLike],
    seed: int,
    progress: Progress,
) -> tuple[list[Rules], Ranking, list[GameSettings]]:
    """Each mechanism's game of honest experts, their ranking in it, and each probe's settings."""
    everyone, forecasts = game, None
    data, rounds = game.get("data"), game.get("rounds")
    if data is not None:
        if game.get("scenario") is not None:
            raise InputError("Give --scenario or --data, not both.")
        forecasts = read_forecasts(data, TableOptions(**table_keywords(game)), progress=progress)
        name = "the synthetic sample" if data is SAMPLE else data_name(data, "the DataFrame")
        everyone = without_data(game, Bootstrap(forecasts, forecasts.experts[0], name))
        everyone["rounds"] = len(forecasts.events) if rounds is None else rounds
    honest = [Rules.of(spec, everyone) for spec in specs]
    scenario = honest[0].scenario
    ranking = Ranking.of(scenario, honest[0].loss, seed)
    able = [
        scenario.expert_names[expert]
        for expert in _in_order(ranking)
        if (forecasts.answered[:, expert].any() if forecasts else scenario.is_calibrated(expert))
    ]
    if not able:
        raise InputError(f"No expert of {scenario.name} is calibrated, so no gain can be measured.")
    usual = dict.fromkeys([able[0], able[(len(able) - 1) // 2], able[-1]])
    probes = listed(probe, list(usual), "probe")
    if forecasts is None:
        return honest, ranking, [game_with(everyone, probe=one) for one in probes]
    resample = game.get("resample")
    if resample is None:
        resample = True
    scenarios = [scenario_for(forecasts, str(one), name, resample=resample) for one in probes]
    return honest, ranking, [game_with(everyone, scenario=one, probe=0) for one in scenarios]


def _for_a_season(budget: Budget, rounds: int) -> Budget:
    """An audit takes longer with the root of the rounds, which a table of audits cannot afford."""
    share = min(1, math.sqrt(_LONGEST_IN_FULL / rounds))
    smaller: dict[str, Any] = {}
    for job in ("measuring", "scripted", "tilt", "ppo"):
        whole, least = getattr(budget, job), getattr(BUDGETS["quick"], job)
        smaller[job] = min(whole, max(least, round(share * whole)))
    return replace(budget, **smaller)


def _in_order(ranking: Ranking) -> list[int]:
    order: list[int] = np.argsort(ranking.mean_losses, kind="stable").tolist()
    return order


def _honestly(
    rules: Rules, best: Bools, cells: float, seed: int, progress: Progress
) -> tuple[HonestPlay, Needed]:
    halves = [part(progress, half, 2, f"{rules.mechanism.name}: ") for half in range(2)]
    with one_thread():
        play = honest_play(rules, best, cells, [seed, 1], halves[0])
        return play, events_needed(rules, best, seed, halves[1])


def _probe(seat: Seat, audit: MechanismAudit, other: Sequence[other_ways.Fields]) -> Probe:
    return Probe(
        seat.name,
        audit.verdict,
        audit.truthful_payoff,
        audit.gain,
        audit.low,
        audit.high,
        audit.attack,
        lied=any(lied(one.gain, one.drift) for one in audit.attacks if one.name == audit.attack),
        **{name: figure for fields in other for name, figure in fields.items()},
    )


def _row(
    seat: Seat, proof: str, probes: list[Probe], play: HonestPlay, needed: Needed
) -> MechanismComparison:
    low, high = play.accuracy.interval()
    return MechanismComparison(
        seat.rules.mechanism.name,
        accuracy=play.accuracy.mean,
        accuracy_low=max(low, 0.0),
        accuracy_high=min(high, 1.0),
        events_needed=needed.events,
        events_tried=needed.most_tried,
        in_any_game=proof,
        stakes=play.gap * float(seat.incentive.paid.sum()),
        probes=probes,
    )
