"""What the adapters share: spaces, the meaning of an action, rewards and infos."""

from collections.abc import Callable
from functools import partial
from typing import Any

import cloudpickle
import numpy as np
from gymnasium.spaces import Box, Discrete, Space
from gymnasium.utils import seeding

from elfenv.game import reports
from elfenv.game.engine import Game
from elfenv.game.grid import Grid
from elfenv.game.observation import Layout
from elfenv.support.arrays import Floats, Ints
from elfenv.support.errors import one_of, whole_number

_CONTINUOUS = {"report": reports.from_report, "deviation": reports.from_deviation}
REWARDS = ("sampled", "expected")
RENDER_MODES = ["ansi", "human", "rgb_array"]


class Copyable:
    """Lets plain pickle carry an environment's plug-ins and lambdas, which it cannot import.

    A copy finishes the episode under way as its original does. Its later episodes are its own,
    unless a seed has fixed them: trainers make their many environments by copying one.
    """

    _seeded = False
    _np_random: np.random.Generator | None = None  # Gymnasium's name, so that its forms share it.
    _np_random_seed: int | None = None

    def __getstate__(self) -> bytes:
        return bytes(cloudpickle.dumps(vars(self)))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))
        # Gymnasium marks a generator that was assigned to `np_random` with a seed of −1.
        if not (self._seeded or vars(self).get("_np_random_seed") == -1):
            vars(self).update(_np_random=None, _np_random_seed=None)

    def _generator(self, seed: Any = None) -> np.random.Generator:
        """What the next episode draws from. A seed starts it anew."""
        if seed is not None or self._np_random is None:
            self._np_random, self._np_random_seed = seeding.np_random(checked_seed(seed))
            self._seeded = seed is not None
        return self._np_random


def checked_seed(seed: Any) -> int | None:
    return None if seed is None else whole_number("seed", seed, least=0)


def checked_render_mode(mode: str | None) -> str | None:
    return None if mode is None else one_of("render_mode", mode, RENDER_MODES)


def observation_space(layout: Layout) -> Box:
    return Box(layout.low, np.ones(layout.size, np.float32), dtype=np.float32)


def action_space(layout: Layout, action: str) -> Space[Any]:
    if one_of("action", action, reports.ACTIONS) == "discrete":
        return Discrete(Grid(layout).size)
    low = 0 if action == "report" else -1
    return Box(low, 1, (layout.action_size,), np.float32)


def action_shape(layout: Layout, action: str) -> tuple[int, ...]:
    return () if action == "discrete" else (layout.action_size,)


def action_check(layout: Layout, action: str) -> Callable[[Any, tuple[int, ...], str], Floats]:
    """From what a user gave, the shape that it must have and whose it is, to numbers."""
    return Grid(layout).checked if action == "discrete" else reports.checked


def reports_of_one(layout: Layout, action: str) -> Callable[[Floats, Floats], Floats]:
    """From one expert's actions [games, action_size] and its belief to its reports."""
    if action == "discrete":
        return Grid(layout).to_reports
    if layout.action_size == layout.width:
        return _CONTINUOUS[action]
    return partial(reports.from_actions, layout=layout, action=action)


def reports_of_all(layout: Layout, action: str) -> Callable[[Floats, Floats], Floats]:
    """From actions [games, experts, action_size] and everyone's beliefs to their reports."""
    if action == "discrete":
        return Grid(layout).to_reports
    return partial(_reports_or_skips, action=action) if layout.may_skip else _CONTINUOUS[action]


def _reports_or_skips(actions: Floats, beliefs: Floats, action: str) -> Floats:
    made = _CONTINUOUS[action](actions[..., :-1], beliefs)
    return reports.with_skips(made, reports.answers_in(actions[..., -1:], action))


def reward(game: Game, kind: str, experts: range) -> Floats:
    """What the selection after the round just played pays, [games, experts]."""
    paid = [game.rules.incentives[expert].paid[game.step - 1] for expert in experts]
    if not any(paid):
        return np.zeros((game.games, len(experts)))
    if kind == "expected" or game.rules.dynamics.pays:
        probabilities = game.law()[:, experts.start : experts.stop]
    else:
        probabilities = game.selection.expert[:, None] == np.arange(experts.start, experts.stop)
    rewards: Floats = probabilities * np.array(paid)
    return rewards


def info(game: Game) -> dict[str, Ints]:
    """Public facts, a new array [games] for each. The keys are the same from reset on."""
    if game.step:
        outcomes = game.episode.outcomes[:, game.step - 1].copy()
    else:
        outcomes = np.full(game.games, -1)
    return {"selected": game.selection.expert.copy(), "outcome": outcomes}


def first_info(game: Game) -> dict[str, int]:
    """`info` of a batch of one, as plain numbers."""
    outcome = game.episode.outcomes.item(0, game.step - 1) if game.step else -1
    return {"selected": game.selection.expert.item(0), "outcome": outcome}
