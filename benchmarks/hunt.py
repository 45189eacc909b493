"""What the default `hunt` finds, and what the default `prove` costs beside the released `hunt`.

Run: python benchmarks/hunt.py [--only finds|cost] [--seeds 3]
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import elfenv

ROOT = Path(__file__).resolve().parents[1]
RELEASE, MOST_RATIO = "d8f620c", 0.5
MECHANISMS = ["multi-draw", "wsu", "hedge", "general-fpl-elf:a1=0.5,a2=0.125,rho=-2", "fpl-elf"]
# They are truthful, so no search ends early. Both versions can run them.
PLUG_INS = """
import elfenv
from elfenv.mechanisms.lottery import Lottery


def linear(score):
    return (1 - score + score.mean(axis=1, keepdims=True)) / score.shape[1]


class Law(elfenv.Mechanism):
    def law(self, losses):
        return linear(losses.mean(axis=1))


class LawOfItsHorizon(elfenv.Mechanism):
    def law(self, losses):
        return linear(losses.sum(axis=1) / self.rounds)


class HappyLottery(Lottery):
    most_wins = True

    def chances(self, losses):
        return linear(losses / 2)
"""
# A small call goes first, so that neither version is charged for imports or for compiling.
TIMED = """
import sys, time
import elfenv

study, spec = getattr(elfenv, sys.argv[1]), sys.argv[2]
elfenv.hunt(spec, experts=3, rounds=3, effort=0.02)
started = time.process_time()
(result,) = study(spec).results
print(time.process_time() - started, result.verdict, elfenv.__file__)
"""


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


def timed(study: str, plug_in: str, source: Path, folder: Path) -> tuple[float, str]:
    """The CPU seconds and the verdict of one study, by the version of elfenv in `source`."""
    command = [sys.executable, "-c", TIMED, study, f"rules.py:{plug_in}"]
    settings = os.environ | {"PYTHONPATH": str(source), "OMP_NUM_THREADS": "1"}
    printed = subprocess.check_output(command, cwd=folder, env=settings, text=True)
    seconds, verdict, module = printed.strip().split(maxsplit=2)
    if not Path(module).is_relative_to(source):
        sys.exit(f"{module} was timed in place of the version in {source}.")
    return float(seconds), verdict


def cost(folder: Path) -> None:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE, "elfenv"])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / RELEASE, filter="data")
    (folder / "rules.py").write_text(PLUG_INS)
    print(f"| Plug-in | `prove` | `hunt` of {RELEASE} | Ratio of CPU time |\n" + "|---" * 4 + "|")
    for plug_in in ("Law", "HappyLottery", "LawOfItsHorizon"):
        runs = (
            timed("prove", plug_in, ROOT, folder),
            timed("hunt", plug_in, folder / RELEASE, folder),
        )
        cells = " | ".join(f"{seconds:.1f} s, {verdict}" for seconds, verdict in runs)
        print(f"| {plug_in} | {cells} | {runs[0][0] / runs[1][0]:.2f} |", flush=True)
    print(f"The target is at most {MOST_RATIO}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["finds", "cost"])
    parser.add_argument("--seeds", type=int, default=3)
    settings = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if settings.only != "cost":
            finds(settings.seeds, Path(folder))
        if settings.only != "finds":
            cost(Path(folder).resolve())


if __name__ == "__main__":
    main()
