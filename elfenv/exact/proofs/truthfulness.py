"""A proof over many sizes: how far it reaches, and its argument in a few lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from elfenv.exact.proofs import Strictness, weakest
from elfenv.exact.proofs.at_size import Task
from elfenv.exact.proofs.attempts import Attempt, Findings, place_of_hooks
from elfenv.exact.proofs.formulas import Formula, clearest
from elfenv.exact.proofs.losses import prove_proper, spans_its_range
from elfenv.exact.proofs.obstacles import NoProofError, Obstacle, Work
from elfenv.exact.proofs.traced import is_users_doing
from elfenv.game.losses import Loss
from elfenv.mechanisms import is_built_in, sized
from elfenv.mechanisms.base import Mechanism
from elfenv.mechanisms.description import Description
from elfenv.mechanisms.elf_bandit import CandidateLottery
from elfenv.support.errors import InputError
from elfenv.support.progress import Progress

_WORK = 7e6
_WORK_FOR_SIZES_ASKED = 8e7
_NO_SIZE_ASKED = (2, 1)
_TELLING_EXPERTS, _TELLING_ROUNDS = 3, 4


class Stop(NamedTuple):
    """Where the code, and not the work allowed, ended a proof. A lie is likeliest to pay there."""

    experts: int
    rounds: int
    paid_after: int


class Reach(NamedTuple):
    """What is proved for one number of experts."""

    strictness: dict[int, Strictness]
    """For each horizon that is proved. One that the mechanism refuses has no game, and no entry."""
    rounds: int
    """The longest horizon up to which nothing failed."""
    every_horizon: bool = False
    obstacle: str = ""
    out_of_work: bool = False

    def has(self, horizon: int) -> bool:
        return self.every_horizon or horizon in self.strictness


@dataclass(frozen=True)
class Proof:
    experts: list[int]
    """They count people. A game has `accounts` − 1 seats more."""
    rounds: list[int] | None
    """The horizons that it covers, or None for all."""
    strictness: Strictness
    argument: str
    obstacle: str
    """What kept it from the larger sizes, if it does not cover all that were asked."""
    formula: str = ""
    """What the code computes, in whole sentences, at the smallest size that shows its shape."""
    accounts: int = 1
    """It covers any this many seats that share one belief and one payoff, from any standings."""
    covers_skips: bool = False
    """Whether it also shows that skipping a round never pays."""


class Prover:
    """Proves a mechanism for as many of the given sizes as it can, from the smallest up.

    With `may_skip`, a proof that would not cover skipping is no proof.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        loss: Loss,
        classes: int,
        *,
        accounts: int = 1,
        may_skip: bool = False,
    ) -> None:
        self.mechanism, self.loss, self.classes = mechanism, loss, classes
        self.accounts, self.may_skip = accounts, may_skip
        self.reads = Description(mechanism).reads
        self.stops: list[Stop] = []
        self._arguments: dict[int, str] = {}
        self._formulas: list[tuple[int, int, Formula]] = []
        """Each with the experts and the horizon that a proof must cover to show it."""

    def prove(
        self,
        experts: Sequence[int],
        rounds: Sequence[int],
        least: tuple[int, int],
        progress: Progress,
    ) -> Proof:
        """The widest proof that reaches the `least` experts and rounds, or a `NoProofError`."""
        self._require_known_argument()
        is_users = partial(is_users_doing, self.mechanism)
        task = Task(self.accounts, prove_proper(self.loss, self.classes), is_users)
        work, more_work = Work(_WORK), Work(_WORK_FOR_SIZES_ASKED)
        reaches: dict[int, Reach] = {}
        horizons, obstacle, proofs = list(rounds), "", []
        for index, crowd in enumerate(experts):
            progress(f"proving for {crowd} experts", index / len(experts))
            later = experts[index:]
            with work.share(len(later)) as share:
                reach = self._reach(crowd, horizons, task, share)
            asked = [horizon for horizon in horizons if horizon <= least[1]]
            if reach.out_of_work and reach.rounds < least[1] and asked and least != _NO_SIZE_ASKED:
                with more_work.share(sum(one <= least[0] for one in later) or len(later)) as share:
                    again = self._reach(crowd, asked, task, share)
                if again.every_horizon:
                    again = again._replace(rounds=horizons[-1])
                elif asked != horizons:
                    again = again._replace(obstacle=again.obstacle or reach.obstacle)
                reach = again
            obstacle = obstacle or reach.obstacle
            horizons = [horizon for horizon in horizons if horizon <= reach.rounds]
            if not horizons or horizons[-1] < least[1]:
                obstacle = reach.obstacle
                break
            if reach.strictness:
                reaches[crowd] = reach
                played = [t for t in horizons if any(one.has(t) for one in reaches.values())]
                if played:
                    proofs.append((list(reaches), played))
        proofs = [one for one in proofs if one[0][-1] >= least[0] and one[1][-1] >= least[1]]
        if not proofs:
            raise NoProofError(obstacle or "it refuses games of that size")
        crowds, horizons = max(proofs, key=lambda one: self._worth(*one))
        if not is_built_in(self.mechanism):
            for crowd in sorted({crowds[0], crowds[-1]}):
                self._try_large_batch(crowd, reaches[crowd], horizons, task)
        return self._proof({crowd: reaches[crowd] for crowd in crowds}, horizons, obstacle)

    def _require_known_argument(self) -> None:
        place = place_of_hooks(self.mechanism)
        if self.may_skip and "answered" in self.reads:
            cause = "it reads who answered, so a skip can move a payoff other than through a loss"
            advice = "A proof covers skipping where the rule scores a skip as the uniform report"
            raise NoProofError(Obstacle(cause, advice).at(place))
        behind = [part for part in self.reads if part != "answered"]
        if behind and self.classes > 2:
            cause = f"it reads the {' and '.join(behind)}, which a proof follows for two outcomes"
            advice = "Let it read only `losses`, and give its score as the --loss"
            raise NoProofError(Obstacle(cause, advice).at(place))

    def _try_large_batch(self, experts: int, reach: Reach, horizons: list[int], task: Task) -> None:
        """Once, at the longest horizon that is proved for these experts."""
        for horizon in filter(reach.has, reversed(horizons)):
            try:
                mechanism = self._sized(experts, horizon)
            except InputError:
                continue
            Attempt(mechanism, task).try_large_batch()
            return

    def _worth(self, crowds: list[int], horizons: list[int]) -> tuple[bool, bool, int]:
        """Sizes say little, however many, if no report matters or each is a duel or very short."""
        matters = any(not one.is_constant for one in self._formulas_within(crowds, horizons))
        is_telling = crowds[-1] >= _TELLING_EXPERTS and horizons[-1] >= _TELLING_ROUNDS
        return matters, is_telling, len(crowds) * len(horizons)

    def _formulas_within(self, crowds: list[int], horizons: list[int]) -> list[Formula]:
        return [one for n, t, one in self._formulas if n in crowds and t <= horizons[-1]]

    def _proof(self, reaches: dict[int, Reach], horizons: list[int], obstacle: str) -> Proof:
        found = [
            strictness
            for reach in reaches.values()
            for horizon, strictness in reach.strictness.items()
            if horizon <= horizons[-1]
        ]
        strictness = weakest(found)
        if strictness.needs_extremes and not spans_its_range(self.loss, self.classes):
            reason = f"{strictness.because}, but the loss {self.loss.name} may not reach both"
            strictness = Strictness(None, reason)
        formulas = self._formulas_within(list(reaches), horizons)
        everywhere = all(reach.every_horizon for reach in reaches.values())
        return Proof(
            list(reaches),
            None if everywhere else horizons,
            strictness,
            self._arguments[min(reaches)],
            obstacle,
            clearest(formulas).text,
            self.accounts,
            covers_skips="answered" not in self.reads,
        )

    def _reach(self, experts: int, horizons: list[int], task: Task, work: Work) -> Reach:
        """The longest horizon goes first: if the rule never reads it, that settles the others."""
        proved: dict[int, Strictness] = {}
        for index, horizon in enumerate([horizons[-1], *horizons]):
            try:
                mechanism = self._sized(experts, horizon)
            except InputError:
                continue
            attempt, first_look = Attempt(mechanism, task), index == 0
            if first_look and attempt.watch.was_read:
                continue
            before = work.left
            found = attempt.run(work)
            reached = len(found.strictness)
            if not (attempt.watch.was_read or proved):
                self._keep(found, experts, 1)
                if found.stands_for_all:
                    return Reach({1: self._at_any_horizon(experts, found)}, horizons[-1], True)
                self._stop(found, Stop(experts, reached + 1, reached + 1))
                strictness = dict(enumerate(found.strictness, 1))
                return Reach(strictness, reached, False, found.obstacle, found.out_of_work)
            if first_look:
                work.left = before
            elif found.obstacle:
                paid_after = horizon if attempt.is_lottery else reached + 1
                self._stop(found, Stop(experts, horizon, paid_after))
                return Reach(proved, horizon - 1, False, found.obstacle, found.out_of_work)
            else:
                self._keep(found, experts, horizon)
                proved[horizon] = weakest(found.strictness)
        return Reach(proved, horizons[-1])

    def _sized(self, experts: int, rounds: int) -> Mechanism:
        return sized(self.mechanism, experts=experts + self.accounts - 1, rounds=rounds)

    def _keep(self, found: Findings, experts: int, horizon: int) -> None:
        if found.formulas:
            self._arguments.setdefault(experts, found.argument)
        self._formulas += [(experts, max(horizon, one.rounds), one) for one in found.formulas]

    def _stop(self, found: Findings, stop: Stop) -> None:
        if found.obstacle and not found.out_of_work:
            self.stops.append(stop)

    def _at_any_horizon(self, experts: int, found: Findings) -> Strictness:
        """The default rate of exploration is largest in the shortest game."""
        is_bandit = isinstance(self.mechanism, CandidateLottery)
        if is_bandit and getattr(self._sized(experts, 1), "exploration", 0) == 1:
            reason = "it explores in every round where eps is 1, as by default when T ≤ N"
            return Strictness(False, reason)
        return found.strictness[0]
