"""What an attack returns, how much work it may do, and what a learner in a long run must offer."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from elfenv.policies.base import Policy
from elfenv.policies.network import NetworkPolicy
from elfenv.support.errors import unknown_name

_FEWEST_ITERATIONS = 24

Arrays = dict[str, NDArray[Any]]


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


class Trainee(ABC):
    """Learns from `games` whole games in each of `iterations`, and can stop between any two.

    Each iteration starts new games and reseeds every generator from its own number. So the whole
    state is a set of arrays, and a restored trainee goes on to the very weights of an unbroken run.
    """

    def __init__(self, rounds: int, steps: int, most_games: int) -> None:
        # A short run plays fewer games at once, so that it still has iterations enough to learn.
        self.games = min(most_games, max(16, steps // (rounds * _FEWEST_ITERATIONS) // 8 * 8))
        self.iteration_steps = self.games * rounds
        self.iterations = math.ceil(steps / self.iteration_steps)
        self.remaining = 1.0
        """The share of the run still to come."""

    def learn(self, iteration: int, seed: int) -> None:
        self.remaining = 1 - iteration / self.iterations
        self.practise(seed)

    @abstractmethod
    def practise(self, seed: int) -> None:
        """One iteration's play and updates."""

    @abstractmethod
    def policies(self) -> list[NetworkPolicy]:
        """What each learning expert now plays, without exploration."""

    @abstractmethod
    def state(self) -> Arrays:
        """All that it has learned, and its optimisers' moments."""

    @abstractmethod
    def restore(self, state: Arrays) -> None: ...

    def diagnostics(self) -> dict[str, float]:
        """The algorithm's own figures for the last update."""
        return {}


def under(path: str, state: Arrays) -> Arrays:
    """The arrays whose names begin with the path, by the rest of their names."""
    return {name.removeprefix(path): one for name, one in state.items() if name.startswith(path)}
