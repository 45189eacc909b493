"""A probe that holds the first and the last of three seats, against a sum over every path."""

from collections import defaultdict

import numpy as np
import pytest
from gain import brute_force
from mechanisms import literal

from elfenv.gain import branches, exact, measure, sampled_rounds
from elfenv.gain.behaviour import behaviour
from elfenv.gain.estimate import Estimate
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies.scripted import Bias, Honest
from elfenv.policies.seat import make_seat
from elfenv.support.errors import InputError
from elfenv.support.progress import silent

ROUND = [(0.45, 1, (0.9,)), (0.15, 1, (0.3,)), (0.4, 0, (0.5,))]
BELIEF, ROUNDS, EPISODES = 0.6, 2, 8000
HONEST, ALIKE, OPPOSED = (BELIEF, BELIEF), (0.95, 0.95), (0.95, 0.1)
SPECS = ["leader", "fpl-elf", "wsu:eta=0.9", "exp3:eta=0.7"]


def team_payoff(spec, reports):
    """How many selections seats 0 and 2 expect together, if they report this in every round."""
    rule, payoff = literal.rules(3)[spec], 0.0
    states = {state: p for p, state in rule.start()}
    for _ in range(ROUNDS):
        after = defaultdict(float)
        for state, p in states.items():
            for q, outcome, (rival,) in ROUND:
                losses = [(one - outcome) ** 2 for one in (reports[0], rival, reports[1])]
                for r, expert, candidate in rule.select(state):
                    for s, following in rule.update(state, losses, expert, candidate) if r else []:
                        after[following] += p * q * r * s
        states = after
        payoff += sum(p * r for one, p in states.items() for r, j, _ in rule.select(one) if j != 1)
    return payoff


@pytest.fixture
def team(tmp_path):
    def make(spec):
        (tmp_path / "game.toml").write_text(brute_force.as_toml([(1.0, [ROUND] * ROUNDS)]))
        return make_seat(make_rules(spec, tmp_path / "game.toml", incentive="total", accounts=2))

    return make


def assert_agrees(estimate, expected):
    assert abs(estimate.mean - expected) <= 4 * estimate.standard_error + 1e-12
    assert estimate.standard_error < abs(expected) / 8, "too noisy to tell"


@pytest.mark.parametrize("spec", SPECS)
def test_every_estimator_sums_over_the_accounts(team, spec):
    seat, lie = team(spec), Bias(0.35)
    honest = team_payoff(spec, HONEST)
    gain = team_payoff(spec, ALIKE) - honest
    assert exact.gain(seat, lie)[0] == pytest.approx(gain, abs=1e-12)
    assert_agrees(measure.payoff(seat, Honest(), EPISODES, seed=0), honest)
    assert_agrees(measure.gain(seat, lie, EPISODES, seed=1), gain)
    assert_agrees(measure.twin_gain(seat, lie, 4 * EPISODES, seed=2), gain)
    samples = sampled_rounds.advantages(seat, lie, EPISODES, 3, silent, alike=False)
    assert_agrees(Estimate.of(samples), gain)
    assert measure.reports_matter(seat)


@pytest.mark.parametrize("spec", SPECS)
def test_advantages_of_a_different_lie_on_each_account(team, spec):
    seat, rng = team(spec), np.random.default_rng(4)
    game, total = Game(seat.rules, EPISODES, rng), np.zeros(EPISODES)
    reports = np.tile(OPPOSED, (EPISODES, 1))
    while not game.over:
        total += branches.advantage(seat, game, reports, rng)
        seat.play(game, reports)
    assert_agrees(Estimate.of(total), team_payoff(spec, OPPOSED) - team_payoff(spec, HONEST))


def test_what_holds_for_one_account_refuses_two(team):
    with pytest.raises(InputError, match="needs a probe with one account, not 2"):
        behaviour(team("leader"), Bias(), 10, seed=0)
