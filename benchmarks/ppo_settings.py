"""Which settings of the first example in docs/trainers.md matter: python benchmarks/ppo_settings.py

Each row puts one setting back to its default. The last is PPO with every default, on the parallel
env through SuperSuit. All train under leader for the same number of steps, and each cell is one
seed's gain against honest rivals, with its 99% interval. An argument sets the number of seeds.
"""

import sys
import time
import warnings

import supersuit
from stable_baselines3 import PPO
from stable_baselines3.common.utils import set_random_seed

import elfenv
from elfenv.support.threads import one_thread

SEEDS = int(sys.argv[1]) if len(sys.argv) > 1 else 3
STEPS = 50_000
GAME = {"action": "deviation", "reward": "advantage"}
LEARNER = {
    "n_steps": 10,
    "batch_size": 1280,
    "n_epochs": 4,
    "learning_rate": 0.006,
    "gamma": 0,
    "policy_kwargs": {"log_std_init": -1.5},
}
CHANGES = {
    "the example": ({}, {}),
    'action="report"': ({"action": "report"}, {}),
    'reward="sampled", gamma=0.99': ({"reward": "sampled"}, {"gamma": 0.99}),  # It pays at the end.
    "log_std_init=0": ({}, {"policy_kwargs": {}}),
    "learning_rate=0.0003": ({}, {"learning_rate": 0.0003}),
    "gamma=0.99": ({}, {"gamma": 0.99}),
    "batch_size=64": ({}, {"batch_size": 64}),
}


def changed_example(game, learner, seed):
    env = elfenv.sb3_env("leader", num_envs=256, **GAME | game)
    return PPO("MlpPolicy", env, seed=seed, device="cpu", **LEARNER | learner)


def every_default(seed):
    env = supersuit.pettingzoo_env_to_vec_env_v1(elfenv.parallel_env("leader"))
    with warnings.catch_warnings(action="ignore"):  # SuperSuit's envs have no render_mode.
        env = supersuit.concat_vec_envs_v1(env, 1, base_class="stable_baselines3")
    env.venv.reset(seed=seed)
    set_random_seed(seed)
    return PPO("MlpPolicy", env, device="cpu")


def learned_gain(model, action):
    model.learn(STEPS)
    policy = elfenv.as_policy(
        lambda seen: model.predict(seen, deterministic=True)[0], action=action
    )
    return elfenv.evaluate(policy, "leader", budget="quick").results[0]


def print_row(name, models, action):
    began = time.process_time()
    results = [learned_gain(model, action) for model in models]
    seconds = (time.process_time() - began) / len(results)
    cells = "  ".join(f"{one.gain:+.3f} ({one.low:+.3f} to {one.high:+.3f})" for one in results)
    print(f"{name:<30}{cells}  {seconds:3.0f} processor seconds each", flush=True)


with one_thread():
    # Each model is made just before it learns, since making one seeds torch's shared generator.
    for name, (game, learner) in CHANGES.items():
        models = (changed_example(game, learner, seed) for seed in range(SEEDS))
        print_row(name, models, (GAME | game)["action"])
    print_row("every default", [every_default(seed=0)], "report")  # One seed, since it is slow.
