"""How cost grows with the batch and with the round.

The growth with a file's rows and a regret study's length is in regret.py, and an audit's is in
audit_speed.py.
"""

import time
import tracemalloc

import gymnasium
import numpy as np

from elfenv.mechanisms import MECHANISMS


def step_seconds(mechanism, games, rounds, turns):
    """The least CPU time of each step of a game, its reset included."""
    settings = {"mechanism": mechanism, "experts": 5, "rounds": rounds}
    env = gymnasium.make_vec("elfenv/Expert-v0", games, **settings)
    env.reset(seed=0)
    action, times = env.action_space.sample(), np.empty((turns, rounds + 1))
    for index in np.ndindex(times.shape):
        start = time.process_time()
        env.step(action)
        times[index] = time.process_time() - start
    return times.min(axis=0)


def peak_bytes(mechanism, games):
    tracemalloc.start()
    step_seconds(mechanism, games, rounds=100, turns=1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def batch_growth():
    print("Ten times the batch, with 100 rounds (the target is at most 13):")
    for mechanism in ("hedge", "fpl-elf"):
        for small in (400, 4096):
            sizes = (small, 10 * small)
            few, many = (step_seconds(mechanism, size, 100, turns=6).sum() for size in sizes)
            memory = peak_bytes(mechanism, sizes[1]) / peak_bytes(mechanism, small)
            print(f"  {mechanism}, from {small}: time × {many / few:.1f}, memory × {memory:.1f}")


def round_growth():
    print("A step near round 2,000 over one near round 200, with 256 games:")
    for mechanism in MECHANISMS:
        seconds = step_seconds(mechanism, 256, rounds=2100, turns=2)
        print(f"  {mechanism}: × {np.median(seconds[1950:2050]) / np.median(seconds[150:250]):.1f}")


if __name__ == "__main__":
    batch_growth()
    round_growth()
