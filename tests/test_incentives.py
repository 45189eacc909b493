import re

import numpy as np
import pytest

from elfenv import InputError
from elfenv.game.incentives import make_incentives

IMPATIENT = [[1, 0.5, 0.5], [0, 1, 0.5], [0, 0, 1]]


def rows(incentive):
    return [incentive.weights(step).tolist() for step in range(3)]


def make(spec, experts=2):
    return make_incentives(spec, experts=experts, rounds=3)


@pytest.mark.parametrize(
    ("spec", "paid", "weights", "consistent"),
    [
        ("total", [1, 1, 1], [[1, 1, 1], [1, 1], [1]], True),
        ("final", [0, 0, 1], [[0, 0, 1], [0, 1], [1]], True),
        ("myopic", [1, 1, 1], [[1], [1], [1]], False),
        ("discounted:gamma=0.5", [1, 0.5, 0.25], [[1, 0.5, 0.25], [0.5, 0.25], [0.25]], True),
        ("target:round=2", [1, 0, 0], [[1], [], []], True),
        ("target:round=4", [0, 0, 1], [[0, 0, 1], [0, 1], [1]], True),
        (IMPATIENT, [1, 1, 1], [[1, 0.5, 0.5], [1, 0.5], [1]], False),
        (lambda rounds: np.eye(rounds), [1, 1, 1], [[1], [1], [1]], False),
        (np.tile([3, 0, 2], (3, 1)), [3, 0, 2], [[3, 0, 2], [0, 2], [2]], True),
    ],
)
def test_weights(spec, paid, weights, consistent):
    for incentive in make(spec, experts=3):
        assert incentive.paid.tolist() == paid
        assert (rows(incentive), incentive.consistent) == (weights, consistent)


@pytest.mark.parametrize(
    "spec",
    [
        [IMPATIENT, "total"],
        (np.array(IMPATIENT), "total"),
        [lambda rounds: IMPATIENT, "total"],
        np.array([IMPATIENT, np.ones((3, 3))]),
        {"expert_1": "total", "expert_0": IMPATIENT},
    ],
)
def test_one_incentive_for_each_expert(spec):
    assert [rows(one)[0] for one in make(spec)] == [[1, 0.5, 0.5], [1, 1, 1]]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("totl", "Did you mean 'total'"),
        ("discounted:gamma=0", "gamma must lie in (0, 1]"),
        ("target", "'round'"),
        ("target:round=1", "from 2 to 4"),
        ("target:round=5", "from 2 to 4"),
        ("target:round=2.5", "whole number"),
        (["total"], "1 incentives were given for 2 experts"),
        ({"expert_0": "total"}, "for each of ['expert_0', 'expert_1']"),
        ([1, 1, 1], "must be 3 by 3"),
        ([[1, 1, 1], [1, 1], [1]], "matrix of numbers"),
        ([[[1, [2]]], "total"], "matrix of numbers"),
        (-np.eye(3), "none negative"),
        (np.full((3, 3), np.nan), "finite weights"),
        (np.eye(3, k=-1), "pays for no later selection"),
        (lambda: 1, "function of (rounds)"),
    ],
)
def test_bad_incentives(spec, words):
    with pytest.raises(InputError, match=re.escape(words)):
        make(spec)
