"""What `hunt` finds with its default settings, and what that costs.

Run: python benchmarks/hunt.py [--seeds 3] [MECHANISM ...]
"""

import argparse
import tempfile
import time

import elfenv

MECHANISMS = [
    "multi-draw",
    "wsu",
    "hedge",
    "general-fpl-elf:a1=0.5,a2=0.125,rho=-2",
    "fpl-elf",
    "elf-x",
]


def span(values: list[float], form: str) -> str:
    low, high = format(min(values), form), format(max(values), form)
    return low if low == high else f"{low} to {high}"


def row(mechanism: str, seeds: int, folder: str) -> list[str]:
    findings, seconds = [], []
    for seed in range(seeds):
        started = time.process_time()
        findings += elfenv.hunt(mechanism, seed=seed, out=folder).results
        seconds.append(time.process_time() - started)
    found = [one for one in findings if one.game]
    return [
        f"`{mechanism}`",
        f"{len(found)} of {seeds}",
        span([one.gain for one in found], ".1e") if found else "",
        span([len(one.cases) for one in found], "d") if found else "",
        span([one.games_tried for one in findings], ","),
        span(seconds, ".0f"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mechanisms", nargs="*", default=MECHANISMS)
    parser.add_argument("--seeds", type=int, default=3)
    settings = parser.parse_args()
    print("| Mechanism | Found | Gain | Rounds | Games tried | CPU seconds |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for mechanism in settings.mechanisms:
            print("|", " | ".join(row(mechanism, settings.seeds, folder)), "|", flush=True)


if __name__ == "__main__":
    main()
