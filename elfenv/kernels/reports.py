"""Turning actions into reports, by the rule that `game.reports` states."""

import numpy as np

from elfenv.kernels.jit import kernel
from elfenv.support.arrays import Floats


@kernel
def settle(actions: Floats, beliefs: Floats, near: float) -> Floats:
    """Reports from actions and beliefs [..., width, games]."""
    width, games = actions.shape[-2:]
    asked, believed = actions.reshape(-1, width, games), beliefs.reshape(-1, width, games)
    reports = np.empty(asked.shape)
    for seat in range(len(reports)):
        if width == 1:
            _settle_probabilities(asked[seat, 0], believed[seat, 0], near, reports[seat, 0])
        else:
            _settle_classes(asked[seat], believed[seat], near, reports[seat])
    return reports.reshape(actions.shape)


@kernel
def _settle_probabilities(actions: Floats, beliefs: Floats, near: float, reports: Floats) -> None:
    for game in range(len(actions)):
        probability = min(max(actions[game], 0.0), 1.0)
        lie = 0.0 if probability < near else 1.0 if probability > 1 - near else probability
        reports[game] = (
            beliefs[game] if np.float32(probability) == np.float32(beliefs[game]) else lie
        )


@kernel
def _settle_classes(actions: Floats, beliefs: Floats, near: float, reports: Floats) -> None:
    classes, games = actions.shape
    total, top, echoed = np.zeros(games), np.zeros(games), np.ones(games, np.bool_)
    for outcome in range(classes):
        for game in range(games):
            reports[outcome, game] = probability = min(max(actions[outcome, game], 0.0), 1.0)
            total[game] += probability
            top[game] = max(top[game], probability)
            echoed[game] &= np.float32(probability) == np.float32(beliefs[outcome, game])
    for outcome in range(classes):
        for game in range(games):
            if echoed[game]:
                reports[outcome, game] = beliefs[outcome, game]
            elif total[game] == 0:
                reports[outcome, game] = 1 / classes
            elif top[game] > (1 - near) * total[game]:
                reports[outcome, game] = reports[outcome, game] == top[game]
            else:
                reports[outcome, game] /= total[game]
