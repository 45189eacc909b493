"""A network rounds a row by its place in the batch, which must never pass for a gain."""

import numpy as np
import pytest

from elfenv.gain import exact, measure
from elfenv.gain.estimate import ZERO
from elfenv.gain.estimators import EXACT, measured_gain
from elfenv.game.rules import make_rules
from elfenv.policies.base import as_policy
from elfenv.policies.network import NetworkPolicy, feature_count
from elfenv.policies.scripted import Bias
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


def among_networks_that_read_only_their_belief(mechanism, rng):
    rules = make_rules(mechanism, TabularScenario(random_game(rng, experts=3, rounds=3), "random"))
    weights = np.zeros((64, feature_count(rules.layout)), np.float32)
    weights[:, 0] = rng.standard_normal(64)
    layers = [
        (weights, rng.standard_normal(64, np.float32)),
        (rng.standard_normal((1, 64), np.float32) / 8, np.zeros(1, np.float32)),
    ]
    return make_seat(rules, rivals=NetworkPolicy(layers, rules.layout, "tilt", "tanh"))


@pytest.mark.parametrize("mechanism", ["fpl-elf", "elf-x"])
def test_a_rivals_rounding_is_no_exact_gain(mechanism):
    rng = np.random.default_rng(0)
    for _ in range(8):
        seat = among_networks_that_read_only_their_belief(mechanism, rng)
        gain, estimator, _ = measured_gain(seat, Bias(1e-5), 1000, [0])
        low, high = gain.interval()
        assert estimator == EXACT
        assert -1e-6 < low < 0 < high < 1e-6


def test_a_rivals_rounding_is_no_sampled_gain():
    def rounds_up_in_the_last_rows(seen):
        """As a matrix product may. Those rows hold the honest branch of the last outcome."""
        reports = np.full((len(seen), 1), 0.5, np.float32)
        reports[-15:] = np.nextafter(reports[-15:], 1)
        return reports

    rival = as_policy(rounds_up_in_the_last_rows, action="report")
    gain = measure.gain(make_seat(make_rules("elf-x", rounds=1), 0, rival), Bias(1e-7), 400, 0)
    assert gain.mean > 3 * gain.standard_error
    assert gain.interval()[0] < 0
