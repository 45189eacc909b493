"""The proof for a lottery with at most one point a round, which holds at every horizon.

Let the fewest points win. Let V[j] be expert i's probability of a later selection if j gets this
round's point, and V if nobody does. Then V[i] ≤ V ≤ V[j], whatever the other rounds' losses. So it
is enough that the round's probabilities are affine in the losses, and that i's loss does not lower
its own nor raise a rival's. Where the most points win, the signs are mirrored.
"""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from elfenv.exact.proofs import Strictness, weakest
from elfenv.exact.proofs.traced import (
    Blame,
    NoProofError,
    Polynomial,
    Trace,
    constant_of,
    require_agreement,
    sample_points,
)
from elfenv.mechanisms.base import Selection
from elfenv.mechanisms.description import LotteryKind
from elfenv.mechanisms.elf_bandit import CandidateLottery
from elfenv.mechanisms.horizon import HorizonWatch, unwatched_horizon
from elfenv.mechanisms.lottery import Lottery
from elfenv.support.arrays import Floats

_WORK, _SLACK = 5e6, 1e-12
_OUT_OF_REACH = Strictness(False, "losses of 0 and 1 can put an expert out of reach for certain")
_MAYBE_OUT = Strictness(None, "losses of 0 and 1 might put an expert out of reach for certain")


class LotteryProof(NamedTuple):
    strictness: Strictness
    own_slope: fmpq
    """Of expert 0's probability of the point, in its loss. Given its candidacy, if there is one."""


def prove_lottery(watch: HorizonWatch, kind: LotteryKind, is_users: Blame) -> LotteryProof:
    """The proof for a plain lottery under watch, at one number of experts, or a `NoProofError`."""
    lottery = watch.mechanism
    assert isinstance(lottery, Lottery)
    if lottery.independent:
        raise NoProofError("a round can give out several points")
    experts = lottery.experts
    if kind.has_candidate:
        polynomials = _given_candidacy(watch, is_users)
    else:
        polynomials = _probabilities(lottery, is_users)
    if any(one.total_degree() > 1 for one in polynomials):
        raise NoProofError("its probabilities are not affine in the losses")
    offsets, slopes = _affine(polynomials, experts)
    own, signed = np.eye(experts, dtype=bool), slopes * lottery.point
    if (signed[own] < 0).any() or (signed[~own] > 0).any():
        raise NoProofError("a larger loss can move a point in the expert's own favour")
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
    return LotteryProof(weakest(strictness), constant_of(polynomials[0].derivative(0)))


def _probabilities(lottery: Lottery, is_users: Blame) -> list[Polynomial]:
    points = sample_points(np.random.default_rng(0), lottery.experts)
    trace = Trace(points, _WORK + 20 * lottery.experts**2, is_users)
    with trace.running():
        polynomials, exact = trace.read(
            lottery.chances(trace.variables[None].copy()), points[:1].shape
        )
    require_agreement(exact, lottery.lottery_of(points.copy(), None), lambda: 0.0)
    return polynomials


def _given_candidacy(watch: HorizonWatch, is_users: Blame) -> list[Polynomial]:
    """Each candidate's probability of the point. The rate is left free, to suit any horizon."""
    lottery = watch.mechanism
    assert isinstance(lottery, CandidateLottery)
    experts, polynomials = lottery.experts, []
    points = sample_points(np.random.default_rng(0), experts)
    trace = Trace(np.column_stack([points, np.full(len(points), lottery.rate)]), _WORK, is_users)
    at_any_rate = watch.copy_of(lottery)
    vars(at_any_rate).update(rate=trace.variables[-1], exploration=trace.variables[-1])
    with trace.running():
        losses = trace.variables[None, :-1].copy()
        joint, exact = trace.read(at_any_rate.chances(losses) * experts, (1, experts))
    for candidate, polynomial in enumerate(joint):
        given, rest = divmod(polynomial, trace.context.gen(experts))
        others = [degree > 0 for degree in given.degrees()]
        if not rest.is_zero() or sum(others) > others[candidate]:
            raise NoProofError("a candidate's probability depends on more than its own loss")
        chosen = np.full(len(points), candidate)
        computed = lottery.lottery_of(points.copy(), Selection(chosen, chosen))[:, candidate]
        require_agreement(exact[:, candidate] / lottery.rate, computed, lambda: 0.0)
        polynomials.append(given)
    return polynomials


def _affine(polynomials: list[Polynomial], experts: int) -> tuple[Floats, Floats]:
    """Offsets [experts] and slopes [whose point, whose loss]. No sign is lost in the floats."""
    offsets, slopes = np.zeros(experts), np.zeros((experts, experts))
    for row, polynomial in enumerate(polynomials):
        # The terms come in the order of the variables, and the constant last.
        used = [axis for axis, degree in enumerate(polynomial.degrees()) if degree > 0]
        values = [_as_float(value) for value in polynomial.coeffs()]
        if not all(values):
            raise NoProofError("a slope of its probabilities is too small for a float")
        slopes[row, used], offsets[row] = values[: len(used)], sum(values[len(used) :])
    return offsets, slopes


def _as_float(value: fmpq) -> float:
    try:
        return int(value.p) / int(value.q)  # Before python-flint 0.9, `float` refuses an fmpq.
    except OverflowError:
        raise NoProofError("a slope of its probabilities is too large for a float") from None


def _contention(offsets: Floats, slopes: Floats, *, most_wins: bool) -> Strictness:
    """Whether, whatever the losses, the counts can be close enough for one point to decide.

    They can if every round may give its point to nobody, or else to anybody.
    """
    least = offsets + slopes.clip(None, 0).sum(axis=1)
    most = offsets + slopes.clip(0, None).sum(axis=1)
    total = slopes.sum(axis=0)
    fullest = offsets.sum() + total.clip(0).sum()
    if least.min() < -_SLACK or fullest > 1 + _SLACK:
        raise NoProofError("for some losses its probabilities make no lottery")
    free = np.abs(total) <= _SLACK
    least_when_full = (
        offsets + slopes @ (total > _SLACK) + slopes[:, free].clip(None, 0).sum(axis=1)
    )
    if fullest < 1 - _SLACK or least_when_full.min() > _SLACK:
        return Strictness(True, "whatever the losses, one point can change who wins")
    return _OUT_OF_REACH if most_wins or most.max() >= 1 - _SLACK else _MAYBE_OUT
