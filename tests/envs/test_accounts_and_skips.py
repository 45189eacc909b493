"""Environments in which the learner holds several accounts, or experts may skip."""

from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo import test as checks
from stable_baselines3 import PPO
from stable_baselines3.common import env_checker

import elfenv

pytestmark = pytest.mark.filterwarnings("error")

EXPERT = "elfenv/Expert-v0"
GAMES = [
    {"mechanism": "leader", "accounts": 2},
    {"mechanism": "wagering", "may_skip": True, "reward": "advantage"},
    {"mechanism": "exp3", "scenario": "signals:classes=3", "accounts": 3, "may_skip": True},
]


@pytest.mark.parametrize("game", GAMES)
def test_the_checkers_pass_and_sb3_trains(game):
    check_env(gymnasium.make(EXPERT, **game).unwrapped, skip_render_check=True)
    env_checker.check_env(gymnasium.make(EXPERT, action="deviation", **game).unwrapped)
    env = elfenv.sb3_env(num_envs=2, seed=0, **game)
    model = PPO("MlpPolicy", env, n_steps=10, batch_size=20, n_epochs=1, device="cpu")
    assert model.learn(20).num_timesteps == 20


@pytest.mark.parametrize("scenario", ["signals", "signals:classes=3"])
def test_pettingzoos_checkers_pass_with_skips(scenario):
    game = {"mechanism": "wagering", "scenario": scenario, "may_skip": True}
    checks.parallel_api_test(elfenv.parallel_env(**game), num_cycles=12)
    checks.api_test(elfenv.env(**game), num_cycles=12)
    checks.parallel_seed_test(partial(elfenv.parallel_env, **game), num_cycles=12)


@pytest.mark.parametrize("batched", [False, True])
def test_whoever_skips_is_left_out_of_the_wager(batched):
    make = partial(elfenv.batched_parallel_env, num_envs=1) if batched else elfenv.parallel_env
    env = make("wagering", rounds=1, may_skip=True)
    env.reset(seed=0)
    actions = np.array([[1, 0.5], [0, 1], [0.9, 0.49]])
    actions = actions[:, None] if batched else actions
    seen, rewards, *_, infos = env.step(dict(zip(env.agents, actions, strict=True)))
    first = np.ravel(infos["expert_0"]["outcome"])[0] - 0.5
    assert np.ravel(list(rewards.values())).tolist() == [first, -first, 0]
    assert seen["expert_0"].ravel()[env.observation_layout["reports"]][:3].tolist() == [1, 0, 0.5]


def test_the_reward_is_the_sum_over_the_accounts():
    env = gymnasium.make(EXPERT, mechanism="leader", rounds=1, accounts=2, probe=1)
    for seed in range(5):  # One of two opposite certainties is always right.
        env.reset(seed=seed)
        assert env.step(np.array([0, 1], np.float32))[1] == 1


def test_a_deviation_of_zero_is_honest_on_every_account():
    game = {"mechanism": "peer-take", "scenario": "signals:classes=3", "reward": "advantage"}
    env = elfenv.sb3_env(num_envs=8, seed=0, accounts=2, may_skip=True, **game)
    env.reset()
    assert not env.step(np.zeros((8, 8), np.float32))[1].any()
    assert env.step(np.tile([0, 0, 0, 0, 0, 0, 0, -0.1], (8, 1)))[1].any()


def test_nan_is_no_way_to_skip():
    env = gymnasium.make(EXPERT, may_skip=True).unwrapped
    env.reset(seed=0)
    with pytest.raises(elfenv.InputError, match="is NaN"):
        env.step(np.array([np.nan, 1]))


@pytest.mark.parametrize(
    ("game", "message"),
    [
        ({"accounts": 999}, "need 1,001 seats, over the limit of 1,000"),
        ({"accounts": 0}, "accounts must be"),
        ({"accounts": 1.5}, "accounts must be"),
        ({"may_skip": "no"}, "may_skip must be True or False"),
        ({"accounts": 2, "probe": 3}, "probe must be"),
    ],
)
def test_bad_settings_are_named(game, message):
    with pytest.raises(elfenv.InputError, match=message):
        elfenv.sb3_env(**game)


def test_agents_who_play_for_themselves_take_no_accounts():
    with pytest.raises(elfenv.InputError, match="accounts"):
        elfenv.parallel_env(accounts=2)
