"""action="discrete": its grid against the manual's, in every form, and a learner on it."""

from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.spaces import Discrete
from gymnasium.utils.env_checker import check_env, data_equivalence
from pettingzoo import test as checks
from stable_baselines3 import DQN, PPO

import elfenv
from elfenv import InputError
from elfenv.support.threads import one_thread

EXPERT = "elfenv/Expert-v0"
SHARES = [0.05, 0.1, 0.25, 0.5, 1]
THREE = {"scenario": "signals:classes=3"}


def by_the_manual(move, belief):
    """One account's report, and whether it answers."""
    if move == 0:
        return belief, 1
    outcome, step = divmod(move - 1, 5)
    if outcome == max(2, len(belief)):
        return belief, 0
    certainty = outcome if len(belief) == 1 else np.eye(len(belief))[outcome]
    return (1 - SHARES[step]) * belief + SHARES[step] * certainty, 1


@pytest.mark.parametrize(
    ("game", "moves"),
    [
        ({}, 11),
        (THREE, 16),
        ({"may_skip": True}, 12),
        ({"accounts": 2}, 11),
        ({"accounts": 2, "may_skip": True, **THREE}, 17),
    ],
)
def test_every_action_makes_the_reports_that_the_manual_gives(game, moves):
    accounts = game.get("accounts", 1)
    count = moves**accounts
    make = partial(gymnasium.make_vec, EXPERT, count, mechanism="wagering", **game)
    env, twin = make(action="discrete", incentive="total"), make(incentive="total")
    assert env.single_action_space == Discrete(count)
    env.reset(seed=0)
    beliefs = twin.reset(seed=0)[0][:, env.observation_layout["belief"]]
    written_out = []
    for action, belief in enumerate(beliefs):
        digits = [action] if accounts == 1 else divmod(action, moves)
        reports, answers = zip(*(by_the_manual(move, belief) for move in digits), strict=True)
        written_out.append(np.hstack([*reports, answers if "may_skip" in game else []]))
    ours, theirs = env.step(np.arange(count)), twin.step(np.array(written_out))
    np.testing.assert_allclose(ours[0], theirs[0], atol=1e-6)
    np.testing.assert_allclose(ours[1], theirs[1], atol=1e-6)


@pytest.mark.parametrize("game", [{}, {"may_skip": True, **THREE}])
def test_every_agent_of_the_many_agent_forms_has_the_same_grid(game):
    for make in (elfenv.parallel_env, partial(elfenv.batched_parallel_env, num_envs=2)):
        env, twin = make(action="discrete", **game), make(**game)
        env.reset(seed=0)
        seen, _ = twin.reset(seed=0)
        last = 16 if game else 10
        actions, written_out = {}, {}
        for agent, move in zip(env.agents, [0, 3, last], strict=True):
            beliefs = seen[agent][..., env.observation_layout["belief"]]
            rows = [np.hstack(by_the_manual(move, one)) for one in np.atleast_2d(beliefs)]
            actions[agent] = np.full(beliefs.shape[:-1], move)
            written_out[agent] = np.array(rows) if game else np.array(rows)[:, :-1]
        ours, theirs = env.step(actions)[0], twin.step(written_out)[0]
        np.testing.assert_allclose(list(ours.values()), list(theirs.values()), atol=1e-6)


@pytest.mark.parametrize("game", [{}, {"accounts": 2, "may_skip": True, **THREE}])
def test_action_zero_is_exactly_honest(game):
    env = elfenv.sb3_env("hedge", num_envs=50, action="discrete", reward="advantage", **game)
    env.reset()
    assert not env.step(np.zeros(50, int))[1].any()
    assert env.step(np.ones(50, int))[1].all()


def test_the_checkers_pass():
    checks.api_test(elfenv.env(action="discrete", may_skip=True), num_cycles=12)
    checks.parallel_api_test(elfenv.parallel_env(action="discrete", **THREE), num_cycles=12)
    single = gymnasium.make(EXPERT, action="discrete", accounts=2)
    check_env(single.unwrapped, skip_render_check=True)


@pytest.mark.parametrize("action", [-1, 11, 0.5, np.nan, [1, 2], "1", None])
def test_an_action_off_the_grid_names_its_agent_and_changes_nothing(action):
    env, twin = (elfenv.parallel_env(action="discrete") for _ in range(2))
    turns = elfenv.env(action="discrete")
    for one in (env, twin, turns):
        one.reset(seed=0)
    good = dict.fromkeys(env.agents, 2)
    with pytest.raises(InputError, match="expert_1"):
        env.step(good | {"expert_1": action})
    with pytest.raises(InputError, match="expert_0"):
        turns.step(action)
    assert data_equivalence(env.step(good), twin.step(good), exact=True)


def test_a_nearly_whole_action_is_quoted_in_full():
    env = elfenv.env(action="discrete")
    env.reset(seed=0)
    with pytest.raises(InputError, match=r"from 0 to 10, not 3\.0000001\."):
        env.step(3.0000001)


def test_a_bare_function_of_discrete_actions_is_warned_of():
    def halfway_to_certainty(seen):
        return np.where(seen[:, :1] > 0.5, 9, 4)

    with pytest.warns(UserWarning, match="seems to return discrete actions"):
        elfenv.evaluate(halfway_to_certainty, "leader", rounds=1, budget="quick")


def test_too_many_accounts_are_refused_by_name():
    with pytest.raises(InputError, match='action="discrete", 5 accounts of 11 moves'):
        gymnasium.make(EXPERT, action="discrete", accounts=5)


@pytest.mark.parametrize(
    ("game", "action", "same"),
    [
        ({}, 9, lambda seen: (seen[:, :1] + 1) / 2),
        (
            {"accounts": 2, "may_skip": True},
            10 * 12 + 11,
            lambda seen: np.tile([1, 0.5, 1, 0], (len(seen), 1)),
        ),
    ],
)
def test_a_discrete_policy_gains_what_its_reports_do(game, action, same):
    policies = (
        elfenv.as_policy(lambda seen: np.full(len(seen), action), action="discrete"),
        elfenv.as_policy(same, action="report"),
    )
    ours, theirs = (
        elfenv.evaluate(one, "hedge", rounds=2, budget="quick", **game).results[0].gain
        for one in policies
    )
    assert ours == pytest.approx(theirs, abs=1e-6)
    assert ours != 0


def test_from_ppo_sends_a_discrete_model_to_as_policy():
    model = PPO("MlpPolicy", elfenv.sb3_env(num_envs=1, action="discrete"), device="cpu")
    with pytest.raises(InputError, match=r"discrete.*as_policy"):
        elfenv.from_ppo(model)


def test_dqn_learns_a_paying_lie():
    game = {"mechanism": "leader", "rounds": 1, "window": 0}
    env = elfenv.sb3_env(**game, num_envs=32, action="discrete", reward="advantage")
    model = DQN(
        "MlpPolicy", env, learning_rate=0.005, batch_size=256, train_freq=1, seed=0, device="cpu"
    )
    policy = elfenv.as_policy(
        lambda seen: model.predict(seen, deterministic=True)[0], action="discrete"
    )
    with one_thread():
        model.learn(3_200)
    # In one round the best lie is certainty in the likelier outcome, which wins whenever right.
    best = elfenv.as_policy(lambda seen: seen[:, :1].round(), action="report")
    learned, most = (
        elfenv.evaluate(one, **game, budget="quick").results[0] for one in (policy, best)
    )
    assert learned.low > 0.9 * most.high > 0
