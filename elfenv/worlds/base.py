"""`World` and `Deal`: the first release's `Scenario` and `Episode`."""

from typing import Any

import numpy as np

from elfenv.scenarios.base import Episode, Scenario
from elfenv.support.arrays import Floats

Deal = Episode


class World(Scenario):
    """A scenario that defines `deal` in place of `sample`."""

    independent = True

    def deal(self, games: int, rng: np.random.Generator) -> Deal:
        raise NotImplementedError

    def rivals_given(self, deal: Deal, step: int, outcome: int, rng: np.random.Generator) -> Floats:
        raise NotImplementedError

    def redeal(self, *arguments: Any) -> Deal:
        return super().sample_given(*arguments)

    def sample_given(self, *arguments: Any) -> Episode:
        return self.redeal(*arguments)

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        return self.deal(games, rng)

    @property
    def belief_independent(self) -> bool:
        return self.independent
