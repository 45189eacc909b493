"""Who holds the fewest (or most) lottery points: exact laws and their costs."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from elfenv import kernels
from elfenv.support.arrays import Floats, Ints, games_first, games_last
from elfenv.support.errors import TooLargeError

_MOST_OPERATIONS = 4e9
_MOST_STANDING_CELLS = 1.5e7


def share_of_least(scores: Floats, tolerance: float = 0.0) -> Floats:
    """An even split of each game among the experts with the least of scores [games, experts]."""
    return games_first(kernels.laws.share_of_least(games_last(scores), tolerance))


def exact_cost(*, experts: int, rounds: int, independent: bool) -> float:
    """About how many operations one game's exact law takes."""
    if independent:
        return experts * rounds * (rounds + experts) / 2
    # The sum of `standings_after` over the rounds, capped since it can overflow a float.
    steps = math.comb(rounds + experts, experts + 1) - math.comb(rounds, experts + 1)
    return float(min(steps * (experts + 1), 10**100))


def exact_law(probabilities: Floats, *, independent: bool, point: float) -> Floats:
    """The law of the least score after lotteries [games, rounds, experts], each worth `point`."""
    _, rounds, experts = probabilities.shape
    cost = exact_cost(experts=experts, rounds=rounds, independent=independent)
    if cost > _MOST_OPERATIONS or (
        not independent and standings_after(experts, rounds) * experts > _MOST_STANDING_CELLS
    ):
        raise TooLargeError(
            f"The exact law of this lottery is out of reach for {experts} experts and {rounds} "
            "rounds. Use a smaller game, or `audit` or `replay`, which sample it."
        )
    if independent:
        mass = kernels.laws.poisson_binomial(games_last(probabilities))
        return _law_of_fewest(mass if point > 0 else mass[::-1].copy())
    graph = _standings(experts, rounds, point)
    return games_first(kernels.laws.law_over_standings(games_last(probabilities), *graph))


def law_after_round(
    scores: Floats, probabilities: Floats, *, independent: bool, point: float
) -> Floats:
    """The law of the least score, summed exactly over one more lottery [games, experts]."""
    scores, probabilities = games_last(scores), games_last(probabilities)
    if not independent:
        return games_first(kernels.laws.law_after_one_point(scores, probabilities, point))
    # Two or more behind is as good as out, so four levels hold every score that matters.
    behind = np.minimum(scores - scores.min(axis=0), 2)
    worse = probabilities if point > 0 else 1 - probabilities
    levels = np.arange(4)[:, None, None]
    return _law_of_fewest((behind == levels) * (1 - worse) + (behind + 1 == levels) * worse)


@lru_cache
def tie_breaker_nodes(experts: int) -> tuple[Floats, Floats]:
    """Gauss nodes and weights on [0, 1], exact for a product with one linear factor a rival."""
    nodes, weights = np.polynomial.legendre.leggauss((experts + 1) // 2)
    return (nodes + 1) / 2, weights / 2


def _law_of_fewest(mass: Floats) -> Floats:
    return games_first(kernels.laws.law_of_fewest(mass, *tie_breaker_nodes(mass.shape[1])))


def standings_after(experts: int, rounds: int) -> int:
    """How many vectors of counts, less their minimum, one point a round can make."""
    return math.comb(rounds + experts, experts) - math.comb(rounds, experts)


class _Standings(NamedTuple):
    successors: Ints
    reach: Ints
    shares: Floats


@lru_cache(maxsize=32)
def _standings(experts: int, rounds: int, point: float) -> _Standings:
    """Every vector of counts less their minimum, in the order of the round that first allows it."""
    one_more = np.eye(experts, dtype=np.uint16)
    layers = [np.zeros((1, experts), np.uint16)]
    for _ in range(rounds):
        grown = (layers[-1][:, None] + one_more).reshape(-1, experts)
        grown = grown[grown.min(axis=1) == 0]
        layers.append(grown[np.unique(_keys(grown), return_index=True)[1]])
    counts = np.concatenate(layers)
    reach = np.cumsum([len(layer) for layer in layers])
    order = np.argsort(_keys(counts))
    ordered, sources = _keys(counts)[order], counts[: len(counts) - len(layers[-1])]
    successors = np.empty(sources.shape, np.int64)
    for expert in range(experts):
        moved = sources + one_more[expert]
        moved -= moved.min(axis=1, keepdims=True)
        successors[:, expert] = order[np.searchsorted(ordered, _keys(moved))]
    shares = np.ascontiguousarray(share_of_least(counts.astype(np.float64) * point))
    return _Standings(successors, reach, shares)


def _keys(counts: NDArray[np.uint16]) -> NDArray[Any]:
    """Each row as one sortable value."""
    return counts.view(f"S{counts.shape[1] * counts.itemsize}").ravel()
