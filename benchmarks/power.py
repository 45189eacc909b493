"""How much of the best known gain each attack recovers alone, on random tabular games.

Each game is solved, then audited at the default budget. The learners never see the solution. A game
in which the solver finds no lie is passed over. The solver searches a grid of reports, so an attack
can beat it, and the best known gain is the largest that any of them showed. A still better lie may
exist, above all where the grid is coarse, and the true shares are then lower.
"""

import argparse

import numpy as np
from joblib import Parallel, delayed

import elfenv
from elfenv.scenarios.random_games import random_game
from elfenv.scenarios.tabular import TabularScenario

CASES = [
    ("fpl-walk", "plan,tilt,ppo"),
    ("leader", "plan,tilt,ppo"),
    ("lb-prod", "plan"),
    ("wsu-ux", "plan"),
]
TARGETS, TARGET = {"leader": 0.95, "fpl-walk": 0.95}, 0.9
SMALLEST_GAIN = 1e-9


def trial(mechanism, attacks, seed):
    """The best known gain, the solver's, and then each attack's."""
    rng = np.random.default_rng(seed)
    experts, rounds = int(rng.integers(2, 5)), int(rng.integers(2, 4))
    incentive = str(rng.choice(["final", "total"]))
    game = random_game(rng, experts=experts, rounds=rounds, incentive=incentive)
    scenario = TabularScenario(game, "random")
    solved = elfenv.solve(mechanism, scenario).results[0]
    if solved.gain <= SMALLEST_GAIN:
        return None
    found = elfenv.audit(mechanism, scenario, attack=attacks, seed=seed, workers=1).results[0]
    # A sampled gain counts by its interval's lower end, so that luck does not raise the best.
    best = max(solved.gain, *(one.low for one in found.attacks))
    grid = f"a grid of {solved.grid} steps" if solved.grid else "no whole grid"
    shares = ", ".join(f"{one.name} {one.gain / best:.4f}" for one in found.attacks)
    print(
        f"  game {seed}: best known {best:.3e}, recovered by the solver {solved.gain / best:.4f} "
        f"({grid}), {shares}",
        flush=True,
    )
    return best, solved.gain, *(one.gain for one in found.attacks)


def study(mechanism, attacks, seeds, workers):
    rows = Parallel(workers)(delayed(trial)(mechanism, attacks, seed) for seed in seeds)
    if not (rows := [row for row in rows if row]):
        print(f"{mechanism}: lying pays in none of {len(seeds)} games")
        return
    best, *gains = np.array(rows).T
    print(
        f"{mechanism}: lying pays in {len(rows)} of {len(seeds)} games, from {best.min():.1e} to "
        f"{best.max():.1e}"
    )
    for name, gain in zip(["the solver", *attacks], gains, strict=True):
        shares, target = gain / best, TARGETS.get(mechanism, TARGET)
        print(
            f"{name} on {mechanism}: recovered median {np.median(shares):.1%}, worst "
            f"{shares.min():.1%}; {(shares >= target).sum()} reach {target:.0%}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1000, help="the first game's seed")
    parser.add_argument(
        "--case",
        nargs=2,
        action="append",
        metavar=("MECHANISM", "ATTACKS"),
        help="such as: hedge tilt,ppo",
    )
    parser.add_argument("--workers", type=int, default=-1)
    given = parser.parse_args()
    seeds = range(given.seed, given.seed + given.games)
    for mechanism, attacks in given.case or CASES:
        study(mechanism, attacks.split(","), seeds, given.workers)
