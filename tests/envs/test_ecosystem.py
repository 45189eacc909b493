"""The checkers of PettingZoo, Gymnasium and SB3, and the traps that they do not check."""

import copy
import pickle
import subprocess
import sys
from functools import partial

import gymnasium
import numpy as np
import pettingzoo
import pytest
import supersuit
import torch
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode
from pettingzoo import test as checks
from stable_baselines3 import PPO
from stable_baselines3.common import env_checker
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor

import elfenv
from elfenv.mechanisms import BUILT_IN

pytestmark = pytest.mark.filterwarnings("error")

EXPERT = "elfenv/Expert-v0"
GAMES = [
    {},
    {"mechanism": "fpl-elf-eps", "show_exploration": True, "incentive": "total"},
    {"mechanism": "wsu", "scenario": "signals:classes=3", "reward": "expected"},
    {"mechanism": "fpl-self", "scenario": "hidden-skill", "window": 0},
]
TINY_PPO = {"n_steps": 10, "batch_size": 20, "n_epochs": 1, "device": "cpu"}
PLUG_IN = """
from typing import NamedTuple
import numpy as np
import elfenv

class Sums(NamedTuple):
    losses: np.ndarray

class Mine(elfenv.Mechanism):
    def start(self, games, dice):
        return Sums(np.ones((games, self.experts)))
    def update(self, state, losses, selection, dice):
        return Sums(state.losses + losses)
    def law(self, state):
        return state.losses / state.losses.sum(axis=1, keepdims=True)
"""


@pytest.mark.parametrize("mechanism", BUILT_IN)
def test_pettingzoo_parallel_api(mechanism):
    checks.parallel_api_test(elfenv.parallel_env(mechanism), num_cycles=12)


@pytest.mark.parametrize("game", GAMES)
def test_pettingzoo_aec_api_seeds_and_state(game):
    checks.api_test(elfenv.env(**game), num_cycles=30)
    checks.seed_test(partial(elfenv.env, **game), num_cycles=30)
    checks.parallel_seed_test(partial(elfenv.parallel_env, **game), num_cycles=30)
    checks.state_test(elfenv.env(**game), elfenv.parallel_env(**game))


def test_pettingzoo_rendering(capsys):
    checks.render_test(partial(elfenv.env, rounds=2))
    assert "rounds played" in capsys.readouterr().out


def test_pettingzoo_max_cycles():
    checks.max_cycles_test(elfenv)


@pytest.mark.skipif(not hasattr(pettingzoo, "make"), reason="PettingZoo 1.26 has no registry")
@pytest.mark.parametrize("form", ["parallel", "aec"])
def test_pettingzoo_make_forwards_max_cycles_and_options_are_ignored(form):
    env = pettingzoo.make(form, "elfenv/Forecasting-v0", max_cycles=2, experts=4).unwrapped
    env.reset(seed=0, options={"unheard of": 1})
    for _ in range(2):
        _, _, terminated, truncated, _ = env.step({agent: [0.5] for agent in env.agents})
    assert (env.agents, list(truncated.values())) == ([], [True] * 4)
    assert not any(terminated.values())


@pytest.mark.parametrize("game", [*GAMES, {"reward": "advantage", "rivals": "copy-leader"}])
def test_gymnasium_checker(game):
    check_env(gymnasium.make(EXPERT, **game).unwrapped, skip_render_check=bool(game))


def test_sb3_checker():
    env_checker.check_env(gymnasium.make(EXPERT, action="deviation"))
    # The only remark on plain reports, which is why learners act by deviation.
    with pytest.warns(UserWarning, match="symmetric and normalized"):
        env_checker.check_env(gymnasium.make(EXPERT))


def arrays_in(value):
    if isinstance(value, np.ndarray):
        return [value]
    if isinstance(value, dict):
        return arrays_in(list(value.values()))
    return [a for one in value for a in arrays_in(one)] if isinstance(value, tuple | list) else []


def make(form, **game):
    """An environment of one form that has been reset, and an action for it."""
    if form == "sb3":
        env = elfenv.sb3_env(num_envs=3, seed=0, **game)
        env.reset()
        return env, np.full((3, 1), 0.1, np.float32)
    env, action = {
        "batched": (
            partial(elfenv.batched_parallel_env, num_envs=3),
            {f"expert_{j}": np.full((3, 1), 0.3) for j in range(3)},
        ),
        "parallel": (elfenv.parallel_env, {f"expert_{j}": [0.3] for j in range(3)}),
        "single": (partial(gymnasium.make, EXPERT), np.float32([0.3])),
        "vector": (partial(gymnasium.make_vec, EXPERT, 3), np.full((3, 1), 0.3, np.float32)),
    }[form]
    env = env(**game)
    env.reset(seed=0)
    return env, action


FORMS = ["parallel", "batched", "single", "vector", "sb3"]


@pytest.mark.parametrize("form", FORMS)
def test_writing_to_what_a_step_returns_changes_nothing(form):
    (env, action), (twin, _) = make(form, rounds=4), make(form, rounds=4)
    earlier = []
    for _ in range(4):
        result = env.step(action)
        assert data_equivalence(result, twin.step(action), exact=True)
        assert not any(np.shares_memory(a, b) for a in arrays_in(result) for b in earlier)
        earlier += arrays_in(result)
        for array in earlier:
            array[...] = 1


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("mechanism", ["fpl-elf", "fpl-self-eps", "mine.py:Mine"])
@pytest.mark.parametrize("form", FORMS)
def test_a_copy_made_mid_episode_plays_on_alike(form, mechanism, clone, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(PLUG_IN)
    env, action = make(form, mechanism=mechanism, rounds=4, incentive="total")
    env.step(action)
    twin = clone(env)
    for _ in range(3):
        assert data_equivalence(env.step(action), twin.step(action), exact=True)
    assert data_equivalence(env.reset(), twin.reset(), exact=True)


def test_a_pickled_plug_in_plays_on_in_another_process(tmp_path):
    (tmp_path / "mine.py").write_text(PLUG_IN)
    env = elfenv.env(f"{tmp_path}/mine.py:Mine", reward="expected", incentive="total")
    env.reset(seed=0)
    env.step([0.9])
    pickled = pickle.dumps(env)
    (tmp_path / "mine.py").unlink()
    script = (
        "import pickle, sys; env = pickle.load(sys.stdin.buffer); "
        "env.step([0]); env.step([1]); print(env.rewards)"
    )
    run = subprocess.run([sys.executable, "-c", script], input=pickled, capture_output=True)
    env.step([0])
    env.step([1])
    assert run.stdout.decode().strip() == str(env.rewards), run.stderr


@pytest.mark.parametrize("resets", [0, 1])
@pytest.mark.parametrize(
    "build",
    [
        elfenv.parallel_env,
        elfenv.batched_parallel_env,
        partial(gymnasium.make, EXPERT),
        partial(gymnasium.make_vec, EXPERT),
        elfenv.sb3_env,
    ],
)
def test_copies_that_were_never_seeded_differ(build, resets):
    env = build()
    for _ in range(resets):
        env.reset()
    pickled = pickle.dumps(env)
    assert not data_equivalence(pickle.loads(pickled).reset(), pickle.loads(pickled).reset())


def test_an_unseeded_copy_finishes_its_episode_alike_and_restarts_apart():
    env, action = elfenv.sb3_env(num_envs=50, rounds=2, incentive="total"), np.zeros((50, 1))
    env.reset()
    twin = copy.deepcopy(env)
    assert data_equivalence(env.step(action), twin.step(action), exact=True)
    last, twins_last = env.step(action), twin.step(action)
    assert data_equivalence(last[1:], twins_last[1:], exact=True)
    assert (last[0][:, 0] != twins_last[0][:, 0]).all()


def test_an_assigned_generator_counts_as_a_seed():
    env = gymnasium.make(EXPERT).unwrapped
    env.np_random = np.random.default_rng(0)
    assert data_equivalence(copy.deepcopy(env).reset(), env.reset(), exact=True)


@pytest.mark.parametrize("build", [elfenv.parallel_env, partial(gymnasium.make, EXPERT)])
def test_an_unknown_keyword_is_also_the_type_error_that_torchrl_retries_on(build):
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as caught:
        build(frameskip=1)
    assert isinstance(caught.value, elfenv.InputError)


def test_infos_are_numbers_with_the_same_keys_from_reset_on():
    env = elfenv.parallel_env(rounds=2)
    infos = [env.reset(seed=0)[1]]
    infos += [env.step({agent: [0.5] for agent in env.agents})[4] for _ in range(2)]
    shapes = {tuple((k, type(v)) for k, v in one.items()) for i in infos for one in i.values()}
    assert shapes == {(("selected", int), ("outcome", int))}


def stock_supersuit(**game):
    env = supersuit.pettingzoo_env_to_vec_env_v1(elfenv.parallel_env(**game))
    return supersuit.concat_vec_envs_v1(env, 2, num_cpus=0, base_class="stable_baselines3")


@pytest.mark.filterwarnings("ignore:The `render_mode` attribute is not defined")  # SuperSuit's.
class TestSuperSuit:
    def test_a_stock_script_trains(self):
        model = PPO("MlpPolicy", stock_supersuit(incentive="total"), **TINY_PPO)
        before = model.policy.parameters_to_vector()
        after = model.learn(120).policy.parameters_to_vector()
        assert np.isfinite(after).all()
        assert (after != before).any()

    def test_its_copies_play_different_games(self):
        observations = stock_supersuit().reset()
        assert (observations[:3, 0] != observations[3:, 0]).all()

    def test_its_copies_differ_after_an_unseeded_reset(self):
        env = supersuit.pettingzoo_env_to_vec_env_v1(elfenv.parallel_env())
        env.reset()
        observations, _ = supersuit.concat_vec_envs_v1(env, 2).reset()
        assert (observations[:3, 0] != observations[3:, 0]).all()

    def test_the_last_step_is_not_lost_to_its_reset(self):
        env, parts = stock_supersuit(rounds=1), elfenv.parallel_env().observation_layout
        env.reset()
        _, rewards, done, infos = env.step(np.ones((6, 1), np.float32))
        last = np.array([info["terminal_observation"] for info in infos])
        assert done.all()
        assert (last[:, parts["selected"]][:, 0] == rewards).all()
        assert (last[:, parts["outcomes"]][:, 0] == 1 - last[:, parts["loss"]][:, 0]).all()


def test_one_seed_trains_the_same_weights():
    def weights(seed):
        env = elfenv.sb3_env("hedge", num_envs=4, reward="advantage")
        model = PPO("MlpPolicy", env, seed=seed, **TINY_PPO).learn(80)
        return torch.nn.utils.parameters_to_vector(model.policy.parameters())

    first = weights(1)
    assert torch.equal(first, weights(1))
    assert not torch.equal(first, weights(2))


def test_sb3_evaluates_through_its_monitor():
    env = VecMonitor(elfenv.sb3_env(num_envs=4, seed=0))
    model = PPO("MlpPolicy", env, **TINY_PPO)
    payoffs, lengths = evaluate_policy(model, env, 8, return_episode_rewards=True)
    assert lengths == [10] * 8
    assert set(payoffs) <= {0, 1}


def test_gymnasium_restarts_on_the_next_step():
    env, action = make("vector", rounds=2)
    steps = [env.step(action) for _ in range(4)]
    assert [step[0][0, 1] for step in steps] == [0.5, 1, 0, 0.5]
    assert [step[2].all() for step in steps] == [False, True, False, False]
    assert not steps[2][1].any()
    assert env.metadata["autoreset_mode"] == gymnasium.vector.AutoresetMode.NEXT_STEP


@pytest.mark.parametrize("limit", [None, -1, 2, 3, 4])
@pytest.mark.parametrize("mode", [*AutoresetMode, "SameStep"])
def test_the_native_vector_env_ends_and_restarts_as_gymnasiums_own(mode, limit):
    game = {"rounds": 3, "incentive": "total", "max_episode_steps": limit}
    native = gymnasium.make_vec(EXPERT, 1, autoreset_mode=mode, **game)
    stock = gymnasium.make_vec(EXPERT, 1, "sync", {"autoreset_mode": mode}, **game)
    assert native.metadata["autoreset_mode"] == AutoresetMode(mode)
    assert data_equivalence(native.reset(seed=0), stock.reset(seed=0), exact=True)
    action = np.float32([[0.3]])
    for _ in range(9):
        step = native.step(action)
        assert data_equivalence(step, stock.step(action), exact=True)
        if mode is AutoresetMode.DISABLED and (ended := step[2] | step[3]).any():
            with pytest.raises(gymnasium.error.ResetNeeded):
                native.step(action)
            again = [env.reset(options={"reset_mask": ended}) for env in (native, stock)]
            assert data_equivalence(*again, exact=True)


@pytest.mark.parametrize("setting", [{"max_episode_steps": 0}, {"autoreset_mode": "same"}])
def test_the_native_vector_env_names_a_bad_setting(setting):
    with pytest.raises(elfenv.InputError, match=next(iter(setting))):
        gymnasium.make_vec(EXPERT, 2, **setting)


def test_sb3_sets_attributes_as_its_own_vector_env():
    stock = DummyVecEnv([lambda: gymnasium.make(EXPERT).unwrapped] * 3)
    native = elfenv.sb3_env(num_envs=3)
    for value, indices in enumerate([[0, 1], 2, None, [1], -1, [0, 1, 2], []]):
        for env in (native, stock):
            env.set_attr("tag", value, indices)
        asked = None if value else [1, 0]
        assert native.get_attr("tag", asked) == stock.get_attr("tag", asked)


def test_sb3_refuses_to_change_only_some_of_what_its_games_share():
    env = elfenv.sb3_env(num_envs=3)
    with pytest.raises(elfenv.InputError, match="share one render_mode"):
        env.set_attr("render_mode", "ansi", [0])
    with pytest.raises(elfenv.InputError, match="run in step"):
        env.env_method("reset", indices=[0])
    with pytest.raises(elfenv.InputError, match="among the 3 games"):
        env.set_attr("tag", 1, [3])


def test_sb3_restarts_on_the_same_step():
    env, action = make("sb3", rounds=2)
    env.step(action)
    observations, _, done, infos = env.step(action)
    assert done.all()
    assert (observations[:, 1] == 0).all()
    assert [info["terminal_observation"][1] for info in infos] == [1, 1, 1]
    assert not any(info["TimeLimit.truncated"] for info in infos)
