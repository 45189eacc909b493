"""What may be measured as a long shot, and what its figures rest on."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from elfenv.gain import measure, sampled_rounds
from elfenv.gain.estimators import honest_payoff
from elfenv.gain.long_shots import LongShots
from elfenv.mechanisms.leaders import Leader, softmin
from elfenv.policies import make_policy
from elfenv.policies.base import Policy
from elfenv.policies.scripted import Bias
from elfenv.policies.seat import probed_seat
from elfenv.support.progress import silent


def seat_of(mechanism="leader", rounds=101, **game):
    """The probe says 0.5. It trails by 0.16 in 4 events of 5, and leads by 0.24 in the other."""
    table = pd.DataFrame({"me": 0.5, "bo": [0.7] * 4 + [0.3] * 5 + [0.7]})
    table["outcome"] = [1] * 5 + [0] * 5
    settings = {"data": table, "probe": "me", "resample": True, "rounds": rounds}
    return probed_seat(mechanism, settings | game)


class Soft(Leader):
    def law(self, state):
        return softmin(state)


class Late(Bias):
    reads_history = True

    def report(self, view):
        return np.where(view.rounds_left < 5, super().report(view), view.belief)


def test_an_honest_payoff_too_rare_for_plain_seasons_is_within_its_interval():
    low, high = honest_payoff(seat_of(), 1e4, [0]).interval()
    exact = binom.sf(40, 101, 0.2)
    assert exact / 2 < low < exact < high < 2 * exact < 1e-5


@pytest.mark.parametrize(
    ("game", "policy"),
    [
        ({"mechanism": Soft}, "bias"),
        ({"mechanism": "hedge:eta=9"}, "bias"),
        ({"accounts": 2}, "bias"),
        ({"incentive": "target:round=90"}, "bias"),
        ({"incentive": "myopic"}, "bias"),
        ({"rivals": "follow"}, "bias"),
        ({}, "gamble:last=5"),
        ({}, Late),
    ],
)
def test_nothing_else_is_taken_for_a_long_shot(game, policy):
    seat, plain = seat_of(**game), seat_of()
    assert LongShots(plain).of(Bias()) is not None
    assert LongShots(seat).of(make_policy(policy, seat.rules.layout)) is None


@pytest.mark.parametrize("by_advantages", [False, True])
def test_each_seed_draws_its_own_selections(by_advantages):
    class Watching(Policy):
        def report(self, view):
            if len(view.belief) == 64:
                seen.append(view["selected"].copy())
            return view.belief

    seat, selections = seat_of("uniform", rounds=31), []
    for seed in (0, 1):
        seen = []
        if by_advantages:
            sampled_rounds.advantages(seat, Watching(), 64, seed, silent, alike=False)
        else:
            measure.payoffs(seat, Watching(), 64, seed, branched=False)
        selections.append(np.array(seen[-31:]))
    assert np.mean(selections[0] == selections[1]) == pytest.approx(0.5, abs=0.1)
