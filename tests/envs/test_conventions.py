"""What users of PettingZoo's own environments, and of other trainers, take for granted."""

import pickle
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from pettingzoo import AECEnv, ParallelEnv
from pettingzoo import test as checks

import elfenv
from elfenv import InputError, forecasting_v0


def test_the_versioned_module_has_pettingzoos_three_names():
    checks.api_test(forecasting_v0.env("leader", rounds=3), num_cycles=10)
    checks.max_cycles_test(forecasting_v0)
    assert isinstance(forecasting_v0.raw_env(), AECEnv)
    assert isinstance(forecasting_v0.parallel_env(), ParallelEnv)


def test_the_versioned_module_needs_no_import_of_its_own(monkeypatch):
    monkeypatch.delattr(elfenv, "forecasting_v0")  # As it is after a plain `import elfenv`.
    assert elfenv.forecasting_v0 is forecasting_v0


def test_the_wrapped_form_keeps_order_and_can_be_copied():
    env = forecasting_v0.env(experts=2)
    with pytest.raises(AssertionError, match="reset"):
        env.observe("expert_0")
    env.reset(seed=0)
    twin = pickle.loads(pickle.dumps(env))
    assert data_equivalence(env.last(), twin.last(), exact=True)
    assert env.observation_layout["belief"] == slice(0, 1)


@pytest.mark.parametrize("make", [elfenv.parallel_env, elfenv.env])
def test_the_advantage_reward_points_to_the_batched_form(make):
    with pytest.raises(InputError, match=r"batched_parallel_env\(reward=.advantage., policies="):
        make(reward="advantage")


def first_step(make, action):
    env = make()
    env.reset(seed=0)
    if isinstance(env, AECEnv):
        for _ in env.agents:
            env.step(action)
        return env.last()
    return env.step(dict.fromkeys(env.agents, action) if hasattr(env, "agents") else action)


SINGLE = partial(gymnasium.make, "elfenv/Expert-v0", disable_env_checker=True)
VECTOR = partial(gymnasium.make_vec, "elfenv/Expert-v0", 2)


@pytest.mark.parametrize(
    ("make", "action"),
    [
        (elfenv.parallel_env, [0.9]),
        (elfenv.env, [0.9]),
        (SINGLE, [0.9]),
        (VECTOR, [[0.9], [0.2]]),
        (partial(elfenv.batched_parallel_env, num_envs=2), [[0.9], [0.2]]),
        (partial(elfenv.parallel_env, scenario="signals:classes=3"), [0.7, 0.2, 0.1]),
        (partial(elfenv.parallel_env, action="discrete"), 4),
        (partial(VECTOR, action="discrete"), [4, 9]),
    ],
)
@pytest.mark.parametrize("axes", [0, -1, (0, -1)])
def test_spare_axes_of_length_one_change_nothing(make, action, axes):
    padded = np.expand_dims(action, axes)
    assert data_equivalence(first_step(make, padded), first_step(make, action), exact=True)


def test_spare_axes_do_not_excuse_a_transposed_batch():
    make = partial(VECTOR, scenario="signals:classes=3")
    with pytest.raises(InputError, match=r"must have shape \(2, 3\), not \(1, 3, 2\)"):
        first_step(make, np.ones((1, 3, 2)))
