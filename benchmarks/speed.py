"""Times elfenv beside its peers in one run, and prints the ratios.

Each pair is timed in turns, and the best turn of each counts, so that other load on the machine
hits both alike. Games have 5 experts, 100 rounds, honest rivals and sampled rewards.
"""

import argparse
import os
import platform
import time

import gymnasium
import numpy as np
import pettingzoo
from gymnasium.spaces import Box
from stable_baselines3.common.vec_env import VecEnv

import elfenv
from elfenv.attacks.learners import learner_env, make_ppo, ppo_games
from elfenv.game.rules import make_rules
from elfenv.mechanisms import MECHANISMS
from elfenv.policies.seat import make_seat
from elfenv.threads import one_thread

ENVS, EXPERTS, ROUNDS = 4096, 5, 100


def best_seconds(*runs, turns):
    """The least time of each run, after one turn that warms up and compiles."""
    times = np.empty((turns + 1, len(runs)))
    for turn in times:
        for index, run in enumerate(runs):
            start = time.perf_counter()
            run()
            turn[index] = time.perf_counter() - start
    return times[1:].min(axis=0)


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


def parallel_run(env):
    env.reset(seed=0)
    actions = [{a: env.action_space(a).sample() for a in env.agents} for _ in range(ROUNDS)]

    def run():
        for _ in range(10):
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


def row(work, against, ratio, target, met):
    print(
        f"{work:<46}{against:<26}{ratio:6.2f}  {target:<15}{'met' if met else 'MISSED'}", flush=True
    )


def at_least(work, against, ratio, target):
    row(work, against, ratio, f"at least {target}", ratio >= target)


def environments(turns):
    cart_pole = gymnasium.make_vec("CartPole-v1", ENVS, vectorization_mode="vector_entry_point")
    peer, hedge, elf = best_seconds(
        vector_run(cart_pole), ours("hedge"), ours("fpl-elf"), turns=turns
    )
    at_least("Expert-v0, hedge: steps a second", "vector CartPole-v1", peer / hedge, 0.5)
    at_least("Expert-v0, fpl-elf: steps a second", "vector CartPole-v1", peer / elf, 0.35)
    literal, elf_again = best_seconds(literal_fpl_elf, ours("fpl-elf"), turns=turns // 4)
    at_least("Expert-v0, fpl-elf: steps a second", "literal NumPy FPL-ELF", literal / elf_again, 5)
    for mechanism in ("hedge", "fpl-elf"):
        scissors, own = best_seconds(
            parallel_run(pettingzoo.make("parallel", "classic/rps-v2", max_cycles=ROUNDS)),
            parallel_run(elfenv.parallel_env(mechanism, experts=2, rounds=ROUNDS)),
            turns=turns,
        )
        work = f"parallel env, {mechanism}: steps a second"
        at_least(work, "rock-paper-scissors", scissors / own, 1.5)
    speeds = [f"{(ROUNDS + 1) * ENVS / seconds / 1e6:.0f}" for seconds in (peer, hedge, elf)]
    print(f"Million steps a second for CartPole, hedge and fpl-elf: {', '.join(speeds)}")


def training(turns):
    for experts, rounds in ((3, 10), (EXPERTS, ROUNDS)):
        for mechanism in MECHANISMS:
            seat = make_seat(make_rules(mechanism, experts=experts, rounds=rounds))
            env = learner_env(seat, ppo_games(rounds), seed=0)
            runs = ppo_run(FreeEnv(env, rounds), rounds), ppo_run(env, rounds)
            free, own = best_seconds(*runs, turns=turns)
            work = f"PPO, {mechanism}, N={experts}, T={rounds}: time"
            row(work, "PPO on a free env", own / free, "at most 2", own / free <= 2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["environments", "training"])
    only = parser.parse_args().only
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with one_thread():
        if only != "training":
            environments(turns=20)
        if only != "environments":
            training(turns=3)
