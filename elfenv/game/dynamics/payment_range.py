"""How much a rule can pay, which sets the scale of its gains and of their allowances."""

from typing import TYPE_CHECKING

import numpy as np

from elfenv.mechanisms.dice import Dice
from elfenv.support.forecasts import as_report

if TYPE_CHECKING:
    from elfenv.game.dynamics.base import Dynamics

_GAMES, _MOST_CELLS = 16, 2**14


def payoff_span(dynamics: "Dynamics") -> float:
    if not dynamics.pays:
        return 1.0
    low, high = dynamics.mechanism.payment_range or _seen_on_extreme_tables(dynamics)
    return float(max(high, 0) - min(low, 0)) or 1.0


def _seen_on_extreme_tables(dynamics: "Dynamics") -> tuple[float, float]:
    """No bound, but the usual rule pays most and least to a lone expert who is right, or wrong."""
    experts, rounds = dynamics.mechanism.experts, dynamics.mechanism.rounds
    rng, tried = np.random.default_rng(0), min(rounds, max(8, _MOST_CELLS // experts))
    outcomes = rng.integers(dynamics.classes, size=(_GAMES, tried))
    wrong = rng.random((_GAMES, tried, experts)) < 1 / 2
    alone = np.arange(experts) == np.array([0, experts - 1, -1])[:, None, None]
    wrong[:3], wrong[3:6] = alone, ~alone
    named = (outcomes[..., None] + wrong) % dynamics.classes
    reports = as_report((named[..., None] == np.arange(dynamics.classes)).astype(np.float64))
    table = dynamics.inputs(wrong.astype(np.float64), reports, outcomes)
    dice = Dice(rng)
    state, paid, played = dynamics.start(_GAMES, dice), [], 0
    while played < tried:
        stretch = table[:, played : 2 * played + 1]
        state, played = dynamics.rollout(state, stretch, dice), played + stretch.shape[1]
        paid.append(dynamics.law(state).copy())
    return float(np.min(paid)) * rounds / tried, float(np.max(paid)) * rounds / tried
