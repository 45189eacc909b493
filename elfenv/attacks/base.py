"""What an attack returns, and how much work it may do."""

import math
from dataclasses import dataclass, field

import numpy as np

from elfenv.gain import estimators
from elfenv.gain.branches import future_is_fixed
from elfenv.policies.base import Policy
from elfenv.policies.seat import Seat
from elfenv.support.errors import unknown_name

FEWEST_EPISODES = estimators.FEWEST_EPISODES


@dataclass(frozen=True)
class CurvePoint:
    """The gain after some training, measured on seeds that the verdict does not use."""

    steps: int
    gain: float
    low: float | None
    """With `high`, an approximate 99% interval. None where the estimate can have none."""
    high: float | None


@dataclass(frozen=True)
class Found:
    policy: Policy
    curve: list[CurvePoint] = field(default_factory=list)


@dataclass(frozen=True)
class Budget:
    """Rounds of play for each job in the default game. Counts, so that a seed repeats a run."""

    measuring: int
    scripted: int
    """For each setting that the search tries."""
    tilt: int
    ppo: int
    """For `train`. An audit, in which PPO is one attack of several, gives it a share."""
    solves_in_full: bool = True
    """Whether the plan attack searches as `solve` does, or only roughly."""


BUDGETS = {
    "quick": Budget(
        measuring=150_000, scripted=8_000, tilt=150_000, ppo=60_000, solves_in_full=False
    ),
    "default": Budget(measuring=3_000_000, scripted=60_000, tilt=2_000_000, ppo=500_000),
    "thorough": Budget(measuring=20_000_000, scripted=400_000, tilt=16_000_000, ppo=3_000_000),
}


def make_budget(name: str) -> Budget:
    if name not in BUDGETS:
        raise unknown_name("budget", name, BUDGETS)
    return BUDGETS[name]


def round_cost(seat: Seat) -> float:
    """Roughly how expensive one round's advantage is, with the default game as 1."""
    scenario, incentive = seat.rules.scenario, seat.incentive
    weights = incentive.weights(0)
    look_ahead = (len(weights) + 4 * np.count_nonzero(weights)) / 2
    branches = scenario.experts * seat.rules.layout.width * scenario.classes / 6
    return float(branches * (10 + look_ahead) / 17 * (1 if future_is_fixed(seat) else 8))


def episodes_for(seat: Seat, rounds: float, least: int) -> int:
    """The episodes that stand for a budget of `rounds` in this game.

    A more expensive game gives up some samples and takes some more time, in equal measure.
    """
    cost = max(1, round_cost(seat))
    return max(least, int(rounds / math.sqrt(cost) / seat.rules.scenario.rounds))
