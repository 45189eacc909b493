"""Lesson 2: the exact chance of winning after every report, if it rains and if it does not."""

from itertools import product
from typing import Any

import numpy as np

from elfenv.game.dynamics import make_dynamics
from elfenv.support.arrays import Floats
from elfenv.support.progress import Progress

_MECHANISMS = ("leader", "hedge", "fpl-elf")
_RIVAL, _MOST_ROUNDS = 0.7, 5
_LEADS, _REPORTS = np.arange(-10, 11) / 10, np.arange(101) / 100


def numbers(progress: Progress) -> dict[str, Any]:
    chances = {}
    for index, name in enumerate(_MECHANISMS):
        progress(name, index / len(_MECHANISMS))
        chances[name] = [_chances(name, left).round(8) for left in range(1, _MOST_ROUNDS + 1)]
    return {"rival": _RIVAL, "leads": _LEADS, "chances": chances}


def _chances(mechanism: str, rounds_left: int) -> Floats:
    """[leads, outcomes, reports]. The lead comes from one earlier round."""
    later = np.array(list(product((0, 1), repeat=rounds_left - 1)))
    shape = (len(_LEADS), 2, len(_REPORTS), len(later))
    losses = np.empty((*shape, rounds_left + 1, 2))
    losses[..., 0, :] = np.maximum(np.outer(_LEADS, [-1, 1]), 0)[:, None, None, None]
    for outcome in (0, 1):
        losses[:, outcome, :, :, 1, 0] = (_REPORTS[:, None] - outcome) ** 2
        losses[:, outcome, :, :, 1, 1] = (_RIVAL - outcome) ** 2
    losses[..., 2:, :] = (np.array([0.5, _RIVAL]) - later[..., None]) ** 2
    dynamics = make_dynamics(mechanism, experts=2, rounds=rounds_left + 1)
    law = dynamics.marginal_law(losses.reshape(-1, rounds_left + 1, 2))
    chances: Floats = law[:, 0].reshape(shape).mean(axis=-1)
    return chances
