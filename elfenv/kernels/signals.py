"""Sampling the signals and beliefs that `scenarios.signals` describes."""

import math

import numpy as np

from elfenv.kernels.elementary import cos_and_sin32, exp32, log32
from elfenv.kernels.jit import inlined, kernel
from elfenv.kernels.sampling import random_word
from elfenv.support.arrays import Floats, Floats32, Ints


@inlined
def _uniform32(bits: np.uint64) -> np.float32:
    """In (0, 1], from the lowest 32 bits."""
    return (np.float32(np.uint32(bits)) + np.float32(0.5)) * np.float32(2.0**-32)


@kernel
def normals(stream: np.uint64, count: int) -> Floats32:
    """Standard normals, by Box and Muller's method on the halves of a stream's words."""
    pairs = np.empty((2, (count + 1) // 2), np.float32)
    first, second = pairs[0], pairs[1]
    for index in range(len(first)):
        bits = random_word(stream, index)
        first[index], second[index] = _uniform32(bits), _uniform32(bits >> np.uint64(32))
    for index in range(len(first)):
        radius = np.sqrt(np.float32(-2) * log32(first[index]))
        cosine, sine = cos_and_sin32(np.float32(math.tau) * second[index])
        first[index], second[index] = radius * cosine, radius * sine
    return pairs.ravel()[:count]


@kernel
def fill_beliefs(
    beliefs: Floats, noise: Floats32, outcomes: Ints, skills: Floats32, prior_odds: Floats | None
) -> None:
    """Fill beliefs [rounds, experts, games] in outcome 1, using up noise of that shape.

    Outcomes are [rounds, games]. Skills and prior odds are [experts, games].
    """
    rounds, experts, games = beliefs.shape
    signs = np.empty(games, np.float32)
    for round_ in range(rounds):
        for game in range(games):
            signs[game] = 1 if outcomes[round_, game] else -1
        for expert in range(experts):
            for game in range(games):
                skill = skills[expert, game]
                signal = noise[round_, expert, game] + skill * signs[game]
                noise[round_, expert, game] = exp32(signal * (np.float32(-2) * skill))
            for game in range(games):
                against = np.float64(noise[round_, expert, game])
                if prior_odds is not None:
                    against /= prior_odds[expert, game]
                beliefs[round_, expert, game] = 1 / (1 + against)
