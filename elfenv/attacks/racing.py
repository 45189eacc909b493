"""A race of reports in each situation: many are tried on a few games, and the best few on many."""

import math
from typing import NamedTuple

import numpy as np

from elfenv.gain.branches import branch_values
from elfenv.game.engine import Game
from elfenv.policies.base import Policy
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats, Floats32, Ints
from elfenv.support.forecasts import all_classes

_HEATS = ((0.02, 40, 0.012), (0.2, 10, 0.017), (1.0, 10, 0.022))
"""Each heat's share of the games, the reports that survive it, and how far apart they must be."""
_FEWEST_GAMES = 10
_NEAR, _NEIGHBOURS_WEIGHT = 0.02, 0.02
_BATCH_BYTES = 2**26


class Pools(NamedTuple):
    """A batch's games, pooled by what the probe sees in them."""

    first: Ints
    """A game of each pool."""
    of_game: Ints
    sizes: Ints

    @classmethod
    def of(cls, seen: Floats | Floats32) -> "Pools":
        """Sorting one mixture of the columns is far quicker than sorting whole rows."""
        keys = np.zeros(len(seen))
        for column, weight in zip(seen.T, np.sqrt(np.pi + np.arange(seen.shape[1])), strict=True):
            keys += weight * column.astype(np.float64)
        _, *found = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        return cls(*found)

    def means(self, values: Floats, games: Ints) -> Floats:
        """[pools, options], from the values [options, games] of some games from every pool."""
        pools = self.of_game[games]
        totals = np.array([np.bincount(pools, one) for one in values])
        means: Floats = (totals / np.bincount(pools)).T
        return means

    def sample(self, share: float, rng: np.random.Generator) -> Ints:
        """That share of each pool's games, and more of a small pool's."""
        shuffled = rng.permutation(len(self.of_game))
        games = shuffled[np.argsort(self.of_game[shuffled], kind="stable")]
        places = np.arange(len(games)) - np.repeat(self.sizes.cumsum() - self.sizes, self.sizes)
        wanted = np.maximum(_FEWEST_GAMES, share * self.sizes)
        chosen: Ints = games[places < np.repeat(wanted, self.sizes)]
        return chosen


def race(
    seat: Seat, game: Game, pools: Pools, then: Policy, grid: Floats, rng: np.random.Generator
) -> Floats:
    """Each pool's best reports [pools, 10, width], in order, out of a grid [reports, width]."""
    runners = np.tile(np.arange(len(grid)), (len(pools.first), 1))
    around = None
    for share, survivors, apart in _HEATS:
        games = pools.sample(share, rng)
        worth = pools.means(_worth(seat, game, games, grid[runners], pools, then, rng), games)
        if around is None:
            closeness = np.exp(-np.abs(grid[:, None] - grid).max(axis=-1) / _NEAR)
            around = worth @ (closeness / closeness.sum(axis=0))
        # Of reports that are worth the same, the one furthest from a drop is the safest.
        worth += _NEIGHBOURS_WEIGHT * np.take_along_axis(around, runners, 1)
        places = _best_apart(worth, grid[runners], survivors, apart)
        runners = np.take_along_axis(runners, places, 1)
    return grid[runners]


def _worth(
    seat: Seat,
    game: Game,
    games: Ints,
    reports: Floats,
    pools: Pools,
    then: Policy,
    rng: np.random.Generator,
) -> Floats:
    """[options, games]: the payoff of each of its pool's reports [pools, options, width]."""
    classes = seat.rules.scenario.classes
    size = classes * reports.shape[1] * seat.rules.bytes_per_game
    worth = []
    for some in np.array_split(games, min(len(games), math.ceil(len(games) * size / _BATCH_BYTES))):
        part, options = game.subset(some), list(reports[pools.of_game[some]].swapaxes(0, 1))
        values = branch_values(seat, part, [options] * classes, rng, then)
        worth.append((all_classes(seat.belief(part)).T[:, None] * values).sum(axis=0))
    return np.hstack(worth)


def _best_apart(worth: Floats, reports: Floats, count: int, apart: float) -> Ints:
    """Each row's best places. A report that is near a better one comes after all the others."""
    worth, places = worth.copy(), []
    setback = np.ptp(worth) + 1
    for _ in range(count):
        places.append(worth.argmax(axis=1, keepdims=True))
        best = np.take_along_axis(reports, places[-1][:, :, None], 1)
        worth[np.abs(reports - best).max(axis=-1) < apart] -= setback
    return np.hstack(places)
