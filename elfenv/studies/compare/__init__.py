"""Choosing a rule: how well each finds the best forecaster, and what lying gains under it."""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Unpack

import numpy as np

from elfenv.attacks.base import make_budget
from elfenv.game.settings import (
    DataKeywords,
    GameKeywords,
    RivalsKeyword,
    game_with,
)
from elfenv.mechanisms import MechanismLike
from elfenv.policies import PolicyLike
from elfenv.scenarios import ScenarioLike
from elfenv.studies.checks import measurable_seats
from elfenv.studies.compare.advice import with_advice
from elfenv.studies.compare.luck import Luck
from elfenv.studies.compare.probing import games_for, in_order
from elfenv.studies.compare.ranges import without_ranges
from elfenv.studies.compare.results import Comparison
from elfenv.studies.compare.trial import Plan, Trial, notes_on
from elfenv.studies.compare.unfinished import Findings, Jobs, Unfinished
from elfenv.studies.result import listed
from elfenv.studies.skill import under_leader
from elfenv.studies.workers import run_jobs
from elfenv.support.errors import InputError, whole_number
from elfenv.support.keywords import spelled_out
from elfenv.support.progress import Progress, automatic, shows_progress
from elfenv.support.words import printable

_REAL_RULES = ("leader", "prizes", "peer-take", "relative-score")
_LOTTERIES = ("i-elf", "elf-x", "fpl-elf", "steep-elf", "knockout-elf")
DEFAULT_MECHANISMS = (*_REAL_RULES, "wagering", "shares", "hedge", *_LOTTERIES)
DEFAULT_ATTACKS = ("scripted", "tilt")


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
    keep: str | PathLike[str] | None = None,
    progress: Progress = automatic,
    **game: Unpack[CompareKeywords],
) -> Comparison:
    """Each mechanism's accuracy, beside what a strong, a middling and a weak expert gain by lying.

    To resume a stopped call, give it a folder as `keep`. The command always does that, with the
    folder `compare-unfinished`, within `--out` or else the current folder. Kept work is reused only
    if the data, the settings, elfenv and any plug-in file are unchanged. A file that a plug-in
    imports is not checked, so delete the folder after you edit one.

    Args:
        mechanism: A spec, a `Mechanism` or a law function, or a list of them. By default, the rules
            of real contests, shares, hedge and the truthful lotteries. One setting of a spec may be
            a range, as in "hedge:eta=0.05..1", which stands for up to five values, with both
            ends among them. In a rule of your own, its annotation or default must be a number.
        scenario: A built-in name, a TOML game or a `Scenario`. By default, signals.
        rounds: The number of rounds. By default, the scenario's, or the events in `data`.
        probe: The expert who may lie, or a list of them, to be tried one at a time. By default,
            those with the least, the median and the most expected loss.
        attack: "scripted", "tilt", "ppo" or any policy, or a list of them. By default, scripted
            and tilt.
        budget: The effort: "quick", "default" or "thorough". Past 30 rounds, each audit gets
            √(30 / rounds) of it, and at least "quick".
        resample: With `data`, draw events so that each probe keeps its skill. By default, it does.
        seed: The same seed gives the same result.
        workers: Local processes, by default one a core. The result does not depend on it.
        keep: A folder that holds the finished work until the end, so that the same call resumes
            a stopped one. By default nothing is written.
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
    settings = game_with(game, scenario=scenario)
    specs, curves = without_ranges(listed(mechanism, DEFAULT_MECHANISMS))
    progress("ranking the experts", 0)
    honest, ranking, games = games_for(
        settings, probe, specs, seed, lambda task, _: progress(task, 0)
    )
    by_probe = [measurable_seats(specs, one, any_estimator=True) for one in games]
    if len({seats[0].name for seats in by_probe}) < len(by_probe):
        raise InputError("An expert is named twice as a probe.")
    attacks, luck = listed(attack, DEFAULT_ATTACKS, "attack"), Luck.of(honest[0], ranking, seed)
    differences = [under_leader(seats[0], progress) for seats in by_probe]
    plan = Plan(games, differences, ranking.best, luck, attacks, effort, seed)
    trials = [
        Trial(spec, rules, seats, plan)
        for spec, rules, *seats in zip(specs, honest, *by_probe, strict=True)
    ]
    if keep is None:
        findings = _run([trial.jobs for trial in trials], workers, progress)
    else:
        asked = {**settings, "attack": attacks, "budget": asdict(effort), "seed": seed}
        unfinished = Unfinished(Path(keep), asked, honest[0].scenario)
        findings = _run_or_resume(trials, unfinished, workers, progress)
    names = honest[0].scenario.expert_names
    comparison = Comparison.of(
        trials[0].seats[0],
        [trial.result(found) for trial, found in zip(trials, findings, strict=True)],
        mean_losses={names[i]: float(ranking.mean_losses[i]) for i in in_order(ranking)},
        best=[names[index] for index in np.flatnonzero(ranking.best)],
        tied_with_best=luck.tied_with_best,
        standard_errors_behind=luck.standard_errors_behind,
        curves=curves,
        budget=budget,
        seed=seed,
        notes=notes_on(trials, findings),
    )
    return with_advice(comparison)


def _run(
    by_rule: Sequence[Jobs], workers: int | None, progress: Progress
) -> list[dict[str, Findings]]:
    """Each rule's findings, by the names of its jobs. One pool of workers does all rules."""
    done = run_jobs([job for jobs in by_rule for job in jobs.values()], workers, progress)
    return [{name: done.pop(0) for name in jobs} for jobs in by_rule]


def _run_or_resume(
    trials: Sequence[Trial], unfinished: Unfinished, workers: int | None, progress: Progress
) -> list[dict[str, Findings]]:
    by_rule = [unfinished.keeping(trial.spec, trial.jobs) for trial in trials]
    if kept := unfinished.so_far():
        print(printable(f"Resuming: {kept}."), file=sys.stderr)
    try:
        findings = _run(by_rule, workers, progress)
    except KeyboardInterrupt as stop:
        if kept := unfinished.so_far():
            stop.add_note(printable(f"{kept}. Run the same again to go on from there."))
        else:
            stop.add_note("Nothing was kept, so the same run starts afresh.")
        raise
    unfinished.discard()
    return findings
