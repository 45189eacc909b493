"""Gains in the sampled scenarios, against known figures and the honest twin."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import elfenv
from elfenv.gain import branches, measure
from elfenv.gain.estimate import Estimate
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies import make_policy, scripted
from elfenv.policies.seat import make_seat
from elfenv.tables.types import SAMPLE

HONEST = branches.HONEST


def seat_in(mechanism, scenario="signals", probe=0, rivals=None, **game):
    return make_seat(make_rules(mechanism, scenario, **game), probe, rivals)


def assert_close(one, other):
    error = math.hypot(one.standard_error, other.standard_error)
    assert abs(one.mean - other.mean) < 4 * error
    assert error < abs(one.mean) / 6, "too noisy to tell"


@pytest.mark.parametrize(("spec", "payoff"), [("leader", 0.234), ("hedge:eta=1", 0.295)])
def test_honest_payoffs(spec, payoff):
    estimate = measure.payoff(seat_in(spec), HONEST, 400_000, seed=0)
    assert estimate.mean == pytest.approx(payoff, abs=0.0005 + 3 * estimate.standard_error)


def test_cost_of_lying_under_fpl_elf():
    estimate = measure.gain(seat_in("fpl-elf"), scripted.Bias(0.05), 40_000, seed=0)
    assert -estimate.mean == pytest.approx(4.034e-4, rel=0.02)


def test_a_myopic_lie_under_wsu_costs_its_closed_form():
    # From the uniform law, a unit of own loss costs eta·p·(1 − p), and a lie adds its square.
    def squared_lie(signal):
        density = (stats.norm.pdf(signal, 0.5) + stats.norm.pdf(signal, -0.5)) / 2
        return density * (0.5 * (0.5 - special.expit(signal))) ** 2

    exact = -0.5 * (1 / 3) * (2 / 3) * integrate.quad(squared_lie, -9, 9)[0]
    estimate = measure.gain(seat_in("wsu:eta=0.5", rounds=1), scripted.Shrink(0.5), 40_000, seed=0)
    assert estimate.mean == pytest.approx(exact, abs=4 * estimate.standard_error)
    assert estimate.standard_error < -exact / 100


def stay_put(observations):
    """Lies only while selected, so it reads the selection as well as the belief."""
    return np.where(observations[:, 6:7] > 0, 1 - observations[:, :1], observations[:, :1])


@pytest.mark.parametrize(
    ("spec", "scenario", "settings"),
    [
        ("leader", "signals", {}),
        ("hedge:eta=2", "signals:classes=3", {"loss": "spherical"}),
        ("hedge:eta=2", "signals:classes=3", {"rivals": "gamble"}),
        ("wsu", "signals", {"probe": 1, "incentive": ["myopic", "total", "final"]}),
        ("fpl-elf", "signals", {"loss": "absolute", "incentive": "discounted:gamma=0.7"}),
        ("exp3:eta=0.5", "signals", {"probe": 2, "incentive": "target:round=4"}),
        ("wsu", "signals-reactive", {}),
        ("hedge:eta=2", "signals", {"rivals": stay_put}),
        ("lb-prod", "signals", {"rivals": stay_put}),
        ("hedge:eta=2", "signals-hidden-skill", {}),
        ("exp3:eta=0.5", "signals-hidden-skill", {"rivals": "copy-leader"}),
        ("hedge:eta=2", "recorded", {}),
        ("hedge:eta=2", "recorded", {"rivals": "follow"}),
    ],
)
def test_advantage_agrees_with_the_honest_twin(spec, scenario, settings):
    if scenario == "recorded":
        scenario = elfenv.recorded_scenario(SAMPLE, probe="steady")
    seat = seat_in(spec, scenario, rounds=4, **{"incentive": "total", **settings})
    policy = scripted.Gamble(factor=8, margin=-0.3)
    assert_close(measure.gain(seat, policy, 8_000, 0), measure.twin_gain(seat, policy, 60_000, 1))


@pytest.mark.parametrize("spec", ["hedge:eta=2", "fpl-elf", "fpl-self", "exp3:eta=0.5"])
def test_a_policy_that_reads_its_selection(spec):
    seat = seat_in(spec, rounds=3, incentive="total")
    assert seat.rules.layout.slices["selected"] == slice(6, 7)
    policy = make_policy(stay_put, seat.rules.layout)
    assert_close(measure.gain(seat, policy, 8_000, 0), measure.twin_gain(seat, policy, 60_000, 1))


@pytest.mark.parametrize("spec", ["leader", "wsu", "multi-draw"])
def test_a_fixed_future_and_playing_on_give_the_same_exact_values(spec):
    seat, rng = seat_in(spec, "signals:classes=3", incentive="total"), np.random.default_rng(0)
    game = Game(seat.rules, 50, rng)
    seat.play(game, game.beliefs[:, 0])
    options = [[rng.dirichlet(np.ones(3), 50), game.beliefs[:, 0]]] * 3
    fixed = branches.branch_values(seat, game, options, rng)
    played_on = branches.branch_values(seat, game, options, rng, then=scripted.Shrink(0))
    assert fixed == pytest.approx(played_on, abs=1e-12)


@pytest.mark.parametrize("spec", ["fpl-elf", "i-elf", "elf-x", "fpl-elf-eps", "fpl-elf-decoupled"])
def test_a_truthful_lottery_shows_no_advantage_in_any_single_game(spec):
    seat, rng = seat_in(spec, "signals:classes=3", incentive="total"), np.random.default_rng(0)
    game, least = Game(seat.rules, 300, rng), 0
    while not game.over:
        lie = 0.9 * game.beliefs[:, 0] + 0.1 * rng.dirichlet(np.ones(3), 300)
        advantage = branches.advantage(seat, game, lie, rng)
        assert advantage.max() < 1e-14
        least = min(least, advantage.min())
        seat.play(game, lie)
    assert least < -1e-5


@pytest.mark.parametrize("spec", ["fpl-elf", "fpl-self", "fpl-elf-eps", "exp3"])
@pytest.mark.parametrize("scenario", ["signals", "signals-hidden-skill"])
def test_looking_ahead_leaves_the_game_as_it_was(spec, scenario):
    def observations(look):
        seat, seen = seat_in(spec, scenario, rounds=4), []
        game = Game(seat.rules, 30, np.random.default_rng(0))
        while not game.over:
            seen.append(game.observe(range(3)))
            if look:
                branches.advantage(seat, game, np.zeros((30, 1)), np.random.default_rng(1))
                game.law()
            seat.play(game, np.full((30, 1), 0.3))
        return np.array(seen)

    assert (observations(look=True) == observations(look=False)).all()


@pytest.mark.parametrize(
    ("spec", "scenario", "largest_error"),
    [
        ("fpl-elf-eps", "signals-reactive", 5e-5),
        ("fpl-elf-decoupled", "signals-hidden-skill", 5e-5),
        ("fpl-walk", "signals", 6e-3),
    ],
)
def test_branches_with_different_leaders_add_little_noise(spec, scenario, largest_error):
    # Were such branches reweighed, these errors would be about 2e-3, 2e-3 and 1.6e-2.
    estimate = measure.gain(seat_in(spec, scenario), scripted.Bias(), 2000, seed=0)
    assert estimate.standard_error < largest_error


def test_honesty_gains_exactly_nothing():
    assert measure.gain(seat_in("exp3"), HONEST, 100, seed=0) == Estimate(0.0, 0.0, 100)


def test_one_seed_gives_one_estimate():
    seat = seat_in("fpl-elf", rounds=3)
    first, again, other = (measure.gain(seat, scripted.Bias(), 500, seed) for seed in (7, 7, 8))
    assert first == again != other


@pytest.mark.parametrize("scenario", ["underdog", "signals-hidden-skill"])
def test_an_expert_whose_beliefs_are_not_calibrated_is_refused(scenario):
    with pytest.raises(elfenv.InputError, match=r"expert_1 in .* not calibrated"):
        measure.gain(seat_in("fpl-elf", scenario, probe=1), scripted.Bias(), 10, seed=0)


def test_the_twin_refuses_an_incentive_with_no_single_payoff():
    with pytest.raises(elfenv.InputError, match="changes from round to round"):
        measure.twin_gain(seat_in("wsu", incentive="myopic"), scripted.Bias(), 10, seed=0)


@pytest.mark.parametrize("jointly", [1, 5])
def test_intervals_are_students_at_99_percent(jointly):
    samples = np.random.default_rng(0).normal(size=12)
    expected = stats.ttest_1samp(samples, 0).confidence_interval(1 - 0.01 / jointly)
    assert Estimate.of(samples).interval(jointly) == pytest.approx(tuple(expected))


def test_rounding_is_no_gain():
    assert Estimate.of(np.full(5, 5e-13)).interval() == (0.0, 0.0)
    assert Estimate.of(np.full(4, 1e-11)).interval()[0] > 0
