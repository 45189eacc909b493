"""Seasons that are drawn at once, against every season of a small file."""

import itertools

import numpy as np
import pytest

from elfenv.game.dynamics import make_dynamics
from elfenv.studies.compare.drawing import DrawnSeasons

EVENTS = np.array([[1, 0, 0.5, 0.2], [0.9, 0.4, 0, 1]])


@pytest.mark.parametrize(
    "spec", ["steep-elf", "knockout-elf", "shares", "i-elf", "multi-draw", "leader"]
)
def test_drawn_seasons_end_as_all_seasons_do_on_average(spec):
    dynamics = make_dynamics(spec, experts=4, rounds=5)
    seasons = EVENTS[list(itertools.product(range(2), repeat=5))]
    drawn = DrawnSeasons(dynamics, EVENTS, normal=False).ends(40_000, np.random.default_rng(0))
    exact = dynamics.marginal_law(seasons).mean(axis=0)
    assert drawn.mean(axis=0) == pytest.approx(exact, abs=0.008)
