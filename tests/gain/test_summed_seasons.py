"""Seasons that are added up, against the engine and against exact sums over binomial counts."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multinomial

from elfenv.attacks import scripted, season_tilt
from elfenv.attacks.base import BUDGETS
from elfenv.gain import sampled_rounds
from elfenv.gain.behaviour import behaviour, drift_alone
from elfenv.gain.branches import HONEST
from elfenv.gain.estimate import Estimate
from elfenv.gain.estimators import measured_gain
from elfenv.gain.long_shots import LongShots
from elfenv.gain.seasons import Seasons, can_be_summed
from elfenv.policies import make_policy
from elfenv.policies.seat import probed_seat
from elfenv.support.progress import silent

QUICK = BUDGETS["quick"]


def seat_among_four(spec, rounds=40, **game):
    rng = np.random.default_rng(0)
    truth = rng.random(30)
    table = pd.DataFrame({name: (truth + rng.normal(0, 0.1, 30)).clip(0, 1) for name in "abcd"})
    table = table.mask(rng.random(table.shape) < 0.1).assign(outcome=rng.random(30) < truth)
    settings = {"data": table, "probe": "b", "resample": True, "fill": "skip", "rounds": rounds}
    return probed_seat(spec, settings | game)


def seat_of_a_long_shot(spec, rounds):
    """The probe always says 0.5, and its rival is 0.7 sure of what happens in 4 events of 5."""
    table = pd.DataFrame({"me": 0.5, "bo": [0.7] * 4 + [0.3] * 5 + [0.7]})
    table["outcome"] = [1] * 5 + [0] * 5
    return probed_seat(spec, {"data": table, "probe": "me", "resample": True, "rounds": rounds})


def exact_payoff(seat, report):
    """A sum over how often each of the four kinds of round comes up."""
    rounds, counts = seat.rules.scenario.rounds, np.indices([seat.rules.scenario.rounds + 1] * 3)
    counts = counts.reshape(3, -1).T[counts.sum(axis=0).ravel() <= rounds]
    counts = np.c_[counts, rounds - counts.sum(axis=1)]
    outcomes, rival = np.array([1, 1, 0, 0]), np.array([0.7, 0.3, 0.3, 0.7])
    behind = counts @ ((report - outcomes) ** 2 - (rival - outcomes) ** 2)
    assert np.abs(behind).min() > 1e-9  # No season ends in a tie.
    return multinomial.pmf(counts[behind < 0], rounds, [0.4, 0.1, 0.4, 0.1]).sum()


@pytest.mark.parametrize(
    ("spec", "policy", "game"),
    [
        ("leader", "extremize", {}),
        ("hedge", "gamble:last=7,margin=0.1", {}),
        ("prizes", "copy-leader", {}),
        ("peer-take", "selective", {"may_skip": True}),
        ("relative-score", "split", {"accounts": 2}),
        ("mwu", "gamble:last=7", {"accounts": 2, "loss": "log"}),
    ],
)
def test_a_summed_season_pays_what_the_engine_does(spec, policy, game):
    seat = seat_among_four(spec, **game)
    policy, seasons = make_policy(policy, seat.rules.layout), Seasons(seat)
    ((cases, rng),) = seasons.batches(50, 0)
    dealt, played = seasons.dealt(cases, seat.rules.layout.window)
    while not played.over:
        dealt.play(played, dealt.report(played, policy))
    summed = seasons.payoffs(policy, cases, rng)
    assert summed == pytest.approx(seat.payoff(played.law()), abs=1e-9)


@pytest.mark.parametrize("policy", ["extremize:factor=3", "gamble:last=45", "gamble"])
def test_sampled_advantages_add_up_to_the_gain_over_a_twin(policy):
    seat = seat_among_four("hedge", rounds=50)
    policy, seasons = make_policy(policy, seat.rules.layout), Seasons(seat)
    found = Estimate.of(sampled_rounds.advantages(seat, policy, 1000, 0, silent, alike=False))
    (batch,) = seasons.batches(2000, 1)
    twin = Estimate.of(seasons.payoffs(policy, *batch) - seasons.payoffs(HONEST, *batch))
    error = np.hypot(found.standard_error, twin.standard_error)
    assert found.mean == pytest.approx(twin.mean, abs=3.5 * error)
    assert error < abs(twin.mean) / 15


def test_under_shares_a_lie_costs_its_square():
    seat = seat_of_a_long_shot("shares", 100)
    gain = measured_gain(seat, make_policy("bias:shift=0.1", seat.rules.layout), 1e4, [0]).gain
    low, high = gain.interval()
    assert low <= -(0.1**2) / 2 <= high < -(0.1**2) / 2.1


@pytest.mark.parametrize("spec", ["leader", "peer-take", "prizes:amounts=1/0"])
@pytest.mark.parametrize("shift", [0.1003, 0.4503])
def test_a_long_shot_is_measured_without_bias(spec, shift):
    seat = seat_of_a_long_shot(spec, 41)
    lie = make_policy(f"bias:shift={shift}", seat.rules.layout)
    shot = LongShots(seat).of(lie)
    samples = shot.samples(4000, [0])
    found, exact = Estimate.of(samples), exact_payoff(seat, 0.5 + shift) - exact_payoff(seat, 0.5)
    assert found.mean == pytest.approx(exact, abs=4 * found.standard_error)
    assert found.standard_error < abs(exact) / 4
    assert np.abs(samples).max() <= shot.bound


def test_the_search_finds_a_gain_that_no_plain_season_would_show():
    seat = seat_of_a_long_shot("leader", 110)
    lie = scripted.attack(seat, QUICK, [0], silent).policy
    low, high = measured_gain(seat, lie, BUDGETS["default"].measuring / 10, [1]).gain.interval()
    assert 0 < low < high < 1e-4, lie


@pytest.mark.parametrize("game", [{"incentive": "total"}, {"rivals": "extremize"}, {"rounds": 30}])
def test_other_games_are_played(game):
    assert not can_be_summed(seat_among_four("leader", **game))


def test_tilt_learns_from_sketches_where_a_lie_pays_and_only_there():
    truthful, hedge = (seat_among_four(spec, rounds=100) for spec in ("shares", "hedge:eta=1"))
    assert season_tilt.attack(truthful, QUICK, [0], silent).policy is HONEST
    lie = season_tilt.attack(hedge, QUICK, [0], silent).policy
    assert measured_gain(hedge, lie, QUICK.measuring / 2, [1]).gain.interval()[0] > 0
    assert drift_alone(hedge, lie, 0, 0) == pytest.approx(behaviour(hedge, lie, 100, 0).drift)


def test_sketches_find_the_lie_that_an_improper_loss_rewards():
    seat = seat_among_four("wagering", rounds=100, loss="absolute")
    lie = season_tilt.attack(seat, QUICK, [0], silent).policy
    assert measured_gain(seat, lie, QUICK.measuring / 2, [1]).gain.interval()[0] > 0


def test_in_a_long_lottery_the_search_settles_on_a_lie_that_it_saw(monkeypatch):
    late = {"late": lambda strength: "gamble:margin=1000", "bias": lambda strength: "bias"}
    monkeypatch.setattr(scripted, "families", lambda seat: late)
    seat = seat_among_four("fpl-elf")
    assert scripted.attack(seat, QUICK, [0], silent).policy.name.startswith("bias")
