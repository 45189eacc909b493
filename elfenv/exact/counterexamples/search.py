"""Searching size after size, from the smallest, and recording what was really covered."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from elfenv.exact.counterexamples import improve
from elfenv.exact.counterexamples.coverage import Coverage, Searched, Skipped, ladder
from elfenv.exact.counterexamples.improve import Lie
from elfenv.exact.counterexamples.judge import Judge, treats_classes_alike
from elfenv.exact.counterexamples.trials import OFFERS, Trials, draw_offers, draw_trials
from elfenv.game.dynamics import accelerated
from elfenv.game.dynamics.accelerators import accelerator_for
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.dynamics.contract import require_sound
from elfenv.game.incentives import Incentive, IncentiveLike, make_incentives
from elfenv.game.losses import LossLike, make_loss
from elfenv.mechanisms import MechanismLike, fault_of, sized, unsized
from elfenv.mechanisms.base import details_read, inherits
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.horizon import watch_horizon
from elfenv.mechanisms.lottery import Lottery
from elfenv.support import limits
from elfenv.support.arrays import Floats, Ints, take
from elfenv.support.errors import InputError, TooLargeError, whole_number
from elfenv.support.progress import Progress, silent
from elfenv.support.specs import number
from elfenv.support.words import counted, no_report_matters

EXPERTS, ROUNDS = 10, 20
"""The default sizes. Every size up to them is searched, and beyond them a ladder."""
MOST_EXPERTS, MOST_ROUNDS, _MOST_EFFORT = 200, 1_000, 1_000
# Work is counted in the cells of loss tables, so that a result is the same on every machine.
_CELLS_A_SIZE, _SMALL_SIZE_BOOST, _CELLS_A_ROW = 3e5, 12, 30
_MOST_EXACT_CELLS, _MOST_SAMPLED_CELLS, _CLIMB_CELLS = 4e3, 2e6, 2e7
_MOST_PAYMENTS = 20
_CLOSER_CELLS, _CLOSER_BATCHES, _CLOSER_EXACT_CELLS, _MOST_CLOSER = 2e6, 10, 1e5, 8
_CLEAR_OF_ROUNDING = 1e6
_DRAWS, _CHECK_DRAWS, _SUSPICIOUS, _SIGNIFICANT = 6, 256, 2.5, 5


@dataclass(frozen=True)
class Improvement:
    games_tried: int
    gain: float


@dataclass(frozen=True)
class _Size:
    dynamics: Dynamics
    incentive: Incentive
    seats: Ints
    exact: bool
    cells: float
    """The work of one loss table."""


class Search:
    """Looks at a mechanism only through its laws, so it treats every mechanism alike."""

    def __init__(
        self,
        mechanism: MechanismLike,
        *,
        incentive: IncentiveLike | None,
        loss: LossLike | None,
        classes: int,
        experts: int,
        rounds: int,
        effort: float,
        seed: int,
    ) -> None:
        self.classes = whole_number("classes", classes, least=2, most=limits.MOST_CLASSES)
        self.experts = ladder(whole_number("experts", experts, least=2), EXPERTS, start=2)
        self.rounds = ladder(whole_number("rounds", rounds, least=1), ROUNDS, start=1)
        self.effort = number("effort", effort, 0, _MOST_EFFORT, "(]")
        self.rng = np.random.default_rng(whole_number("seed", seed, least=0))
        self.mechanism, self.incentive = unsized(mechanism), incentive
        self.loss = make_loss("brier" if loss is None else loss, self.classes)
        self.reads = details_read(self.mechanism)
        # A mirrored round has the same losses on every outcome, but not the same reports.
        self.mirrors = set(self.reads) <= {"answered"} and treats_classes_alike(
            self.loss, self.classes
        )
        self.coverage = Coverage([], [])
        self.improvements: list[Improvement] = []
        self.farthest: list[Lie] = []
        """For each size, the paying lie that was furthest from the belief."""
        self.reports_matter = False
        self.unconfirmed: list[tuple[int, int]] = []
        """Sizes at which sampled play shows a lie whose exact gain is out of reach."""
        self._sound: set[int] = set()
        self._rolls: dict[int, float] = {}
        self._tried = 0

    def lies(self, progress: Progress = silent) -> Iterator[Lie]:
        """A lie from each size that has one, the smallest size first."""
        sizes = [(experts, rounds) for experts in self.experts for rounds in self.rounds]
        failures: list[Exception] = []
        for index, (experts, rounds) in enumerate(
            sorted(sizes, key=lambda s: (math.prod(s), s[1]))
        ):
            progress(
                f"searching {experts} experts and {counted(rounds, 'round')}", index / len(sizes)
            )
            try:
                found = self._search(self._size(experts, rounds))
            except Exception as error:
                # A setting, an incentive or a plug-in may fit some sizes only.
                if (reason := fault_of(self.mechanism, error)) is None:
                    raise
                failures.append(error)
                self.coverage.skipped.append(Skipped(experts, rounds, reason))
                continue
            if found is not None:
                yield found
        if not self.coverage.searched:
            reasons = {one.reason for one in self.coverage.skipped}
            if len(reasons) == 1 or not isinstance(failures[0], InputError):
                raise failures[0]
            raise InputError(
                f"{failures[0]} No other size of up to {self.experts[-1]} experts and "
                f"{self.rounds[-1]} rounds can be searched either."
            ) from failures[0]

    def lies_at(self, places: Sequence[tuple[int, int, int]]) -> Iterator[Lie]:
        """A much closer look at some numbers of experts, horizons and paid rounds.

        Each is also tried with the most experts, as a flaw may need one of the later seats.
        """
        crowded = [(self.experts[-1], *place[1:]) for place in places]
        for experts, rounds, paid_after in list(dict.fromkeys([*places, *crowded]))[:_MOST_CLOSER]:
            if rounds > MOST_ROUNDS:
                continue
            try:
                size = self._size(experts, rounds)
                cost = size.dynamics.marginal_cost(rounds, self._rolls[experts])
                if not size.exact and cost <= _CLOSER_EXACT_CELLS:
                    size = replace(size, exact=True, cells=cost)
                looks = [(self._judge(size, paid_after), _CLOSER_CELLS)]
                for _ in range(_CLOSER_BATCHES):
                    if found := self._look(size, looks, every_paid_round=rounds == 1):
                        yield found
                        break
            except Exception as error:
                if fault_of(self.mechanism, error) is None:
                    raise

    @property
    def doubts(self) -> list[str]:
        """What a reader of a clean search should know."""
        name, doubts = self.mechanism.name, []
        if self.unconfirmed:
            experts, rounds = self.unconfirmed[0]
            doubts.append(
                f"Under {name} a lie seems to pay in sampled play, with {experts} experts and "
                f"{counted(rounds, 'round')}, but its exact gain is out of reach."
            )
        if not self.reports_matter:
            doubts.append(no_report_matters(name, "in any game searched"))
        return doubts

    def polished(self, lie: Lie) -> Lie:
        """The same flaw in a smaller and rounder game, with a larger gain."""
        stages = [lie]
        with suppress(TooLargeError):
            if self._size(*lie.judge.shape[1::-1], check=False).exact:
                stages.append(improve.shrunk(lie, self._smaller))
                size = self._size(*stages[-1].judge.shape[1::-1], check=False)
                trials = self._trials(size, _CLIMB_CELLS / 24, most=96)
                stages.append(improve.climb_gain(stages[-1], self.rng, 24, trials))
            for stage in (improve.perfected, improve.simplified, improve.perfected):
                stages.append(stage(stages[-1]))
            # Any stage can climb onto a threshold, where a float's last bit makes the gain.
            for better in reversed(stages):
                if improve.is_firm(better) and better.is_real:
                    self._record(better.gain)
                    return better
        return lie

    def distortion(self) -> float:
        """The largest distance found between a belief and the best report."""
        ranked = sorted(self.farthest, key=lambda lie: -lie.distortion)
        # The longest game of two experts allows the widest lead, which first looks may not show.
        longest = [lie for lie in self.farthest if lie.judge.shape[1] == 2][-1:]
        distances = [0.0]
        for lie in [*ranked[:2], *longest]:
            size = self._size(*lie.judge.shape[1::-1], check=False)
            trials = self._trials(size, _CLIMB_CELLS / 200, most=48)
            passes = math.ceil(30 * min(1, self.effort) * min(1, _MOST_EXACT_CELLS / size.cells))
            with suppress(TooLargeError):
                found = improve.climb_distortion(lie, self.rng, passes, trials)
                distances.append(found.distortion * found.is_real)
        return max(distances)

    def _size(self, experts: int, rounds: int, *, check: bool = True) -> _Size:
        dynamics = accelerated(sized(self.mechanism, experts=experts, rounds=rounds), self.classes)
        spec = "final" if self.incentive is None else self.incentive
        first, *others = make_incentives(spec, experts=experts, rounds=rounds, span=dynamics.span)
        # The contract plays four rounds, so longer games of as many experts add little to it.
        if check and (experts not in self._sound or (experts == 2 and rounds <= 4)):
            require_sound(dynamics)
            if rounds >= 4 or experts > 3:
                self._sound.add(experts)
        if rounds <= 2 or experts not in self._rolls:
            self._rolls[experts] = dynamics.rolls_a_round()
        plain = rounds * experts
        cost = dynamics.marginal_cost(rounds, self._rolls[experts])
        exact = cost <= max(plain, _MOST_EXACT_CELLS)
        dynamics.exact_operations = 0  # Where it is sampled, an estimate will do.
        sampled = _DRAWS * plain * (1 + dynamics.rereads * dynamics.limited * rounds / 20)
        seats = np.arange(experts if all(one is first for one in others) else 1)
        return _Size(dynamics, first, seats, exact, (cost if exact else sampled) + _CELLS_A_ROW)

    def _judge(self, size: _Size, paid_after: int | None = None) -> Judge:
        incentive, mechanism = size.incentive, size.dynamics.mechanism
        if paid_after is not None and paid_after < mechanism.rounds:
            target = f"target:round={paid_after + 1}"
            incentive = make_incentives(
                target, experts=1, rounds=mechanism.rounds, span=incentive.span
            )[0]
        return Judge(size.dynamics, self.loss, self.classes, incentive, self.mirrors)

    def _smaller(self, judge: Judge, trial: Trials, dropped: int) -> Judge | None:
        paid_after = int(judge.weights.any(axis=0).argmax()) + 1 - dropped
        try:
            size = self._size(*trial.reports.shape[2:0:-1])
        except Exception:
            return None  # The search has met, or will meet, whatever is wrong with that size.
        smaller = self._judge(size, paid_after if self.incentive is None else None)
        return smaller if size.exact and smaller.weights[trial.step[0]].any() else None

    def _trials(self, size: _Size, cells: float, most: int = 10**5) -> int:
        return int(np.clip(cells * self.effort / (size.cells * self.classes * OFFERS), 2, most))

    def _search(self, size: _Size) -> Lie | None:
        mechanism = size.dynamics.mechanism
        experts, rounds = mechanism.experts, mechanism.rounds
        cells = _CELLS_A_SIZE * max(1, _SMALL_SIZE_BOOST * 2 / (experts * rounds))
        looks: list[tuple[Judge, float]] = [(self._judge(size), cells)]
        earlier = list(range(1, rounds)) if self.incentive is None else []
        if earlier and not self._reads_horizon(experts, rounds):
            earlier = []  # A shorter game has the same selection as its last.
        chosen = earlier
        if len(earlier) > (most := ROUNDS if size.exact and experts <= EXPERTS else 1):
            chosen = sorted(self.rng.choice(earlier, most, replace=False).tolist())
        looks += [(self._judge(size, one), cells / 2 / len(chosen)) for one in chosen]
        try:
            return self._look(size, looks, every_paid_round=chosen == earlier)
        except TooLargeError:
            if not size.exact:
                raise
            self._rolls[experts] = math.inf  # It draws more in later rounds than in the first.
            return self._search(replace(size, exact=False, cells=_DRAWS * size.cells))

    def _look(
        self, size: _Size, looks: list[tuple[Judge, float]], *, every_paid_round: bool
    ) -> Lie | None:
        """A batch of trials for each judge, with so much work; and the first real lie."""
        if size.cells * self.classes > _MOST_SAMPLED_CELLS:
            raise TooLargeError("Its law is too expensive at this size, even to sample.")
        places = [self._places(size, judge, cells) for judge, cells in looks]
        seats, steps = map(np.concatenate, zip(*places, strict=True))
        shape = looks[0][0].shape
        trials = draw_trials(self.rng, seats, steps, shape, mirrors=self.mirrors)
        offers, paid, lie = draw_offers(self.rng, trials), set(), None
        ends = np.cumsum([len(one) for one, _ in places])
        batches = np.split(np.arange(len(seats)), ends[:-1])
        for (judge, _), rows in zip(looks, batches, strict=True):
            self._tried += len(rows)
            best = self._best if size.exact else self._screen
            found = best(judge, take(trials, rows), offers[rows])
            paid.update((np.flatnonzero(judge.weights[steps[rows]].any(axis=0)) + 1).tolist())
            lie = lie or found
        self.coverage.add(
            Searched(
                experts=shape[1],
                rounds=shape[0],
                seats=np.unique(seats).tolist(),
                lie_rounds=np.unique(steps + 1).tolist(),
                paid_after=sorted(paid),
                every_paid_round=every_paid_round and len(paid) >= _payments(looks[0][0]),
                games=len(seats),
                method="exact" if size.exact else "sampled",
            )
        )
        return lie

    def _places(self, size: _Size, judge: Judge, cells: float) -> tuple[Ints, Ints]:
        """The seat and the step of the lie in each trial."""
        payments = np.count_nonzero(judge.weights, axis=1)
        steps = np.flatnonzero((payments > 0) & (payments <= max(_MOST_PAYMENTS, payments.min())))
        if not len(steps):
            steps = np.flatnonzero(payments)[-1:]
        if not size.exact or np.count_nonzero(judge.weights[steps].any(axis=0)) > _MOST_PAYMENTS:
            steps = self.rng.choice(steps, 1)
        paid = np.count_nonzero(judge.weights[steps].any(axis=0)) if size.exact else 1
        count = self._trials(size, cells / max(1, paid / 2))
        if judge.shape[1] <= EXPERTS and judge.shape[0] <= ROUNDS:
            count = max(count, len(size.seats), len(steps))
        # The first and the last seat lead, in case there are fewer trials than seats.
        seats = [*size.seats[[0, -1]][: len(size.seats)], *self.rng.permutation(size.seats[1:-1])]
        step = self.rng.permutation(np.resize(self.rng.permutation(steps), count))
        return np.resize(seats, count), step

    def _best(self, judge: Judge, trials: Trials, offers: Floats) -> Lie | None:
        """The best lie by its exact worth, if that is real."""
        worth = judge.advantages(trials, offers)
        self.reports_matter |= bool((np.abs(worth) > judge.zero).any())
        if worth.max() <= judge.zero:
            return None
        lie = improve.pick(judge, trials, offers, worth)
        if lie.advantage > judge.zero and not improve.is_firm(lie):
            lie = improve.firmest(judge, trials, offers, worth)
        if not lie.is_real:
            # A real gain after a rare history can hide behind a larger one that is only rounding.
            row = np.array([worth.max(axis=1).argmax()])
            other = improve.pick(judge, take(trials, row), offers[row], worth[row])
            if other.advantage <= max(2 * lie.advantage, judge.zero) or not other.is_real:
                return None
            lie = other
        self._record(lie.gain)
        self.farthest.append(improve.pick(judge, trials, offers, worth, farthest=True))
        return lie

    def _screen(self, judge: Judge, trials: Trials, offers: Floats) -> Lie | None:
        """Sampled play only picks a candidate. Its exact gain decides."""
        samples = judge.sampled_advantages(trials, offers, _DRAWS, self.rng)
        self.reports_matter |= bool((np.abs(samples) > judge.zero).any())
        scores = _significance(samples, judge.zero)
        row, offer = np.unravel_index(scores.argmax(), scores.shape)
        if scores[row, offer] < _SUSPICIOUS:
            return None
        trial, report = take(trials, np.array([row])), offers[row, offer][None, None]
        draws = int(np.clip(_MOST_SAMPLED_CELLS / math.prod(judge.shape), _DRAWS, _CHECK_DRAWS))
        samples = judge.sampled_advantages(trial, report, draws, self.rng)
        if _significance(samples, judge.zero).item() < _SIGNIFICANT:
            return None
        out_of_reach = False
        for simpler in [*improve.with_plain_rounds(trial)[:2], trial]:
            try:
                lie = improve.best_of(judge, simpler, report)
                if lie.is_real:
                    self._record(lie.gain)
                    return lie
            except TooLargeError:
                out_of_reach = True
                break
        if out_of_reach and samples.mean() > _CLEAR_OF_ROUNDING * judge.zero:
            self.unconfirmed.append(judge.shape[1::-1])
        return None

    def _reads_horizon(self, experts: int, rounds: int) -> bool:
        watched, reads = watch_horizon(self.mechanism)
        rule, dice = Dynamics(sized(watched, experts=experts, rounds=rounds)), Dice(self.rng)
        rule.classes = self.classes
        prepared, state = len(reads), rule.start(8, dice)
        if inherits(rule.mechanism, Lottery, "start") and accelerator_for(rule.mechanism):
            del reads[prepared:]  # That only sizes a buffer, which no code of its own sees.
        for losses in self.rng.random((rounds, 8, experts)):
            if reads:
                break
            state = rule.play(state, rule.with_any_details(losses, self.rng), dice)
            if rule.pays:
                rule.law(state)
            else:
                rule.select(state, dice)
        return bool(reads)

    def _record(self, gain: float) -> None:
        if gain > (self.improvements[-1].gain if self.improvements else 0):
            self.improvements.append(Improvement(self._tried, gain))


def _payments(judge: Judge) -> int:
    return int(np.count_nonzero(judge.weights.any(axis=0)))


def _significance(samples: Floats, zero: float) -> Floats:
    """Each mean over the first axis, in standard errors."""
    error = samples.std(axis=0, ddof=1) / math.sqrt(len(samples))
    return np.asarray(samples.mean(axis=0) / (error + zero))
