"""Regret: how much more loss a mechanism takes than the best expert in hindsight.

Belief regret scores that expert by what it believed, and report regret by what it reported. They
are the same when all are honest.
"""

from collections.abc import Iterable, Sequence

from elfenv.errors import whole_number
from elfenv.gain.estimate import CONFIDENCE
from elfenv.losses import Absolute, Brier, LossLike
from elfenv.mechanisms import MechanismLike
from elfenv.policies import PolicyLike
from elfenv.progress import Progress, part, silent
from elfenv.scenarios import ScenarioLike
from elfenv.studies.regret.growth import summarise
from elfenv.studies.regret.measure import Trial
from elfenv.studies.regret.plan import plan
from elfenv.studies.regret.results import MechanismRegret, RegretStudy


def regret(
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    scenario: ScenarioLike = "gap",
    *,
    experts: int | Iterable[int] | None = None,
    rounds: int | Iterable[int] | None = None,
    gap: float | Iterable[float] | None = None,
    loss: LossLike | None = None,
    policy: PolicyLike | Sequence[PolicyLike] | None = None,
    average: bool = False,
    runs: int = 32,
    seed: int = 0,
    progress: Progress = silent,
) -> RegretStudy:
    """Each mechanism's regret at every combination of `experts`, `rounds` and `gap`.

    `scenario` is `gap`, `drift`, `alternating` or any ordinary one. `policy` is one for all
    experts or one for each. With `average`, the mechanism reports the mean of the reports under
    its law instead of selecting one. The intervals come from `runs` independent games.
    """
    seed = whole_number("seed", seed, least=0)
    planned = plan(
        mechanism,
        scenario=scenario,
        experts=experts,
        rounds=rounds,
        gap=gap,
        loss=loss,
        policy=policy,
        average=average,
        runs=runs,
    )
    results = [
        _study_one(trials, seed, part(progress, index, len(planned)))
        for index, trials in enumerate(planned)
    ]
    first = planned[0][0]
    names = [one.name for one in first.contest.policies]
    return RegretStudy(
        scenario=first.contest.rules.scenario.name,
        loss=first.contest.rules.loss.name,
        policies=names if len(set(names)) > 1 else names[:1],
        average=average,
        runs=first.runs,
        seed=seed,
        confidence=CONFIDENCE,
        results=results,
        notes=[note for pair in zip(results, planned, strict=True) for note in _notes(*pair)],
    )


def _study_one(trials: Sequence[Trial], seed: int, progress: Progress) -> MechanismRegret:
    name = trials[0].contest.rules.mechanism.name
    sizes = [
        (trial.contest.rules.scenario.experts, trial.contest.rules.scenario.rounds)
        for trial in trials
    ]
    measured, before, whole = [], 0, sum(experts * rounds for experts, rounds in sizes)

    def report(_: str, done: float) -> None:
        task = f"{name}: {experts:,} experts, {rounds:,} rounds"
        progress(task, (before + done * experts * rounds) / whole)

    for trial, (experts, rounds) in zip(trials, sizes, strict=True):
        report("", 0)
        measured.append(trial.measure(seed, report))
        before += experts * rounds
    return summarise(name, measured)


def _notes(result: MechanismRegret, trials: Sequence[Trial]) -> list[str]:
    notes, trial = [], trials[0]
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
    return notes
