"""Selection laws of rules that take the fewest points and split ties evenly."""

import numpy as np

from elfenv.kernels.elementary import exp_of_negative
from elfenv.kernels.jit import kernel
from elfenv.support.arrays import Floats, Ints


@kernel
def first_invalid(law: Floats) -> int:
    """The first game whose column of [experts, games] is no probability law, or −1."""
    experts, games = law.shape
    totals = np.zeros(games)
    for expert in range(experts):
        for game in range(games):
            totals[game] += law[expert, game] if law[expert, game] >= -1e-12 else np.nan
    for game in range(games):
        if not abs(totals[game] - 1) <= 1e-9:
            return game
    return -1


@kernel
def least_of(scores: Floats) -> Floats:
    """Each game's least of scores [experts, games]."""
    least: Floats = scores[0].copy()
    for expert in range(1, len(scores)):
        for game in range(len(least)):
            # `min` would become a masked store, which is slow without AVX-512.
            least[game] = np.minimum(least[game], scores[expert, game])
    return least


@kernel
def share_of_least(scores: Floats, tolerance: float) -> Floats:
    """An even split of each game among those of [experts, games] within tolerance of the least."""
    experts, games = scores.shape
    least, tied = least_of(scores), np.zeros(games)
    shares = np.empty((experts, games))
    for expert in range(experts):
        for game in range(games):
            shares[expert, game] = scores[expert, game] <= least[game] + tolerance
            tied[game] += shares[expert, game]
    for expert in range(experts):
        for game in range(games):
            shares[expert, game] /= tied[game]
    return shares


@kernel
def law_after_one_point(scores: Floats, probabilities: Floats, point: float) -> Floats:
    """Who is least once at most one expert, by `probabilities`, has `point` added to its score."""
    experts, games = scores.shape
    law = np.zeros((experts, games))
    moved = np.empty(experts)
    for game in range(games):
        least = np.inf
        for expert in range(experts):
            moved[expert] = scores[expert, game]
            least = min(least, moved[expert])
        unchanged = 1.0
        for winner in range(experts + 1):
            probability = unchanged
            if winner < experts:
                probability = probabilities[winner, game]
                if min(moved[winner], moved[winner] + point) > least:
                    continue  # Too far back for its point to matter.
                unchanged -= probability
                moved[winner] += point
            best, tied = np.inf, 0
            for expert in range(experts):
                best = min(best, moved[expert])
            for expert in range(experts):
                tied += moved[expert] == best
            for expert in range(experts):
                law[expert, game] += probability / tied * (moved[expert] == best)
            if winner < experts:
                moved[winner] = scores[winner, game]
    return law


@kernel
def law_over_standings(
    probabilities: Floats, successors: Ints, reach: Ints, shares: Floats
) -> Floats:
    """The exact law after one-point lotteries [rounds, experts, games], by a forward recursion.

    `successors[s, j]` is standing s after a point to j, the first `reach[t]` standings can follow
    t rounds, and `shares[s]` is the selection law in standing s.
    """
    rounds, experts, games = probabilities.shape
    law = np.zeros((experts, games))
    block = max(1, min(games, 64, 2**16 // len(shares)))
    mass, after = np.empty((len(shares), block)), np.empty((len(shares), block))
    none = np.empty(block)
    for start in range(0, games, block):
        size = min(block, games - start)
        mass[0] = 1
        for round_ in range(rounds):
            none[:] = 1
            for expert in range(experts):
                for game in range(size):
                    none[game] -= probabilities[round_, expert, start + game]
            after[reach[round_] : reach[round_ + 1]] = 0
            for standing in range(reach[round_]):
                for game in range(size):
                    after[standing, game] = mass[standing, game] * none[game]
            for expert in range(experts):
                probability = probabilities[round_, expert, start : start + size]
                for standing in range(reach[round_]):
                    source, target = mass[standing], after[successors[standing, expert]]
                    for game in range(size):
                        target[game] += source[game] * probability[game]
            mass, after = after, mass
        for standing in range(reach[rounds]):
            for expert in range(experts):
                share, total = shares[standing, expert], law[expert, start : start + size]
                for game in range(size):
                    total[game] += share * mass[standing, game]
    return law


@kernel
def poisson_binomial(probabilities: Floats) -> Floats:
    """The law [count, experts, games] of independent points [rounds, experts, games]."""
    rounds, experts, games = probabilities.shape
    mass = np.zeros((rounds + 1, experts, games))
    mass[0] = 1
    for expert in range(experts):
        for round_ in range(rounds):
            probability = probabilities[round_, expert]
            for count in range(round_, -1, -1):
                here, above = mass[count, expert], mass[count + 1, expert]
                for game in range(games):
                    moved = here[game] * probability[game]
                    above[game] += moved
                    here[game] -= moved
    return mass


@kernel
def law_of_fewest(mass: Floats, nodes: Floats, weights: Floats) -> Floats:
    """Who has the fewest, for independent counts with laws [count, experts, games].

    Give each expert a uniform tie-breaker. One with count k and tie-breaker u beats a rival with
    probability P(more than k) + u·P(k). The product is a polynomial in u, which the Gauss nodes
    integrate exactly.
    """
    counts, experts, games = mass.shape
    law, more = np.zeros((experts, games)), np.zeros((experts, games))
    before, behind = np.empty((experts + 1, games)), np.empty(games)
    for count in range(counts - 1, -1, -1):
        here = mass[count]
        for node in range(len(nodes)):
            before[0] = weights[node]
            for expert in range(experts):
                for game in range(games):
                    beaten = more[expert, game] + nodes[node] * here[expert, game]
                    before[expert + 1, game] = before[expert, game] * beaten
            behind[:] = 1
            for expert in range(experts - 1, -1, -1):
                for game in range(games):
                    law[expert, game] += here[expert, game] * before[expert, game] * behind[game]
                    behind[game] *= more[expert, game] + nodes[node] * here[expert, game]
        more += here
    return law


@kernel
def softmin(scores: Floats, rate: float) -> Floats:
    """The law proportional to exp(−rate · scores), for scores [experts, games] and rate ≥ 0."""
    experts, games = scores.shape
    least = least_of(scores)
    totals, law = np.zeros(games), np.empty((experts, games))
    for expert in range(experts):
        for game in range(games):
            law[expert, game] = exp_of_negative(rate * least[game] - rate * scores[expert, game])
            totals[game] += law[expert, game]
    for expert in range(experts):
        for game in range(games):
            law[expert, game] /= totals[game]
    return law
