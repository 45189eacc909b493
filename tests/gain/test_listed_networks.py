"""In a list of every game, a network's rounding must not tell it the outcomes to come."""

import numpy as np
import pytest

from elfenv.gain import exact
from elfenv.gain.estimate import ZERO
from elfenv.game.rules import make_rules
from elfenv.policies.network import NetworkPolicy, feature_count
from elfenv.policies.seat import make_seat
from elfenv.scenarios.random_games import random_game
from elfenv.scenarios.tabular import TabularScenario


@pytest.mark.parametrize("mechanism", ["fpl-elf", "elf-x"])
def test_rounding_alone_gains_nothing_under_a_truthful_rule(mechanism):
    rng = np.random.default_rng(0)
    for _ in range(6):
        scenario = TabularScenario(random_game(rng, experts=3, rounds=3), "random")
        seat = make_seat(make_rules(mechanism, scenario))
        layout = seat.rules.layout
        weights = rng.standard_normal((32, feature_count(layout)), np.float32)
        last = rng.standard_normal((1, 32), np.float32)
        # Each unit has a twin that cancels it, so only rounding moves the report.
        layers = [
            (np.vstack([weights, weights]), np.zeros(64, np.float32)),
            (np.hstack([last, -last]), np.zeros(1, np.float32)),
        ]
        assert exact.gain(seat, NetworkPolicy(layers, layout, "shift", "tanh"))[0] < ZERO
