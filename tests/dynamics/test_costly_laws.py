"""A plug-in whose law is said to be costly, and that has no quicker way to select."""

import numpy as np
import pytest

import elfenv
from elfenv.game.dynamics import make_dynamics
from elfenv.mechanisms.dice import Dice


class CostlyLinear(elfenv.Mechanism):
    def law_cost(self, rounds):
        return 1e9

    def law(self, losses):
        score = losses.mean(axis=1)
        return (1 - score + score.mean(axis=1, keepdims=True)) / self.experts


def test_tracking_that_is_called_exact_is_exact():
    dynamics = make_dynamics(CostlyLinear, experts=2, rounds=2)
    tracker = dynamics.tracker(1, 8, Dice(np.random.default_rng(0)))
    laws = tracker.advance(np.array([[[0.0, 1.0], [0.0, 0.0]]]))
    assert dynamics.tracking == "exact"
    assert laws[0] == pytest.approx(np.array([[0.5, 0.5], [0.75, 0.25]]))
