"""Random draws for a batch of games."""

import numpy as np

from elfenv.arrays import Floats, Ints, Streams
from elfenv.kernels.jit import kernel

_BLOCK = 512  # Games handled together, so that their working rows stay in the first-level cache.


@kernel
def uniform(stream: np.uint64, counter: int) -> float:
    """Draw number `counter` of a stream, in [0, 1): SplitMix64, which needs no running state."""
    bits = stream + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@kernel
def choose(chances: Floats, uniforms: Floats) -> Ints:
    """For each game, the first option whose running total of chances [options, games] passes u."""
    options, games = chances.shape
    left = uniforms.copy()
    chosen = np.zeros(games, np.int64)
    for option in range(options - 1):
        for game in range(games):
            left[game] -= chances[option, game]
            chosen[game] += left[game] >= 0
    return chosen


@kernel
def draw_one_point_a_round(chances: Floats, streams: Streams) -> Floats:
    """Points [experts, games] from lotteries [rounds, experts, games] with at most one winner."""
    rounds, experts, games = chances.shape
    points = np.zeros((experts, games))
    buffer = np.empty(_BLOCK)
    for start in range(0, games, _BLOCK):
        stop = min(start + _BLOCK, games)
        left, seeds = buffer[: stop - start], streams[start:stop]
        for round_ in range(rounds):
            for game in range(len(left)):
                left[game] = uniform(seeds[game], round_)
            for expert in range(experts):
                chance, won = chances[round_, expert, start:stop], points[expert, start:stop]
                for game in range(len(left)):
                    won[game] += (left[game] >= 0) & (left[game] < chance[game])
                    left[game] -= chance[game]
    return points


@kernel
def draw_independent_points(chances: Floats, streams: Streams) -> Floats:
    """Points [experts, games] from one separate draw for each of [rounds, experts, games]."""
    rounds, experts, games = chances.shape
    points = np.zeros((experts, games))
    for round_ in range(rounds):
        for expert in range(experts):
            counter = round_ * experts + expert
            chance, won = chances[round_, expert], points[expert]
            for game in range(games):
                won[game] += uniform(streams[game], counter) < chance[game]
    return points
