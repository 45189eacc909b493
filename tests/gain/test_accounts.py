"""A probe with two accounts, or one that skips, against a sum over every path."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
from gain import brute_force
from mechanisms import literal

import elfenv
from elfenv.gain import branches, exact, measure, sampled_rounds
from elfenv.gain.estimate import Estimate
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies.base import Policy
from elfenv.policies.scripted import Bias, Extremize, Honest
from elfenv.policies.seat import make_seat
from elfenv.support.progress import silent

ROUND = [(0.45, 1, (0.9,)), (0.15, 1, (0.3,)), (0.4, 0, (0.5,))]
ROUNDS, EPISODES = 2, 8000
HONEST, ALIKE, OPPOSED = (0.6, 0.6), (0.95, 0.95), (0.95, 0.1)
SPECS = ["leader", "fpl-elf", "wsu:eta=0.9", "exp3:eta=0.7"]
# Rivals who are not of the honest class make every branch be played out.
RIVALS = pytest.mark.parametrize("rivals", ["honest", Extremize(1)], ids=["fixed", "played"])


class Scripted(Policy):
    """Makes the given reports in each round, where None is a skip."""

    reports_per_account = True

    def __init__(self, *rounds):
        self.rounds = rounds

    def now(self, view):
        return self.rounds[round(float(view["time"][0, 0]) * ROUNDS)]

    def report(self, view):
        return np.tile([one or 0.0 for one in self.now(view)], (len(view.belief), 1))


class Skipping(Scripted):
    def will_answer(self, view):
        return np.tile([one is not None for one in self.now(view)], (len(view.belief), 1))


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


def wagering_payoff(*rounds):
    """What the accounts are paid, summed after each round. The rival has the last seat here."""
    payoff = 0.0
    for cases in itertools.product(ROUND, repeat=ROUNDS):
        paid = 0.0
        for reports, (_, outcome, rivals) in zip(rounds, cases, strict=True):
            losses = [(one - outcome) ** 2 for one in (*reports, *rivals) if one is not None]
            paid += sum(sum(losses) / len(losses) - own for own in losses[:-1])
            payoff += math.prod(case[0] for case in cases) * paid
    return payoff


@pytest.fixture
def team(tmp_path):
    def make(spec, rivals="honest", accounts=2, **game):
        path = tmp_path / "game.toml"
        path.write_text(brute_force.as_toml([(1.0, [ROUND] * ROUNDS)]))
        rules = make_rules(spec, path, incentive="total", accounts=accounts, **game)
        return make_seat(rules, 0, rivals)

    return make


def assert_agrees(estimate, expected):
    assert abs(estimate.mean - expected) <= 4 * estimate.standard_error + 1e-12
    assert estimate.standard_error < abs(expected) / 8, "too noisy to tell"


def assert_every_estimator_finds(gain, seat, policy):
    assert_agrees(measure.gain(seat, policy, EPISODES, seed=1), gain)
    assert_agrees(measure.twin_gain(seat, policy, 4 * EPISODES, seed=2), gain)
    samples = sampled_rounds.advantages(seat, policy, EPISODES, 3, silent, alike=False)
    assert_agrees(Estimate.of(samples), gain)


@pytest.mark.parametrize("spec", SPECS)
def test_one_report_is_made_on_every_account(team, spec):
    seat, lie = team(spec), Bias(0.35)
    honest = team_payoff(spec, HONEST)
    gain = team_payoff(spec, ALIKE) - honest
    assert exact.gain(seat, lie)[0] == pytest.approx(gain, abs=1e-12)
    assert_agrees(measure.payoff(seat, Honest(), EPISODES, seed=0), honest)
    assert_every_estimator_finds(gain, seat, lie)
    assert measure.reports_matter(seat)


@RIVALS
@pytest.mark.parametrize("spec", SPECS)
def test_a_different_lie_on_each_account(team, spec, rivals):
    gain = team_payoff(spec, OPPOSED) - team_payoff(spec, HONEST)
    assert_every_estimator_finds(gain, team(spec, rivals), Scripted(OPPOSED, OPPOSED))


@RIVALS
@pytest.mark.parametrize(
    "rounds", [[(None,), (0.6,)], [(None, 0.9), (None, None)], [(0.2, None), (0.6, 0.6)]]
)
def test_skips_under_a_rule_that_reads_who_answered(team, rounds, rivals, monkeypatch):
    accounts = len(rounds[0])
    seat, policy = team("wagering", rivals, accounts, may_skip=True), Skipping(*rounds)
    gain = wagering_payoff(*rounds) - wagering_payoff(*[HONEST[:accounts]] * ROUNDS)
    assert_every_estimator_finds(gain, seat, policy)
    monkeypatch.setattr(exact, "is_built_in", lambda _: True)
    assert exact.gain(seat, policy)[0] == pytest.approx(gain, abs=1e-12)


@pytest.mark.parametrize("spec", SPECS)
def test_to_other_rules_a_skip_is_the_uniform_report(team, spec):
    gain = team_payoff(spec, (0.95, 0.5)) - team_payoff(spec, HONEST)
    policy = Skipping((0.95, None), (0.95, None))
    assert_agrees(measure.gain(team(spec, may_skip=True), policy, EPISODES, seed=1), gain)


def test_a_drawn_lottery_values_all_accounts_on_the_same_draws():
    seat, lie = make_seat(make_rules("i-elf", rounds=ROUNDS, accounts=2)), Scripted(*[OPPOSED] * 2)
    gain, twin = measure.gain(seat, lie, EPISODES, 0), measure.twin_gain(seat, lie, 10**5, 1)
    assert abs(gain.mean - twin.mean) < 4 * math.hypot(gain.standard_error, twin.standard_error)
    assert gain.interval()[1] < 0


@pytest.mark.parametrize(("scenario", "probe"), [("signals", 1), ("signals-hidden-skill", 0)])
def test_added_accounts_believe_what_the_probe_does_and_change_no_episode(scenario, probe):
    seats = [make_seat(make_rules("hedge", scenario, accounts=k), probe) for k in (1, 3)]
    alone, team = (Game(seat.rules, 20, np.random.default_rng(0)) for seat in seats)
    assert branches.future_is_fixed(seats[0]) == branches.future_is_fixed(seats[1])
    while not team.over:
        assert (team.beliefs == alone.beliefs[:, [0, 1, 2, probe, probe]]).all()
        for seat, game in zip(seats, (alone, team), strict=True):
            seat.play(game, seat.honest(game))


def test_the_allowance_keeps_its_margin_as_rounding_adds_up_over_accounts(tmp_path):
    class Rounded(elfenv.Mechanism):
        """Linear in the losses, which is truthful for a team too, but they are kept in float32."""

        def start(self, games, dice):
            return np.zeros((games, self.experts), np.float32)

        def update(self, state, losses, selection, dice):
            return state + losses.astype(np.float32)

        def law(self, state):
            totals = state.astype(float) / self.rounds
            return (1 - totals + totals.mean(axis=1, keepdims=True)) / self.experts

    cases = [(0.63, 1, (0.3,) * 40), (0.37, 0, (0.3,) * 40)]
    (tmp_path / "game.toml").write_text(brute_force.as_toml([(1.0, [cases])]))
    seat = make_seat(make_rules(Rounded, tmp_path / "game.toml", accounts=40))
    shifts = np.arange(1, 9) * 1e-6
    gain = max(exact.gain(seat, Bias(shift))[0] for shift in shifts)
    allowance = measure.rounding(seat) * seat.incentive.most_at_stake
    assert 0 < gain < allowance / 100
