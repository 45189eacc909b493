"""What lets tilt find a narrow window, and what takes the noise out of PPO's reward."""

import numpy as np
import pytest

from elfenv.attacks import situations
from elfenv.attacks.practice import Practice
from elfenv.attacks.racing import Pools
from elfenv.gain import exact
from elfenv.policies.seat import probed_seat
from elfenv.scenarios.game_file import PLAIN_FORMAT, Case, GameFile, Regime, Round
from elfenv.scenarios.tabular import TabularScenario
from elfenv.support.progress import silent


def narrow_window():
    """Only a report between 0.312 and 0.338 beats the rival on both outcomes of round 1.

    The rival knows the outcome of round 2, so the probe must be ahead by then, and go all in.
    """
    first = [Case(p=0.5, outcome=0, rivals=[0.338]), Case(p=0.5, outcome=1, rivals=[0.312])]
    second = [Case(p=0.3, outcome=0, rivals=[0.0]), Case(p=0.7, outcome=1, rivals=[1.0])]
    rounds = [Round(cases=first), Round(cases=second)]
    game = GameFile(format=PLAIN_FORMAT, regime=[Regime(round=rounds)], incentive="total")
    return TabularScenario(game, "window")


def repeated(rounds):
    cases = [Case(p=0.4, outcome=0, rivals=[0.3]), Case(p=0.6, outcome=1, rivals=[0.8])]
    regime = Regime(round=[Round(cases=cases, repeat=rounds)])
    return TabularScenario(GameFile(format=PLAIN_FORMAT, regime=[regime]), "repeated")


def test_a_race_finds_a_window_between_the_steps_of_the_menu():
    seat = probed_seat("leader", {"scenario": narrow_window()})
    policy = situations.search(seat, 100_000, [0], silent)
    # Honesty leads after outcome 1 by 0.223, which survives only the likelier second outcome.
    honest, best = 0.5 + 0.5 * 0.7, 1 + 0.7
    assert exact.gain(seat, policy)[0] == pytest.approx(best - honest)


def test_a_race_finds_the_best_report_over_three_classes():
    """Each rival report is beaten on its own outcome only by giving that outcome a little more."""
    rivals = [[0.48, 0.26, 0.26], [0.355, 0.29, 0.355], [0.42, 0.42, 0.16]]
    cases = [
        Case(p=p, outcome=outcome, rivals=[rivals[outcome]])
        for outcome, p in enumerate((0.2, 0.2, 0.6))
    ]
    game = GameFile(format=PLAIN_FORMAT, regime=[Regime(round=[Round(cases=cases)])])
    seat = probed_seat("leader", {"scenario": TabularScenario(game, "three")})
    policy = situations.search(seat, 100_000, [0], silent)
    # Honesty wins on the last outcome alone, and (0.5, 0.32, 0.18) on all three.
    assert exact.gain(seat, policy)[0] == pytest.approx(1 - 0.6)


def test_a_plan_keeps_a_situation_that_games_with_different_pasts_share():
    """Selected or not, the probe may make the same lie, and then meets the same situations."""
    first = [
        Case(p=0.512, outcome=0, rivals=[0.013, 0.042]),
        Case(p=0.437, outcome=1, rivals=[0.998, 0.984]),
        Case(p=0.051, outcome=1, rivals=[0.374, 0.97]),
    ]
    second = [
        Case(p=0.141, outcome=0, rivals=[0.493, 0.727]),
        Case(p=0.859, outcome=1, rivals=[0.292, 0.098]),
    ]
    rounds = [Round(cases=first), Round(cases=second)]
    game = TabularScenario(GameFile(format=PLAIN_FORMAT, regime=[Regime(round=rounds)]), "shared")
    seat, solvers_gain = probed_seat("fpl-walk", {"scenario": game}), 0.0278585
    for seed in range(3):
        policy = situations.search(seat, 200_000, [seed], silent)
        assert exact.gain(seat, policy)[0] > 0.9 * solvers_gain


@pytest.mark.parametrize(
    ("mechanism", "game", "applies"),
    [
        ("leader", {"scenario": narrow_window()}, True),
        ("leader", {"scenario": repeated(5)}, True),
        ("leader", {"scenario": repeated(6)}, False),
        ("hedge", {"scenario": narrow_window()}, False),
        ("leader", {"scenario": narrow_window(), "accounts": 2}, False),
        ("leader", {"rounds": 2}, False),
    ],
)
def test_reports_race_only_where_situations_recur_and_the_law_jumps(mechanism, game, applies):
    assert situations.applies(probed_seat(mechanism, game), 2_000_000) == applies


def test_pools_are_the_distinct_rows():
    seen = np.random.default_rng(0).integers(3, size=(500, 4)).astype(np.float32)
    pools = Pools.of(seen)
    assert len(pools.first) == len(np.unique(seen, axis=0))
    assert (seen[pools.first][pools.of_game] == seen).all()


@pytest.mark.parametrize("mechanism", ["leader", "fpl-walk"])
def test_several_futures_give_the_same_advantage_with_less_noise(mechanism):
    seat, games, rewards = probed_seat(mechanism, {"rounds": 5}), 6_000, []
    for futures in (1, 8):
        practice = Practice(seat, games, stride=1, futures=futures)
        practice.start(np.random.default_rng(0))
        rewards.append(practice.play(np.full((games, 1), 0.4), (games, 1))[1])
    one, several = rewards
    error = one.std() / np.sqrt(games)
    assert several.mean() < -5 * error
    assert several.mean() == pytest.approx(one.mean(), abs=4 * error)
    assert several.std() < 0.7 * one.std()
