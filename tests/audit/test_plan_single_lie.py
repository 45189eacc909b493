"""Where the solver's search is cut short and a single lie is its answer, `plan` plays that lie."""

import itertools

import numpy as np
import pytest

import elfenv
from elfenv.attacks.base import make_budget
from elfenv.exact.solver import one_lie, search
from elfenv.gain import exact
from elfenv.game.rules import make_rules
from elfenv.policies.seat import make_seat
from elfenv.scenarios.random_games import random_game
from elfenv.scenarios.tabular import TabularScenario
from elfenv.studies import plan_attack
from elfenv.support.progress import silent


@pytest.fixture(autouse=True)
def search_cut_short(monkeypatch):
    for limit in ("_GRID_WORK", "_POLISH_WORK", "_QUICK_WORK"):
        monkeypatch.setattr(search, limit, 0)
    monkeypatch.setattr(one_lie, "_SWEEP_CELLS", 1e6)


def solved_and_played(mechanism, game, **settings):
    scenario = TabularScenario(game, "random")
    solved = elfenv.solve(mechanism, scenario, **settings).results[0]
    assert (solved.verdict, solved.exhaustive, len(solved.lies)) == ("manipulable", False, 1)
    seat = make_seat(make_rules(mechanism, scenario, **settings))
    found = plan_attack.attack(seat, make_budget("default"), [0], silent)
    return solved, exact.gain(seat, found.policy)[0]


def times_ahead(game, first_report):
    """The expected number of rounds after which an expert leads its one rival."""
    rounds = [one.cases for one in game.regime[0].round]
    reports = [sum(case.p * case.outcome for case in cases) for cases in rounds]
    reports[0] = reports[0] if first_report is None else first_report
    total = 0
    for path in itertools.product(*rounds):
        margins = [
            (case.rivals[0] - case.outcome) ** 2 - (report - case.outcome) ** 2
            for case, report in zip(path, reports, strict=True)
        ]
        total += np.prod([case.p for case in path]) * (np.cumsum(margins) > 0).sum()
    return total


def test_a_first_round_lie_earns_what_a_plain_sum_gives():
    game = random_game(np.random.default_rng(1), experts=2, rounds=3, incentive="total")
    solved, played = solved_and_played("leader", game)
    assert solved.lies[0].round == 1
    expected = times_ahead(game, solved.first_report) - times_ahead(game, None)
    assert (solved.gain, played) == pytest.approx((expected, expected))


@pytest.mark.parametrize(
    ("mechanism", "classes", "settings"),
    [
        ("fpl-walk", 2, {}),
        ("leader", 3, {"incentive": "myopic"}),
        ("exp3", 2, {"window": 1}),
        ("peer-take", 2, {}),
    ],
)
def test_a_plan_gains_no_less_than_the_solvers_single_lie(mechanism, classes, settings):
    game = random_game(np.random.default_rng(4), experts=3, rounds=2, classes=classes)
    solved, played = solved_and_played(mechanism, game, **settings)
    assert played >= solved.gain * (1 - 1e-9)
