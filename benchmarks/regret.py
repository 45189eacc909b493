"""How regret grows, and what a regret study costs: python benchmarks/regret.py [PART ...]

The parts are `slopes`, `experts`, `alternating`, `ours` and `scale`. Each line that has a target
says whether it was met. Times are processor seconds.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import elfenv
from elfenv.mechanisms.leaders import Totals

# The worst gap falls like 1/√T, to about 0.02, and under bandit feedback starts at the full 1.
GAPS = [round(1.5**-step, 4) for step in range(13)]

MEASURE_ONE = """
import json, sys, time, psutil, resource, elfenv
study, warm_up, settings = json.loads(sys.argv[1])
getattr(elfenv, study)(**warm_up)
before, start = psutil.Process().memory_info().rss, time.process_time()
getattr(elfenv, study)(**settings)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if psutil.MACOS else 1024)
print(time.process_time() - start, peak / 1e6, (peak - before) / 1e6)
"""


class Uniform(Totals):
    """The control, which never learns. As a running total it costs O(1) a round."""

    name = "uniform"

    def law(self, state):
        return np.full(state.shape, 1 / self.experts)


def verdict(value, low, high):
    return f"target {low:g} to {high:g}: {'met' if low <= value <= high else 'MISSED'}"


def show(study, targets):
    for result, target in zip(study.results, targets, strict=True):
        print(result.mechanism)
        for point in result.worst:
            bound = f", bound {point.bound:,.0f}" if point.bound else ""
            print(
                f"  N {point.experts:>2}, T {point.rounds:>9,}, gap {point.gap}: "
                f"{point.belief_regret:,.1f} ({point.belief_low:,.1f} to {point.belief_high:,.1f})"
                f"{bound}"
            )
        for fit in result.slopes:
            judged = f"; {verdict(round(fit.slope, 3), *target)}" if target else ""
            print(
                f"  slope in {fit.over} {fit.slope:.3f} ({fit.low:.3f} to {fit.high:.3f}){judged}"
            )
    print(*study.notes, sep="\n", flush=True)


def slopes():
    mechanisms = ["fpl-elf", "fpl-elf-eps", Uniform]
    study = elfenv.regret(mechanisms, experts=5, rounds=[1e4, 1e5, 1e6], gap=GAPS, runs=12)
    show(study, [(0.45, 0.55), (0.60, 0.72), (0.99, 1.01)])


def experts():
    crowds, gaps = [2, 4, 8, 16, 32, 64], [*GAPS, 0.004, 0]  # hedge's worst gap is smaller.
    study = elfenv.regret(["fpl-elf", "hedge"], experts=crowds, rounds=20_000, gap=gaps, runs=12)
    show(study, [None, None])


def alternating():
    mechanisms = ["i-elf", "elf-x", "fpl-elf"]
    study = elfenv.regret(mechanisms, scenario="alternating", rounds=[1e3, 1e4, 1e5])
    show(study, [(1, 1), (0, 0.9), (0, 0.9)])


def ours():
    """The three tables above, for elfenv's own lotteries. A knockout is too slow for all sizes."""
    gaps = [*GAPS, 0.004, 0]
    for name, lengths, crowds in (
        ("steep-elf", [1e4, 1e5, 1e6], [2, 4, 8, 16, 32, 64]),
        ("knockout-elf", [1e4, 1e5], [2, 4, 8, 16]),
    ):
        show(elfenv.regret(name, experts=5, rounds=lengths, gap=GAPS, runs=12), [None])
        show(elfenv.regret(name, experts=crowds, rounds=20_000, gap=gaps, runs=12), [None])
        show(elfenv.regret(name, scenario="alternating", rounds=[1e3, 1e4, 1e5]), [None])
    mechanisms = ["fpl-elf", "steep-elf", "knockout-elf"]
    drifting = {"scenario": "drift:gap=1", "rounds": [1e3, 1e4, 1e5], "runs": 12}
    show(elfenv.regret(mechanisms, **drifting), [None] * len(mechanisms))


def cost(study, warm_up, settings):
    """Seconds, peak megabytes and the part of them that the study added, in a fresh process."""
    command = [sys.executable, "-c", MEASURE_ONE, json.dumps([study, warm_up, settings])]
    return np.array(subprocess.check_output(command).split(), dtype=float)


def tenfold(label, small, large):
    print(
        f"{label}: {small[0]:.2f} s to {large[0]:.2f} s, {small[1]:.0f} MB to {large[1]:.0f} MB "
        f"(of which the study {small[2]:.0f} and {large[2]:.0f})"
    )
    for name, ratio in zip(("time", "memory"), large / small, strict=False):
        print(f"  {name} × {ratio:.1f}; {verdict(ratio, 0, 13)}", flush=True)


def forecast_file(folder, rows):
    rng, path = np.random.default_rng(0), Path(folder) / f"{rows}.csv"
    table = np.column_stack([rng.random((rows, 5)), rng.integers(2, size=rows)])
    np.savetxt(path, table, "%.3g", ",", header="a,b,c,d,e,outcome", comments="")
    return str(path)


def scale():
    tiny = {"rounds": 10}
    for mechanism, rounds in (("fpl-elf", 100_000), ("hedge", 100_000), ("wsu", 10_000)):
        sizes = [{"mechanism": mechanism, "rounds": size} for size in (rounds, 10 * rounds)]
        costs = [cost("regret", tiny, settings) for settings in sizes]
        tenfold(f"regret, {mechanism}, T from {rounds:,}", *costs)
    with tempfile.TemporaryDirectory() as folder:
        small, *files = [{"data": forecast_file(folder, rows)} for rows in (200, 20_000, 200_000)]
        tenfold("replay, rows from 20,000", *(cost("replay", small, file) for file in files))
    large = {"mechanism": "fpl-elf", "experts": 100, "rounds": 1_000_000, "runs": 4}
    seconds, peak, _ = cost("regret", tiny, large)
    print(f"regret, 100 experts, a million rounds, 4 runs: {seconds:.0f} s, {peak:.0f} MB")
    print(f"  {verdict(peak, 0, 1000)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (slopes, experts, alternating, ours, scale)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown part {unknown.pop()!r}. Choose from: {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        print(f"== {name}", flush=True)
        parts[name]()
