"""The mechanism at each size that a search tries: made once, checked, and priced.

Work is counted in the cells of loss tables, so that a result is the same on every machine.
"""

import copy
import math
from dataclasses import dataclass, replace

import numpy as np

from elfenv.exact.counterexamples.trials import OFFERS
from elfenv.exact.judge import ANY_LIE, Judge, Wanted
from elfenv.exact.moves import Moves
from elfenv.game.dynamics import accelerated
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.dynamics.contract import require_sound
from elfenv.game.incentives import Incentive, IncentiveLike, make_incentives
from elfenv.game.losses import Loss
from elfenv.game.rules import seats_for
from elfenv.mechanisms import sized
from elfenv.mechanisms.base import Mechanism
from elfenv.mechanisms.description import Description
from elfenv.support.arrays import Ints
from elfenv.support.errors import InputError
from elfenv.support.forecasts import as_report

EXPERTS, ROUNDS = 10, 20
"""The default sizes. Every size up to them is searched, and beyond them a ladder."""
MOST_EXPERTS, MOST_ROUNDS = 200, 1_000
MOST_EXACT_CELLS, MOST_SAMPLED_CELLS = 4e3, 2e6
DRAWS = 6
"""How often a trial is played where its law is sampled."""
_CELLS_A_ROW = 30
_TEAM_EXACT_CELLS, _TEAM_TRIALS = 4e4, 200


@dataclass(frozen=True)
class Size:
    experts: int
    """The people. Added accounts are not counted."""
    rounds: int
    dynamics: Dynamics
    incentive: Incentive
    seats: Ints
    exact_cells: float
    """The work of one table's exact law."""
    exact: bool
    cells: float
    """The work of one table, by the method that is used."""
    least_work: float = 0.0

    def trials_for(self, cells: float, most: int = 10**5) -> int:
        """How many trials so much work pays for."""
        return int(np.clip(cells / (self.cells * self.dynamics.classes * OFFERS), 2, most))


class Sizes:
    def __init__(
        self,
        mechanism: Mechanism,
        incentive: IncentiveLike | None,
        loss: Loss,
        classes: int,
        moves: Moves,
    ) -> None:
        self.mechanism, self.incentive = mechanism, incentive
        self.loss, self.classes = loss, classes
        self.reads = Description(mechanism).reads
        # To a rule that does not read who answered, a skip is one more report.
        self.moves = replace(moves, may_skip=moves.may_skip and "answered" in self.reads)
        # A mirrored round has the same losses on every outcome, but not the same reports.
        self.mirrors = set(self.reads) <= {"answered"} and _treats_classes_alike(loss, classes)
        self.wanted = ANY_LIE
        self._made: dict[tuple[int, int], Size] = {}
        self._sound: set[int] = set()
        self._rolls: dict[int, float] = {}

    def wanting(self, wanted: Wanted) -> "Sizes":
        """The same sizes, with judges that are after this kind of counterexample."""
        narrowed = copy.copy(self)
        narrowed.wanted = wanted
        narrowed.mirrors &= not wanted.fixed_rivals  # A mirrored round's rivals follow the outcome.
        return narrowed

    def at(self, experts: int, rounds: int) -> Size:
        if (experts, rounds) not in self._made:
            self._made[experts, rounds] = self._make(experts, rounds)
        return self._made[experts, rounds]

    def of(self, judge: Judge) -> Size:
        return self.at(judge.experts, judge.rounds)

    def sampled_instead(self, size: Size) -> Size:
        """For a rule that turns out to draw more in later rounds than in the first."""
        self._rolls[size.experts] = math.inf
        sampled = replace(size, exact_cells=math.inf, exact=False, cells=DRAWS * size.cells)
        self._made[size.experts, size.rounds] = sampled
        return sampled

    def judge(self, size: Size, paid_after: int | None = None) -> Judge:
        """With `paid_after`, only the selection that follows that round is paid for."""
        incentive = size.incentive
        if paid_after is not None and paid_after < size.rounds:
            target = f"target:round={paid_after + 1}"
            (incentive,) = make_incentives(
                target, experts=1, rounds=size.rounds, span=incentive.span
            )
        return Judge(
            size.dynamics, self.loss, self.classes, incentive, self.mirrors, self.wanted, self.moves
        )

    def _make(self, experts: int, rounds: int) -> Size:
        all_seats = seats_for(experts, self.moves.accounts)
        mechanism = sized(self.mechanism, experts=all_seats, rounds=rounds)
        if mechanism.rounds < rounds:
            raise InputError(
                f"The prepare of {mechanism.name} lowers self.rounds, which is the length of the "
                "game. Give its own number another name."
            )
        dynamics = accelerated(mechanism, self.classes)
        spec = "final" if self.incentive is None else self.incentive
        first, *others = make_incentives(spec, experts=experts, rounds=rounds, span=dynamics.span)
        seats = np.arange(experts if all(one is first for one in others) else 1)
        # The contract plays four rounds, so longer games of as many experts add little to it.
        if experts not in self._sound or (experts == 2 and rounds <= 4):
            require_sound(dynamics)
            if rounds >= 4 or experts > 3:
                self._sound.add(experts)
        if rounds <= 2 or experts not in self._rolls:
            self._rolls[experts] = dynamics.rolls_a_round()
        exact_cells = dynamics.marginal_cost(rounds, self._rolls[experts])
        exact = exact_cells <= max(rounds * all_seats, MOST_EXACT_CELLS)
        # A team's flaw can need a long game and rare standings, and is too small to sample.
        one_rival = self.moves.accounts > 1 and experts == 2 and self._rolls[experts] == 1
        closely = one_rival and exact_cells <= _TEAM_EXACT_CELLS
        exact = exact or closely
        dynamics.exact_operations = 0  # Where it is sampled, an estimate will do.
        cells = _CELLS_A_ROW + (exact_cells if exact else _sampled_cells(dynamics))
        least_work = _TEAM_TRIALS * OFFERS * self.classes * cells if closely else 0.0
        return Size(experts, rounds, dynamics, first, seats, exact_cells, exact, cells, least_work)


def ladder(most: int, every_up_to: int, *, start: int) -> list[int]:
    """Every size up to a point, and then each half as large again as the last."""
    sizes = list(range(start, min(most, every_up_to) + 1))
    while sizes[-1] < most:
        sizes.append(min(most, math.ceil(1.5 * sizes[-1])))
    return sizes


def _sampled_cells(dynamics: Dynamics) -> float:
    rounds = dynamics.mechanism.rounds
    cells = DRAWS * rounds * dynamics.mechanism.experts
    if dynamics.rereads and dynamics.limited:
        return cells * (1 + rounds / 20)
    return cells


def _treats_classes_alike(loss: Loss, classes: int) -> bool:
    reports = np.random.default_rng(0).dirichlet(np.full(classes, 0.5), (64, 1))
    outcomes = np.arange(classes)
    losses = loss(as_report(reports), outcomes)
    relabelled = loss(as_report(np.roll(reports, 1, axis=2)), (outcomes + 1) % classes)
    return bool(np.abs(losses - relabelled).max() < 1e-14)
