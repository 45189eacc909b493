"""The batched all-experts environment, against the single one and against honest twins."""

import gymnasium
import numpy as np
import pytest

import elfenv
from elfenv.envs.batched_parallel import seats_of
from elfenv.gain import measure
from elfenv.game.observation import View
from elfenv.policies import make_policy


@pytest.mark.parametrize(
    "game",
    [
        {"mechanism": "fpl-elf", "action": "deviation", "incentive": "total"},
        {"mechanism": "exp3", "reward": "expected", "incentive": ["total", "final", "myopic"]},
        {"mechanism": "hedge", "scenario": "signals:classes=3"},
        {"mechanism": "leader", "scenario": "signals-hidden-skill"},
    ],
)
def test_a_batch_of_one_plays_as_the_parallel_env(game):
    single, batched = elfenv.parallel_env(**game), elfenv.batched_parallel_env(num_envs=1, **game)

    def assert_alike(one, batch):
        if isinstance(one, dict):
            assert list(one) == list(batch)
            one, batch = tuple(one.values()), tuple(batch.values())
        if isinstance(one, tuple):
            for pair in zip(one, batch, strict=True):
                assert_alike(*pair)
        else:
            np.testing.assert_array_equal(batch, [one], strict=True)

    for seed in (5, None):
        assert_alike(single.reset(seed=seed), batched.reset(seed=seed))
        while single.agents:
            actions = {agent: batched.action_space(agent).sample() for agent in batched.agents}
            step = batched.step(actions)
            assert_alike(single.step({agent: one[0] for agent, one in actions.items()}), step)
            assert all(seen in batched.observation_space(a) for a, seen in step[0].items())
        assert not batched.agents


def test_each_agents_advantages_sum_to_its_gain_over_an_honest_twin():
    specs, games = ["gamble", "shrink", "follow"], 20_000
    env = elfenv.batched_parallel_env(
        "hedge:eta=4", rounds=3, num_envs=games, reward="advantage", policies=specs
    )
    played = [make_policy(spec, env.rules.layout) for spec in specs]
    (seen, _), totals = env.reset(seed=0), np.zeros(3)
    while env.agents:
        views = [View.of(env.rules.layout, one) for one in seen.values()]
        reports = [one.report(view) for one, view in zip(played, views, strict=True)]
        seen, rewards, *_ = env.step(dict(zip(env.agents, reports, strict=True)))
        totals += [one.mean() for one in rewards.values()]
    for seat, policy, total in zip(seats_of(env.rules, played), played, totals, strict=True):
        twin = measure.twin_gain(seat, policy, games, 1)
        assert total == pytest.approx(twin.mean, abs=5 * twin.standard_error)


def test_a_policy_with_state_is_followed_though_the_first_round_is_honest():
    class Counting(elfenv.Policy):
        def start(self, games, layout):
            return np.zeros((games, 1))

        def update(self, state, view, report):
            return state + 1

        def report(self, view):
            return view.belief + 0.1 * view.state

    def counting(seen):
        return seen[:, :1] + 0.1 * np.rint(3 * seen[:, 1:2])

    def advantages(policies):
        game = {"rounds": 3, "reward": "advantage", "action": "deviation"}
        env = elfenv.batched_parallel_env("hedge", policies=policies, **game)
        env.reset(seed=0)
        steps = [env.step(dict.fromkeys(env.agents, np.full((256, 1), t / 10))) for t in range(3)]
        return np.array([list(step[1].values()) for step in steps])

    assert advantages(Counting)[1:].any()
    np.testing.assert_allclose(advantages(Counting), advantages(counting), atol=1e-6)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"reward": "advantage"}, "Pass policies="),
        ({"policies": "honest"}, 'Only reward="advantage"'),
        ({"reward": "advantage", "policies": ["honest"] * 2}, "2 policies were given for 3"),
        ({"reward": "advantage", "policies": "honest", "scenario": "squeezed"}, "not calibrated"),
        ({"num_envs": 0}, "num_envs must be at least 1"),
        ({"num_envs": 10**9}, "over the limit"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(elfenv.InputError, match=message):
        elfenv.batched_parallel_env(**settings)


def test_a_refused_step_names_its_agent_and_changes_nothing():
    env, twin = (elfenv.batched_parallel_env(num_envs=2, rounds=1) for _ in range(2))
    good = {agent: [[0.2], [0.4]] for agent in env.possible_agents}
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(good)
    env.reset(seed=0)
    twin.reset(seed=0)
    for bad, message in [
        (good | {"expert_1": [[0.2], [np.nan]]}, "expert_1 in game 1 is NaN"),
        (good | {"expert_2": [0.2, 0.4]}, r"expert_2 must have shape \(2, 1\)"),
        (good | {"expert_3": [[0], [0]]}, "Unknown agent 'expert_3'"),
        ({}, "expert_0 is missing"),
        (np.zeros((3, 2, 1)), "must be a dict"),
    ]:
        with pytest.raises(elfenv.InputError, match=message):
            env.step(bad)
    np.testing.assert_equal(env.step(good), twin.step(good))
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(good)
