"""Times elfenv beside its peers in one run, and prints the ratios.

Peers run in turns, timed in CPU time, so that other load on the machine hits all alike. A ratio is
the median over the turns, with its quartiles. Games have 5 experts, 100 rounds, honest rivals and
sampled rewards.
"""

import argparse
import os
import platform
import sys
import time

import gymnasium
import numpy as np
import pettingzoo
from gymnasium.spaces import Box
from llvmlite import binding as llvm
from numba.core.registry import cpu_target
from numpy._core._multiarray_umath import __cpu_dispatch__, __cpu_features__
from stable_baselines3.common.vec_env import VecEnv

import elfenv
from elfenv.attacks.learners import learner_env, make_ppo, ppo_games
from elfenv.game.rules import make_rules
from elfenv.mechanisms import MECHANISMS
from elfenv.policies.seat import make_seat
from elfenv.support.threads import one_thread

ENVS, EXPERTS, ROUNDS, EPISODES = 4096, 5, 100, 10


def avx512_in_numpy():
    wide = [name for name in __cpu_dispatch__ if name.startswith("AVX512") or name == "X86_V4"]
    return [name for name in wide if __cpu_features__[name]]


def restart_without_avx512():
    """The libraries choose their instructions as they load, so this takes a new process."""
    features = llvm.get_host_cpu_features()
    features.update({name: False for name in features if name.startswith(("avx512", "avx10"))})
    settings = {
        "NPY_DISABLE_CPU_FEATURES": " ".join(avx512_in_numpy()),
        "NUMBA_CPU_FEATURES": features.flatten(),
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX512F,-AVX512VL",  # For its memory copies.
    }
    arguments = [one for one in sys.orig_argv if one != "--no-avx512"]
    os.execve(sys.executable, arguments, os.environ | settings)


def describe_processor():
    """What the processor has, and what NumPy and numba will really use of it."""

    def vector_features(flags):
        wanted = ("+avx", "+fma", "+sse4.2", "+neon", "+sve")
        return " ".join(flag[1:] for flag in flags.split(",") if flag.startswith(wanted))

    *_, compiled_for = cpu_target.target_context.codegen().magic_tuple()
    in_numpy = [name for name in __cpu_dispatch__ if __cpu_features__[name]]
    print(
        f"{platform.machine()} {llvm.get_host_cpu_name()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}\n"
        f"The processor has: {vector_features(llvm.get_host_cpu_features().flatten())}\n"
        f"numba uses: {vector_features(compiled_for)}\n"
        f"NumPy uses: {' '.join(in_numpy) or 'its baseline'}"
    )


def cpu_seconds(*runs, turns):
    """The times [runs, turns], after one turn that warms up and compiles."""
    times = np.empty((turns + 1, len(runs)))
    for turn in times:
        for index, run in enumerate(runs):
            start = time.process_time()
            run()
            turn[index] = time.process_time() - start
    return times[1:].T


def vector_run(env):
    """As many steps as one whole game takes, with its reset."""
    env.reset(seed=0)
    actions = [env.action_space.sample() for _ in range(ROUNDS + 1)]

    def run():
        for action in actions:
            env.step(action)

    return run


def ours(mechanism):
    settings = {"mechanism": mechanism, "experts": EXPERTS, "rounds": ROUNDS}
    return vector_run(gymnasium.make_vec("elfenv/Expert-v0", num_envs=ENVS, **settings))


def literal_fpl_elf():
    """FPL-ELF as its authors state it, batched in NumPy, with no observations to build."""
    rng, games = np.random.default_rng(0), np.arange(ENVS)[:, None]
    skills = np.where(np.arange(EXPERTS) == 1, 0.7, 0.5)
    losses = np.empty((ENVS, ROUNDS, EXPERTS))
    for t in range(1, ROUNDS + 1):
        outcomes = rng.integers(2, size=(ENVS, 1))
        signals = skills * (2 * outcomes - 1) + rng.standard_normal((ENVS, EXPERTS))
        losses[:, t - 1] = (1 / (1 + np.exp(-2 * skills * signals)) - outcomes) ** 2
        candidates = rng.integers(EXPERTS, size=(ENVS, t))
        sad = rng.random((ENVS, t)) < 1 / 2 + losses[games, np.arange(t), candidates] / 4
        points = np.bincount((games * EXPERTS + candidates)[sad], minlength=ENVS * EXPERTS)
        noise = rng.uniform(-1 / 4, 1 / 4, (ENVS, EXPERTS))
        (points.reshape(ENVS, EXPERTS) + noise).argmin(axis=1)


def parallel_run(env, episodes=EPISODES):
    env.reset(seed=0)
    actions = [{a: env.action_space(a).sample() for a in env.agents} for _ in range(ROUNDS)]

    def run():
        for _ in range(episodes):
            env.reset()
            for action in actions:
                env.step(action)

    return run


class FreeEnv(VecEnv):
    """Has the spaces and episode length of another env, and does no work."""

    def __init__(self, like, rounds):
        self.rounds, self.steps = rounds, 0
        super().__init__(like.num_envs, like.observation_space, Box(-1, 1, (1,), np.float32))
        rng = np.random.default_rng(0)
        self.observations = rng.random((self.num_envs, *like.observation_space.shape), np.float32)
        self.rewards = rng.random(self.num_envs, np.float32)
        self.infos = [{} for _ in range(self.num_envs)]

    def reset(self):
        return self.observations

    def step_wait(self):
        self.steps += 1
        dones = np.full(self.num_envs, self.steps % self.rounds == 0)
        return self.observations, self.rewards, dones, self.infos

    def get_attr(self, attr_name, indices=None):
        return [None] * self.num_envs

    def _nothing(self, *args, **kwargs):
        pass

    step_async = close = set_attr = env_method = env_is_wrapped = _nothing


def ppo_run(env, rounds):
    model = make_ppo(env, rounds, seed=0)
    return lambda: model.learn(25_000)


def row(work, against, ratios, target, met):
    low, middle, high = np.quantile(ratios, [0.25, 0.5, 0.75])
    figure = f"{middle:6.2f} ({low:.2f} to {high:.2f})"
    verdict = "met" if met else "MISSED"
    print(f"{work:<46}{against:<24}{figure:<25}{target:<15}{verdict}", flush=True)


def at_least(work, against, ratios, target):
    row(work, against, ratios, f"at least {target}", np.median(ratios) >= target)


def environments(turns):
    cart_pole = gymnasium.make_vec("CartPole-v1", ENVS, vectorization_mode="vector_entry_point")
    peer, hedge, elf = cpu_seconds(
        vector_run(cart_pole), ours("hedge"), ours("fpl-elf"), turns=turns
    )
    at_least("Expert-v0, hedge: steps a second", "vector CartPole-v1", peer / hedge, 0.7)
    at_least("Expert-v0, fpl-elf: steps a second", "vector CartPole-v1", peer / elf, 0.5)
    literal, elf_again = cpu_seconds(literal_fpl_elf, ours("fpl-elf"), turns=3)
    at_least("Expert-v0, fpl-elf: steps a second", "literal NumPy FPL-ELF", literal / elf_again, 5)
    for mechanism in ("hedge", "fpl-elf"):
        scissors, own = cpu_seconds(
            parallel_run(pettingzoo.make("parallel", "classic/rps-v2", max_cycles=ROUNDS)),
            parallel_run(elfenv.parallel_env(mechanism, experts=2, rounds=ROUNDS)),
            turns=turns,
        )
        work = f"parallel env, {mechanism}: steps a second"
        at_least(work, "rock-paper-scissors", scissors / own, 1.5)
    game = {"mechanism": "hedge", "experts": EXPERTS, "rounds": ROUNDS}
    single, batched = cpu_seconds(
        parallel_run(elfenv.parallel_env(**game)),
        parallel_run(elfenv.batched_parallel_env(num_envs=ENVS, **game), episodes=1),
        turns=5,
    )
    ratios = (single / EPISODES) / (batched / ENVS)
    at_least("batched parallel env, hedge: games a second", "one parallel env", ratios, 100)
    speeds = [f"{(ROUNDS + 1) * ENVS / np.median(one) / 1e6:.0f}" for one in (peer, hedge, elf)]
    print(f"Million steps a second for CartPole, hedge and fpl-elf: {', '.join(speeds)}")


def training(turns):
    for experts, rounds in ((3, 10), (EXPERTS, ROUNDS)):
        for mechanism in MECHANISMS:
            seat = make_seat(make_rules(mechanism, experts=experts, rounds=rounds))
            env = learner_env(seat, ppo_games(rounds), seed=0)
            runs = ppo_run(FreeEnv(env, rounds), rounds), ppo_run(env, rounds)
            free, own = cpu_seconds(*runs, turns=turns)
            work = f"PPO, {mechanism}, N={experts}, T={rounds}: time"
            row(work, "PPO on a free env", own / free, "at most 2", np.median(own / free) <= 2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", choices=["environments", "training"])
    parser.add_argument("--no-avx512", action="store_true", help="in NumPy and numba alike")
    flags = parser.parse_args()
    if flags.no_avx512:
        restart_without_avx512()
    describe_processor()
    with one_thread():
        if flags.only != "training":
            environments(turns=20)
        if flags.only != "environments":
            training(turns=3)
