"""Listing every state that a rule may be in after some losses, with its probability."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, cast

import numpy as np

from elfenv.game.dynamics.states import arrays_in, hash_rows
from elfenv.mechanisms.base import Selection, State
from elfenv.mechanisms.dice import Dice, every_roll
from elfenv.support.arrays import Floats, Ints, join, take, tile
from elfenv.support.errors import TooLargeError

if TYPE_CHECKING:
    from elfenv.game.dynamics.base import Dynamics

MOST_PATH_CELLS = 2e7
_CELLS_A_ROLL = 200


class WasReadError(BaseException):
    """Not an `Exception`, so that a plug-in's `except Exception` lets it through."""


class Unread:
    """Stands for a selection, to find out whether a rule reads it."""

    def __getattribute__(self, *arguments: Any) -> NoReturn:
        raise WasReadError

    __getitem__ = __iter__ = __len__ = __eq__ = __hash__ = __getattribute__

    @staticmethod
    def is_in(state: State) -> bool:
        if type(state) is Unread:
            return True
        parts = list(state.values()) if isinstance(state, dict) else state
        return isinstance(parts, tuple | list) and any(map(Unread.is_in, parts))


class Paths(NamedTuple):
    game: Ints
    weight: Floats
    state: State


def list_paths(dynamics: "Dynamics", losses: Floats, most_cells: float = MOST_PATH_CELLS) -> Paths:
    """The paths through losses [games, rounds, experts], or a `TooLargeError`."""

    def feed_unselected(state: State, now: Floats, dice: Dice) -> State:
        return dynamics.feed(state, now, cast(Selection, Unread()), dice)

    if dynamics.selections_inform and not dynamics.limited:
        # Most rules with a state never read the selection, which then need not be listed.
        with suppress(WasReadError):
            paths = _list(dynamics, losses, most_cells, feed_unselected)
            if not Unread.is_in(paths.state):
                return paths
    return _list(dynamics, losses, most_cells, dynamics.play)


def _list(
    dynamics: "Dynamics",
    losses: Floats,
    most_cells: float,
    play: Callable[[State, Floats, Dice], State],
) -> Paths:
    def first(dice: Dice) -> State:
        state = dynamics.start(len(losses), dice)
        return state if dynamics.selections_inform else dynamics.rollout(state, losses, dice)

    def later(state: State, now: Floats, dice: Dice) -> State:
        return play(tile(state, 1), now, dice)

    name = dynamics.mechanism.name
    paths = Paths(np.arange(len(losses)), np.ones(len(losses)), None)
    paths = _gather(name, paths, first, most_cells)
    if dynamics.selections_inform:
        for step in range(losses.shape[1]):
            now = take(losses[:, step], paths.game)
            paths = _gather(name, paths, partial(later, paths.state, now), most_cells)
    return paths


def _gather(name: str, paths: Paths, run: Callable[[Dice], State], most_cells: float) -> Paths:
    """Every possible result of `run` on the paths' states, with equal ones stored once."""
    results, cells = [], 0
    for probability, state in every_roll(run):
        result = Paths(paths.game, paths.weight * probability, state)
        possible = result.weight > 0
        results.append(result if possible.all() else take(result, np.flatnonzero(possible)))
        cells += _CELLS_A_ROLL + sum(array.size for array in arrays_in(results[-1].state))
        if cells > most_cells and len(results) > 1:
            raise TooLargeError(
                f"The exact law of {name} sums over too many past draws for "
                "this table. Use fewer rounds, or estimate it with `replay`."
            )
    if len(results) == 1:
        return results[0]
    game, weight, state = join(results)
    hashes = hash_rows((game, state), len(game))
    _, kept, merged = np.unique(hashes, return_index=True, return_inverse=True)
    weight = np.bincount(merged, weight).astype(np.float64)
    return Paths(game[kept], weight, take(state, kept))
