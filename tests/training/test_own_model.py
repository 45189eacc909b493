"""Handing back what another trainer made."""

import warnings

import numpy as np
import pytest
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

import elfenv
from elfenv.game.observation import View

GAME = {"mechanism": "leader", "rounds": 4}


def games():
    return elfenv.sb3_env(num_envs=32, seed=0, **GAME)


def reloaded(tmp_path, **normalising):
    """A model and its normaliser, as they come back from their files."""
    env = VecNormalize(games(), **normalising)
    shape = {"n_steps": 8, "batch_size": 256, "n_epochs": 1}
    model = PPO("MlpPolicy", env, policy_kwargs={"ortho_init": False}, seed=0, **shape).learn(256)
    model.save(tmp_path / "model")
    env.save(tmp_path / "statistics")
    return PPO.load(tmp_path / "model"), VecNormalize.load(tmp_path / "statistics", games())


@pytest.mark.parametrize("norm_obs", [True, False])
def test_a_normalised_model_is_saved_with_its_statistics(tmp_path, tiny, norm_obs):
    model, normaliser = reloaded(tmp_path, norm_obs=norm_obs)
    saved = elfenv.from_ppo(model, vec_normalize=normaliser, budget=tiny, **GAME)
    policy = elfenv.load_policy(saved.save(tmp_path / "own.json"))
    normaliser.training = False
    read = normaliser.reset()
    for _ in range(4):
        plain, shifts = normaliser.get_original_obs(), model.predict(read, deterministic=True)[0]
        np.testing.assert_allclose(policy(plain), (plain[:, :1] + shifts).clip(0, 1), atol=1e-4)
        read = normaliser.step(shifts)[0]


def test_a_normalised_model_is_refused_without_its_own_statistics(tmp_path):
    model, normaliser = reloaded(tmp_path)
    for one, given, message in [
        (model, None, "trained under VecNormalize"),
        (PPO.load(tmp_path / "model", games()), None, "trained under VecNormalize"),
        (model, VecNormalize(games()), "has seen no observations"),
        (model, VecNormalize(elfenv.sb3_env(experts=4)), "from another game"),
        (model, tmp_path / "statistics", "must be a VecNormalize"),
        (PPO("MlpPolicy", games()), normaliser, "was not trained under"),
    ]:
        with pytest.raises(elfenv.InputError, match=message):
            elfenv.from_ppo(one, vec_normalize=given, **GAME)


def test_normalised_rewards_need_no_statistics(tmp_path, tiny):
    model, normaliser = reloaded(tmp_path, norm_obs=False)
    without, given = (
        elfenv.from_ppo(model, vec_normalize=one, budget=tiny, **GAME) for one in (None, normaliser)
    )
    assert without.card.gain == given.card.gain


def test_clipping_that_changes_the_actions_is_refused(tmp_path):
    model, normaliser = reloaded(tmp_path, clip_obs=0.5)
    with pytest.raises(elfenv.InputError, match=r"clip_obs=0\.5 moves"):
        elfenv.from_ppo(model, vec_normalize=normaliser, **GAME)


@pytest.mark.parametrize("scenario", ["signals", "signals:classes=3"])
@pytest.mark.parametrize("action", ["report", "deviation"])
def test_a_network_plays_as_a_policy_what_it_played_as_an_agent(action, scenario):
    env = elfenv.parallel_env(scenario=scenario, action=action)
    width, (seen, _) = env.action_space("expert_0").shape[0], env.reset(seed=0)

    def network(seen):
        return np.sin(7 * seen[:, :width])

    policy = elfenv.as_policy(network, action=action)
    reports = policy.legal_report(View.of(env.rules.layout, np.stack(list(seen.values()))))
    after, *_ = env.step({agent: network(one[None])[0] for agent, one in seen.items()})
    played = after["expert_0"][env.observation_layout["reports"]][: 3 * width]
    np.testing.assert_allclose(reports.ravel(), played, atol=1e-6)


def test_a_deviation_returned_as_a_report_is_warned_of(tiny):
    def lean(seen):
        return (seen[:, :1] - 0.5) / 2

    with pytest.warns(UserWarning, match=r'as_policy\(lean, action="deviation"\)'):
        misread = elfenv.evaluate(lean, budget=tiny, **GAME).results[0].gain
    with warnings.catch_warnings(action="error"):
        stated, meant, written_out = (
            elfenv.evaluate(policy, budget=tiny, **GAME).results[0].gain
            for policy in (
                elfenv.as_policy(lean, action="report"),
                elfenv.as_policy(lean, action="deviation"),
                lambda seen: seen[:, :1] + lean(seen),
            )
        )
    assert stated == misread < -0.05
    assert meant == pytest.approx(written_out, abs=1e-4)


def test_as_policy_names_bad_input():
    with pytest.raises(elfenv.InputError, match="Did you mean 'deviation'"):
        elfenv.as_policy(lambda seen: seen, action="deviations")
    with pytest.raises(elfenv.InputError, match="must be a function"):
        elfenv.as_policy("model.zip", action="report")
    flat = elfenv.as_policy(lambda seen: seen[:, 0], action="deviation")
    with pytest.raises(elfenv.InputError, match="must have shape"):
        elfenv.evaluate(flat, **GAME)
