"""The reports that a search tries."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from elfenv.exact.solver.induction import Menu
from elfenv.game.reports import NEAR_CERTAIN, legal
from elfenv.support.arrays import Floats
from elfenv.support.forecasts import as_report

LADDER = [0.25 / 2**rung for rung in range(23)]
"""Steps down to 6e-8: a lie smaller than that gains less than counts as zero."""
_JUST_PAST = (1e-2, 1e-4)


def grid_size(steps: int, classes: int) -> int:
    return math.comb(steps + classes - 1, classes - 1)


def grid(steps: int, classes: int) -> Floats:
    """Every report [reports, width] whose probabilities are multiples of 1 / steps."""
    cuts = np.array(list(itertools.combinations_with_replacement(range(steps + 1), classes - 1)))
    return as_report(np.diff(cuts, prepend=0, append=steps)[:, ::-1] / steps)


def fixed(reports: Floats) -> Menu:
    return lambda planned: np.broadcast_to(reports, (len(planned), *reports.shape))


def nearby(distances: Sequence[float]) -> Menu:
    """Steps of these sizes from the planned report, towards and away from each outcome."""
    signed = np.array([sign * distance for distance in distances for sign in (-1, 1)])[:, None]

    def around(planned: Floats) -> Floats:
        centre, width = planned[:, None, None], planned.shape[1]
        directions = np.ones((1, 1)) if width == 1 else np.eye(width) - centre
        moved = legal((centre + signed[:, None] * directions).reshape(len(planned), -1, width))
        moved[moved < NEAR_CERTAIN] = 0
        moved[moved > 1 - NEAR_CERTAIN] = 1
        return legal(moved)

    return around


def beside_rivals(rivals: Floats) -> Floats:
    """The reports of rivals [..., width] and those just past them, where a law may jump."""
    distinct = np.unique(rivals.reshape(-1, rivals.shape[-1]), axis=0)
    return np.concatenate([distinct, *nearby(_JUST_PAST)(distinct)])


def both(first: Menu, second: Menu) -> Menu:
    return lambda planned: np.concatenate([first(planned), second(planned)], axis=1)
