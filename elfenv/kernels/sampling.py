"""Random draws for a batch of games."""

import numpy as np

from elfenv.kernels.jit import inlined, kernel
from elfenv.kernels.laws import least_of
from elfenv.support.arrays import Floats, Ints, Streams


@inlined
def random_word(stream: np.uint64, counter: int) -> np.uint64:
    """Draw number `counter` of a stream: SplitMix64, which needs no running state."""
    bits = stream + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def uniform(stream: np.uint64, counter: int) -> float:
    """Draw number `counter` of a stream, in [0, 1)."""
    return float(np.int64(random_word(stream, counter) >> np.uint64(11))) * 2.0**-53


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
    least = least_of(scores)
    left, chosen = np.zeros(games, np.int32), np.zeros(games, np.int32)
    for expert in range(experts):
        for game in range(games):
            left[game] += scores[expert, game] == least[game]
    for game in range(games):
        left[game] = np.int32(left[game] * uniforms[game])  # The tied experts to pass over.
    for expert in range(experts - 1):
        for game in range(games):
            still = np.int32(left[game] - (scores[expert, game] == least[game]))
            left[game] = still
            chosen[game] += still >= 0
    return chosen.astype(np.int64)


@kernel
def choose_together(probabilities: Floats, likelihood: Floats, uniforms: Floats) -> Ints:
    """One choice for all copies of a game, as in `CommonRandomNumbers`. It updates `likelihood`."""
    options, games = len(probabilities), len(uniforms)
    copies = len(likelihood) // games
    own = probabilities.reshape(options, copies, games)
    weights = likelihood.reshape(copies, games)
    mixture, apart = np.zeros((options, games)), np.zeros(games, np.bool_)
    for option in range(options):
        for copy in range(copies):
            for game in range(games):
                mixture[option, game] += own[option, copy, game] * weights[copy, game] / copies
                apart[game] |= (own[option, copy, game] > 0) != (own[option, 0, game] > 0)
    shared = choose(mixture, uniforms)
    chosen = np.empty((copies, games), np.int64)
    for copy in range(copies):
        alone = choose(own[:, copy].copy(), uniforms) if apart.any() else shared
        for game in range(games):
            if apart[game]:
                chosen[copy, game] = alone[game]
            else:
                option = shared[game]
                chosen[copy, game] = option
                weights[copy, game] *= own[option, copy, game] / mixture[option, game]
    return chosen.ravel()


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
