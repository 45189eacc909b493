"""The proof for a lottery with at most one point a round, which holds at every horizon.

Let the fewest points win. Let V[j] be expert i's probability of a later selection if j gets this
round's point, and V if nobody does. Then V[i] ≤ V ≤ V[j], whatever the other rounds' losses. So it
is enough that the round's probabilities are affine in the losses, and that i's loss does not lower
its own nor raise a rival's. Where the most points win, the signs are mirrored.

A point can take the win from its holder, and never hands it to the holder's team. So where a loss
moves only its own expert's point, the same holds for every team.
"""

from collections.abc import Callable
from numbers import Real
from typing import NamedTuple

import numpy as np
from flint import fmpq

from elfenv.exact.proofs import Strictness, weakest
from elfenv.exact.proofs.bounds import Polynomial, constant_of, variables_of
from elfenv.exact.proofs.cells import as_cells
from elfenv.exact.proofs.following import follow
from elfenv.exact.proofs.formulas import written
from elfenv.exact.proofs.obstacles import ConditionError, Work
from elfenv.exact.proofs.traced import Blame, Trace, require_agreement, sample_points
from elfenv.mechanisms.base import Mechanism, Selection
from elfenv.mechanisms.description import Description, LotteryKind
from elfenv.mechanisms.elf_bandit import CandidateLottery
from elfenv.mechanisms.horizon import HorizonWatch, unwatched_horizon
from elfenv.mechanisms.lottery import Lottery
from elfenv.support.arrays import Floats, tile

_SLACK = 1e-12
_OUT_OF_REACH = Strictness(
    False, "losses of 0 and 1 can put an expert out of reach for certain", needs_extremes=True
)
_MAYBE_OUT = Strictness(None, "losses of 0 and 1 might put an expert out of reach for certain")
_AFFINE = "Write each as a constant plus a fixed multiple of each loss"
_RESCALE = "Bring its weights nearer to 1"


class LotteryProof(NamedTuple):
    strictness: Strictness
    probabilities: list[Polynomial]
    """Each expert's, of the point. Given its candidacy, if there is one."""
    moves_others: bool
    """Whether an expert's loss moves another's point."""

    @property
    def own_slope(self) -> fmpq:
        return constant_of(self.probabilities[0].derivative(0))

    def formula(self, kind: LotteryKind, *, most_wins: bool) -> tuple[str, bool]:
        """The text, and whether no report matters."""
        seats = len(self.probabilities)
        moving = [seat for seat, one in enumerate(self.probabilities) if not one.is_constant()]
        seat = moving[0] if moving else 0
        probability = self.probabilities[seat]
        names = [f"loss_{index}" for index in range(probability.context().nvars())]
        given = ", if it is the candidate," if kind.has_candidate else ""
        text = (
            f"With {seats} seats, expert_{seat}{given} gets a round's point with probability "
            f"{written(probability, names)}, and the {'most' if most_wins else 'fewest'} points "
            "win."
        )
        return text, not moving


def is_provable_lottery(mechanism: Mechanism, copy_of: Callable[[Mechanism], Mechanism]) -> bool:
    """Whether only its probabilities, and a fixed share of uniform selections, are its own."""
    description = Description(mechanism)
    if description.is_plain_lottery:
        return True
    if description.lottery != LotteryKind(kept=False, has_candidate=False):
        return False
    assert isinstance(mechanism, Lottery)
    if not (isinstance(mechanism.exploration, Real) and 0 <= mechanism.exploration <= 1):
        return False
    unexploring = copy_of(mechanism)
    vars(unexploring)["exploration"] = Lottery.exploration
    return Description(unexploring).is_plain_lottery


def prove_lottery(
    watch: HorizonWatch, kind: LotteryKind, work: Work, is_users: Blame
) -> LotteryProof:
    """The proof for a plain lottery under watch, at one number of experts, or a `NoProofError`."""
    lottery = watch.mechanism
    assert isinstance(lottery, Lottery)
    if lottery.independent:
        raise ConditionError(
            "a round can give out several points",
            "Leave `independent` False, and make a round's probabilities sum to at most 1",
        )
    experts = lottery.experts
    work.spend(500 + 3 * experts**2)
    if kind.has_candidate:
        polynomials = _given_candidacy(watch, work, is_users)
    else:
        polynomials = _probabilities(lottery, work, is_users)
    if any(one.total_degree() > 1 for one in polynomials):
        raise ConditionError("its probabilities are not affine in the losses", _AFFINE)
    offsets, slopes = _affine(polynomials, experts)
    own, signed = np.eye(experts, dtype=bool), slopes * lottery.point
    if (signed[own] < 0).any() or (signed[~own] > 0).any():
        raise ConditionError(
            "a larger loss can move a point in the expert's own favour",
            "Where the fewest points win, a loss must not lower its expert's probability nor raise "
            "a rival's. Where the most win, set most_wins = True and mirror those signs",
        )
    if kind.has_candidate:
        # Each candidate has a lottery of its own, in which nobody else can get the point.
        lotteries = [
            (offsets[j] * np.eye(2)[0], np.outer([1, 0], slopes[j])) for j in range(experts)
        ]
    else:
        lotteries = [(offsets, slopes)]
    strictness = [_contention(*one, most_wins=lottery.most_wins) for one in lotteries]
    # That takes more rounds than experts, and points that no hidden draw of a candidate decides.
    only_short_games = watch.was_read and unwatched_horizon(lottery) <= experts
    if _OUT_OF_REACH in strictness and (kind.has_candidate or only_short_games):
        strictness = [_MAYBE_OUT]
    unmoved = ~slopes.any(axis=0)
    if lottery.exploration == 1:
        strictness.insert(0, Strictness(False, "it explores in every round"))
    elif unmoved.any():
        reason = f"the loss of expert_{unmoved.argmax()} changes nothing"
        strictness.insert(0, Strictness(False, reason))
    elif kind.kept:
        reason = "points are kept, so one who does not lead now cannot sway the next selection"
        strictness.append(Strictness(None if slopes[~own].any() else False, reason))
    elif not slopes[own].all():
        strictness.append(Strictness(None, "an expert's loss moves only its rivals' points"))
    return LotteryProof(weakest(strictness), polynomials, bool(slopes[~own].any()))


def _probabilities(lottery: Lottery, work: Work, is_users: Blame) -> list[Polynomial]:
    points = sample_points(np.random.default_rng(0), lottery.experts)
    trace = Trace(points, work, is_users)
    result, computed = follow(
        trace,
        lambda: lottery.chances(as_cells(trace.variables[None].copy())),
        lambda: lottery.lottery_of(tile(points, 1), None),
    )
    with trace.running():
        exact = trace.read(result, points[:1].shape)
    require_agreement(exact.values, computed, exact.error)
    return exact.polynomials


def _given_candidacy(watch: HorizonWatch, work: Work, is_users: Blame) -> list[Polynomial]:
    """Each candidate's probability of the point. The rate is left free, to suit any horizon."""
    lottery = watch.mechanism
    assert isinstance(lottery, CandidateLottery)
    experts, polynomials = lottery.experts, []
    points = sample_points(np.random.default_rng(0), experts)
    trace = Trace(np.column_stack([points, np.full(len(points), lottery.rate)]), work, is_users)
    trace.has_hidden_losses = True
    at_any_rate = watch.copy_of(lottery)
    vars(at_any_rate).update(rate=trace.variables[-1], exploration=trace.variables[-1])

    def on_floats() -> list[Floats]:
        everyone = [np.full(len(points), candidate) for candidate in range(experts)]
        return [lottery.lottery_of(tile(points, 1), Selection(one, one)) for one in everyone]

    result, computed = follow(
        trace, lambda: at_any_rate.chances(as_cells(trace.variables[None, :-1].copy())), on_floats
    )
    with trace.running():
        joint = trace.read(result * experts, (1, experts))
    for candidate, polynomial in enumerate(joint.polynomials):
        given, rest = divmod(polynomial, trace.context.gen(experts))
        if not (rest.is_zero() and set(variables_of(given)) <= {candidate}):
            raise ConditionError(
                "a candidate's probability depends on more than its own loss",
                "Return self.rate / self.experts times a function of each expert's own loss",
            )
        exact = joint.values[:, candidate] / lottery.rate
        require_agreement(exact, computed[candidate][:, candidate], joint.error / lottery.rate)
        polynomials.append(given)
    return polynomials


def _affine(polynomials: list[Polynomial], experts: int) -> tuple[Floats, Floats]:
    """Offsets [experts] and slopes [whose point, whose loss]. No sign is lost in the floats."""
    offsets, slopes = np.zeros(experts), np.zeros((experts, experts))
    for row, polynomial in enumerate(polynomials):
        # The terms come in the order of the variables, and the constant last.
        used = variables_of(polynomial)
        values = [_as_float(value) for value in polynomial.coeffs()]
        if not all(values):
            raise ConditionError("a slope of its probabilities is too small for a float", _RESCALE)
        slopes[row, used], offsets[row] = values[: len(used)], sum(values[len(used) :])
    return offsets, slopes


def _as_float(value: fmpq) -> float:
    try:
        return int(value.p) / int(value.q)  # Before python-flint 0.9, `float` refuses an fmpq.
    except OverflowError:
        cause = "a slope of its probabilities is too large for a float"
        raise ConditionError(cause, _RESCALE) from None


def _contention(offsets: Floats, slopes: Floats, *, most_wins: bool) -> Strictness:
    """Whether, whatever the losses, the counts can be close enough for one point to decide.

    They can if every round may give its point to nobody, or else to anybody.
    """
    least = offsets + slopes.clip(None, 0).sum(axis=1)
    most = offsets + slopes.clip(0, None).sum(axis=1)
    total = slopes.sum(axis=0)
    fullest = offsets.sum() + total.clip(0).sum()
    if least.min() < -_SLACK or fullest > 1 + _SLACK:
        raise ConditionError(
            "for some losses its probabilities make no lottery",
            "Keep each at least 0, and their sum at most 1, for all losses from 0 to 1",
        )
    free = np.abs(total) <= _SLACK
    least_when_full = (
        offsets + slopes @ (total > _SLACK) + slopes[:, free].clip(None, 0).sum(axis=1)
    )
    if fullest < 1 - _SLACK or least_when_full.min() > _SLACK:
        return Strictness(True, "whatever the losses, one point can change who wins")
    return _OUT_OF_REACH if most_wins or most.max() >= 1 - _SLACK else _MAYBE_OUT
