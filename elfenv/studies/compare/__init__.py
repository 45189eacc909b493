"""Choosing a rule: how well each finds the best forecaster, and what lying gains under it."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Unpack

import numpy as np

from elfenv.attacks.base import make_budget
from elfenv.exact.deciding import in_any_game
from elfenv.game.rules import Rules
from elfenv.game.settings import (
    DataKeywords,
    GameKeywords,
    RivalsKeyword,
    game_with,
)
from elfenv.mechanisms import MechanismLike
from elfenv.policies import PolicyLike
from elfenv.policies.seat import Seat
from elfenv.scenarios import ScenarioLike
from elfenv.studies.audit import attack_jobs, judge, notes_on
from elfenv.studies.checks import measurable_seats
from elfenv.studies.compare import other_ways
from elfenv.studies.compare.accuracy import HonestPlay, honest_play
from elfenv.studies.compare.events_needed import Needed, events_needed
from elfenv.studies.compare.probing import for_a_season, games_for, in_order, probe_of
from elfenv.studies.compare.results import Comparison, MechanismComparison, Probe
from elfenv.studies.result import listed
from elfenv.studies.workers import Job, run_jobs
from elfenv.support.arrays import Bools
from elfenv.support.errors import InputError, whole_number
from elfenv.support.keywords import spelled_out
from elfenv.support.progress import Progress, automatic, part, shows_progress
from elfenv.support.threads import one_thread

_REAL_RULES = ("leader", "prizes", "peer-take", "relative-score")
DEFAULT_MECHANISMS = (*_REAL_RULES, "wagering", "hedge", "i-elf", "elf-x", "fpl-elf")
DEFAULT_ATTACKS = ("scripted", "tilt")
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
    honest, ranking, games = games_for(
        settings, probe, specs, seed, lambda task, _: progress(task, 0)
    )
    by_probe = [measurable_seats(specs, one, any_estimator=True) for one in games]
    if len({seats[0].name for seats in by_probe}) < len(by_probe):
        raise InputError("An expert is named twice as a probe.")
    attacks = listed(attack, DEFAULT_ATTACKS, "attack")
    cells = _CELLS_A_MEASURED_ROUND * effort.measuring
    effort = for_a_season(effort, honest[0].scenario.rounds)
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
        probes = [
            probe_of(seat, one, next(found)) for seat, one in zip(probed, audits, strict=True)
        ]
        results.append(_row(probed[0], proof, probes, play, needed))
        every_audit += audits
    names = honest[0].scenario.expert_names
    notes = notes_on([seat for seats in by_probe for seat in seats], every_audit)
    return Comparison.of(
        by_probe[0][0],
        results,
        mean_losses={names[i]: float(ranking.mean_losses[i]) for i in in_order(ranking)},
        best=[names[index] for index in np.flatnonzero(ranking.best)],
        budget=budget,
        seed=seed,
        notes=[*notes, *dict.fromkeys(unmeasured)],
    )


def _honestly(
    rules: Rules, best: Bools, cells: float, seed: int, progress: Progress
) -> tuple[HonestPlay, Needed]:
    halves = [part(progress, half, 2, f"{rules.mechanism.name}: ") for half in range(2)]
    with one_thread():
        play = honest_play(rules, best, cells, [seed, 1], halves[0])
        return play, events_needed(rules, best, seed, halves[1])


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
