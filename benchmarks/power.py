"""How much of the exact gain the attacks recover, on random tabular games.

Each game is solved exactly, then audited with one attack at the default budget. Games in which
lying cannot pay are drawn again, since there is nothing to recover.
"""

import argparse

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import binom

import elfenv
from elfenv.scenarios.random_games import random_game
from elfenv.scenarios.tabular import TabularScenario

CASES = [("hedge", "tilt"), ("wsu", "tilt"), ("multi-draw", "tilt"), ("hedge:eta=3", "ppo")]
TARGET = 0.9
SMALLEST_GAIN = 1e-9


def trial(mechanism, attack, seed):
    rng = np.random.default_rng(seed)
    exact = 0
    while exact < SMALLEST_GAIN:
        experts, rounds = int(rng.integers(2, 5)), int(rng.integers(2, 4))
        incentive = str(rng.choice(["final", "total"]))
        game = random_game(rng, experts=experts, rounds=rounds, incentive=incentive)
        scenario = TabularScenario(game, "random")
        exact = elfenv.solve(mechanism, scenario).results[0].gain
    found = elfenv.audit(mechanism, scenario, attack=attack, seed=seed, workers=1).results[0]
    return exact, found.gain, found.low


def study(cases, games, first_seed):
    above = 0
    for mechanism, attack in cases:
        seeds, rows = range(first_seed, first_seed + games), []
        trials = (delayed(trial)(mechanism, attack, seed) for seed in seeds)
        for seed, row in zip(seeds, Parallel(-1, return_as="generator")(trials), strict=True):
            print(f"  game {seed}: exact {row[0]:.3e}, recovered {row[1] / row[0]:.3f}", flush=True)
            rows.append(row)
        exact, gain, low = np.array(rows).T
        shares = gain / exact
        above += int((low > exact + 1e-12).sum())
        print(
            f"{attack} on {mechanism}: exact gains {exact.min():.1e} to {exact.max():.1e}; "
            f"recovered median {np.median(shares):.1%}, worst {shares.min():.1%}; "
            f"{(shares >= TARGET).sum()} of {games} games reach {TARGET:.0%}",
            flush=True,
        )
    audits = games * len(cases)
    print(
        f"{above} of {audits} intervals lie above the exact optimum; chance alone allows "
        f"{binom.ppf(0.99, audits, 0.005):.0f}."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1000, help="the first game's seed")
    parser.add_argument("--case", nargs=2, action="append", metavar=("MECHANISM", "ATTACK"))
    arguments = parser.parse_args()
    study(arguments.case or CASES, arguments.games, arguments.seed)
