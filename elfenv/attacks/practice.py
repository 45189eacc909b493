"""The games that PPO practises in. They pay advantages, with as little noise as is affordable."""

from typing import Any

import numpy as np

from elfenv.envs.single_expert import SeatedGames
from elfenv.gain import costs
from elfenv.gain.branches import advantage, future_is_fixed, round_inputs, value_to_accounts
from elfenv.game.dynamics.base import Branches
from elfenv.game.engine import Game
from elfenv.game.reports import from_actions
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats, Floats32, join, tile
from elfenv.support.forecasts import all_classes

_MOST_FUTURES = 16
_LOOKING = 3.0
"""What a step may spend on looking ahead, in the unit of `costs`."""
_MOST_CALLS = 5_000 * costs.MECHANISM_CALL
_LONGEST_GAME = 100


def affordable_futures(seat: Seat) -> int:
    """How many futures each advantage can be averaged over, at a cost below SB3's own."""
    cheap = costs.separate_looks(seat) < _MOST_CALLS and seat.rules.scenario.rounds <= _LONGEST_GAME
    if not (future_is_fixed(seat) and cheap) or seat.rules.dynamics.limited:
        return 1
    return max(1, min(_MOST_FUTURES, int(_LOOKING / costs.looking_ahead(seat))))


class Practice(SeatedGames):
    """Pays in every `stride`-th round, from a random first one.

    Where a law jumps, a lie changes nothing in most futures and a whole prize in a few. Its mean
    over several `futures` is the same advantage, with far less noise.
    """

    def __init__(self, seat: Seat, games: int, *, stride: int, futures: int) -> None:
        super().__init__(seat, games, reward="sampled", action="deviation")
        self.stride, self.futures = stride, futures

    def start(self, rng: np.random.Generator) -> Floats32:
        self.rng = np.random.default_rng(rng.bit_generator.random_raw())
        self.first = self.rng.integers(self.stride)
        if self.futures > 1:  # Rounds are then independent, so any game's future fits any past.
            self.others = Game(self.seat.rules, self.futures * self.games, self.rng).honest_inputs
        return super().start(rng)

    def play(self, actions: Any, shape: tuple[int, ...]) -> tuple[Floats32, Floats]:
        game, rewards = self.game, np.zeros(self.games)
        if game.step % self.stride == self.first:
            reports = from_actions(actions, self.seat.belief(game), game.rules.layout, "deviation")
            rewards = self._advantage(reports)
        return super().play(actions, shape)[0], rewards

    def _advantage(self, reports: Floats) -> Floats:
        seat, game, futures = self.seat, self.game, self.futures
        weights, classes = seat.incentive.weights(game.step), seat.rules.scenario.classes
        if futures == 1 or len(weights) <= 1:
            return advantage(seat, game, reports, self.rng)
        seed, options = self.rng.bit_generator.random_raw(), [reports, seat.honest(game)]
        now = [
            tile(inputs, futures)
            for outcome in range(classes)
            for inputs in round_inputs(seat, game, outcome, options, seed)
        ]
        state, selection = tile((game.state, game.informative_selection), futures)
        later = self.others[:, game.step + 1 : game.step + len(weights)]
        branches = Branches(state, selection, join(now), later, weights, seat.owner)
        values = value_to_accounts(seat, branches, self.rng).reshape(classes, 2, futures, -1)
        by_outcome = (values[:, 0] - values[:, 1]).mean(axis=1)
        gain: Floats = (all_classes(seat.belief(game)).T * by_outcome).sum(axis=0)
        return gain
