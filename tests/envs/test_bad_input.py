import copy
import re
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence

import elfenv
from elfenv import InputError

single = partial(gymnasium.make, "elfenv/Expert-v0", disable_env_checker=True)
vector = partial(gymnasium.make_vec, "elfenv/Expert-v0", num_envs=2)


def sb3(**settings):
    return elfenv.sb3_env(**{"num_envs": 2, **settings})


FORMS = [elfenv.parallel_env, elfenv.env, single, vector, sb3]
BAD_REPORTS = [
    ([np.nan], "is NaN"),
    ([np.inf], "is infinite"),
    (0.5, "must have shape (1,)"),
    ([0.5, 0.5], "must have shape (1,)"),
    (None, "is missing"),
    (["0.5"], "array of numbers"),
    ([0.5, [0.5]], "array of numbers"),
]
HALVES = {f"expert_{j}": [0.5] for j in range(3)}


def started(env):
    env.reset(seed=0)
    return env, copy.deepcopy(env)


@pytest.mark.parametrize(("report", "words"), BAD_REPORTS)
class TestABadReportNamesItsAgentAndChangesNothing:
    def test_parallel(self, report, words):
        env, twin = started(elfenv.parallel_env())
        with pytest.raises(InputError, match=f"expert_2 .*{re.escape(words)}"):
            env.step(HALVES | {"expert_2": report})
        assert data_equivalence(env.step(HALVES), twin.step(HALVES), exact=True)

    def test_aec(self, report, words):
        env, twin = started(elfenv.env())
        env.step([0.5])
        with pytest.raises(InputError, match=f"expert_1 .*{re.escape(words)}"):
            env.step(report)
        for one in (env, env, twin, twin, twin):
            one.step([0.5])
        assert data_equivalence(env.last(), twin.last(), exact=True)

    def test_single(self, report, words):
        env, twin = started(single(probe=1, reward="advantage"))
        with pytest.raises(InputError, match=f"expert_1 .*{re.escape(words)}"):
            env.step(report)
        assert data_equivalence(env.step([0.5]), twin.step([0.5]), exact=True)


@pytest.mark.parametrize("make", [vector, sb3])
def test_a_bad_report_in_a_batch_names_its_game(make):
    env = make()
    env.reset()
    twin, good = copy.deepcopy(env), np.full((2, 1), 0.5)
    with pytest.raises(InputError, match="expert_0 in game 1 is NaN"):
        env.step(np.array([[0.5], [np.nan]]))
    assert data_equivalence(env.step(good), twin.step(good), exact=True)


@pytest.mark.parametrize(
    ("actions", "words"),
    [
        ({"expert_0": [0.5], "expert_2": [0.5]}, "expert_1 is missing"),
        (HALVES | {"expert0": [0.5]}, "Did you mean 'expert_0'"),
        ([[0.5]] * 3, "must be a dict by agent"),
    ],
)
def test_bad_sets_of_actions(actions, words):
    with pytest.raises(InputError, match=words):
        started(elfenv.parallel_env())[0].step(actions)


def test_a_rivals_bad_report_names_the_rival():
    env, _ = started(single(rivals=["honest", lambda seen: seen[:, :1] * np.nan]))
    with pytest.raises(InputError, match=r"expert_2 \(the policy <lambda>\).* NaN"):
        env.step([0.5])


def test_an_aec_report_cannot_be_changed_once_made():
    env, twin = started(elfenv.env())
    reused = np.zeros(1)
    for report in (0.1, 0.5, 0.9):
        reused[0] = report
        env.step(reused)
        twin.step([report])
    assert data_equivalence(env.last(), twin.last(), exact=True)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"round": 3}, "Did you mean 'rounds'"),
        ({"mechanisms": "wsu"}, "Did you mean 'mechanism'"),
        ({"rewards": "expected"}, "Did you mean 'reward'"),
        ({"games": 3}, "Unknown keyword 'games'"),
        ({"mechanism": "fpl-elv"}, "Did you mean 'fpl-elf'"),
        ({"scenario": "under-dog"}, "Did you mean 'underdog'"),
        ({"incentive": "myopia"}, "Did you mean 'myopic'"),
        ({"loss": "Brier"}, "Did you mean 'brier'"),
        ({"reward": "expect"}, "Did you mean 'expected'"),
        ({"reward": np.ones(2)}, "Unknown reward"),
        ({"action": "reports"}, "Did you mean 'report'"),
        ({"experts": "3"}, "experts must be a whole number"),
        ({"rounds": 0}, "rounds must be at least 1"),
        ({"window": -1}, "window must be at least 0"),
        ({"show_exploration": "no"}, "must be True or False"),
    ],
)
@pytest.mark.parametrize("make", FORMS)
def test_bad_keywords(make, keywords, words):
    with pytest.raises(InputError, match=words):
        make(**keywords)


@pytest.mark.parametrize(
    ("make", "keywords", "words"),
    [
        (elfenv.env, {"render_mode": "rgb"}, "Unknown render_mode"),
        (elfenv.env, {"max_cycles": 0}, "max_cycles must be at least 1"),
        (elfenv.env, {"max_cycle": 3}, "Did you mean 'max_cycles'"),
        (single, {"rival": "shrink"}, "Did you mean 'rivals'"),
        (single, {"rivals": "shrunk"}, "Did you mean 'shrink'"),
        (single, {"rivals": ["honest"]}, "1 rival policies were given for 2"),
        (single, {"probe": 3}, "probe must be at most 2"),
        (single, {"probe": "expert1"}, "Did you mean 'expert_1'"),
        (single, {"probe": 1, "scenario": "underdog", "reward": "advantage"}, "not calibrated"),
        (vector, {"num_envs": 0}, "num_envs must be at least 1"),
        (vector, {"num_envs": 10**9}, "over the limit"),
        (sb3, {"num_env": 3}, "Did you mean 'num_envs'"),
    ],
)
def test_bad_keywords_of_one_form(make, keywords, words):
    with pytest.raises(InputError, match=words):
        make(**keywords)


@pytest.mark.parametrize("seed", [-1, 1.5, "7", True])
@pytest.mark.parametrize("make", FORMS)
def test_bad_seeds(make, seed):
    with pytest.raises(InputError, match="seed must be"):
        make(seed=seed) if make is sb3 else make().reset(seed=seed)


@pytest.mark.parametrize(
    ("make", "steps"),
    [(elfenv.parallel_env, [HALVES]), (elfenv.env, [[0.5]] * 3 + [None] * 3), (single, [[0.5]])],
)
def test_a_step_outside_a_game_asks_for_a_reset(make, steps):
    env = make(rounds=1)
    with pytest.raises(ResetNeeded):
        env.step(steps[0])
    env.reset()
    for action in steps:
        env.step(action)
    with pytest.raises(ResetNeeded):
        env.step(steps[0])


def test_a_batch_cannot_be_reset_in_part():
    with pytest.raises(InputError, match="reset_mask"):
        vector().reset(options={"reset_mask": np.array([True, False])})
