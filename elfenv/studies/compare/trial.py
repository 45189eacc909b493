"""One rule's part of a comparison: the jobs that measure it, and its entry in the result."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from elfenv.attacks.base import Budget
from elfenv.gain.estimators import EXACT
from elfenv.game.rules import Rules
from elfenv.game.settings import GameSettings
from elfenv.mechanisms import MechanismLike
from elfenv.mechanisms.wording import in_plain_words
from elfenv.policies import PolicyLike
from elfenv.policies.seat import Seat
from elfenv.studies.audit import attack_jobs, judge
from elfenv.studies.checks import caveats
from elfenv.studies.compare import other_ways
from elfenv.studies.compare.accuracy import honest_play
from elfenv.studies.compare.events_needed import events_needed
from elfenv.studies.compare.luck import Luck
from elfenv.studies.compare.noise import Tried, standard_error, without_noise
from elfenv.studies.compare.probing import for_a_season, probe_of
from elfenv.studies.compare.results import MechanismComparison, Probe
from elfenv.studies.compare.rule_facts import payment_facts, proof_facts
from elfenv.studies.compare.unfinished import Findings
from elfenv.studies.skill import mismatch_given
from elfenv.studies.workers import Job
from elfenv.support.arrays import Bools
from elfenv.support.progress import Progress, part, silent
from elfenv.support.threads import one_thread
from elfenv.support.verdicts import PROVED, UNDECIDED

_CELLS_A_MEASURED_ROUND = 30
_HONEST_PLAY, _PROOF = "honest play", "proof"


@dataclass(frozen=True)
class Plan:
    """What the trials of all rules share."""

    games: Sequence[GameSettings]
    """Each probe's."""
    differences: Sequence[str | None]
    """What `skill.under_leader` found for each probe."""
    best: Bools
    luck: Luck
    attacks: Sequence[PolicyLike]
    budget: Budget
    seed: int


class Trial:
    """Making one does no long work, so that every refusal comes first."""

    def __init__(
        self, spec: MechanismLike, honest: Rules, seats: Sequence[Seat], plan: Plan
    ) -> None:
        self.spec, self.seats = spec, seats
        self.unmeasured: list[str] = []
        """A note on each other way to gain that does not fit the game."""
        self.jobs: dict[str, Job[Findings]] = {
            _HONEST_PLAY: partial(
                _play_honestly, honest, plan.best, plan.luck, plan.budget, plan.seed
            ),
            _PROOF: partial(proof_facts, spec, honest, plan.seed),
        }
        effort = for_a_season(plan.budget, honest.scenario.rounds)
        for seat, game, difference in zip(seats, plan.games, plan.differences, strict=True):
            lies = attack_jobs(seat, plan.attacks, effort, plan.seed, gains_only=True)
            others, notes = other_ways.jobs_for(spec, seat, game, effort, plan.seed)
            self.jobs[_probing(seat)] = partial(_probe, seat, difference, lies, others)
            self.unmeasured += notes

    def result(self, found: Mapping[str, Findings]) -> MechanismComparison:
        """From the findings of the jobs, by their names."""
        first, play, proof = self.seats[0], found[_HONEST_PLAY], found[_PROOF]
        stakes = play["gap"] * float(first.incentive.paid.sum())
        proof_applies = proof["in_any_game"] == PROVED and all(
            seat.belief_independent for seat in self.seats
        )
        probes = [
            without_noise(
                Probe(**one["probe"]),
                [Tried(*attack) for attack in one["attacks"]],
                paid_stakes=stakes if first.rules.dynamics.pays else None,
                proof_applies=proof_applies,
            )
            for one in self.of_probes(found)
        ]
        movements = [probe.movement for probe in probes if probe.movement is not None]
        return MechanismComparison(
            first.rules.mechanism.name,
            stakes=stakes,
            probes=probes,
            movement=max(movements, default=None),
            reads_skips="answered" in first.rules.dynamics.reads,
            proof_applies=proof_applies,
            in_plain_words=in_plain_words(first.rules.mechanism),
            **play["fields"],
            **proof,
        )

    def of_probes(self, found: Mapping[str, Findings]) -> list[Findings]:
        return [found[_probing(seat)] for seat in self.seats]


def notes_on(trials: Sequence[Trial], findings: Sequence[Mapping[str, Findings]]) -> list[str]:
    probed: list[Findings] = []
    for trial, found in zip(trials, findings, strict=True):
        probed += trial.of_probes(found)
    sampled = [games for one in probed for games in one["sampled_games"]]
    seats = [seat for trial in trials for seat in trial.seats]
    notes = caveats(seats, min(sampled, default=probed[0]["games"]), exact=not sampled)
    return [*notes, *dict.fromkeys(note for trial in trials for note in trial.unmeasured)]


def _probing(seat: Seat) -> str:
    return f"probe {seat.name}"


def _play_honestly(
    rules: Rules, best: Bools, luck: Luck, budget: Budget, seed: int, progress: Progress
) -> Findings:
    thirds = [part(progress, third, 3, f"{rules.mechanism.name}: ") for third in range(3)]
    cells = _CELLS_A_MEASURED_ROUND * budget.measuring
    with one_thread():
        play = honest_play(rules, best, cells, [seed, 1], thirds[0])
        needed = events_needed(rules, best, seed, thirds[1])
        fewest, most = luck.events_range(rules, needed.events, seed, thirds[2])
        payments = payment_facts(rules, seed)
    low, high = play.accuracy.interval()
    fields = {
        "accuracy": play.accuracy.mean,
        "accuracy_low": max(low, 0.0),
        "accuracy_high": min(high, 1.0),
        "events_needed": needed.events,
        "events_tried": needed.most_tried,
        "events_needed_low": fewest,
        "events_needed_high": most,
    }
    return {"gap": play.gap, "fields": fields | payments}


def _probe(
    seat: Seat,
    difference: str | None,
    lies: Sequence[Job[Any]],
    others: Sequence[Job[Any]],
    progress: Progress,
) -> Findings:
    jobs = [*lies, *others]
    done: list[Any] = [mismatch_given(seat, difference, silent)]
    if done[0] is None:
        done = [job(part(progress, index, len(jobs))) for index, job in enumerate(jobs)]
    audit = judge(seat, UNDECIDED, *done[: len(lies)])  # The proof is a job of its own.
    error = standard_error(audit.truthful_payoff_low, audit.truthful_payoff_high)
    probe = replace(probe_of(seat, audit, done[len(lies) :]), truthful_payoff_error=error)
    return {
        "probe": asdict(probe),
        "attacks": [Tried(one.name, one.gain, one.high, one.drift) for one in audit.attacks],
        "games": audit.episodes,
        "sampled_games": [one.episodes for one in audit.attacks if one.estimator != EXACT],
    }
