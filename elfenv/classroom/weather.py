"""The game that students play: rain or no rain, with beliefs in whole percents."""

import numpy as np

from elfenv.game.engine import Game
from elfenv.game.rules import Rules
from elfenv.scenarios.base import Episode
from elfenv.scenarios.signals import Signals
from elfenv.support.arrays import Floats, Ints


class Weather(Signals):
    """`signals` for people: all are equally skilled, and a belief is exact just as it is shown.

    Rain is a fair coin. A belief b is a multiple of `step` percent, and has a weight of b(1 − b)
    times the probability that it gives to what happens. So it rains on a share b of such days.
    """

    name = "weather"

    def __init__(self, step: int = 1) -> None:
        super().__init__()
        self.grid = np.arange(step, 100, step) / 100

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        outcomes = rng.integers(2, size=(games, self.rounds))
        if_rain = self.grid**2 * (1 - self.grid)
        shape = (games, self.rounds, self.experts)
        drawn = rng.choice(len(self.grid), shape, p=if_rain / if_rain.sum())
        beliefs = self.grid[np.where(outcomes[..., None], drawn, len(self.grid) - 1 - drawn)]
        return Episode(beliefs[..., None], outcomes)


def played(rules: Rules, reports: Floats, outcomes: Ints, rng: np.random.Generator) -> Game:
    """Games after these reports [games, rounds, experts] and outcomes [games, rounds].

    Outcomes [rounds] are those of every game. Any later rounds are sampled afresh.
    """
    game = Game(rules, len(reports), rng)
    rounds = outcomes.shape[-1]
    game.episode.outcomes[:, :rounds] = outcomes
    for step in range(rounds):
        game.play(reports[:, step, :, None])
    return game
