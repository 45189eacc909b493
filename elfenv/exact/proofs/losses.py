"""Whether a loss is proper, shown exactly. Sampling beliefs would not be a proof."""

import numpy as np

from elfenv.exact.proofs import Strictness
from elfenv.exact.proofs.bounds import Sign, sign_on_cube
from elfenv.exact.proofs.traced import NoProofError, Trace, constant_of, require_agreement
from elfenv.game.losses import Loss, OwnLoss
from elfenv.support.forecasts import as_report

_WORK, _POINTS = 1e6, 64


def prove_proper(loss: Loss, classes: int) -> Strictness:
    """How strictly the loss is proper, or a `NoProofError`."""
    if not loss.is_proper(classes):
        raise NoProofError(f"the loss {loss.name} is not proper")
    if not isinstance(loss, OwnLoss):
        return Strictness(loss.strictly_proper, f"the loss {loss.name} is not strictly proper")
    try:
        return _prove_own(loss, classes)
    except NoProofError as error:
        raise NoProofError(f"the loss {loss.name} was not shown to be proper: {error}") from None


def _prove_own(loss: OwnLoss, classes: int) -> Strictness:
    """What a report r loses at the belief b must be a multiple of their squared distance."""
    rng = np.random.default_rng(0)
    points = rng.dirichlet(np.ones(classes), (_POINTS, 2))
    points[: _POINTS // 2] = rng.dirichlet(np.full(classes, 0.1), (_POINTS // 2, 2))
    points[:classes, 0] = np.eye(classes)[:_POINTS]
    outcomes, errors = np.arange(classes), list[Exception]()
    trace = Trace(points[..., 1:].reshape(_POINTS, -1), _WORK, lambda error: error in errors)
    with trace.running():
        report, belief = (np.append(1 - one.sum(), one) for one in trace.variables.reshape(2, -1))
        rows = [np.tile(one, (classes, 1)) for one in (report, belief)]
        try:
            told, honest = (np.asarray(loss.function(one, outcomes.copy()), object) for one in rows)
        except Exception as error:
            errors.append(error)
            raise
        _, exact = trace.read(told, (classes,))
        trace.read(honest, (classes,))
        both = [(belief * (told - honest)).sum(), ((report - belief) ** 2).sum()]
        (lost, distance), _ = trace.read(both, (2,))
    require_agreement(exact, loss(as_report(points[:, :1]), outcomes), lambda: 0.0)
    weight, rest = divmod(-lost, distance)
    sign = sign_on_cube(weight)
    if not (rest.is_zero() and sign.never_positive):
        raise NoProofError("a lie's expected loss is not a multiple of its squared size")
    if weight.is_constant():
        return Strictness(constant_of(weight) != 0, f"the loss {loss.name} ignores the report")
    strict = True if sign is Sign.NEGATIVE else None
    return Strictness(strict, f"the loss {loss.name} was not shown to be strictly proper")
