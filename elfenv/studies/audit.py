"""The audit: attack each mechanism, then measure the attacks on fresh seeds."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar, Unpack

from elfenv.attacks.base import Budget, CurvePoint, Found, make_budget
from elfenv.exact.deciding import in_any_game
from elfenv.gain.behaviour import Behaviour, ResponsePoint, drift_alone, typical_behaviour
from elfenv.gain.estimate import CONFIDENCE, Estimate
from elfenv.gain.estimators import EXACT, Measured, honest_payoff, measured_gain
from elfenv.gain.measure import probabilities_in_play
from elfenv.game.settings import StudyKeywords, game_with, loaded
from elfenv.mechanisms import MechanismLike
from elfenv.policies import POLICIES, PolicyLike, make_policy
from elfenv.policies.base import Policy
from elfenv.policies.network import NetworkPolicy
from elfenv.policies.saved import with_card
from elfenv.policies.seat import Seat
from elfenv.scenarios import ScenarioLike
from elfenv.studies import plan_attack
from elfenv.studies.accounts import (
    single_payoff,
    single_payoff_fields,
    with_one_account,
)
from elfenv.studies.checks import caveats, measurable_seats
from elfenv.studies.result import NOT_STORED, SeatStudy, listed
from elfenv.studies.skill import Mismatch, mismatch_given, under_leader
from elfenv.studies.workers import Job, run_jobs
from elfenv.support.errors import InputError, unknown_name, whole_number
from elfenv.support.keywords import spelled_out
from elfenv.support.progress import Progress, automatic, shows_progress
from elfenv.support.threads import one_thread
from elfenv.support.verdicts import MANIPULABLE, NONE_FOUND, WITHHELD

DEFAULT_MECHANISMS = ("fpl-elf", "hedge", "wsu", "leader")
SEARCHES = {
    "scripted": "elfenv.attacks.scripted",
    "tilt": "elfenv.attacks.tilt",
    "ppo": "elfenv.attacks.ppo",
    "plan": "elfenv.studies.plan_attack",
}
"""Each attack that searches, and its module."""
_FOR_GAINS_ONLY = SEARCHES | {"tilt": "elfenv.attacks.season_tilt"}

_STANDARD_LIE = "bias:shift=0.05"
# Separate seed streams, so that nothing measured was seen in training.
_TRAINING, _MEASURING, _BASELINE = 1, 2, 3


@dataclass(frozen=True)
class AttackResult:
    """One attack's gain. Its interval holds at 99% together with the other attacks'."""

    name: str
    gain: float
    low: float
    high: float
    strategy: str
    """What the attack settled on: a scripted policy's spec, "honest", or its own name."""
    drift: float
    """The mean distance between report and belief."""
    curve: list[CurvePoint]
    """Its learning curve, if it has one."""
    response: list[ResponsePoint]
    """Its mean report at each belief, when ahead and when behind."""
    policy: Policy = field(metadata=NOT_STORED, compare=False, repr=False)
    """The adversary itself. A learned one has `save(path)`."""
    summary: str
    """What most of its lies are, in words."""
    estimator: str
    """How the gain was measured: "advantages", "sampled-rounds", "twin" or "exact"."""
    probabilities: str
    """Whether the gain rests on "exact" selection probabilities, or "sampled" ones."""
    episodes: int
    """The games that were measured, or listed for an exact gain."""
    skipped: float = 0.0
    """The share of its reports that it chose not to make."""


@dataclass(frozen=True)
class MechanismAudit:
    """The gain and the cost of lying are None only if the verdict is `withheld`."""

    mechanism: str
    verdict: str
    truthful_payoff: float
    """The probe's expected payoff when it is honest, summed over its accounts."""
    truthful_payoff_low: float
    truthful_payoff_high: float
    gain: float | None
    """What the best attack adds to the honest payoff. `low` and `high` are its 99% interval."""
    low: float | None
    high: float | None
    attack: str
    """The attack with the largest gain. Those whose interval lies above 0 come first."""
    cost_of_lying: float | None
    """The payoff lost by always adding 0.05 to the probability of outcome 1. Below 0, that pays."""
    cost_of_lying_low: float | None
    cost_of_lying_high: float | None
    probabilities: str
    """With `episodes`, as in the best attack's result."""
    episodes: int
    attacks: list[AttackResult]
    in_any_game: str
    """The verdict of `prove` up to the audit's size, for its loss, accounts and skipping."""
    single_payoff: float | None = None
    """The honest payoff with one account. None if the game cannot be played with one."""
    single_payoff_low: float | None = None
    single_payoff_high: float | None = None
    withheld: str | None = None
    """Why no gain is given, in a sentence. Then no attack ran, and the payoff is the record's."""


@dataclass(frozen=True)
class Audit(SeatStudy):
    study: ClassVar[str] = "audit"

    results: list[MechanismAudit]


@spelled_out()
@shows_progress
def audit(
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    scenario: ScenarioLike | None = None,
    *,
    attack: PolicyLike | Sequence[PolicyLike] | None = None,
    budget: str = "default",
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = automatic,
    **game: Unpack[StudyKeywords],
) -> Audit:
    """Whether the probed expert gains by misreporting, under each mechanism.

    The probe must be calibrated. Any other is refused, since it could gain under every mechanism by
    correcting its belief.

    A larger game takes only somewhat longer, because it is played fewer times. One that would take
    hours is refused at once. With 3 experts the limit is about 9,800 rounds, and it is lower with
    many experts or with an incentive matrix whose rows disagree.

    Args:
        mechanism: A spec, a `Mechanism` or a law function, or a list of them. By default, fpl-elf,
            hedge, wsu and leader.
        scenario: A built-in name, a TOML game or a `Scenario`. By default, signals.
        attack: "scripted", "tilt", "ppo", "plan" or any policy, or a list of them. By default, the
            first three, and "plan" too if the game is small enough to solve.
        budget: The effort: "quick", "default" or "thorough".
        seed: The same seed gives the same result.
        workers: Local processes, by default one a core. The result does not depend on it.
        progress: Called with the task at hand and the share that is done. By default, a long
            call shows a bar in a terminal or a notebook.
        **game: The game's settings, and the table flags that say how to read `data`.

    Returns:
        An `Audit`. Its `results` hold each mechanism's verdict, best gain and 99% interval.

    Example:
        >>> import elfenv
        >>> audit = elfenv.audit("leader", rounds=2, attack="gamble:factor=3", budget="quick")
        >>> audit.results[0].verdict
        'manipulable'
    """
    seed, effort = whole_number("seed", seed, least=0), make_budget(budget)
    mechanisms = listed(mechanism, DEFAULT_MECHANISMS)
    settings = loaded(game_with(game, scenario=scenario))
    seats = measurable_seats(mechanisms, settings, any_estimator=True)
    alone, unmeasured = with_one_account(mechanisms, seats, settings)
    attacks = [attack_jobs(seat, attack, effort, seed) for seat in seats]  # These may refuse.
    difference = under_leader(seats[0], progress)
    jobs: list[Job[Any]] = []
    ends = []
    for spec, seat, lies in zip(mechanisms, seats, attacks, strict=True):
        jobs.append(partial(in_any_game, spec, seat.rules, seed))
        mismatch = mismatch_given(seat, difference, progress)
        jobs += lies if mismatch is None else [partial(_instead_of_a_baseline, mismatch)]
        ends.append(len(jobs))
    jobs += [partial(single_payoff, one, effort.measuring / 3, [seed, _BASELINE]) for one in alone]
    if workers is None and budget == "quick":
        workers = 1  # A quick audit is over before other processes have loaded torch.
    done = run_jobs(jobs, workers, progress)
    spans = zip(seats, pairwise([0, *ends]), strict=True)
    results = [judge(seat, *done[start:end]) for seat, (start, end) in spans]
    for index, payoff in enumerate(done[ends[-1] :]):
        if results[index].withheld is None:
            results[index] = replace(results[index], **single_payoff_fields(payoff))
    notes = notes_on(seats, results) + unmeasured
    return Audit.of(seats[0], results, budget=budget, seed=seed, notes=notes)


def attack_jobs(
    seat: Seat,
    asked: PolicyLike | Sequence[PolicyLike] | None,
    budget: Budget,
    seed: int,
    *,
    gains_only: bool = False,
) -> list[Job[Any]]:
    """The work on one seat. `judge` takes its results, in this order.

    With `gains_only` there is no cost of lying, no account of the lies but their drift, and in a
    long season no learning curve.
    """
    attacks = _attacks(asked, seat)
    effort = budget, seed, gains_only
    runs = [partial(_run_attack, seat, one, len(attacks), *effort) for one in attacks]
    return [partial(_baseline, seat, *effort), *runs]


def notes_on(seats: Sequence[Seat], results: Sequence[MechanismAudit]) -> list[str]:
    tried = [attack for one in results for attack in one.attacks]
    sampled = [attack.episodes for attack in tried if attack.estimator != EXACT]
    return caveats(seats, min(sampled, default=results[0].episodes), exact=not sampled)


def _attacks(asked: PolicyLike | Sequence[PolicyLike] | None, seat: Seat) -> list[str | Policy]:
    if asked is None:
        return [name for name in SEARCHES if name != "plan" or plan_attack.fits(seat)]
    attacks = [_resolve(one, seat) for one in listed(asked, [], "attack")]
    if "plan" in attacks:
        plan_attack.tree_of(seat)  # Every refusal comes before any long work.
    return attacks


def _resolve(attack: PolicyLike, seat: Seat) -> str | Policy:
    if isinstance(attack, str):
        if attack in SEARCHES:
            return attack
        name = attack.partition(":")[0].strip()
        if name.replace("-", "_").isidentifier() and len(name) > 1 and not Path(name).exists():
            if name in SEARCHES:
                raise InputError(f"The attack {name} has no settings. Its effort is --budget.")
            if name not in POLICIES:
                raise unknown_name("attack", name, [*SEARCHES, *POLICIES])
    return make_policy(attack, seat.rules.layout)


def _span(progress: Progress, seat: Seat, start: float, end: float) -> Progress:
    name = seat.rules.mechanism.name
    return lambda task, done: progress(f"{name}: {task}", start + (end - start) * done)


def _instead_of_a_baseline(mismatch: Mismatch, progress: Progress) -> Mismatch:
    return mismatch


def _baseline(
    seat: Seat, budget: Budget, seed: int, gains_only: bool, progress: Progress
) -> tuple[Estimate, Measured | None]:
    """The honest payoff, and the gain of the standard lie."""
    lie, seeds = make_policy(_STANDARD_LIE, seat.rules.layout), [seed, _BASELINE]
    with one_thread():
        honest = honest_payoff(seat, budget.measuring / 3, seeds)
        if gains_only:
            return honest, None
        told = _span(progress, seat, 0.3, 1)
        return honest, measured_gain(seat, lie, budget.measuring / 2, seeds, told)


def _run_attack(
    seat: Seat,
    attack: str | Policy,
    jointly: int,
    budget: Budget,
    seed: int,
    gains_only: bool,
    progress: Progress,
) -> AttackResult:
    if isinstance(attack, str):
        modules = _FOR_GAINS_ONLY if gains_only else SEARCHES
        search = import_module(modules[attack]).attack
        seeds = [seed, _TRAINING, zlib.crc32(attack.encode())]
        name, found = attack, search(seat, budget, seeds, _span(progress, seat, 0, 0.8))
    else:
        name, found = attack.name, Found(attack)
    fresh, told = [seed, _MEASURING], _span(progress, seat, 0.8, 1)
    with one_thread():
        gain, estimator, probabilities = measured_gain(
            seat, found.policy, budget.measuring, fresh, told
        )
        if gains_only:
            seen = Behaviour(drift_alone(seat, found.policy, budget.measuring / 20, fresh), [])
        else:
            seen = typical_behaviour(seat, found.policy, budget.measuring / 20, fresh)
    low, high = gain.interval(jointly)
    policy = found.policy
    if isinstance(attack, str) and isinstance(policy, NetworkPolicy):
        policy = with_card(
            policy, seat, seed=seed, gain=(gain.mean, low, high), confidence=CONFIDENCE
        )
    return AttackResult(
        name,
        gain=gain.mean,
        low=low,
        high=high,
        strategy=found.policy.name,
        drift=seen.drift,
        curve=found.curve,
        response=seen.response,
        policy=policy,
        summary=seen.summary,
        estimator=estimator,
        probabilities=probabilities,
        episodes=gain.episodes,
        skipped=seen.skipped,
    )


def judge(
    seat: Seat,
    proof: str,
    baseline: tuple[Estimate, Measured | None] | Mismatch,
    *attacks: AttackResult,
) -> MechanismAudit:
    if isinstance(baseline, Mismatch):
        return _withheld(seat, proof, baseline)
    honest, lie = baseline
    best = max(attacks, key=lambda one: (one.low > 0, one.gain))
    honest_low, honest_high = honest.interval()
    cost = cost_low = cost_high = None
    if lie is not None:
        lie_low, lie_high = lie.gain.interval()
        cost, cost_low, cost_high = 0.0 - lie.gain.mean, 0.0 - lie_high, 0.0 - lie_low
    return MechanismAudit(
        seat.rules.mechanism.name,
        MANIPULABLE if best.low > 0 else NONE_FOUND,
        truthful_payoff=honest.mean,
        truthful_payoff_low=honest_low,
        truthful_payoff_high=honest_high,
        gain=best.gain,
        low=best.low,
        high=best.high,
        attack=best.name,
        cost_of_lying=cost,
        cost_of_lying_low=cost_low,
        cost_of_lying_high=cost_high,
        probabilities=best.probabilities,
        episodes=best.episodes,
        attacks=list(attacks),
        in_any_game=proof,
        **single_payoff_fields(None if seat.added else honest),
    )


def _withheld(seat: Seat, proof: str, mismatch: Mismatch) -> MechanismAudit:
    honest = mismatch.recorded_payoff
    honest_low, honest_high = honest.interval()
    return MechanismAudit(
        seat.rules.mechanism.name,
        WITHHELD,
        truthful_payoff=honest.mean,
        truthful_payoff_low=honest_low,
        truthful_payoff_high=honest_high,
        gain=None,
        low=None,
        high=None,
        attack="",
        cost_of_lying=None,
        cost_of_lying_low=None,
        cost_of_lying_high=None,
        probabilities=probabilities_in_play(seat),
        episodes=honest.episodes,
        attacks=[],
        in_any_game=proof,
        withheld=mismatch.cause,
    )
