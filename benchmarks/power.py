"""How much of the exact gain an audit recovers, on random tabular games.

Each game is solved exactly, then audited with one attack at the default budget. The default audit
runs every attack and keeps the best, so it recovers at least as much. A game in which lying cannot
pay is passed over, since there is nothing to recover.
"""

import argparse

import numpy as np
from joblib import Parallel, delayed

import elfenv
from elfenv.scenarios.random_games import random_game
from elfenv.scenarios.tabular import TabularScenario

CASES = [(mechanism, "plan") for mechanism in ("fpl-walk", "leader", "lb-prod", "wsu-ux")]
TARGETS, TARGET = {"leader": 0.95, "fpl-walk": 0.95}, 0.9
SMALLEST_GAIN = 1e-9


def trial(mechanism, attack, seed):
    rng = np.random.default_rng(seed)
    experts, rounds = int(rng.integers(2, 5)), int(rng.integers(2, 4))
    incentive = str(rng.choice(["final", "total"]))
    game = random_game(rng, experts=experts, rounds=rounds, incentive=incentive)
    scenario = TabularScenario(game, "random")
    exact = elfenv.solve(mechanism, scenario).results[0].gain
    if exact <= SMALLEST_GAIN:
        return None
    found = elfenv.audit(mechanism, scenario, attack=attack, seed=seed, workers=1).results[0]
    print(f"  game {seed}: exact {exact:.3e}, recovered {found.gain / exact:.4f}", flush=True)
    return exact, found.gain


def study(mechanism, attack, seeds, workers):
    rows = Parallel(workers)(delayed(trial)(mechanism, attack, seed) for seed in seeds)
    if not (rows := [row for row in rows if row]):
        print(f"{mechanism}: lying pays in none of {len(seeds)} games")
        return
    exact, gain = np.array(rows).T
    shares, target = gain / exact, TARGETS.get(mechanism, TARGET)
    print(
        f"{attack} on {mechanism}: lying pays in {len(rows)} of {len(seeds)} games, from "
        f"{exact.min():.1e} to {exact.max():.1e}; recovered median {np.median(shares):.1%}, "
        f"worst {shares.min():.1%}, most {shares.max():.1%}; "
        f"{(shares >= target).sum()} reach {target:.0%}",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1000, help="the first game's seed")
    parser.add_argument("--case", nargs=2, action="append", metavar=("MECHANISM", "ATTACK"))
    parser.add_argument("--workers", type=int, default=-1)
    given = parser.parse_args()
    for case in given.case or CASES:
        study(*case, range(given.seed, given.seed + given.games), given.workers)
