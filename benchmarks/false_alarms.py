"""How often a quick audit calls a truthful mechanism manipulable. Every attack takes part.

The first audits probe one expert who answers everything, and the rest a team or one who may skip.
"""

import itertools

import numpy as np
from joblib import Parallel, delayed

import elfenv
from elfenv.scenarios.random_games import random_game
from elfenv.scenarios.tabular import TabularScenario

AUDITS, TEAM_AUDITS, ALLOWED = 100, 36, 3
FAR_SIGHTED = [
    "fpl-elf",
    "fpl-elf-eps",
    "fpl-elf-decoupled",
    "i-elf",
    "elf-x",
    "general-fpl-elf:rho=1",
]
MYOPIC = ["wsu", "wsu-ux", "lb-prod"]
GAMES = [
    {},
    {"scenario": "signals:classes=3"},
    {"experts": 10, "rounds": 100},
    {"scenario": "random"},
    {"experts": 4, "rounds": 6, "loss": "spherical", "rivals": "extremize"},
]
TEAMS = [
    {"accounts": 2},
    {"accounts": 3, "may_skip": True, "experts": 2, "rounds": 6},
    {"accounts": 2, "may_skip": True, "scenario": "random"},
    {"accounts": 2, "scenario": "signals:classes=3", "rounds": 4},
    {"accounts": 2, "experts": 5, "rounds": 40},
    {"accounts": 2, "may_skip": True, "rounds": 6, "rivals": "extremize"},
]
SKIPS = [{"may_skip": True}, {"may_skip": True, "scenario": "random"}]
# A skip pays under wagering, and a teammate's lie may wherever a loss moves the others' points.
TEAM_CASES = [
    *itertools.product(["fpl-elf"], TEAMS),
    *itertools.product(["wagering"], [game for game in TEAMS if "may_skip" not in game]),
    *zip(FAR_SIGHTED + MYOPIC, itertools.cycle(SKIPS)),
]
INCENTIVES = ["final", "total", "discounted:gamma=0.8", "myopic"]


def trial(seed, mechanism, game):
    rng, game = np.random.default_rng(seed), dict(game)
    if game.get("scenario") == "random":
        table = random_game(rng, experts=3, rounds=3, classes=int(rng.integers(2, 4)))
        game["scenario"] = TabularScenario(table, "random")
    incentive = "myopic" if mechanism in MYOPIC else str(rng.choice(INCENTIVES))
    audit = elfenv.audit(mechanism, incentive=incentive, budget="quick", seed=seed, **game)
    size = f"N={audit.experts} T={audit.rounds} K={audit.classes}"
    size += f" accounts={audit.accounts} may_skip={audit.may_skip}"
    return f"{mechanism}, {audit.scenario}, {size}, {incentive}", audit.results[0].verdict


if __name__ == "__main__":
    # Nine mechanisms and five games share no factor, so the cycles meet in every pairing.
    plan = zip(range(AUDITS), itertools.cycle(FAR_SIGHTED + MYOPIC), itertools.cycle(GAMES))
    teams = zip(range(AUDITS, AUDITS + TEAM_AUDITS), itertools.cycle(TEAM_CASES))
    plan = [*plan, *((seed, *case) for seed, case in teams)]
    alarms = 0
    for game, verdict in Parallel(-1, return_as="generator")(delayed(trial)(*one) for one in plan):
        print(f"  {verdict}: {game}", flush=True)
        alarms += verdict == "manipulable"
    print(f"{alarms} false alarms in {len(plan)} audits; the target is at most {ALLOWED}.")
