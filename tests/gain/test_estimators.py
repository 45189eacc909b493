"""Each way of measuring a gain, against a brute force or against the others."""

import math

import numpy as np
import pytest
from gain import brute_force
from gain.test_against_brute_force import HIDDEN, MATRIX, THREE
from mechanisms import literal
from scipy import stats

from elfenv.gain import exact, measure, sampled_rounds
from elfenv.gain.estimate import BoundedEstimate, Estimate
from elfenv.gain.estimators import Gauge, measured_gain
from elfenv.game.rules import make_rules
from elfenv.policies import scripted
from elfenv.policies.seat import make_seat
from elfenv.support.progress import silent

LIE = scripted.Gamble(factor=3, margin=0.05)


def literal_lie(belief, lead):
    return belief**3 / (belief**3 + (1 - belief) ** 3) if lead < -0.05 else belief


def seat_in(spec, scenario="signals", rivals=None, **game):
    return make_seat(make_rules(spec, scenario, **game), 0, rivals)


@pytest.fixture
def file_of(tmp_path):
    def write(game):
        (tmp_path / "game.toml").write_text(brute_force.as_toml(game))
        return tmp_path / "game.toml"

    return write


@pytest.mark.parametrize("spec", literal.SPECS)
def test_listing_every_game_gives_the_brute_forces_gain(file_of, spec):
    seat = seat_in(spec, file_of(HIDDEN), "follow", incentive="total")
    lying, honest = (
        brute_force.probabilities(HIDDEN, literal.rules(2)[spec], [policy] * 3, follow=True).sum()
        for policy in (literal_lie, brute_force.honest)
    )
    # A follower sees the last report in single precision.
    assert exact.gain(seat, LIE)[0] == pytest.approx(lying - honest, abs=1e-9)


@pytest.mark.parametrize("incentive", ["myopic", MATRIX])
def test_an_exact_gain_sums_advantages_where_there_is_no_single_payoff(file_of, incentive):
    seat = seat_in("hedge:eta=3", file_of(THREE), incentive=incentive)
    sampled = measure.gain(seat, LIE, 20_000, 0)
    assert exact.gain(seat, LIE)[0] == pytest.approx(sampled.mean, abs=4 * sampled.standard_error)
    assert sampled.standard_error < abs(sampled.mean) / 20


@pytest.mark.parametrize(
    ("spec", "settings"),
    [
        ("wsu:eta=0.3", {"incentive": "total"}),
        ("wagering", {"scenario": "signals:classes=3"}),
        ("lb-prod", {}),
        ("fpl-elf", {}),
    ],
)
def test_sampled_rounds_agree_with_every_round(spec, settings):
    seat, lie = seat_in(spec, rounds=35, **settings), scripted.Gamble(factor=4, margin=-1, last=20)
    assert sampled_rounds.stride_of(seat) == 3
    every = measure.gain(seat, lie, 800, 0)
    some = Estimate.of(sampled_rounds.advantages(seat, lie, 1500, 1, silent, alike=False))
    error = math.hypot(every.standard_error, some.standard_error)
    assert abs(every.mean - some.mean) < 4 * error
    assert error < abs(every.mean) / 8, "too noisy to tell"


def test_a_long_games_looks_ahead_grow_with_its_length_alone(monkeypatch):
    def updates(rounds):
        seat, rows = seat_in("wsu", rounds=rounds), []
        update = seat.rules.dynamics.update
        monkeypatch.setattr(
            seat.rules.dynamics,
            "update",
            lambda state, *rest: rows.append(len(state)) or update(state, *rest),
        )
        sampled_rounds.advantages(seat, scripted.Bias(), 100, 0, silent, alike=False)
        return np.array([len(rows), sum(rows)])

    assert (updates(640) < 11 * updates(64)).all()


@pytest.mark.parametrize(
    ("spec", "settings", "estimator"),
    [
        ("wsu", {}, "advantages"),
        ("wsu", {"rounds": 40}, "sampled-rounds"),
        ("leader", {"rounds": 40}, "twin"),
        ("leader", {"scenario": "underdog"}, "exact"),
    ],
)
def test_the_more_precise_estimator_is_chosen(spec, settings, estimator):
    lie = scripted.Extremize(1.05 if spec == "wsu" else 2)
    assert measured_gain(seat_in(spec, **settings), lie, 100_000, [0]).estimator == estimator


@pytest.mark.parametrize(("win", "prize", "lose"), [(0.5, 0.004, 0.002), (0.01, 1, 0.01)])
def test_a_twins_interval_holds_where_a_rare_loss_cancels_many_gains(win, prize, lose):
    """The true mean is 0. With few losses among the games, Student's interval often misses it."""
    rng, games, misses = np.random.default_rng(0), 600, np.zeros(2)
    for _ in range(100):
        samples = rng.choice([prize, -1, 0], games, p=[win, lose, 1 - win - lose])
        plain = Estimate.of(samples)
        intervals = plain.interval(), BoundedEstimate(**vars(plain), bound=1).interval()
        misses += [not low <= 0 <= high for low, high in intervals]
    assert misses[1] <= 1
    assert prize == 1 or misses[0] > 15


def test_a_twins_interval_covers_the_exact_binomial_one_and_is_not_much_wider():
    samples = np.repeat([1.0, 0.0], [3_000, 97_000])
    low, high = BoundedEstimate(**vars(Estimate.of(samples)), bound=1).interval()
    least, most = stats.binomtest(3_000, 100_000).proportion_ci(0.99)
    assert low < least < most < high
    assert high - low < 1.6 * (most - least)


def test_a_learning_curves_interval_covers_the_exact_gain(file_of):
    seat = seat_in("hedge", file_of(HIDDEN), incentive="total")
    truth = exact.gain(seat, LIE)[0]
    found = [Gauge(seat, 3000, [seed], reporting=0).with_interval(LIE) for seed in range(40)]
    gains, lows, highs = np.transpose(found)
    assert np.count_nonzero((lows < truth) & (truth < highs)) >= 38
    assert np.mean(highs - lows) == pytest.approx(2 * 2.576 * gains.std(), rel=0.35)


def test_games_that_share_their_sampled_rounds_give_no_interval():
    gauge = Gauge(seat_in("fpl-elf", rounds=40), 1000, [0], reporting=0)
    assert gauge.with_interval(LIE) == (gauge(LIE), None, None)
