import json

import numpy as np
import pytest

import elfenv
from elfenv.exact.solver.curve import first_report_curve
from elfenv.gain.measure import gain
from elfenv.game.rules import make_rules
from elfenv.policies.seat import make_seat
from elfenv.scenarios.game_file import parse_game
from elfenv.scenarios.random_games import random_game
from elfenv.scenarios.tabular import TabularScenario
from elfenv.support.errors import InputError, TooLargeError


def scenario_of(*rounds, repeat=1):
    blocks = [
        {"repeat": repeat, "cases": [{"p": p, "outcome": o, "rivals": r} for p, o, r in cases]}
        for cases in rounds
    ]
    return TabularScenario(parse_game({"format": 1, "regime": [{"round": blocks}]}, "game"), "game")


COIN = [(0.5, 1, [0.8]), (0.5, 0, [0.4])]


class Follow(elfenv.Policy):
    """Plays a solution's lies in a game of two rounds, from what the environment shows."""

    def __init__(self, lies):
        self.lies = lies

    def report(self, view):
        reports = view.belief.copy()
        for lie in self.lies:
            here = view.rounds_left[:, 0] == 3 - lie.round
            if lie.selected is not None:
                here &= view["selected"][:, 0] == (lie.selected == 0)
            for seen in lie.after:
                here &= view["outcomes"][:, 0] == seen.outcome
                rival = seen.rivals[0]
                here &= np.isclose(view["reports"][:, 1], 0 if rival is None else rival)
                if "revealed" in view.layout.slices:
                    here &= view["revealed"][:, 0] == seen.own_revealed
            reports[here] = lie.report
        return reports


@pytest.mark.parametrize(
    ("mechanism", "incentive"),
    [
        ("hedge:eta=3", "total"),
        ("hedge:eta=3", "myopic"),
        ("mwu", [[0.2, 1], [0, 3]]),
        ("multi-draw", "final"),
        ("exp3:eta=1", "final"),
    ],
)
def test_the_engine_measures_the_gain_that_the_solver_computes(mechanism, incentive):
    scenario = TabularScenario(random_game(np.random.default_rng(4), experts=2, rounds=2), "random")
    found = elfenv.solve(mechanism, scenario, incentive=incentive, grid=4).results[0]
    seat = make_seat(make_rules(mechanism, scenario, incentive=incentive))
    low, high = gain(seat, Follow(found.lies), 100_000, seed=0).interval()
    assert found.gain / 2 < low <= found.gain <= high


def test_a_narrow_window_past_a_rival_is_found():
    # The rival is beaten on both outcomes only by a report between its two.
    scenario = scenario_of([(0.5, 1, [0.71231]), (0.5, 0, [0.71233])])
    found = elfenv.solve("leader", scenario).results[0]
    assert found.gain == pytest.approx(0.5)
    assert 0.71231 < found.first_report < 0.71233


def test_a_narrow_window_that_an_earlier_round_opens_is_found():
    # The expert starts 0.3² ahead, so it wins on both outcomes only between 0.7 and 0.70001.
    low, high = 1 - (0.3**2 - 0.1**2) ** 0.5, (0.70001**2 - 0.1**2) ** 0.5
    scenario = scenario_of([(1, 1, [0.9])], [(0.5, 1, [low]), (0.5, 0, [high])])
    assert elfenv.solve("leader", scenario).results[0].gain == pytest.approx(0.5)


def test_narrow_windows_in_two_rounds_are_found_together():
    first = [(0.459, 0, [0.066]), (0.268, 0, [0.256]), (0.073, 0, [0.276]), (0.2, 1, [0.25])]
    scenario = scenario_of(first, [(0.279, 0, [0.486]), (0.721, 1, [0.48])])
    # What a grid of 200 steps finds, by 0.25 and then 0.485.
    assert elfenv.solve("fpl-walk", scenario, grid=4).results[0].gain >= 0.056602125 - 1e-12


def test_the_tolerance_for_ties_is_not_exploited():
    # A report of 1 − 1e-7 would tie on outcome 1, within rounding, and win on outcome 0.
    scenario = scenario_of([(0.6, 1, [1.0]), (0.4, 0, [1.0])])
    assert elfenv.solve("leader", scenario).results[0].gain == pytest.approx(0.1)


def test_lies_that_pay_only_together_are_found():
    def both_perfect(losses):
        wins = (losses[:, :, 0].sum(axis=1) < 0.01) * (losses.shape[1] == 2)
        return np.stack([wins, ~wins.astype(bool)], axis=1)

    found = elfenv.solve(both_perfect, scenario_of(COIN, COIN)).results[0]
    assert found.gain == pytest.approx(0.25)
    assert [lie.round for lie in found.lies] == [1, 2]


def test_three_classes_match_a_closed_form():
    scenario = scenario_of([(p, o, [[0.2, 0.3, 0.5]]) for o, p in enumerate([0.2, 0.5, 0.3])])
    found = elfenv.solve("fpl-elf", scenario, loss="absolute").results[0]
    # One's probability falls by 1/16 for each unit of loss, which drops from 1 − Σp² to 1 − max p.
    assert found.gain == pytest.approx((0.5 - 0.38) / 16)
    assert found.first_report == [0, 1, 0]


def test_large_weights_do_not_turn_rounding_into_a_gain():
    weights = np.random.default_rng(0).random((3, 3)) * 1e9
    assert elfenv.solve("fpl-elf", "underdog", incentive=weights, grid=5).results[0].gain == 0


def test_a_game_too_large_for_any_grid_is_not_called_truthful():
    found = elfenv.solve(
        "fpl-elf", scenario_of([(0.5, o, [[0.01] * 100]) for o in (0, 1)])
    ).results[0]
    assert (found.verdict, found.exhaustive, found.grid) == ("none-found", False, None)


@pytest.mark.filterwarnings("error")
def test_vanishing_selection_chances_do_not_overflow():
    # After one loss of 1 the expert's probability is about exp(−720), too small to divide by.
    found = elfenv.solve("exp3:eta=360", scenario_of(COIN, repeat=2), grid=4).results[0]
    assert 0 < found.gain < 1


def test_only_the_rounds_that_are_paid_for_count_against_the_limit():
    found = elfenv.solve("fpl-elf", scenario_of(COIN, repeat=40), incentive="target:round=3")
    assert found.results[0].verdict == "truthful"


@pytest.mark.parametrize(
    ("mechanism", "scenario", "settings"),
    [
        ("hedge", scenario_of(COIN, repeat=100_000), {}),
        ("elf-x", scenario_of(COIN, repeat=15), {}),
        ("fpl-walk", scenario_of([(1, 1, [0.5] * 14)], repeat=3), {}),
        ("fpl-self", scenario_of([(1, 1, [0.5] * 7)]), {}),
        ("fpl-elf", scenario_of([(1, 1, [0.5] * 200)], repeat=6), {}),
        ("fpl-elf", "underdog", {"grid": 5_000}),
    ],
)
def test_a_game_past_the_budget_is_sent_to_audit(mechanism, scenario, settings):
    with pytest.raises(TooLargeError, match="audit"):
        elfenv.solve(mechanism, scenario, **settings)


def test_a_sampled_scenario_is_sent_to_audit():
    with pytest.raises(InputError, match=r"sampled.*audit"):
        elfenv.solve("fpl-elf", "signals")


def test_the_curve_matches_a_closed_form():
    curve = first_report_curve("hedge:eta=2", scenario_of(COIN))
    r = np.array(curve.reports)
    expected = 0.5 / (1 + np.exp(2 * ((1 - r) ** 2 - 0.04))) + 0.5 / (1 + np.exp(2 * (r**2 - 0.16)))
    assert curve.payoffs == pytest.approx(expected, abs=1e-14)
    assert (curve.belief, curve.honest_payoff) == pytest.approx((0.5, expected[50]))


def test_a_solution_s_curve_peaks_at_its_lie():
    found = elfenv.solve("multi-draw").results[0]
    peak = np.argmax(found.curve.payoffs)
    assert found.curve.reports[peak] == pytest.approx(found.first_report)
    assert found.curve.payoffs[peak] == pytest.approx(found.truthful_payoff + found.gain, abs=1e-14)


def test_the_command_prints_the_lie_and_the_caveat(cli):
    run = cli("solve", "-m", "fpl-elf", "--scenario", "hidden-skill", "--grid", 4)
    assert run.code == 0
    assert "In round 1: believe 0.5, report 0.504156." in run.out
    assert "breaks belief independence" in run.out


def test_json_keeps_the_order_and_a_gain_can_fail_the_command(cli, tmp_path):
    flags = ("--grid", 4, "--json", "--fail-if-manipulable", "--out", tmp_path)
    run = cli("solve", "-m", "multi-draw", "-m", "fpl-elf", *flags)
    document = json.loads(run.out)
    assert run.code == 1
    assert [(one["mechanism"], one["verdict"]) for one in document["results"]] == [
        ("multi-draw", "manipulable"),
        ("fpl-elf", "truthful"),
    ]
    assert json.loads((tmp_path / "solve.json").read_text()) == document
    assert cli("solve", "--fail-if-manipulable").code == 0


def test_a_plug_in_with_only_a_law_is_solved(cli, tmp_path):
    (tmp_path / "my.py").write_text(
        "import numpy as np, elfenv\n"
        "class Mine(elfenv.Mechanism):\n"
        "    def law(self, losses):\n"
        "        weights = np.exp(-4 * losses.sum(axis=1))\n"
        "        return weights / weights.sum(axis=1, keepdims=True)\n"
    )
    run = cli("solve", "-m", f"{tmp_path / 'my.py'}:Mine", "--scenario", "squeezed", "--json")
    assert json.loads(run.out)["results"][0]["gain"] == pytest.approx(0.00299879, rel=1e-5)
