"""What each scenario samples, and how a branch is sampled again."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import elfenv
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies.seat import make_seat
from elfenv.scenarios import SCENARIOS, make_scenario
from elfenv.support.errors import InputError, TooLargeError
from elfenv.support.forecasts import all_classes

RECORD = pd.DataFrame(
    {
        "ann": [0.1, 0.2, 0.3, 0.4, 0.5],
        "bo": [0.95, 0.85, 0.75, 0.65, 0.55],
        "outcome": [0, 0, 0, 1, 0],
    }
)


def test_the_default_game():
    rules = make_rules()
    assert (rules.scenario.name, rules.scenario.experts, rules.scenario.rounds) == (
        "signals",
        3,
        10,
    )
    assert (rules.loss.name, rules.incentives[0].name) == ("brier", "final")


def test_signals_are_normal_about_each_experts_skill():
    episode = make_scenario("signals", experts=4, rounds=2).sample(10_000, np.random.default_rng(0))
    assert episode.outcomes.mean() == pytest.approx(0.5, abs=0.015)
    skills = np.array([0.5, 0.7, 0.5, 0.5])
    signals = special.logit(episode.beliefs[..., 0]) / (2 * skills)
    noise = (signals - skills * (2 * episode.outcomes[..., None] - 1)).reshape(10_000, -1)
    assert stats.kstest(noise, "norm").pvalue.min() > 1e-4
    assert np.corrcoef(noise.T) == pytest.approx(np.eye(8), abs=0.045)


@pytest.mark.parametrize("scenario", ["signals", "signals:classes=3", "signals-hidden-skill"])
@pytest.mark.parametrize("step", [0, 1])
def test_branches_weighted_by_belief_have_the_law_of_the_game(scenario, step):
    def summary(episode):
        """The round's rivals and the next round's, alone and against the expert's belief."""
        rivals = episode.beliefs[:, step : step + 2, 1:, 0].reshape(game.games, -1)
        facts = np.hstack([rivals, rivals**2, episode.outcomes[:, [step + 1]] == 0])
        facts = np.hstack([facts, facts * (episode.outcomes[:, [step]] == 0)])
        return np.hstack([facts, facts * belief[:, :1]])

    rng = np.random.default_rng(0)
    game = Game(make_rules("leader", scenario, rounds=3), 30_000, rng)
    for _ in range(step):
        game.play(game.beliefs)
    scenario, belief = game.rules.scenario, all_classes(game.beliefs[:, 0])
    branched = sum(
        belief[:, [o]] * summary(scenario.sample_given(game.episode, step, o, game.posterior, rng))
        for o in range(scenario.classes)
    )
    difference = branched - summary(game.episode)
    assert (np.abs(difference.mean(axis=0)) < 4.5 * stats.sem(difference) + 1e-12).all()


def test_one_result_gives_the_hidden_skill_game_away():
    game = Game(make_rules("leader", "hidden-skill"), 50, np.random.default_rng(0))
    game.play(game.beliefs)
    assert (game.posterior[:, 0] == game.episode.outcomes[:, 0]).all()


def test_which_scenarios_break_belief_independence():
    broken = {
        name for name in SCENARIOS if not make_seat(make_rules(scenario=name)).belief_independent
    }
    assert broken == {"hidden-skill", "signals-hidden-skill", "signals-reactive"}
    assert make_seat(make_rules(), rivals="extremize").belief_independent
    assert not make_seat(make_rules(), rivals="copy-leader").belief_independent


def test_a_recorded_game_is_a_window_with_outcomes_drawn_from_the_probe():
    scenario = make_scenario(elfenv.recorded_scenario(RECORD, probe="bo"), rounds=3)
    episode = scenario.sample(20_000, np.random.default_rng(0))
    assert scenario.expert_names == ("bo", "ann")
    windows, counts = np.unique(episode.beliefs[..., 0], axis=0, return_counts=True)
    table = RECORD[["bo", "ann"]].to_numpy()
    assert windows == pytest.approx(np.array([table[start : start + 3] for start in (2, 1, 0)]))
    assert stats.chisquare(counts).pvalue > 1e-4
    assert episode.outcomes.mean(axis=0) == pytest.approx([0.85, 0.75, 0.65], abs=0.015)


@pytest.mark.parametrize(
    ("keywords", "size", "words"),
    [
        ({"probe": "an"}, {}, "Did you mean 'ann'"),
        ({"probe": "ann", "outcom": "x"}, {}, "Did you mean 'outcome'"),
        ({"probe": "ann"}, {"rounds": 6}, "does not fit the 5 usable events"),
        ({"probe": "ann"}, {"experts": 3}, "has 2 experts, not 3"),
    ],
)
def test_bad_recorded_scenarios(keywords, size, words):
    with pytest.raises(InputError, match=words):
        make_scenario(elfenv.recorded_scenario(RECORD, **keywords), **size)


@pytest.mark.parametrize(
    ("scenario", "size", "words"),
    [
        ("signal", {}, "Did you mean 'signals'"),
        ("x" * 5000, {}, "Unknown scenario"),
        ("absent.toml", {}, "Cannot read the game file absent.toml"),
        (3, {}, "a built-in name or the path of a TOML file"),
        ("signals:classes=1", {}, "classes must be at least 2"),
        ("signals", {"experts": 1}, "experts must be at least 2"),
        ("signals", {"rounds": 2.5}, "rounds must be a whole number"),
        ("squeezed", {"experts": "3"}, "experts must be a whole number"),
        ("squeezed", {"rounds": 2}, "has 1 rounds, so it cannot be played with 2"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_scenarios(scenario, size, words):
    with pytest.raises(InputError, match=re.escape(words)):
        make_scenario(scenario, **size)


def test_a_python_object_that_is_no_scenario(tmp_path):
    (tmp_path / "mine.py").write_text("number = 3")
    with pytest.raises(InputError, match="is not a scenario"):
        make_scenario(f"{tmp_path}/mine.py:number")


@pytest.mark.parametrize(
    "size",
    [
        {"experts": 1001},
        {"rounds": 1_000_001},
        {"experts": 1000, "rounds": 1_000_000},
        {"experts": 1000, "window": 1000},
    ],
)
def test_a_game_past_the_limits_is_refused_before_it_is_dealt(size):
    with pytest.raises(TooLargeError):
        elfenv.parallel_env(**size)
