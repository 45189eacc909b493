"""What an audit costs in CPU time, as a ratio to a peer that is timed in the same run.

The peer is Stable-Baselines3's PPO, with its default settings, learning CartPole for 10,240 steps.
It runs before each case, so that both meet the same load. Everything runs on one thread. Imports
and the one-off compiling of kernels are not counted.
"""

import argparse
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from stable_baselines3 import PPO

import elfenv
from elfenv.support.threads import one_thread

PEER_STEPS = 10_240
DEFAULT = ["fpl-elf", "hedge", "wsu", "leader"]
TRAINED_RIVAL = Path(__file__).resolve().parents[1] / "agents" / "leader-tilt.json"


class Case(NamedTuple):
    name: str
    game: dict
    smaller: "Case | None" = None
    """The game to compare it with."""
    target: float | None = None
    """The most that its time may be, over the smaller game's."""


def season(rounds):
    """Six invented forecasters of like skill, resampled."""
    rng = np.random.default_rng(0)
    outcomes, skills = rng.integers(2, size=(4000, 1)), np.linspace(0.5, 0.52, 6)
    signals = skills * (2 * outcomes - 1) + rng.normal(size=(len(outcomes), len(skills)))
    table = pd.DataFrame(1 / (1 + np.exp(-2 * skills * signals)), columns=list("ABCDEF")).round(3)
    table["outcome"] = outcomes
    return {"data": table, "probe": "A", "resample": True, "rounds": rounds}


USUAL = Case("the default game", {})
SHORT_SEASON = Case("a season of 73 rounds", season(73))
CASES = {
    "default": USUAL,
    "reactive": Case("rivals that react", {"scenario": "signals-reactive"}),
    "trained-rivals": Case("trained rivals", {"rivals": TRAINED_RIVAL}),
    "field": Case("500 experts and 20 rounds", {"experts": 500, "rounds": 20}, USUAL, 3),
    "season": Case("a season of 731 rounds", season(731), SHORT_SEASON, 10),
    "accounts": Case("two accounts", {"accounts": 2}, USUAL, 2),
}


def peer_seconds(steps=PEER_STEPS):
    learner = PPO("MlpPolicy", "CartPole-v1", seed=0, device="cpu")
    start = time.process_time()
    learner.learn(steps)
    return time.process_time() - start


def warm_up(mechanisms):
    peer_seconds(steps=1)
    elfenv.audit(mechanisms, attack=["gamble", "tilt"], budget="quick", workers=1)


def audit_seconds(mechanism, case, budget, peer):
    start = time.process_time()
    (found,) = elfenv.audit(mechanism, budget=budget, workers=1, **case.game).results
    seconds = time.process_time() - start
    print(
        f"  {mechanism}, {case.name}: {seconds:.1f} s, {seconds / peer:.2f} times the peer; "
        f"{found.attack} gains {found.gain:.4g} ({found.low:.4g} to {found.high:.4g})",
        flush=True,
    )
    return seconds


def show(case, mechanisms, budget):
    peer, total = peer_seconds(), 0
    print(f"{case.name.capitalize()}. The peer takes {peer:.1f} s.", flush=True)
    for mechanism in mechanisms:
        seconds = audit_seconds(mechanism, case, budget, peer)
        total += seconds
        if case.smaller:
            ratio = seconds / audit_seconds(mechanism, case.smaller, budget, peer)
            print(f"    The first takes {ratio:.1f} times as long (target {case.target})")
    if len(mechanisms) > 1:
        print(f"  Together: {total:.1f} s, {total / peer:.2f} times the peer", flush=True)


def mechanisms_for(name):
    if name == "default":
        return DEFAULT
    if name == "accounts":
        return ["leader", "fpl-elf"]
    return ["leader"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", action="append", choices=CASES, help="by default, all")
    parser.add_argument("-m", "--mechanism", action="append", help="in place of each case's own")
    parser.add_argument("--budget", default="default", choices=["quick", "default", "thorough"])
    given = parser.parse_args()
    with one_thread():
        warm_up(given.mechanism or DEFAULT)
        for name in given.case or CASES:
            show(CASES[name], given.mechanism or mechanisms_for(name), given.budget)
