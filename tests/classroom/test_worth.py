"""The students' game, and what a report in it is worth."""

from functools import cache
from itertools import product

import numpy as np
import pytest

import elfenv
from elfenv.classroom.glossary import PLAIN_WORDS
from elfenv.classroom.weather import Weather
from elfenv.classroom.worth import worth
from elfenv.game.rules import make_rules


def test_it_rains_as_often_as_each_seat_believes():
    beliefs, outcomes = Weather(10).sample(20_000, np.random.default_rng(0))
    for seat, tenths in product(range(3), range(1, 10)):
        days = beliefs[:, :, seat, 0] == tenths / 10
        assert days.mean() == pytest.approx(tenths * (10 - tenths) / 165, abs=0.004)
        assert outcomes[days].mean() == pytest.approx(tenths / 10, abs=0.015)


@pytest.mark.parametrize("mechanism", PLAIN_WORDS)
def test_worth_matches_a_sum_over_every_future(mechanism):
    # With beliefs in quarters, a miss of 1/4, 1/2 or 3/4 has a weight of 9, 8 or 3.
    misses = {0.25: 9 / 20, 0.5: 8 / 20, 0.75: 3 / 20}
    first, belief, options = np.array([0.9, 0.6]), 0.75, np.array([0.1, 0.75, 1])

    @cache
    def payoff(report):
        total = 0
        for outcome, *missed in product((0, 1), misses, misses, misses):
            chance = (belief if outcome else 1 - belief) * np.prod([misses[one] for one in missed])
            errors = [1 - first, [missed[0], report - outcome], missed[1:]]
            total += chance * elfenv.selection_probabilities(mechanism, np.square(errors))[1]
        return total

    valued = worth(
        make_rules(mechanism, Weather(25), experts=2, rounds=3),
        expert=1,
        past=first[None, None],
        outcomes=np.array([1]),
        beliefs=np.array([belief]),
        options=options[None],
        futures=20_000,
        rng=np.random.default_rng(0),
    )
    exact = np.array([payoff(report) for report in options]) - payoff(belief)
    assert (np.abs(valued.mean[0] - exact) <= 4 * valued.standard_error[0] + 1e-12).all()
    assert valued.standard_error.max() < 0.05 * np.abs(exact).max()
