"""Whether a loss is proper, shown exactly. Sampling beliefs would not be a proof.

The built-in proper losses are taken as such. A user's loss is traced, and what a lie loses must be
a sum of squares, as with the ranked probability score, or a non-negative multiple of the lie's
squared size.
"""

import numpy as np
from flint import fmpq

from elfenv.exact.proofs import Strictness
from elfenv.exact.proofs.batches import require_same_in_large_batch
from elfenv.exact.proofs.bounds import Polynomial, Sign, constant_of, sign_on_cube
from elfenv.exact.proofs.cells import as_cells
from elfenv.exact.proofs.following import follow
from elfenv.exact.proofs.footsteps import place_of_definition
from elfenv.exact.proofs.obstacles import ConditionError, NoProofError, Obstacle, Work
from elfenv.exact.proofs.traced import Trace, require_agreement
from elfenv.game.losses import Loss, OwnLoss
from elfenv.support.arrays import tile
from elfenv.support.forecasts import as_report

_WORK, _POINTS = 3e6, 64


def prove_proper(loss: Loss, classes: int) -> Strictness:
    """How strictly the loss is proper, or a `NoProofError`."""
    place = place_of_definition(loss.function) if isinstance(loss, OwnLoss) else ""
    if not loss.is_proper(classes):
        advice = "Use a loss whose mean is least at the belief, such as brier"
        raise NoProofError(Obstacle(f"the loss {loss.name} is not proper", advice).at(place))
    if not isinstance(loss, OwnLoss):
        return Strictness(loss.strictly_proper, f"the loss {loss.name} is not strictly proper")
    try:
        return _prove_own(loss, classes)
    except NoProofError as error:
        why = error.obstacle.at(place) if isinstance(error, ConditionError) else str(error)
        # In a loss's code it is the report that is traced.
        why = why.replace("on the losses", "on the report").replace("any losses", "any report")
        raise NoProofError(f"the loss {loss.name} was not shown to be proper: {why}") from None


def spans_its_range(loss: Loss, classes: int) -> bool:
    """Whether on some outcome one report is known to lose 0, and another 1."""
    losses = loss(as_report(np.eye(classes))[:, None], np.arange(classes))
    return bool(((losses.min(axis=0) == 0) & (losses.max(axis=0) == 1)).any())


def _prove_own(loss: OwnLoss, classes: int) -> Strictness:
    """What a report r loses at the belief b must be a square in r − b, or a multiple of one."""
    lost, distance = _cost_of_a_lie(loss, classes)
    weight, rest = divmod(-lost, distance)
    if rest.is_zero() and (sign := sign_on_cube(weight)).never_positive:
        if weight.is_zero():
            return Strictness(False, f"the loss {loss.name} ignores the report")
        strict = True if sign is Sign.NEGATIVE else None
        return Strictness(strict, f"the loss {loss.name} was not shown to be strictly proper")
    rank = _rank_as_sum_of_squares(lost, classes - 1)
    if rank is None:
        raise ConditionError(
            "a lie's expected loss is neither a sum of squares nor a multiple of its squared size",
            "Write the loss as a sum of squared errors, as the Brier and the ranked probability "
            "scores are, or use a built-in one",
        )
    return Strictness(rank == classes - 1, f"the loss {loss.name} ignores some lies")


def _cost_of_a_lie(loss: OwnLoss, classes: int) -> tuple[Polynomial, Polynomial]:
    """That, and the lie's squared size. The variables are the report's, and then the belief's."""
    rng = np.random.default_rng(0)
    points = rng.dirichlet(np.ones(classes), (_POINTS, 2))
    points[: _POINTS // 2] = rng.dirichlet(np.full(classes, 0.1), (_POINTS // 2, 2))
    points[:classes, 0] = np.eye(classes)[:_POINTS]
    outcomes = np.arange(classes)
    trace = Trace(points[..., 1:].reshape(_POINTS, -1), Work(_WORK), lambda error: True)

    def on_each_outcome(report: np.ndarray) -> np.ndarray:
        exact, _ = follow(
            trace,
            lambda: loss.function(as_cells(np.tile(report, (classes, 1))), outcomes.copy()),
            lambda: loss(as_report(points[:, :1]), outcomes),
        )
        trace.read(exact, (classes,))
        return np.asarray(exact, object)

    with trace.running():
        report, belief = (np.append(1 - one.sum(), one) for one in trace.variables.reshape(2, -1))
        told, honest = on_each_outcome(report), on_each_outcome(belief)
        exact = trace.read(told, (classes,))
        both = [(belief * (told - honest)).sum(), ((report - belief) ** 2).sum()]
        lost, distance = trace.read(both, (2,)).polynomials
    # One batch of all the outcomes, and one of each alone, in case the mix matters.
    require_agreement(exact.values, loss(as_report(points[:, :1]), outcomes), exact.error)
    alone = [loss(as_report(points[:, 0]), np.array(outcome)) for outcome in outcomes]
    require_agreement(exact.values, np.stack(alone, axis=1), exact.error)
    reports = as_report(points[:, :1])
    require_same_in_large_batch(lambda copies: loss(tile(reports, copies), outcomes))
    return lost, distance


def _rank_as_sum_of_squares(lost: Polynomial, free: int) -> int | None:
    """How many squares of linear forms in r − b it is the sum of, or None if it is no such sum."""
    if lost.total_degree() != 2:
        return None
    variables, rank = lost.context().gens(), 0
    for axis in range(free):  # Complete one square after another.
        half_slope = lost.derivative(axis) * fmpq(1, 2)
        pivot = constant_of(half_slope.derivative(axis))
        if pivot > 0:
            lost, rank = lost - half_slope**2 / pivot, rank + 1
            if not half_slope.compose(*variables[free:], *variables[free:]).is_zero():
                return None
    return rank if lost.is_zero() else None
