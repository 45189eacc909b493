"""Regret: how much more loss a mechanism takes than the best expert in hindsight.

Belief regret scores that expert by what it believed, and report regret by what it reported. They
are the same when all are honest.
"""

from collections.abc import Iterable, Sequence
from typing import Unpack

from elfenv.game.losses import Absolute, Brier
from elfenv.game.settings import LossKeyword, ObservationKeywords, game_with
from elfenv.mechanisms import MechanismLike
from elfenv.policies import PolicyLike
from elfenv.policies.seat import Seat
from elfenv.scenarios import ScenarioLike
from elfenv.studies.regret.growth import summarise
from elfenv.studies.regret.measure import Measured, Trial
from elfenv.studies.regret.plan import plan
from elfenv.studies.regret.results import MechanismRegret, RegretStudy
from elfenv.support.errors import whole_number
from elfenv.support.keywords import spelled_out
from elfenv.support.progress import Progress, automatic, part, shows_progress


class RegretKeywords(LossKeyword, ObservationKeywords):
    pass


@spelled_out()
@shows_progress
def regret(
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    scenario: ScenarioLike = "gap",
    *,
    experts: int | Iterable[int] | None = None,
    rounds: int | Iterable[int] | None = None,
    gap: float | Iterable[float] | None = None,
    policy: PolicyLike | Sequence[PolicyLike] | None = None,
    average: bool = False,
    runs: int = 32,
    seed: int = 0,
    progress: Progress = automatic,
    **game: Unpack[RegretKeywords],
) -> RegretStudy:
    """Each mechanism's regret at every combination of `experts`, `rounds` and `gap`.

    Default settings of a mechanism are tuned afresh to each size.

    Three scenarios make learning hard, and in them every loss is 0 or 1. In `gap`, expert 1 is
    wrong with probability (1 − gap)/2, and the rest with (1 + gap)/2. In `drift`, each swings
    between those two values, out of step with the others. In `alternating`, even experts lose 1, 0,
    1, 0, ... and odd ones the opposite. These experts are not calibrated, and cannot be audited.

    A study can have up to 1,000 experts and a million rounds, with experts × rounds up to about 130
    million. Two cases stop at about 15,000 rounds with the default settings, because each round
    rereads all earlier ones: a lottery whose experts can react to its selections, and a plug-in
    that keeps no running state.

    In full, a study is refused before it starts if it has over 100,000 runs or 10,000 points, or
    too much work at one point. With a play being one draw of one run, plays × rounds × experts may
    reach 10¹². For `knockout-elf`, that limit is on plays × rounds × experts². For a `played`
    redraw, or a plug-in that rereads the past, plays × rounds² × experts / 2 may reach 2 × 10¹⁰.
    Memory does not grow with the rounds for honest experts in `signals`, `gap`, `drift` and
    `alternating`. Other games are held whole.

    Args:
        mechanism: A spec, a `Mechanism` or a law function, or a list of them. By default, fpl-elf
            and hedge.
        scenario: "gap", "drift", "alternating" or any ordinary scenario.
        experts: One number of experts, or several.
        rounds: One number of rounds, or several. By default, the scenario's, which is 100, 1,000
            and 10,000 for gap, drift and alternating.
        gap: One gap in mean loss, or several, for the scenarios gap and drift.
        policy: One policy for all experts, or one for each. By default, expert 0 is honest and the
            rest are the scenario's rivals.
        average: Report the mean of the reports under the law, instead of selecting one. That
            needs full feedback.
        runs: The independent games behind each interval.
        seed: The same seed gives the same result.
        progress: Called with the task at hand and the share that is done. By default, a long
            call shows a bar in a terminal or a notebook.
        **game: The game's settings.

    Returns:
        A `RegretStudy`. Its `results` hold each mechanism's `points`, and the `slopes` between
        them. Its `baseline` is the same for `uniform`.

    Example:
        >>> import elfenv
        >>> study = elfenv.regret("leader", "alternating", rounds=100, runs=2)
        >>> study.results[0].points[0].belief_regret
        25.0
    """
    seed = whole_number("seed", seed, least=0)
    settings = game_with(game, scenario=scenario)
    planned = plan(
        mechanism, settings, experts, rounds, gap, policy=policy, average=average, runs=runs
    )
    measured = [
        _study_one(trials, seed, part(progress, index, len(planned)))
        for index, trials in enumerate(planned)
    ]
    results = [summarise(one[0].contest.rules.mechanism.name, one) for one in measured]
    first = planned[0][0]
    names = [one.name for one in first.contest.policies]
    notes = []
    for result, trials in zip(results, planned, strict=True):
        notes += _notes(result, trials[0])
    return RegretStudy.of(
        Seat(first.contest.rules, 0, {}),
        policies=names if len(set(names)) > 1 else names[:1],
        average=average,
        runs=first.runs,
        seed=seed,
        results=results,
        baseline=summarise("uniform", [one.baseline for one in measured[0] if one.baseline]),
        notes=list(dict.fromkeys(notes)),
    )


def _study_one(trials: Sequence[Trial], seed: int, progress: Progress) -> list[Measured]:
    name = trials[0].contest.rules.mechanism.name
    scenarios = [trial.contest.rules.scenario for trial in trials]
    sizes = [(one.experts, one.rounds) for one in scenarios]
    whole = sum(experts * rounds for experts, rounds in sizes)
    before = 0
    measured = []

    def report(_: str, done: float) -> None:
        task = f"{name}: {experts:,} experts, {rounds:,} rounds"
        progress(task, (before + done * experts * rounds) / whole)

    for trial, (experts, rounds) in zip(trials, sizes, strict=True):
        report("", 0)
        measured.append(trial.measure(seed, report))
        before += experts * rounds
    return measured


def _notes(result: MechanismRegret, trial: Trial) -> list[str]:
    notes = trial.contest.rules.dynamics.warnings
    gaps = sorted({point.gap for point in result.points if point.gap is not None})
    edges = {gaps[0], gaps[-1]} - {0, 1} if len(gaps) > 1 else set()
    if any(point.gap in edges for point in result.worst):
        notes.append(
            f"At some sizes the worst gap for {result.mechanism} is at an end of the grid, so a "
            "gap outside it may be worse."
        )
    unbiased = trial.method == "exact" or isinstance(trial.contest.rules.loss, Brier | Absolute)
    if trial.average and not unbiased:
        notes.append(
            f"The law of {result.mechanism} is estimated from a finite number of draws. With this "
            "loss that leaves a second-order bias, which the intervals do not cover."
        )
    if trial.contest.rules.scenario.probability_of_rare_cases(trial.runs):
        notes.append(
            f"Some cases are too rare for {trial.runs:,} runs to sample well, and the intervals do "
            "not allow for them. Raise --runs."
        )
    return notes
