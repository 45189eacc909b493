"""The condition itself, for one round of one payoff."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from elfenv.exact.proofs import Strictness, weakest
from elfenv.exact.proofs.bounds import Polynomial, Sign, sign_on_cube
from elfenv.exact.proofs.obstacles import ConditionError, Work

Payoffs = list[Polynomial]
"""One for each seat."""
_STRICT = Strictness(True, "every slope is below 0, whatever the other losses")
_BY_REPORTS = Strictness(True, "its own score of the reports is strictly proper")
_WORK_A_SLOPE = 6
_SEPARATE = (
    "Let each loss count by a weight that only other rounds can change, and add what the rivals' "
    "losses bring as a term of its own"
)
_PROPER = (
    "Score an expert's own report through `losses`, or by a polynomial that is proper, such as "
    "−(report − outcome)², with a weight that is the same on both outcomes and free of the other "
    "reports in that round"
)


class Layout(NamedTuple):
    """Each round has a variable for every seat's loss, and then for its report if that is read."""

    seats: int
    has_reports: bool

    @property
    def width(self) -> int:
        return 2 * self.seats if self.has_reports else self.seats

    def names(self, rounds: int) -> list[str]:
        kinds = ("loss", "report") if self.has_reports else ("loss",)
        return [
            f"{kind}_{seat}({step + 1})"
            for step in range(rounds)
            for kind in kinds
            for seat in range(self.seats)
        ]


class SlopeCheck(NamedTuple):
    layout: Layout
    accounts: int
    payoff: str
    """Either "payment" or "selection"."""
    proper: Strictness
    """That of the loss."""
    work: Work

    def of_round(self, cases: Sequence[Sequence[Payoffs]], step: int, after: int) -> Strictness:
        """Check round `step`, counted from 0, for the payoff after round `after`.

        Each case is one way that earlier dice fell, with one set of other rounds' outcomes. It has
        the payoffs on each outcome of this round, or only once if the rule does not read them.
        """
        weak = []
        for team in combinations(range(self.layout.seats), self.accounts):
            totals = [[self._total(payoffs, team) for payoffs in case] for case in cases]
            for seat in team:
                place = _Place(self.payoff, team, seat, step, after)
                found = {self._of_seat(total, place) for total in totals}
                if len(found) == 1 and not (len(cases) > 1 and min(found).needs_extremes):
                    weak.append(found.pop())
                elif all(one.holds for one in found):
                    weak.append(_STRICT)
                else:  # Cases that each ignore a different loss can be strict together.
                    reason = f"{place.loss} was shown to matter only for some dice or outcomes"
                    weak.append(Strictness(None, reason))
        return weakest(weak)

    def _total(self, payoffs: Payoffs, team: tuple[int, ...]) -> Polynomial:
        total = payoffs[team[0]]
        for seat in team[1:]:
            total = total + payoffs[seat]
            self.work.spend(1 + len(total) / 10)
        return total

    def _of_seat(self, on_outcomes: list[Polynomial], place: "_Place") -> Strictness:
        own = place.step * self.layout.width + place.seat
        slope, *others = self._derivatives(on_outcomes, own)
        this_round = self._in_round(slope, place.step)
        if own in this_round:
            raise ConditionError(
                f"{place.what} is not affine in {place.loss}",
                "Do not multiply a loss by itself, or by anything that holds it, such as a mean",
            )
        if this_round:
            raise ConditionError(
                f"the slope of {place.what} in {place.loss} depends on its rivals' losses, or on "
                "a report, in that round",
                _SEPARATE,
            )
        if any(other != slope for other in others):
            raise ConditionError(
                f"the slope of {place.what} in {place.loss} depends on that round's outcome",
                "Weigh a round's loss the same whatever its outcome",
            )
        sign = sign_on_cube(slope, self.work.spend)
        if not sign.never_positive:
            raise ConditionError(
                f"{place.what} was not shown to fall with {place.loss}",
                "A larger loss must never pay more, whatever the other rounds' losses from 0 to "
                "1, so check the sign and the size of its weight",
            )
        by_loss = weakest([self._by_loss(slope, sign, place), self.proper])
        if not self.layout.has_reports:
            return by_loss
        return self._with_report(on_outcomes, own + self.layout.seats, place, by_loss)

    def _by_loss(self, slope: Polynomial, sign: Sign, place: "_Place") -> Strictness:
        if sign is Sign.NEGATIVE:
            return _STRICT
        if slope.is_zero():
            return Strictness(False, f"{place.what} ignores {place.loss}")
        # With reports as variables too, a corner of the cube may be no game.
        is_of_losses = not self.layout.has_reports
        if sign is Sign.TOUCHES_ZERO and is_of_losses and self._ignored_if_honest(slope, place):
            reason = f"for some other losses {place.what} ignores {place.loss}"
            return Strictness(False, reason, needs_extremes=True)
        return Strictness(None, f"for some other losses {place.what} might ignore {place.loss}")

    def _ignored_if_honest(self, slope: Polynomial, place: "_Place") -> bool:
        """Whether the slope can be 0 while the team loses nothing later.

        An honest expert can be sure of a later loss of 0, but never of a loss of 1.
        """
        steps = range(place.step + 1, place.after)
        later = [step * self.layout.width + seat for step in steps for seat in place.team]
        if_honest = slope.subs(dict.fromkeys(later, 0))
        return sign_on_cube(if_honest, self.work.spend) is Sign.TOUCHES_ZERO

    def _with_report(
        self, on_outcomes: list[Polynomial], report: int, place: "_Place", by_loss: Strictness
    ) -> Strictness:
        """At the belief b, the mean slope in the report r must be w·(b − r), with w at least 0."""
        slopes = list(self._derivatives(on_outcomes, report))
        weight = slopes[-1] - slopes[0]
        is_proper = (
            (slopes[0] + weight * weight.context().gen(report)).is_zero()
            and set(self._in_round(weight, place.step)) <= {report}
            and sign_on_cube(-weight, self.work.spend).never_positive
        )
        if not is_proper:
            raise ConditionError(
                f"{place.what} moves with the report of expert_{place.seat} in round "
                f"{place.step + 1}, other than as a proper score does",
                _PROPER,
            )
        if weight.is_zero() or by_loss.holds:
            return by_loss
        if sign_on_cube(-weight, self.work.spend) is Sign.NEGATIVE:
            return _BY_REPORTS
        return Strictness(None, "its own score of the reports was not shown to be strictly proper")

    def _derivatives(self, polynomials: list[Polynomial], variable: int) -> Iterator[Polynomial]:
        for one in polynomials:
            self.work.spend(_WORK_A_SLOPE + len(one) / 20)
            yield one.derivative(variable)

    def _in_round(self, polynomial: Polynomial, step: int) -> list[int]:
        """The variables of this round that it depends on."""
        if polynomial.is_constant():
            return []
        degrees, width = polynomial.degrees(), self.layout.width
        self.work.spend(len(degrees) * (0.2 + len(polynomial) / 500))
        return [axis for axis in range(step * width, (step + 1) * width) if degrees[axis] > 0]


class _Place(NamedTuple):
    payoff: str
    team: tuple[int, ...]
    seat: int
    step: int
    after: int

    @property
    def what(self) -> str:
        whose = " and ".join(f"expert_{seat}" for seat in self.team)
        return f"the {self.payoff} of {whose} after round {self.after}"

    @property
    def loss(self) -> str:
        if len(self.team) == 1:
            return f"its loss in round {self.step + 1}"
        return f"the loss of expert_{self.seat} in round {self.step + 1}"
