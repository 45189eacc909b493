"""A rendering shows the round that was played, and looking changes nothing."""

import re

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import elfenv
from elfenv.mechanisms.base import Selection

EXPERT = "elfenv/Expert-v0"
LIE = (0xD5, 0x5E, 0x00)


def chances(text):
    return [float(one) / 100 for one in re.findall(r"chance +~?([\d.]+)%", text)]


def test_the_text_has_beliefs_reports_the_outcome_and_the_law():
    env = elfenv.parallel_env("hedge:eta=4", render_mode="ansi", may_skip=True)
    seen, _ = env.reset(seed=0)
    beliefs = [float(one[0]) for one in seen.values()]
    actions = {"expert_0": [0.99, 1], "expert_1": [beliefs[1], 1], "expert_2": [0.1, 0]}
    outcome = env.step(actions)[4]["expert_0"]["outcome"]
    title, liar, honest, absent = env.render().splitlines()
    assert title.endswith(f"last outcome {outcome}")
    assert f"belief {beliefs[0]:.2f}  report 0.99 (lie)" in liar
    assert f"belief {beliefs[1]:.2f}  report {beliefs[1]:.2f}  " in honest
    assert f"belief {beliefs[2]:.2f}  skipped" in absent
    weights = np.exp(-4 * (np.array([0.99, beliefs[1], 0.5]) - outcome) ** 2)
    assert chances(env.render()) == pytest.approx(weights / weights.sum(), abs=6e-4)
    env.reset()
    assert "belief" not in env.render()


def test_each_game_of_a_batch_shows_its_own_round_and_its_rivals_lies():
    env = gymnasium.make_vec(EXPERT, 2, render_mode="ansi", rivals=["honest", "extremize"])
    seen, _ = env.reset(seed=0)
    env.step(np.array([[seen[0, 0]], [0.25]]))
    first, second = ([("(lie)" in row) for row in one.splitlines()[1:]] for one in env.render())
    assert (first, second) == ([False, False, True], [True, False, True])
    assert f"belief {seen[1, 0]:.2f}  report 0.25" in env.render()[1]


def test_a_rule_that_pays_shows_its_payments():
    env = elfenv.parallel_env("wagering", render_mode="ansi", rounds=1)
    env.reset(seed=0)
    rewards = env.step({"expert_0": [0.9], "expert_1": [0.5], "expert_2": [0.2]})[1]
    shown = [float(one) for one in re.findall(r"payment (\S+)", env.render())]
    assert shown == pytest.approx(list(rewards.values()), abs=6e-4)


def test_a_large_lottery_is_estimated_and_looking_changes_no_reward(monkeypatch):
    monkeypatch.setattr("elfenv.envs.scene._MOST_OPERATIONS", 0)
    game = {"rounds": 30, "reward": "expected", "incentive": "total", "render_mode": "ansi"}
    env, twin = elfenv.parallel_env(**game), elfenv.parallel_env(**game)
    env.reset(seed=0)
    twin.reset(seed=0)
    actions, losses = {"expert_0": [0], "expert_1": [0.5], "expert_2": [1]}, []
    for _ in range(4):
        step = env.step(actions)
        assert data_equivalence(step, twin.step(actions), exact=True)
        losses.append((np.array([0, 0.5, 1]) - step[4]["expert_0"]["outcome"]) ** 2)
        text = env.render()
    assert text.count("~") == 3
    assert chances(text) == pytest.approx(
        elfenv.selection_probabilities("fpl-elf", losses), abs=0.06
    )


@pytest.mark.parametrize("scenario", ["signals", "signals:classes=3"])
def test_a_lie_can_be_seen_in_the_picture(scenario):
    def coloured_as_a_lie(action):
        env = gymnasium.make(EXPERT, scenario=scenario, action="discrete", render_mode="rgb_array")
        env.reset(seed=0)
        env.step(action)
        above_the_legend = env.render()[:280]
        return (above_the_legend == LIE).all(axis=2).sum()

    assert coloured_as_a_lie(0) == 0
    assert coloured_as_a_lie(5) > 50


def test_a_rule_that_only_selects_shows_how_often_it_does():
    class NeverTheLast(elfenv.Mechanism):
        def select(self, state, dice):
            return Selection(dice.choose(np.tile([0.75, 0.25, 0], (len(state), 1))))

    env = elfenv.parallel_env(NeverTheLast, render_mode="ansi")
    env.reset(seed=0)
    env.step(dict.fromkeys(env.agents, (0.5,)))
    assert env.render().count("~") == 3
    assert chances(env.render()) == pytest.approx([0.75, 0.25, 0], abs=0.06)


def test_the_picture_names_added_accounts_and_says_when_losses_are_hidden(monkeypatch):
    written = []
    monkeypatch.setattr(
        "elfenv.envs.picture._Sheet.write",
        lambda _, x, y, text, *size, **style: written.append(text),
    )
    env = gymnasium.make(EXPERT, mechanism="exp3", accounts=3, render_mode="rgb_array")
    env.reset(seed=0)
    env.render()
    assert {"expert_0", "expert_2", "account 2", "account 3", "Revealed\nloss"} <= set(written)
