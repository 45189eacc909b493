"""Losses: how a report is scored against an outcome, always within [0, 1]."""

from collections.abc import Callable
from typing import Any

import numpy as np

from elfenv.support import specs
from elfenv.support.arrays import Floats, Ints, in_full_precision
from elfenv.support.errors import InputError
from elfenv.support.forecasts import (
    all_classes,
    as_report,
    brier,
    probability_given,
    squared_norm,
)

_ROWS, _MANY_CELLS = 32, 20_000


class Loss:
    """Maps reports [..., width] and outcomes, broadcast against [...], to losses [...]."""

    name: str
    strictly_proper = False
    """Set on a built-in loss that is known to be."""

    def __call__(self, reports: Floats, outcomes: Ints) -> Floats:
        raise NotImplementedError

    def is_proper(self, classes: int) -> bool:
        """Whether no trial belief is beaten in expected loss by a step toward some outcome."""
        rng, corners = np.random.default_rng(0), np.eye(classes)
        beliefs = np.concatenate([rng.dirichlet(np.full(classes, one), 32) for one in (1, 0.2)])
        steps = np.array([0, 1e-3, 1e-2, 1e-1, 1])[:, None, None]
        for corner in corners[:: 1 + classes // 10]:
            reports = as_report(beliefs + steps * (corner - beliefs))
            losses = np.stack([self(reports, np.array(o)) for o in range(classes)], axis=-1)
            expected = (beliefs * losses).sum(axis=-1)
            if (expected < expected[0] - 1e-12).any():
                return False
        return True


class Brier(Loss):
    """Half the squared distance to the outcome; (r − o)² for two classes."""

    name = "brier"
    strictly_proper = True

    def __call__(self, reports: Floats, outcomes: Ints) -> Floats:
        return brier(reports, outcomes)


class Spherical(Loss):
    """1 − r[o] / ‖r‖."""

    name = "spherical"
    strictly_proper = True

    def __call__(self, reports: Floats, outcomes: Ints) -> Floats:
        return np.maximum(
            1 - probability_given(reports, outcomes) / np.sqrt(squared_norm(reports)), 0
        )


class Log(Loss):
    """−ln r[o] / ln 1000, with reports limited to [0.001, 0.999]."""

    name = "log"
    floor = 1e-3

    def __call__(self, reports: Floats, outcomes: Ints) -> Floats:
        given = probability_given(reports, outcomes)
        if reports.shape[-1] == 1:
            given = np.clip(given, self.floor, 1 - self.floor)
        else:
            given = np.maximum(given * self._scale(reports), self.floor)
        losses: Floats = np.log(given) / np.log(self.floor)
        return losses

    def _scale(self, reports: Floats) -> Floats:
        """The c for which max(c·r, floor) sums to 1.

        Of all reports above the floor, that one has the least expected log loss at the belief r,
        so honesty stays best. Clipping and then rescaling would not: it also shrinks the floor.
        """
        scale, floored = np.ones(reports.shape[:-1]), np.zeros(reports.shape, bool)
        while True:
            lower = (reports * scale[..., None] < self.floor) & ~floored
            if not lower.any():
                return scale
            floored |= lower
            scale = (1 - self.floor * floored.sum(axis=-1)) / (reports * ~floored).sum(axis=-1)


class Absolute(Loss):
    """1 − r[o]. Improper on purpose: it makes every mechanism manipulable."""

    name = "absolute"

    def __call__(self, reports: Floats, outcomes: Ints) -> Floats:
        return 1 - probability_given(reports, outcomes)


class OwnLoss(Loss):
    """A user's function of probabilities [n, K] and outcomes [n], checked on every call."""

    def __init__(self, function: Callable[[Floats, Ints], Any], name: str) -> None:
        self.function, self.name = function, name

    def __call__(self, reports: Floats, outcomes: Ints) -> Floats:
        shape = np.broadcast_shapes(reports.shape[:-1], outcomes.shape)
        rows = np.broadcast_to(reports, (*shape, reports.shape[-1])).reshape(-1, reports.shape[-1])
        probabilities, happened = all_classes(rows), np.broadcast_to(outcomes, shape).ravel()
        losses = self._unbounded(probabilities, happened)
        outside = np.flatnonzero(~((losses >= -1e-12) & (losses <= 1 + 1e-12)))
        if outside.size:
            row = outside[0]
            raise InputError(
                f"The loss {self.name} gave {losses[row]:g} for the report {probabilities[row]} "
                f"and outcome {happened[row]}. A loss must be bounded, and scaled to [0, 1]."
            )
        return losses.clip(0, 1).reshape(shape)

    def require_sound(self, classes: int) -> None:
        """Refuse it unless a report's loss is the same in every batch, and every time."""
        rng = np.random.default_rng(0)
        probabilities = rng.dirichlet(np.ones(classes), _ROWS)
        outcomes = np.where(rng.random(_ROWS) < 0.5, 0, rng.integers(classes, size=_ROWS))
        rows = np.arange(_ROWS)
        losses = self._unbounded(probabilities, outcomes)
        many = np.resize(rows[:7], max(_ROWS, _MANY_CELLS // classes))
        by_outcome = np.argsort(outcomes, kind="stable")
        for batch in (rows, many, by_outcome, by_outcome[::-1], *by_outcome.reshape(-1, 2)):
            again = self._unbounded(probabilities[batch], outcomes[batch])
            differs = ~np.isclose(again, losses[batch], rtol=0, atol=1e-9, equal_nan=True)
            for place in np.flatnonzero(differs)[:1]:
                row = batch[place]
                raise InputError(
                    f"The loss {self.name} gave {losses[row]:.9g}, and then {again[place]:.9g}, "
                    f"for the report {probabilities[row]} and outcome {outcomes[row]}. A loss may "
                    "depend only on those two: not on the other rows of its batch, which are "
                    "unrelated games, nor on earlier calls."
                )

    def _unbounded(self, probabilities: Floats, outcomes: Ints) -> Floats:
        # Copies, since a function that works in place must not change the game's reports.
        with np.errstate(all="ignore"), specs.blamed(f"The loss {self.name}"):
            given = self.function(probabilities.copy(), outcomes.copy())
            losses = in_full_precision(given, "its result")
        if losses.shape != outcomes.shape:
            raise InputError(
                f"The loss {self.name} must give one number a report, shape {outcomes.shape}, "
                f"not shape {losses.shape}."
            )
        return losses.copy()


LOSSES: dict[str, type[Loss]] = {loss.name: loss for loss in (Brier, Spherical, Log, Absolute)}
LossLike = str | Loss | Callable[[Floats, Ints], Any]


def make_loss(spec: LossLike, classes: int) -> Loss:
    """The loss that a name, a `file.py:function` or a function stands for."""
    if isinstance(spec, str) and spec == "logarithmic":
        raise InputError("The loss 'logarithmic' is called 'log' here.")
    loss = specs.build("loss", spec, LOSSES) if isinstance(spec, str) else spec
    if type(loss) in (*LOSSES.values(), OwnLoss) and isinstance(loss, Loss):
        return loss
    if not callable(loss):
        raise InputError(f"A loss is a name or a function of reports and outcomes, not {spec!r}.")
    specs.check_arguments("loss", loss, "probabilities", "outcomes")
    own = OwnLoss(loss, spec if isinstance(spec, str) else getattr(loss, "__name__", "custom"))
    # An unbounded loss shows itself at the corners, which play might reach only much later.
    own(as_report(np.eye(classes))[:, None], np.arange(classes))
    own.require_sound(classes)
    return own
