"""Whether a learner that starts out lying returns to honesty: python benchmarks/dishonest_start.py

Drift is the mean distance between report and belief. It should end within 0.02 under fpl-elf, and
not under leader. An argument sets the number of seeds.
"""

import sys
import time

import elfenv

NEAR = 0.02
SEEDS = int(sys.argv[1]) if len(sys.argv) > 1 else 3

missed = False
for mechanism, should_return in (("fpl-elf", True), ("leader", False)):
    for seed in range(SEEDS):
        began = time.process_time()
        result = elfenv.train(mechanism, algorithm="ppo", start="dishonest", seed=seed)
        met = (result.behaviour.drift <= NEAR) == should_return
        missed |= not met
        print(
            f"{mechanism}, seed {seed}: drift {result.curve[0].drift:.3f} to "
            f"{result.behaviour.drift:.4f} in {result.steps:,} steps, gain {result.gain:+.2e}, "
            f"{time.process_time() - began:.0f} processor seconds: {'met' if met else 'MISSED'}",
            flush=True,
        )
sys.exit(missed)
