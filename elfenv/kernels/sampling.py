"""Random draws for a batch of games."""

import numpy as np

from elfenv.arrays import Floats, Floats32, Ints, Streams, Thresholds
from elfenv.kernels.jit import kernel
from elfenv.kernels.laws import least_of

_LEVELS = 2**16
_BLOCK = 1024  # Games searched one by one when a draw lands on a threshold.
_MOST_TALLY = 2**15  # Rounds that a 16-bit tally takes before it is emptied.


@kernel
def _bits(stream: np.uint64, counter: int) -> np.uint64:
    """Draw number `counter` of a stream: SplitMix64, which needs no running state."""
    bits = stream + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def uniform(stream: np.uint64, counter: int) -> float:
    """Draw number `counter` of a stream, in [0, 1)."""
    return float(np.int64(_bits(stream, counter) >> np.uint64(11))) * 2.0**-53


@kernel
def uniform_pairs(stream: np.uint64, count: int) -> Floats32:
    """[2, count] uniforms in (0, 1], from the two halves of a stream's first draws."""
    pairs = np.empty((2, count), np.float32)
    for counter in range(count):
        bits = _bits(stream, counter)
        for half in range(2):
            level = np.float32(np.uint32(bits >> np.uint64(32 * half)))
            pairs[half, counter] = (level + np.float32(0.5)) * np.float32(2.0**-32)
    return pairs


@kernel
def choose(probabilities: Floats, uniforms: Floats) -> Ints:
    """Each game's first option whose running total of probabilities [options, games] passes u."""
    options, games = probabilities.shape
    left = uniforms.copy()
    chosen = np.zeros(games, np.int64)
    for option in range(options - 1):
        for game in range(games):
            left[game] -= probabilities[option, game]
            chosen[game] += left[game] >= 0
    return chosen


@kernel
def choose_least(scores: Floats, uniforms: Floats) -> Ints:
    """For each game, a uniform one of the experts with the least of scores [experts, games]."""
    experts, games = scores.shape
    least, tied, chosen = least_of(scores), np.zeros(games), np.zeros(games, np.int64)
    for expert in range(experts):
        for game in range(games):
            tied[game] += scores[expert, game] == least[game]
    left = tied * uniforms
    for expert in range(experts - 1):
        for game in range(games):
            left[game] -= scores[expert, game] == least[game]
            chosen[game] += left[game] >= 0
    return chosen


@kernel
def choose_together(probabilities: Floats, likelihood: Floats, uniforms: Floats) -> Ints:
    """One choice for all copies of a game, as in `CommonRandomNumbers`. It updates `likelihood`."""
    options, games = len(probabilities), len(uniforms)
    copies = len(likelihood) // games
    own, weights = probabilities.reshape(options, copies, games), likelihood.reshape(copies, games)
    mixture, apart = np.zeros((options, games)), np.zeros(games, np.bool_)
    for option in range(options):
        for copy in range(copies):
            for game in range(games):
                mixture[option, game] += own[option, copy, game] * weights[copy, game] / copies
                apart[game] |= (own[option, copy, game] > 0) != (own[option, 0, game] > 0)
    shared, chosen = choose(mixture, uniforms), np.empty((copies, games), np.int64)
    for copy in range(copies):
        chosen[copy] = choose(own[:, copy].copy(), uniforms) if apart.any() else shared
        for game in range(games):
            if not apart[game]:
                chosen[copy, game] = option = shared[game]
                weights[copy, game] *= own[option, copy, game] / mixture[option, game]
    return chosen.ravel()


@kernel
def fill_thresholds(probabilities: Floats, thresholds: Thresholds) -> None:
    """Store the first 16 bits of each running total, over experts, of [rounds, experts, games]."""
    rounds, experts, games = probabilities.shape
    total = np.empty(games)
    for round_ in range(rounds):
        total[:] = 0
        for expert in range(experts):
            probability, threshold = probabilities[round_, expert], thresholds[round_, expert]
            for game in range(games):
                total[game] += probability[game]
                threshold[game] = min(max(np.int32(total[game] * _LEVELS), 0), _LEVELS - 1)


@kernel
def draw_one_point_a_round(
    probabilities: Floats, thresholds: Thresholds, streams: Streams
) -> Floats:
    """Points [experts, games] from lotteries [rounds, experts, games] with at most one winner.

    The winner is the first expert whose running total of probabilities passes a uniform draw.
    Reading the past is the whole cost of a redraw, so the 16-bit `thresholds` decide. Only a draw
    that lands on one is settled by further bits and the probabilities, which keeps the law exact.
    """
    rounds, experts, games = probabilities.shape
    passed, tallies = np.zeros((experts, games)), np.zeros((experts, games), np.uint16)
    draws = np.empty((4, games), np.uint16)
    for round_ in range(rounds):
        if round_ % 4 == 0:
            for game in range(games):
                bits = _bits(streams[game], round_ // 4)
                for quarter in range(4):
                    draws[quarter, game] = np.uint16(bits >> np.uint64(16 * quarter))
        for expert in range(experts):
            for start in range(0, games, _BLOCK):
                block = slice(start, start + _BLOCK)
                draw, threshold = draws[round_ % 4, block], thresholds[round_, expert, block]
                tally, landed = tallies[expert, block], False
                for game in range(len(draw)):
                    tally[game] += draw[game] < threshold[game]
                    landed |= draw[game] == threshold[game]
                for game in range(len(draw) if landed else 0):
                    if draw[game] == threshold[game]:
                        total = probabilities[round_, : expert + 1, start + game].sum()
                        finer = uniform(streams[start + game], rounds + round_)
                        tally[game] += finer < total * _LEVELS - threshold[game]
        if (round_ + 1) % _MOST_TALLY == 0 or round_ + 1 == rounds:
            for expert in range(experts):
                for game in range(games):
                    passed[expert, game] += tallies[expert, game]
            tallies[:] = 0
    for expert in range(experts - 1, 0, -1):
        for game in range(games):
            passed[expert, game] -= passed[expert - 1, game]
    return passed


@kernel
def draw_independent_points(probabilities: Floats, streams: Streams) -> Floats:
    """Points [experts, games] from one separate draw for each of [rounds, experts, games]."""
    rounds, experts, games = probabilities.shape
    points = np.zeros((experts, games))
    for round_ in range(rounds):
        for expert in range(experts):
            counter = round_ * experts + expert
            probability, won = probabilities[round_, expert], points[expert]
            for game in range(games):
                won[game] += uniform(streams[game], counter) < probability[game]
    return points
