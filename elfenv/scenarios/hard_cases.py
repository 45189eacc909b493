"""The scenarios that make regret hard. In each, an expert is sure, and either right or wrong.

Its loss is then 0 or 1 under every built-in loss, which is the full range that the theory allows.
"""

from collections.abc import Callable

import numpy as np

from elfenv.scenarios.base import Episode, Scenario
from elfenv.support import specs
from elfenv.support.arrays import Floats


class HardCase(Scenario):
    """Fair outcomes, and a probability for each expert and round of believing the wrong one."""

    experts = 5
    rounds = 1_000

    def error_rates(self, steps: Floats) -> Floats:
        """[experts, steps], or anything that broadcasts to it."""
        raise NotImplementedError

    def is_calibrated(self, expert: int) -> bool:
        return False

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        return self.sample_stretch(slice(0, self.rounds), games, rng)

    def sample_stretch(self, stretch: slice, games: int, rng: np.random.Generator) -> Episode:
        steps = np.arange(stretch.start, stretch.stop, dtype=np.float64)
        outcomes = rng.integers(2, size=(games, len(steps)), dtype=np.bool_)
        # The rounds lie last in memory, since they are the long axis here.
        wrong = rng.random((self.experts, games, len(steps))) < self.error_rates(steps)[:, None]
        beliefs = (wrong ^ outcomes).astype(np.float64).transpose(1, 2, 0)
        return Episode(beliefs[..., None], outcomes.astype(np.int64))


class Gap(HardCase):
    """Expert 1's mean loss is lower than the others' by a gap."""

    def __init__(self, gap: float = 0.2) -> None:
        self.gap = specs.number("gap", gap, 0, 1)

    def error_rates(self, steps: Floats) -> Floats:
        better = np.arange(self.experts)[:, None] == 1
        return np.where(better, 1 - self.gap, 1 + self.gap) / 2


class Drift(Gap):
    """Mean losses swing across a gap in waves, so that the experts take turns at being best."""

    def __init__(self, gap: float = 0.2, cycles: float = 1.0) -> None:
        super().__init__(gap)
        self.cycles = specs.number("cycles", cycles, 0)

    def error_rates(self, steps: Floats) -> Floats:
        turns = self.cycles * steps / self.rounds - np.arange(self.experts)[:, None] / self.experts
        return (1 - self.gap * np.cos(2 * np.pi * turns)) / 2


class Alternating(HardCase):
    """Even experts lose 1, 0, 1, 0, ... and odd experts 0, 1, 0, 1, ..."""

    experts = 2

    def error_rates(self, steps: Floats) -> Floats:
        rates: Floats = (steps + np.arange(self.experts)[:, None] + 1) % 2
        return rates


HARD_CASES: dict[str, Callable[..., Scenario]] = {
    "gap": Gap,
    "drift": Drift,
    "alternating": Alternating,
}
