"""Belief regret once every expert is strategic: python benchmarks/equilibrium.py

Each row is one run of self-play by tilt on `signals`, printed as the manual's table has it. Under
`leader` in the default game the remaining gains should sum to at most 0.02. Arguments such as
`leader` or `3x10` keep only those mechanisms or sizes.
"""

import sys
import time
from dataclasses import replace

import elfenv
from elfenv.attacks.base import BUDGETS

MECHANISMS = ("leader", "hedge", "wsu", "elf-x", "fpl-elf")
SIZES = ("3x10", "2x30")
TARGET, MOST_REMAINING = ("leader", "3x10"), 0.02
BUDGETS["light"] = replace(BUDGETS["default"], measuring=600_000, tilt=300_000)


def effort(mechanism, size):
    """The target's row is the default run. A smooth law's slopes are steadier than leader's."""
    if (mechanism, size) == TARGET:
        return {}
    return {"steps": 2_500_000} if mechanism == "leader" else {"budget": "light", "steps": 600_000}


def chosen(options):
    return [one for one in options if one in sys.argv[1:]] or options


def shown(figure, style):
    return f"{figure.mean:{style}} ± {figure.high - figure.mean:{style.lstrip('+')}}"


if unknown := set(sys.argv[1:]) - {*MECHANISMS, *SIZES}:
    sys.exit(f"Unknown: {', '.join(sorted(unknown))}. Choose from {', '.join(MECHANISMS + SIZES)}.")
missed = False
print("| Size | Mechanism | Honest | Strategic | Cost | Drift | Remaining gains | Their sum |")
for size in chosen(SIZES):
    experts, rounds = map(int, size.split("x"))
    for mechanism in chosen(MECHANISMS):
        began = time.process_time()
        run = elfenv.self_play(
            mechanism, experts=experts, rounds=rounds, algorithm="tilt", **effort(mechanism, size)
        )
        cells = (
            f"{experts} × {rounds}",
            f"`{mechanism}`",
            f"{run.honest_regret.mean:.3f}",
            shown(run.strategic_regret, ".3f"),
            shown(run.regret_cost, "+.2g"),
            f"{max(one.behaviour.drift for one in run.players):.3f}",
            ", ".join(f"{one.remaining_gain.mean:.2g} ({one.attack})" for one in run.players),
            shown(run.remaining_gain, ".2g"),
        )
        print(f"| {' | '.join(cells)} |", flush=True)
        print(f"{time.process_time() - began:.0f} processor seconds", file=sys.stderr)
        if (mechanism, size) == TARGET and run.remaining_gain.high > MOST_REMAINING:
            missed = True
            print(f"MISSED: the remaining gains may sum to over {MOST_REMAINING}.", file=sys.stderr)
sys.exit(missed)
