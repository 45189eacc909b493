"""Searching size after size, from the smallest, and recording what was really covered."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elfenv.exact.counterexamples import polishing
from elfenv.exact.counterexamples.coverage import Coverage, Searched, Skipped
from elfenv.exact.counterexamples.sampling import draw_places
from elfenv.exact.counterexamples.screening import Lie, screen_by_sampling, screen_exactly
from elfenv.exact.counterexamples.sizes import (
    EXPERTS,
    MOST_ROUNDS,
    MOST_SAMPLED_CELLS,
    ROUNDS,
    Size,
    Sizes,
    ladder,
)
from elfenv.exact.counterexamples.trials import Trials, draw_offers, draw_trials
from elfenv.exact.judge import Judge, Wanted
from elfenv.exact.moves import Moves
from elfenv.game.losses import make_loss
from elfenv.game.settings import GameSettings, team_of
from elfenv.mechanisms import MechanismLike, fault_of, unsized
from elfenv.support import limits
from elfenv.support.arrays import Floats, take
from elfenv.support.errors import InputError, TooLargeError, whole_number
from elfenv.support.progress import Progress, silent
from elfenv.support.specs import number
from elfenv.support.words import counted, no_report_matters

_MOST_EFFORT = 1_000
_CELLS_A_SIZE, _SMALL_SIZE_BOOST = 3e5, 12
_CLOSER_CELLS, _CLOSER_BATCHES, _CLOSER_EXACT_CELLS, _MOST_CLOSER = 2e6, 10, 1e5, 8


@dataclass(frozen=True)
class Improvement:
    games_tried: int
    gain: float


class Search:
    """Looks at a mechanism only through its laws, so it treats every mechanism alike."""

    def __init__(
        self,
        mechanism: MechanismLike,
        settings: GameSettings,
        *,
        classes: int,
        effort: float,
        seed: int,
    ) -> None:
        """The settings' `experts` and `rounds` are the most to try."""
        self.moves = Moves(*team_of(settings))
        self.classes = whole_number("classes", classes, least=2, most=limits.MOST_CLASSES)
        self.experts, self.rounds = _sizes_to_try(settings)
        self.effort = number("effort", effort, 0, _MOST_EFFORT, "(]")
        self.rng = np.random.default_rng(whole_number("seed", seed, least=0))
        self.mechanism, loss = unsized(mechanism), settings.get("loss")
        self.loss = make_loss("brier" if loss is None else loss, self.classes)
        incentive = settings.get("incentive")
        self.sizes = Sizes(self.mechanism, incentive, self.loss, self.classes, self.moves)
        self.coverage = Coverage([], [])
        self.improvements: list[Improvement] = []
        self.reports_matter = False
        self.out_of_reach: list[Judge] = []
        """Where sampled play shows a lie whose exact gain costs too much."""
        self.unconfirmed: list[Judge] = []
        """Where the solver did not confirm a lie that was found."""
        self.faults: list[Skipped] = []
        """Where the rule failed in a closer look. The first search may have covered that size."""
        self._farthest: list[Lie] = []
        self._tried = 0

    def lies(self, progress: Progress = silent) -> Iterator[Lie]:
        """A lie from each size that has one, the smallest size first."""
        sizes = [(experts, rounds) for experts in self.experts for rounds in self.rounds]
        sizes.sort(key=lambda size: (math.prod(size), size[1]))
        failures: list[Exception] = []
        for index, (experts, rounds) in enumerate(sizes):
            progress(f"searching {_in_words(experts, rounds)}", index / len(sizes))
            try:
                found = self._search(self.sizes.at(experts, rounds))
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
            yield from self._close_look(experts, rounds, paid_after, _CLOSER_BATCHES)

    def lies_like(self, lie: Lie, wanted: Wanted) -> Iterator[Lie]:
        """Lies of the kind that is wanted, first at this lie's size and then at each.

        This second search leaves no trace in the coverage, and draws its own random numbers.
        """
        other = copy.copy(self)
        other.sizes, other.rng = self.sizes.wanting(wanted), self.rng.spawn(1)[0]
        other.coverage, other.improvements = Coverage([], []), []
        other.out_of_reach, other._farthest = [], []
        paid_after = int(np.flatnonzero(lie.judge.weights.any(axis=0))[-1]) + 1
        yield from other._close_look(lie.judge.experts, lie.judge.rounds, paid_after, batches=2)
        yield from other.lies()

    @property
    def doubts(self) -> list[str]:
        """What a reader of a clean search should know."""
        name, doubts = self.mechanism.name, []
        if self.out_of_reach:
            size = _in_words(self.out_of_reach[0].experts, self.out_of_reach[0].rounds)
            doubts.append(
                f"Under {name} a lie seems to pay in sampled play, with {size}, but its exact "
                "gain is out of reach."
            )
        if self.unconfirmed:
            size = _in_words(self.unconfirmed[0].experts, self.unconfirmed[0].rounds)
            doubts.append(
                f"Under {name} the search found a lie with {size}, but the solver did not "
                "confirm that it pays."
            )
        if not self.reports_matter:
            doubts.append(no_report_matters(name, "in any game searched"))
        return doubts

    def polished(self, lie: Lie) -> Lie:
        sizes = self.sizes.wanting(lie.judge.wanted)
        better = polishing.polished(lie, sizes, self.effort, self.rng)
        self._record(better)
        return better

    def distortion(self) -> float:
        """0 where the probe does more than make one report, for which there is no such search."""
        if not self.sizes.moves.is_one_report:
            return 0.0
        return polishing.distortion(self._farthest, self.sizes, self.effort, self.rng)

    def _search(self, size: Size) -> Lie | None:
        cells = _CELLS_A_SIZE * max(1, _SMALL_SIZE_BOOST * 2 / (size.experts * size.rounds))
        cells = max(cells, size.least_work)
        earlier = self._earlier_selections(size)
        most = ROUNDS if size.exact and size.experts <= EXPERTS else 1
        chosen = earlier
        if len(earlier) > most:
            chosen = sorted(self.rng.choice(earlier, most, replace=False).tolist())
        looks: list[tuple[Judge, float]] = [(self.sizes.judge(size), cells)]
        looks += [(self.sizes.judge(size, one), cells / 2 / len(chosen)) for one in chosen]
        try:
            return self._look(size, looks, every_paid_round=chosen == earlier)
        except TooLargeError:
            if not size.exact:
                raise
            return self._search(self.sizes.sampled_instead(size))

    def _earlier_selections(self, size: Size) -> list[int]:
        """The rounds whose next selection must be tried alone, besides the last."""
        if self.sizes.incentive is not None or size.rounds == 1:
            return []
        if not size.dynamics.reads_horizon:
            return []  # A shorter game has the same selection as its last.
        return list(range(1, size.rounds))

    def _close_look(self, experts: int, rounds: int, paid_after: int, batches: int) -> list[Lie]:
        """One lie or none. A fault of the rule's at this size ends only this look."""
        try:
            found = self._search_closely(self.sizes.at(experts, rounds), paid_after, batches)
        except Exception as error:
            if (reason := fault_of(self.mechanism, error)) is None:
                raise
            self.faults.append(Skipped(experts, rounds, reason))
            return []
        return [] if found is None else [found]

    def _search_closely(self, size: Size, paid_after: int, batches: int) -> Lie | None:
        if not size.exact and size.exact_cells <= _CLOSER_EXACT_CELLS:
            size = replace(size, exact=True, cells=size.exact_cells)
        looks = [(self.sizes.judge(size, paid_after), _CLOSER_CELLS)]
        for _ in range(batches):
            if found := self._look(size, looks, every_paid_round=size.rounds == 1):
                return found
        return None

    def _look(
        self, size: Size, looks: list[tuple[Judge, float]], *, every_paid_round: bool
    ) -> Lie | None:
        """A batch of trials for each judge, with so much work; and the first real lie."""
        if size.cells * self.classes > MOST_SAMPLED_CELLS:
            raise TooLargeError("Its law is too expensive at this size, even to sample.")
        places = [draw_places(self.rng, size, judge, cells * self.effort) for judge, cells in looks]
        seats, steps = map(np.concatenate, zip(*places, strict=True))
        first = looks[0][0]
        trials = draw_trials(
            self.rng, seats, steps, first.shape, mirrors=first.mirrors, accounts=self.moves.accounts
        )
        trials = trials.fitted_to(first)
        offers, paid, lie = draw_offers(self.rng, trials, first.moves), set(), None
        ends = np.cumsum([len(one) for one, _ in places])
        batches = np.split(np.arange(len(seats)), ends[:-1])
        for (judge, _), rows in zip(looks, batches, strict=True):
            found = self._screen(size, judge, take(trials, rows), offers[rows])
            paid.update((np.flatnonzero(judge.weights[steps[rows]].any(axis=0)) + 1).tolist())
            lie = lie or found
        payments = int(first.incentive.paid_for.sum())
        self.coverage.add(
            Searched(
                experts=size.experts,
                rounds=size.rounds,
                seats=np.unique(seats).tolist(),
                lie_rounds=np.unique(steps + 1).tolist(),
                paid_after=sorted(paid),
                every_paid_round=every_paid_round and len(paid) >= payments,
                games=len(seats),
                method="exact" if size.exact else "sampled",
            )
        )
        return lie

    def _screen(self, size: Size, judge: Judge, trials: Trials, offers: Floats) -> Lie | None:
        self._tried += len(offers)
        if size.exact:
            screened = screen_exactly(judge, trials, offers)
        else:
            screened = screen_by_sampling(judge, trials, offers, self.rng)
        self.reports_matter |= screened.reports_matter
        if screened.out_of_reach:
            self.out_of_reach.append(judge)
        if screened.farthest is not None:
            self._farthest.append(screened.farthest)
        if screened.lie is not None:
            self._record(screened.lie)
        return screened.lie

    def _record(self, lie: Lie) -> None:
        best = self.improvements[-1].gain if self.improvements else 0
        if lie.gain > best:
            self.improvements.append(Improvement(self._tried, lie.gain))


def _sizes_to_try(settings: GameSettings) -> tuple[list[int], list[int]]:
    experts, rounds = settings.get("experts"), settings.get("rounds")
    if experts is None:
        experts = EXPERTS
    if rounds is None:
        rounds = ROUNDS
    experts = whole_number("experts", experts, least=2, most=limits.MOST_EXPERTS)
    rounds = min(whole_number("rounds", rounds, least=1), MOST_ROUNDS)
    return ladder(experts, EXPERTS, start=2), ladder(rounds, ROUNDS, start=1)


def _in_words(experts: int, rounds: int) -> str:
    return f"{experts} experts and {counted(rounds, 'round')}"
