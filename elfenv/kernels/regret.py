"""The static coupling: a lottery's points, drawn once and followed through the rounds."""

import numpy as np

from elfenv.kernels.jit import kernel
from elfenv.kernels.sampling import uniform
from elfenv.support.arrays import Floats, Streams


@kernel
def follow_points(
    probabilities: Floats,
    scores: Floats,
    streams: Streams,
    point: float,
    independent: bool,
    tallies: Floats,
) -> Floats:
    """Who is least before each of the lotteries [experts, games, rounds], as a mean over draws.

    `scores` [games, experts, draws] holds points × experts + a tie-breaking rank, and is advanced.
    `tallies` [games, 3, draws] gains the changes of leader, the sizes of the lead pack, and the
    rounds with more than one in it. The ranks decide those, but the result splits ties evenly.
    """
    experts, games, rounds = probabilities.shape
    draws = scores.shape[2]
    laws = np.empty((experts, games, rounds))
    least, level, after = np.empty(draws), np.empty(draws), np.empty(draws)
    share, pack, left = np.empty(draws), np.empty(draws), np.empty(draws)
    step = point * experts
    for game in range(games):
        score, seeds, tally = scores[game], streams[game], tallies[game]
        for draw in range(draws):
            least[draw] = score[:, draw].min()
            level[draw] = (np.floor(least[draw] / experts) + 1) * experts
        for round_ in range(rounds):
            for draw in range(draws):
                share[draw], pack[draw], after[draw] = 0, 0, np.inf
                left[draw] = uniform(seeds[draw], round_)
            for expert in range(experts):
                for draw in range(draws):
                    share[draw] += score[expert, draw] < level[draw]
                    pack[draw] += score[expert, draw] < least[draw] + experts
            for draw in range(draws):
                share[draw] = 1 / share[draw]
                tally[1, draw] += pack[draw]
                tally[2, draw] += pack[draw] > 1
            for expert in range(experts):
                # Summed as integers, which vectorises without depending on the order.
                total = np.int64(0)
                for draw in range(draws):
                    leads = score[expert, draw] < level[draw]
                    total += np.int64(leads * share[draw] * 2.0**48)
                laws[expert, game, round_] = total * 2.0**-48 / draws
                if independent:
                    for draw in range(draws):
                        left[draw] = uniform(seeds[draw], round_ * experts + expert)
                probability = probabilities[expert, game, round_]
                for draw in range(draws):
                    wins = (left[draw] >= 0) & (left[draw] < probability)
                    moved = score[expert, draw] + step * wins
                    score[expert, draw] = moved
                    after[draw] = moved if moved < after[draw] else after[draw]
                    left[draw] -= probability
            for draw in range(draws):
                next_level = (np.floor(after[draw] / experts) + 1) * experts
                tally[0, draw] += next_level - after[draw] != level[draw] - least[draw]
                least[draw], level[draw] = after[draw], next_level
    return laws
