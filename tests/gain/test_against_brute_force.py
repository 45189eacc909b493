"""Measured gains on small tabular games, against a sum over every path."""

import numpy as np
import pytest
from gain import brute_force
from mechanisms import literal

from elfenv.gain import branches, measure
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies import make_policy
from elfenv.policies.base import Policy
from elfenv.policies.seat import make_seat

ROUND = [(0.45, 1, (0.9,)), (0.15, 1, (0.3,)), (0.4, 0, (0.3,))]
COIN = [(0.3, 1, (0.55,)), (0.7, 0, (0.15,))]
FOOL = [(0.2, 1, (0.3,)), (0.5, 0, (0.9,)), (0.3, 0, (0.3,))]
PLAIN = [(1.0, [ROUND, COIN, ROUND])]
HIDDEN = [(0.6, [ROUND, COIN, ROUND]), (0.4, [FOOL, COIN, FOOL])]
THREE = [(1.0, [[(0.6, 1, (0.55, 0.45)), (0.4, 0, (0.65, 0.55))]] * 3)]
TOTAL = np.ones((3, 3))
MATRIX = np.array([[0.0, 0.5, 2.0], [9.0, 3.0, 0.0], [9.0, 9.0, 1.0]])
EPISODES = 10_000


def swing(belief, lead):
    return np.where(lead < -0.05, 0.98, belief / 4)


class Swing(Policy):
    reads_selection = False

    def report(self, view):
        return swing(view.belief, view.lead)


def literal_swing(belief, lead):
    return 0.98 if lead < -0.05 else belief / 4


@pytest.fixture
def seat_in(tmp_path):
    def make(game, spec, incentive="total", rivals=None):
        (tmp_path / "game.toml").write_text(brute_force.as_toml(game))
        return make_seat(make_rules(spec, tmp_path / "game.toml", incentive=incentive), 0, rivals)

    return make


def assert_agrees(estimate, exact):
    assert abs(estimate.mean - exact) <= 4 * estimate.standard_error + 1e-12
    assert estimate.standard_error < abs(exact) / 8 + 1e-15, "too noisy to tell"


@pytest.mark.parametrize("spec", literal.SPECS)
@pytest.mark.parametrize(
    ("game", "rivals", "fixed"),
    [(PLAIN, None, True), (THREE, None, True), (PLAIN, "follow", False), (HIDDEN, None, False)],
    ids=["plain", "three-experts", "reactive", "hidden"],
)
def test_gain_under_every_mechanism(seat_in, spec, game, rivals, fixed):
    seat = seat_in(game, spec, rivals=rivals)
    assert branches.future_is_fixed(seat) == fixed
    rule = literal.rules(seat.rules.scenario.experts)[spec]
    lying, honest = (
        brute_force.probabilities(game, rule, [policy] * 3, follow=bool(rivals)).sum()
        for policy in (literal_swing, brute_force.honest)
    )
    episodes = 2 * EPISODES if spec == "fpl-walk" else EPISODES  # Its gain is the noisiest.
    assert_agrees(measure.gain(seat, Swing(), episodes, seed=1), lying - honest)
    assert_agrees(measure.payoff(seat, Swing(), EPISODES, seed=2), lying)


@pytest.mark.parametrize("spec", ["fpl-elf", "wsu:eta=0.9", "exp3:eta=0.7"])
@pytest.mark.parametrize("rivals", [None, "follow"])
@pytest.mark.parametrize(
    ("incentive", "weights"),
    [
        ("final", TOTAL * [0, 0, 1]),
        ("myopic", np.eye(3)),
        ("discounted:gamma=0.5", TOTAL * [1, 0.5, 0.25]),
        ("target:round=3", TOTAL * [0, 1, 0]),
        (MATRIX, MATRIX),
        ([MATRIX, "final"], MATRIX),
        ({"expert_1": MATRIX, "expert_0": "myopic"}, np.eye(3)),
    ],
    ids=["final", "myopic", "discounted", "target", "matrix", "list", "dict"],
)
def test_gain_under_every_incentive(seat_in, spec, rivals, incentive, weights):
    exact = brute_force.gain(PLAIN, literal.rules(2)[spec], literal_swing, weights, bool(rivals))
    seat = seat_in(PLAIN, spec, incentive, rivals)
    assert_agrees(measure.gain(seat, Swing(), EPISODES, seed=3), exact)


@pytest.mark.parametrize("spec", ["fpl-elf", "multi-draw", "i-elf", "fpl-elf-decoupled"])
@pytest.mark.parametrize("rivals", [None, "follow"])
def test_gain_where_lottery_laws_are_sampled(seat_in, spec, rivals, monkeypatch):
    monkeypatch.setattr("elfenv.game.dynamics.base.Dynamics.exact_operations", 0)
    seat = seat_in(THREE, spec, MATRIX, rivals)
    assert measure.probabilities_used(seat) == "sampled"
    exact = brute_force.gain(THREE, literal.rules(3)[spec], literal_swing, MATRIX, bool(rivals))
    assert_agrees(measure.gain(seat, Swing(), EPISODES, seed=4), exact)


@pytest.mark.parametrize(
    "spec", ["leader", "fpl-elf", "fpl-self", "fpl-elf-eps:eps=0.6", "lb-prod:eta=0.8"]
)
@pytest.mark.parametrize("game", [PLAIN, HIDDEN], ids=["plain", "hidden"])
@pytest.mark.parametrize("step", [0, 1])
def test_branch_values_when_lying_goes_on(seat_in, spec, game, step):
    seat, rng = seat_in(game, spec), np.random.default_rng(5)
    episodes = 4 * EPISODES if spec == "leader" else 2 * EPISODES  # Its law jumps.
    games, then = Game(seat.rules, episodes, rng), make_policy(Swing, seat.rules.layout)
    for _ in range(step):
        seat.play(games, seat.report(games, then))
    belief = games.beliefs[:, 0, 0]
    options = [(belief[:, None] < 0.5).astype(float), belief[:, None]]
    values = branches.branch_values(seat, games, [options, options], rng, then)
    differences = ((values[:, 0] - values[:, 1]) * [1 - belief, belief]).sum(axis=0)

    def payoff(option):
        policies = [literal_swing] * 3
        policies[step] = option
        return brute_force.probabilities(game, literal.rules(2)[spec], policies).sum()

    exact = payoff(lambda belief, lead: float(belief < 0.5)) - payoff(brute_force.honest)
    assert_agrees(measure.Estimate.of(differences), exact)
