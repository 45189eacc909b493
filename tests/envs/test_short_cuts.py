"""The compiled short cuts change nothing that a seeded episode shows."""

import hashlib

import gymnasium
import numpy as np
import pytest

import elfenv


def digest(mechanism, scenario):
    game = {"mechanism": mechanism, "scenario": scenario, "experts": 5, "rounds": 30}
    env = gymnasium.make_vec("elfenv/Expert-v0", 300, **game)
    seen = hashlib.sha256(env.reset(seed=1)[0].tobytes())
    for _ in range(32):
        observations, *_, info = env.step(np.full((300, 1), 0.25))
        seen.update(observations.tobytes() + info["selected"].tobytes())
    return seen.hexdigest()[:16]


@pytest.mark.parametrize(
    ("mechanism", "scenario", "released"),
    [
        ("hedge", "signals", "6a3668ae197391b5"),
        ("fpl-elf", "signals", "977356432ea80739"),
        ("elf-x", "signals", "add43aa51ff64695"),
    ],
)
def test_seeded_episodes_are_the_released_ones_to_the_bit(mechanism, scenario, released):
    assert digest(mechanism, scenario) == released


@pytest.mark.parametrize("window", [0, 1, 3])
@pytest.mark.parametrize("scenario", ["signals", "sure-rival"])
def test_the_compiled_brier_round_is_the_general_one(scenario, window):
    def brier(probabilities, outcomes):
        return (probabilities[:, 1] - outcomes) ** 2

    game = {"num_envs": 37, "window": window, "reward": "expected", "incentive": "total"}
    compiled, general = (
        elfenv.batched_parallel_env("hedge", scenario, loss=loss, **game)
        for loss in ("brier", brier)
    )
    np.testing.assert_equal(compiled.reset(seed=0), general.reset(seed=0))
    rng = np.random.default_rng(0)
    while general.agents:
        actions = {agent: rng.random((37, 1)) for agent in general.agents}
        np.testing.assert_equal(compiled.step(actions), general.step(actions))


@pytest.mark.parametrize("reward", ["sampled", "expected", "advantage"])
@pytest.mark.parametrize("mechanism", ["fpl-elf", "fpl-elf-eps", "multi-draw"])
def test_an_episode_in_reused_memory_shows_nothing_of_the_last(mechanism, reward):
    game = {"mechanism": mechanism, "rounds": 6, "incentive": "total", "reward": reward}
    used, fresh = (gymnasium.make_vec("elfenv/Expert-v0", 40, **game) for _ in range(2))
    used.reset(seed=1)
    for _ in range(6):
        used.step(np.ones((40, 1)))
    np.testing.assert_equal(used.reset(seed=0), fresh.reset(seed=0))
    for action in np.random.default_rng(0).random((6, 40, 1)):
        np.testing.assert_equal(used.step(action), fresh.step(action))
