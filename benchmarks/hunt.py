"""What the default `hunt` finds, and what the default `prove` costs beside that of a linear law.

Run: python benchmarks/hunt.py [--only finds|cost] [--seeds 3]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from mutation.changes import linear

import elfenv

MOST_RATIO = 5
MECHANISMS = ["multi-draw", "wsu", "hedge", "general-fpl-elf:a1=0.5,a2=0.125,rho=-2", "fpl-elf"]


class Law(elfenv.Mechanism):
    def law(self, losses):
        return linear(losses.mean(axis=1))


class LawOfItsHorizon(elfenv.Mechanism):
    def law(self, losses):
        return linear(losses.sum(axis=1) / self.rounds)


class HappyLottery(elfenv.Lottery):
    most_wins = True

    def probabilities(self, losses):
        return linear(losses / 2)


class Compounding(elfenv.Mechanism):
    def payments(self, losses):
        return np.prod(1.05 - losses / 5, axis=1)


class KeptPoints(elfenv.Mechanism):
    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice):
        return state + np.eye(self.experts)[dice.choose(linear(losses))]

    def payments(self, state):
        most = state == state.max(axis=1, keepdims=True)
        return most / most.sum(axis=1, keepdims=True)


# They are truthful, so no search ends early. The first is the others' peer.
PLUG_INS = {
    "A linear law": Law,
    "A linear law that reads its horizon": LawOfItsHorizon,
    "A lottery": HappyLottery,
    "A product over rounds": Compounding,
    "A draw in each round": KeptPoints,
}


def span(values: list[float], form: str) -> str:
    low, high = format(min(values), form), format(max(values), form)
    return low if low == high else f"{low} to {high}"


def finds(seeds: int, folder: Path) -> None:
    print("| Mechanism | Found | Gain | Rounds | Games tried | CPU seconds |\n" + "|---" * 6 + "|")
    for mechanism in MECHANISMS:
        findings, seconds = [], []
        for seed in range(seeds):
            started = time.process_time()
            findings += elfenv.hunt(mechanism, seed=seed, out=folder).results
            seconds.append(time.process_time() - started)
        found = [one for one in findings if one.game]
        row = [
            f"`{mechanism}`",
            f"{len(found)} of {seeds}",
            span([one.gain for one in found], ".1e") if found else "",
            span([len(one.cases) for one in found], "d") if found else "",
            span([one.games_tried for one in findings], ","),
            span(seconds, ".0f"),
        ]
        print("|", " | ".join(row), "|", flush=True)


def timed(plug_in: type, folder: Path) -> tuple[float, str]:
    """The CPU seconds of a default `prove`, and what it says."""
    # A small call goes first, so that no plug-in is charged for imports or for compiling.
    elfenv.prove(plug_in, experts=2, rounds=1, out=folder)
    started = time.process_time()
    (result,) = elfenv.prove(plug_in, out=folder).results
    seconds = time.process_time() - started
    if result.verdict != "proved":
        return seconds, result.verdict
    return seconds, f"{result.experts} experts, {result.rounds or 'any'} rounds"


def cost(folder: Path) -> None:
    print("| Plug-in | Proved up to | CPU seconds | Ratio |\n" + "|---" * 4 + "|")
    times = []
    for name, plug_in in PLUG_INS.items():
        seconds, scope = timed(plug_in, folder)
        times.append(seconds)
        print(f"| {name} | {scope} | {seconds:.1f} | {seconds / times[0]:.1f} |", flush=True)
    print(f"The target is a ratio of at most {MOST_RATIO}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["finds", "cost"])
    parser.add_argument("--seeds", type=int, default=3)
    settings = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if settings.only != "cost":
            finds(settings.seeds, Path(folder))
        if settings.only != "finds":
            cost(Path(folder))


if __name__ == "__main__":
    main()
