import json
import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import binom

import elfenv
from elfenv.mechanisms.leaders import Totals
from elfenv.scenarios.hard_cases import Drift, HardCase
from elfenv.support.errors import InputError, TooLargeError


class Uniform(Totals):
    def law(self, state):
        return np.full(state.shape, 1 / self.experts)


class Fixed(HardCase):
    """Expert 0 is always right, and the rest are always wrong."""

    def error_rates(self, steps):
        return np.sign(np.arange(self.experts))[:, None]


def only_point(*arguments, **settings):
    (result,) = elfenv.regret(*arguments, **settings).results
    (point,) = result.points
    return point


def test_alternating_losses_defeat_i_elf_alone():
    study = elfenv.regret(["i-elf", "elf-x", "fpl-elf"], scenario="alternating", rounds=[100, 1e4])
    hard, *others = study.results
    assert [point.belief_regret for point in hard.points] == pytest.approx([25, 2500])
    assert hard.slopes[0].slope == pytest.approx(1)
    for result in others:
        assert 0.4 < result.slopes[0].low < result.slopes[0].high < 0.6


def test_worst_case_slopes():
    """A short form of the study in benchmarks/regret.py."""
    mechanisms, gaps = ["fpl-elf", "fpl-elf-eps", Uniform], [1.5**-step for step in range(8)]
    full, bandit, uniform = elfenv.regret(mechanisms, rounds=[3e3, 6e4], gap=gaps, runs=8).results
    assert 0.45 < full.slopes[0].slope < 0.55
    assert 0.60 < bandit.slopes[0].slope < 0.76
    assert uniform.slopes[0].slope == pytest.approx(1)
    assert [point.belief_regret for point in uniform.worst] == pytest.approx([2400, 48000])
    assert full.worst[0].gap > full.worst[1].gap
    for worst in full.worst:
        same_size = [point for point in full.points if point.rounds == worst.rounds]
        assert worst.belief_regret == max(point.belief_regret for point in same_size)
        assert worst.belief_high > max(point.belief_high for point in same_size)


def test_growth_in_experts_and_a_grid_that_ends_too_soon():
    study = elfenv.regret("fpl-elf", experts=[2, 8], rounds=500, gap=[0.05, 0.1], runs=8)
    (fit,), (few, many) = study.results[0].slopes, study.results[0].worst
    assert (fit.over, fit.at) == ("experts", 500)
    assert fit.slope == pytest.approx(math.log(many.belief_regret / few.belief_regret, 4))
    assert "end of the grid" in study.notes[0]


def test_intervals_cover_a_closed_form():
    # With no gap, a uniform choice between two experts regrets half their difference.
    wrong = binom(20, 0.5).pmf(np.arange(21))
    truth = wrong @ np.abs(np.subtract.outer(np.arange(21), np.arange(21))) @ wrong / 2
    point = only_point(Uniform, experts=2, rounds=20, gap=0, runs=5_000)  # Several batches.
    assert point.belief_low < truth < point.belief_high < point.belief_low + 0.08


def test_drifting_skill_changes_hands():
    episode = Drift(gap=1).sized(experts=2, rounds=100).sample(500, np.random.default_rng(0))
    wrong = np.abs(episode.beliefs[..., 0] - episode.outcomes[..., None]).mean(axis=0)
    assert wrong[[0, 50]].tolist() == [[0, 1], [1, 0]]
    assert wrong[25] == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("mechanism", ["fpl-elf", "fpl-self", "fpl-walk", "hedge"])
def test_averaging_uses_the_law_itself(mechanism):
    losses = np.tile([0.0, 1.0], (12, 1))
    laws = [elfenv.selection_probabilities(mechanism, losses[:t], rounds=12) for t in range(1, 12)]
    truth = 0.25 + sum(law[1] ** 2 for law in laws)
    point = only_point(mechanism, scenario=Fixed(), experts=2, rounds=12, average=True, runs=8_000)
    assert point.belief_low - 1e-9 < truth < point.belief_high + 1e-9
    assert point.belief_high - point.belief_low < 0.02  # Pooling the draws would add about 0.015.


def test_strategic_experts_part_the_two_regrets():
    # Shrunk halfway, the right expert loses 1/16 a round and the wrong one 9/16.
    point = only_point(Uniform, scenario=Fixed(), experts=2, rounds=16, policy="shrink")
    assert (point.belief_regret, point.report_regret) == pytest.approx((5, 4))
    point = only_point(Uniform, scenario=Fixed(), experts=2, rounds=16, policy=["honest", "shrink"])
    assert (point.belief_regret, point.report_regret) == pytest.approx((4.5, 4.5))


def test_a_policy_sees_the_selection_that_is_scored():
    class WrongWhenSelected(elfenv.Policy):
        def report(self, view):
            return np.abs(view.belief - view["selected"])

    class AllRight(HardCase):
        def error_rates(self, steps):
            return np.zeros((1, 1))

    point = only_point("fpl-elf", scenario=AllRight(), rounds=30, policy=WrongWhenSelected)
    assert (point.method, point.belief_regret, point.bound) == ("played", 30, None)


@pytest.mark.parametrize("mechanism", ["fpl-elf", "fpl-elf-eps", "exp3"])
def test_the_engine_and_the_shortcut_agree(mechanism):
    settings = {"experts": 3, "rounds": 60, "gap": 0.8, "runs": 2_000}
    played = only_point(mechanism, policy=lambda observations: observations[:, :1], **settings)
    quick = only_point(mechanism, **settings)
    assert played.method == "played" != quick.method
    assert played.belief_low < quick.belief_regret < played.belief_high


@pytest.mark.parametrize("scenario", ["signals:classes=3", "signals-reactive", "hidden-skill"])
def test_ordinary_scenarios(scenario):
    study = elfenv.regret(["fpl-elf", "fpl-elf-eps", "leader"], scenario=scenario, runs=500)
    lottery, bandit, leader = (result.points[0] for result in study.results)
    assert 0 < leader.belief_regret < lottery.belief_regret
    # Under bandit feedback, experts who learn from the past depend on who was selected.
    assert bandit.method == ("coupled" if scenario == "signals:classes=3" else "played")
    assert (leader.belief_regret == leader.report_regret) == (scenario != "signals-reactive")


def test_the_bounds_and_where_they_apply():
    mechanisms = ["fpl-elf", "fpl-elf-eps:eps=0.25", "elf-x"]
    full, bandit, other = elfenv.regret(mechanisms, experts=4, rounds=[24, 25, 133, 134]).results
    # T must reach 12·ln 8 = 24.95 with full feedback, and 48·ln 16 = 133.08 here with bandit.
    assert [point.bound is not None for point in full.points] == [False, True, True, True]
    assert [point.bound is not None for point in bandit.points] == [False, False, False, True]
    assert all(point.bound is None for point in other.points)
    noise = 16 * math.sqrt(134 * 4 * math.log(4))
    for point, rest in ((full.points[-1], noise), (bandit.points[-1], 2 * noise + 134 / 4)):
        assert point.bound == pytest.approx(4 * point.contested_rounds + rest + 3)
        assert point.leader_changes < point.contested_rounds < 134
        assert point.report_high < point.bound


PEAKS = """
import tracemalloc
import elfenv

def play(rounds):
    elfenv.regret(["fpl-elf", "hedge"], experts=20, rounds=rounds, runs=2)

play(10)  # It loads the libraries and kernels.
for rounds in (100_000, 10_000):
    tracemalloc.start()
    play(rounds)
    print(tracemalloc.get_traced_memory()[1])
    tracemalloc.stop()
"""


def test_memory_does_not_grow_with_the_rounds():
    # In a process of its own, since tracemalloc counts all that a process allocates.
    run = subprocess.run([sys.executable, "-c", PEAKS], capture_output=True, text=True, check=True)
    long_game, short_game = map(int, run.stdout.split())
    assert long_game < 1.5 * short_game


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"rounds": [10, 2e6]}, TooLargeError, "rounds must be at most 1,000,000"),
        ({"experts": 1001}, TooLargeError, "experts must be at most 1,000"),
        ({"experts": 100, "rounds": 1e6, "runs": 1000}, TooLargeError, "Lower --runs"),
        ({"mechanism": lambda past: past[:, -1], "rounds": 1e6}, TooLargeError, "whole past"),
        ({"rounds": 1e5, "policy": lambda seen: seen[:, :1]}, TooLargeError, "whole past"),
        ({"mechanism": "exp3", "average": True}, InputError, "cannot average"),
        ({"rounds": 10.5}, InputError, "whole number"),
        ({"rounds": []}, InputError, "at least one"),
        ({"gap": float("nan")}, InputError, "finite"),
        ({"scenario": "alternating", "gap": 0.1}, InputError, "no gap"),
        ({"scenario": "drfit"}, InputError, "Did you mean 'drift'"),
        ({"policy": ["honest", "shrink"]}, InputError, "2 policies were given for 5"),
        ({"runs": 1}, InputError, "at least 2"),
    ],
)
def test_refusals_come_before_any_work(settings, error, message):
    with pytest.raises(error, match=message):
        elfenv.regret(**settings, progress=lambda *_: pytest.fail("work began"))


def test_the_command(cli):
    words = ["regret", "--rounds", "50,1e2", "--gap", "0.5", "--gap", "1", "-m", "fpl-elf"]
    document = json.loads(cli(*words, "--json").out)
    assert document == elfenv.regret("fpl-elf", rounds=[50, 100], gap=[0.5, 1]).to_dict()
    assert (
        json.loads(cli(*words, "-m", "hedge", "--json").out)["results"][:1] == document["results"]
    )
    assert json.loads(cli(*words, "--seed", 1, "--json").out)["results"] != document["results"]
    text = cli(*words).out
    assert all(part in text for part in ("worst gap", "bound", "lead pack", "slope in T"))


@pytest.mark.parametrize("words", [("--rounds", "10,000"), ("--gap", "0,05"), ("--experts", "x")])
def test_misleading_lists_are_refused(cli, words):
    run = cli("regret", *words)
    assert run.code == 2
    assert "commas only between" in run.err
