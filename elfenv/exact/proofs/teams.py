"""The proof for a team, under a lottery in which a loss also moves the others' points.

Given the other rounds' counts of points, the slope of the team's payoff in one account's loss is a
number. Its mean is largest at a corner of each other round's losses. Letting those losses follow
the points drawn so far can only raise that, and gives a bound by backward induction.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations

from flint import fmpq

from elfenv.exact.proofs import Strictness
from elfenv.exact.proofs.bounds import Polynomial, constant_of
from elfenv.exact.proofs.obstacles import ConditionError, OutOfWorkError, Work

Counts = tuple[int, ...]
_MOST_ROUNDS = 100  # The induction recurses once a round.


class TeamProof:
    """For a lottery with affine probabilities, whose points are drawn afresh for each selection."""

    def __init__(self, probabilities: list[Polynomial], point: int, work: Work) -> None:
        self.seats, self.point, self.work = len(probabilities), point, work
        seats = range(self.seats)
        work.spend(3 * self.seats**2)
        self.offsets = [one(*[fmpq(0)] * self.seats) for one in probabilities]
        self.slopes = [[constant_of(one.derivative(j)) for one in probabilities] for j in seats]
        """[whose loss][whose point]."""
        own = {self.slopes[j][j] for j in seats}
        others = {self.slopes[j][k] for j in seats for k in seats if j != k}
        self.is_symmetric = len(own) == len(others) == len(set(self.offsets)) == 1

    def selections(self, accounts: int, rounds: int) -> Iterator[Strictness]:
        """Proves one selection after another, or raises a `NoProofError`."""
        if self.is_symmetric:
            bounds = [_Bound(self, tuple(range(accounts)), 0)]
        else:
            teams = combinations(range(self.seats), accounts)
            bounds = [_Bound(self, team, seat) for team in teams for seat in team]
        for others in range(rounds):
            if others >= _MOST_ROUNDS:
                raise OutOfWorkError(f"a team is followed for at most {_MOST_ROUNDS} rounds")
            largest = max(bound.largest((0,) * self.seats, others) for bound in bounds)
            if largest > 0:
                raise ConditionError(
                    f"after round {others + 1} it was not shown that an account cannot help a "
                    "teammate by being wrong",
                    "Let an expert's loss move only its own probability of the point, as fpl-elf "
                    "does",
                )
            if largest < 0:
                yield Strictness(True, "every slope is below 0, whatever the other losses")
            else:
                yield Strictness(None, "for some standings an account's loss might not matter")


class _Bound:
    """An upper bound on the slope of one team's payoff, in the loss of one of its accounts."""

    def __init__(self, lottery: TeamProof, team: tuple[int, ...], seat: int) -> None:
        lottery.work.spend(20)
        self.lottery, self.team, self.seat = lottery, team, seat
        self.largest = cache(self._largest)

    def _largest(self, counts: Counts, rounds: int) -> fmpq:
        """With these counts, and this many other rounds still to draw."""
        lottery = self.lottery
        lottery.work.spend(lottery.seats * (6 + lottery.seats))
        after = [self._with_point(counts, seat) for seat in range(lottery.seats)]
        if rounds == 0:
            without = self._share(counts)
            return _dot(lottery.slopes[self.seat], [self._share(one) - without for one in after])
        without = self.largest(counts, rounds - 1)
        changes = [self.largest(one, rounds - 1) - without for one in after]
        by_losses = [max(_dot(slopes, changes), fmpq(0)) for slopes in lottery.slopes]
        return sum(by_losses, without + _dot(lottery.offsets, changes))

    def _with_point(self, counts: Counts, seat: int) -> Counts:
        """In a form that equal standings share."""
        after = [count + (index == seat) for index, count in enumerate(counts)]
        if self.lottery.is_symmetric:
            size = len(self.team)
            after = [after[0], *sorted(after[1:size]), *sorted(after[size:])]
        least = min(after)
        return tuple(count - least for count in after)

    def _share(self, counts: Counts) -> fmpq:
        scores = [self.lottery.point * count for count in counts]
        best = min(scores)
        return fmpq(sum(scores[seat] == best for seat in self.team), scores.count(best))


def _dot(weights: list[fmpq], values: list[fmpq]) -> fmpq:
    return sum((weight * value for weight, value in zip(weights, values, strict=True)), fmpq(0))
