"""One mechanism's regret at one size, run by run."""

import math
from dataclasses import dataclass

import numpy as np

from elfenv.gain.estimate import Estimate
from elfenv.game.dynamics.accelerators.lotteries import Coupling, LeadPack
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.losses import Loss
from elfenv.mechanisms.base import Feedback, Mechanism
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.elf import FplElf, FplSelf
from elfenv.mechanisms.elf_bandit import FplElfDecoupled, FplElfEps, FplSelfEps
from elfenv.studies.long_runs import require_affordable
from elfenv.studies.regret.play import Contest, Stretch
from elfenv.studies.regret.results import Point
from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError
from elfenv.support.progress import Progress, part

_COUPLED_DRAWS = 32
_STEPPED_DRAWS = 4
_DRAWS_A_HALF = 64
_BATCH_EXPERTS = 4096
_BATCH_BYTES = 2**29


@dataclass(frozen=True)
class Measured:
    contest: Contest
    method: str
    belief: Estimate
    report: Estimate
    pack: LeadPack | None
    baseline: "Measured | None" = None
    """What `uniform` would have lost on the same reports."""

    def point(self, jointly: int = 1) -> Point:
        rules, pack = self.contest.rules, self.pack
        belief_low, belief_high = self.belief.interval(jointly)
        report_low, report_high = self.report.interval(jointly)
        contested = float(pack.contested_rounds.mean()) if pack else None
        return Point(
            experts=rules.scenario.experts,
            rounds=rules.scenario.rounds,
            gap=getattr(rules.scenario, "gap", None),
            belief_regret=self.belief.mean,
            belief_low=belief_low,
            belief_high=belief_high,
            report_regret=self.report.mean,
            report_low=report_low,
            report_high=report_high,
            method=self.method,
            leader_changes=float(pack.leader_changes.mean()) if pack else None,
            lead_pack=float(pack.members.mean()) / rules.scenario.rounds if pack else None,
            contested_rounds=contested,
            bound=None if contested is None else paper_bound(rules.mechanism, contested),
        )


@dataclass(frozen=True)
class Trial:
    """The runs of one contest."""

    contest: Contest
    runs: int
    average: bool

    @property
    def method(self) -> str:
        if self.contest.reacts_to_selections and not self.average:
            return "played"
        return self.contest.rules.dynamics.tracking

    @property
    def _draws(self) -> int:
        if self.method in ("played", "exact"):
            return 1
        if self.average:
            return _DRAWS_A_HALF
        return _COUPLED_DRAWS if self.method == "coupled" else _STEPPED_DRAWS

    @property
    def _halves(self) -> int:
        return 2 if self.average and self.method != "exact" else 1

    def check(self) -> None:
        """Refuse what has no meaning, or would take too long."""
        mechanism, dynamics = self.contest.rules.mechanism, self.contest.rules.dynamics
        if dynamics.pays:
            raise InputError(
                f"{mechanism.name} pays amounts and selects no report, so it has no regret. "
                "`elfenv compare` gives its accuracy."
            )
        if self.average and mechanism.feedback != Feedback.FULL:
            raise InputError(
                f"{mechanism.name} has {mechanism.feedback} feedback, so it cannot average "
                "reports that it does not see. Leave out --average."
            )
        plays = self.runs * self._halves * self._draws
        require_affordable(dynamics, plays, "--runs", stepped=self.method != "coupled")
        if self.contest.reacts_to_selections:
            # The engine redraws each selection, whatever an accelerator's tracker can spare.
            require_affordable(Dynamics(mechanism), self.runs, "--runs", stepped=True)

    def measure(self, seed: int, progress: Progress) -> Measured:
        rules = self.contest.rules
        most = _BATCH_EXPERTS // rules.scenario.experts
        if not self.contest.streams:
            most = min(most, _BATCH_BYTES // rules.bytes_per_game)
        batches = np.array_split(range(self.runs), math.ceil(self.runs / max(most, 1)))
        regrets, packs = [], []
        for index, batch in enumerate(batches):
            # The mechanism and the gap are left out, so that all of them meet the same randomness.
            rng = np.random.default_rng(
                [seed, rules.scenario.experts, rules.scenario.rounds, index]
            )
            regret, pack = self._run(len(batch), rng, part(progress, index, len(batches)))
            regrets.append(regret)
            if pack:
                packs.append(pack)
        belief, report, *uniform = map(Estimate.of, np.concatenate(regrets, axis=1))
        pack = LeadPack(*np.concatenate(packs, axis=1)) if packs else None
        baseline = Measured(self.contest, "exact", uniform[0], uniform[1], None)
        return Measured(self.contest, self.method, belief, report, pack, baseline)

    def _run(
        self, games: int, rng: np.random.Generator, progress: Progress
    ) -> tuple[Floats, LeadPack | None]:
        """Belief and report regret, and then both under `uniform`, [4, games]."""
        rules = self.contest.rules
        scenario_rng, *mechanism_rngs = rng.spawn(1 + self._halves)
        halves = []
        if self.method != "played":
            for mechanism_rng in mechanism_rngs:
                halves.append(rules.dynamics.tracker(games, self._draws, Dice(mechanism_rng)))
        own, uniform = np.zeros(games), np.zeros(games)
        belief_totals = np.zeros((games, rules.scenario.experts))
        report_totals = np.zeros((games, rules.scenario.experts))
        played = 0
        for stretch in self.contest.play(games, scenario_rng):
            progress("", played / rules.scenario.rounds)
            played += stretch.outcomes.shape[1]
            outcomes = stretch.outcomes[:, :, None]
            losses = rules.loss(stretch.reports, outcomes)
            believed = losses if self.contest.honest else rules.loss(stretch.beliefs, outcomes)
            belief_totals += believed.sum(axis=1)
            report_totals += losses.sum(axis=1)
            read = rules.dynamics.inputs(
                losses, stretch.reports, stretch.outcomes, stretch.answered
            )
            laws = [half.advance(read) for half in halves]
            if self.average:
                uniform += rules.loss(stretch.reports.mean(axis=2), stretch.outcomes).sum(axis=1)
                own += _loss_of_average(rules.loss, laws, stretch).sum(axis=1)
            elif stretch.selected is None:
                own += (laws[0] * losses).sum(axis=(1, 2))
            else:
                own += np.take_along_axis(losses, stretch.selected[..., None], 2).sum(axis=(1, 2))
        pack = None
        if not self.contest.reacts_to_selections and isinstance(halves[0], Coupling):
            pack = halves[0].lead_pack
        if not self.average:
            uniform = report_totals.mean(axis=1)
        least = np.stack([belief_totals.min(axis=1), report_totals.min(axis=1)])
        return np.concatenate([own - least, uniform - least]), pack


def _loss_of_average(loss: Loss, laws: list[Floats], stretch: Stretch) -> Floats:
    """The loss [games, rounds] of the reports averaged by a law, or by two estimates of it.

    Noise in a law adds to a convex loss, and half as much once two estimates are pooled.
    Extrapolating to no noise removes all of that for a quadratic loss, and its first order for any.
    """
    means = [(law[..., None] * stretch.reports).sum(axis=2).clip(0, 1) for law in laws]
    apart = [loss(mean, stretch.outcomes) for mean in means]
    if len(laws) == 1:
        return apart[0]
    return 2 * loss((means[0] + means[1]) / 2, stretch.outcomes) - (apart[0] + apart[1]) / 2


def paper_bound(mechanism: Mechanism, contested_rounds: float) -> float | None:
    """The paper's corollary for this mechanism, if it has one and T is large enough for it."""
    if type(mechanism) not in (FplElf, FplSelf, FplElfDecoupled, FplElfEps, FplSelfEps):
        return None
    experts, rounds = mechanism.experts, mechanism.rounds
    candidacy = getattr(mechanism, "rate", 1.0) / experts
    if rounds < 3 / candidacy * math.log(experts / math.sqrt(candidacy)):
        return None
    exploring: float = rounds * getattr(mechanism, "exploration", 0.0)
    noise = 16 * math.sqrt(rounds * math.log(experts) / candidacy)
    return 4 * contested_rounds + noise + 3 + exploring
