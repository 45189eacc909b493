"""Seeded property tests over random belief-independent games."""

import numpy as np
import pytest

import elfenv
from elfenv.scenarios.game_file import parse_game
from elfenv.scenarios.random_games import random_game
from elfenv.scenarios.tabular import TabularScenario

TRUTHFUL = [
    "fpl-elf",
    "fpl-elf-eps",
    "fpl-elf-eps:eps=0.4",
    "fpl-elf-decoupled",
    "general-fpl-elf:a1=0.5,a2=0.25,rho=2",
    "general-fpl-elf:a1=0.3,a2=0.6,rho=0.25",
    "i-elf",
    "elf-x",
]
INCENTIVES = ["final", "total", "myopic", "discounted:gamma=0.5", "target:round=3", "matrix"]
# (experts, rounds, classes)
SHAPES = [(2, 3, 2), (3, 2, 2), (2, 2, 3), (3, 2, 3)]


def solutions(mechanism, incentive, seed, shapes=SHAPES, **settings):
    rng = np.random.default_rng(seed)
    for experts, rounds, classes in shapes:
        game = random_game(rng, experts=experts, rounds=rounds, classes=classes)
        weights = rng.random((rounds, rounds)) if incentive == "matrix" else incentive
        scenario = TabularScenario(game, "random")
        yield elfenv.solve(mechanism, scenario, incentive=weights, grid=4, **settings).results[0]


@pytest.mark.parametrize("incentive", INCENTIVES)
@pytest.mark.parametrize("mechanism", TRUTHFUL)
def test_no_lie_pays_under_a_truthful_mechanism(mechanism, incentive):
    seed = [TRUTHFUL.index(mechanism), INCENTIVES.index(incentive)]
    # Each mechanism meets every shape, and so does each incentive.
    (found,) = solutions(mechanism, incentive, seed, [SHAPES[sum(seed) % len(SHAPES)]])
    assert found.verdict == "truthful"


@pytest.mark.parametrize("settings", [{"loss": "spherical"}, {"show_exploration": True}])
def test_nor_with_another_proper_loss_or_visible_exploration(settings):
    found = solutions("fpl-elf-eps:eps=0.5", "total", 0, SHAPES[1:3], **settings)
    assert {one.verdict for one in found} == {"truthful"}


@pytest.mark.parametrize("mechanism", ["wsu", "wsu-ux", "lb-prod"])
def test_some_are_truthful_for_myopic_experts_only(mechanism):
    assert {one.verdict for one in solutions(mechanism, "myopic", 0)} == {"truthful"}
    assert any(one.verdict == "manipulable" for one in solutions(mechanism, "final", 0))


def test_hedge_is_manipulable_even_by_myopic_experts():
    assert {one.verdict for one in solutions("hedge", "myopic", 0)} == {"manipulable"}


def test_absolute_loss_makes_fpl_elf_manipulable():
    for found in solutions("fpl-elf", "final", 0, loss="absolute"):
        assert found.gain > 1e-4
        assert set(np.atleast_1d(found.first_report)) <= {0, 1}


@pytest.mark.parametrize("classes", [2, 5])
def test_random_games_are_valid_and_their_rivals_know_something(classes):
    rng = np.random.default_rng(0)
    games = [random_game(rng, experts=3, rounds=2, classes=classes) for _ in range(50)]
    assert all(parse_game(game.model_dump(), "random") == game for game in games)
    on_outcome = [
        (report if classes > 2 else [1 - report, report])[case.outcome]
        for game in games
        for case in game.regime[0].round[0].cases
        for report in case.rivals
    ]
    assert np.mean(on_outcome) > 1 / classes + 0.08
