"""How much of a gain can be a plug-in's own rounding. No fixed threshold can tell.

Along a short, evenly spaced line of reports, the fourth difference of a smooth law vanishes, and
what is left is rounding (Moré and Wild 2011). A jump spoils only the few lines that cross it.

Twenty times that, times all that the incentive puts at stake, is added to the threshold of an exact
gain. For a sampled gain it is also multiplied by the rounds, and widens the interval.
"""

from weakref import WeakKeyDictionary

import numpy as np

from elfenv.game.dynamics.base import Dynamics
from elfenv.game.losses import Loss, OwnLoss
from elfenv.mechanisms import is_built_in
from elfenv.mechanisms.dice import CommonRandomNumbers
from elfenv.support.arrays import Floats
from elfenv.support.forecasts import as_report

_LINES, _ROUNDS = 48, 24
_SPACINGS = np.array([1.1e-8, 1.3e-6, 0.7e-4])
_FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1]) / np.sqrt(70)
_COARSEST, _MARGIN = 2.5e-7, 20
"""Steps coarser than float32's belong to the rule. A gain must clear this many deviations."""
_measured: WeakKeyDictionary[Dynamics, tuple[Loss, int, float]] = WeakKeyDictionary()


def lines_of_reports(classes: int, rng: np.random.Generator, near: Floats | None = None) -> Floats:
    """[spacings, lines, 5, classes]. Half of the lines lie close to the rows of `near`."""
    starts, ends = rng.dirichlet(np.ones(classes), (2, _LINES))
    if near is not None:
        anchors = near[rng.integers(len(near), size=_LINES // 2)]
        starts[: _LINES // 2] = anchors + 1e-3 * (starts[: _LINES // 2] - anchors)
    along = _SPACINGS[:, None, None, None] * np.arange(5)[:, None]
    lines: Floats = starts[:, None] + along * (ends - starts)[:, None]
    return lines


def rounding_along(values: Floats, unit: float = 1.0) -> float:
    """The largest gain that is no more than rounding, from values [..., spacings, lines, 5]."""
    deviations = np.abs(values @ _FOURTH_DIFFERENCE)
    deviations[deviations > _COARSEST * unit] = 0
    return _MARGIN * float(np.quantile(deviations, 0.9, axis=-1).max())


def rounding_of(dynamics: Dynamics, loss: Loss, classes: int) -> float:
    """The largest change in one payoff that is no more than rounding, as a share of its span.

    It is measured once for a game's rules, however many trees and estimates ask.
    """
    if is_built_in(dynamics.mechanism) and not isinstance(loss, OwnLoss):
        return 0.0  # They round by some 1e-16, far below what counts as zero.
    if dynamics not in _measured or _measured[dynamics][:2] != (loss, classes):
        _measured[dynamics] = (loss, classes, _measure(dynamics, loss, classes))
    return _measured[dynamics][2]


def rounding_after(rounds: int, dynamics: Dynamics, loss: Loss, classes: int) -> float:
    """`rounding_of`, past the rounds that it measures too: totals grow, and their rounding does."""
    return rounding_of(dynamics, loss, classes) * max(1, rounds / _ROUNDS)


def _measure(dynamics: Dynamics, loss: Loss, classes: int) -> float:
    mechanism, rng = dynamics.mechanism, np.random.default_rng(0)
    lines = lines_of_reports(classes, rng)
    reports = as_report(lines.reshape(-1, classes))
    dice, estimate_dice = (CommonRandomNumbers(rng, len(reports), reweigh=False) for _ in range(2))
    state, laws = dynamics.start(len(reports), dice), []
    for step in range(min(mechanism.rounds, _ROUNDS)):
        # Each expert in turn moves along the lines.
        losses = np.tile(rng.random(mechanism.experts), (len(reports), 1))
        outcome, told = np.array(step % classes), None
        if "reports" in dynamics.reads:
            rivals = as_report(rng.dirichlet(np.ones(classes), mechanism.experts))
            told = np.tile(rivals, (len(reports), 1, 1))
            told[:, step % mechanism.experts] = reports
            losses = loss(told, outcome)
        losses[:, step % mechanism.experts] = loss(reports, outcome)
        state = dynamics.play(state, dynamics.inputs(losses, told, outcome), dice)
        laws.append(dynamics.estimate_law(state, estimate_dice, step).T[:_ROUNDS].copy())
    return rounding_along(np.reshape(laws, (-1, *lines.shape[:-1])) / dynamics.span)
