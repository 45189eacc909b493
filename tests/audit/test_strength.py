"""The attacks where a law jumps, a gain is tiny, a game is long or a field is large."""

import numpy as np
import pytest

import elfenv
from elfenv.attacks import hindsight, slopes
from elfenv.exact.solver.search import honest_play, quick_search
from elfenv.gain.behaviour import behaviour
from elfenv.gain.branches import HONEST
from elfenv.game.rules import make_rules
from elfenv.game.settings import GameSettings
from elfenv.policies import make_policy
from elfenv.policies.seat import make_seat
from elfenv.scenarios.random_games import random_game
from elfenv.scenarios.tabular import TabularScenario
from elfenv.studies import plan_attack
from elfenv.studies.checks import measurable_seats

LONG = """format = 1
[[regime]]
[[regime.round]]
repeat = 60
cases = [{ p = 0.6, outcome = 1, rivals = [0.65] }, { p = 0.4, outcome = 0, rivals = [0.62] }]
"""


def quick(mechanism, scenario=None, **settings):
    return elfenv.audit(mechanism, scenario, budget="quick", **settings).results[0]


@pytest.mark.parametrize(
    ("mechanism", "classes", "settings"),
    [
        ("leader", 3, {"incentive": "myopic"}),
        ("fpl-walk", 2, {"window": 1}),
        ("lb-prod", 2, {"incentive": "total"}),
        ("fpl-elf-decoupled", 2, {"loss": "absolute", "show_exploration": True}),
        ("peer-take", 2, {}),
    ],
)
def test_the_solvers_plan_earns_its_exact_gain_in_the_engine(mechanism, classes, settings):
    game = random_game(np.random.default_rng(4), experts=3, rounds=2, classes=classes)
    scenario = TabularScenario(game, "random")
    tree = plan_attack.tree_of(make_seat(make_rules(mechanism, scenario, **settings)))
    solved = quick_search(tree, honest_play(tree)[0]).gain
    result = quick(mechanism, scenario, attack="plan", **settings)
    assert (result.verdict, result.attacks[0].estimator) == ("manipulable", "exact")
    assert result.gain == pytest.approx(solved, rel=1e-5)


def test_a_plan_earns_the_same_on_sampled_games():
    found = quick("leader", "hidden-skill", attack="plan")
    twin = elfenv.evaluate(found.attacks[0].policy, "leader", "hidden-skill", budget="quick")
    assert 0 < twin.results[0].twin.low < found.gain < twin.results[0].twin.high


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"scenario": "signals"}, "sampled"),
        ({"scenario": "underdog", "rivals": "follow"}, "honest rivals"),
        ({"scenario": "hidden-skill", "window": 0}, "window"),
    ],
)
def test_a_game_that_no_plan_fits(settings, cause):
    assert not plan_attack.fits(measurable_seats(["leader"], GameSettings(**settings))[0])
    with pytest.raises(elfenv.InputError, match=cause):
        quick("leader", attack="plan", **settings)


@pytest.mark.parametrize("stretches", [10, 1])
@pytest.mark.parametrize("mechanism", ["hedge:eta=2", "peer-take"])
def test_slopes_in_hindsight_agree_with_slopes_on_branches(mechanism, stretches, monkeypatch):
    monkeypatch.setattr(hindsight, "STRETCHES", stretches)  # With 1, two rounds are nudged at once.
    seat = make_seat(make_rules(mechanism, "signals:classes=3", rounds=4, incentive="total"))
    settings = {"reach": 0.02, "episodes": 4_000, "seed": 0}
    one = hindsight.collect(seat, HONEST, **settings)
    other = slopes.collect(seat, HONEST, then=HONEST, **settings)
    assert one.weights.sum(axis=0) == pytest.approx(other.weights.sum(axis=0), rel=0.1)


def test_a_plan_that_spans_sixty_rounds(tmp_path):
    (tmp_path / "long.toml").write_text(LONG)
    result = quick("leader", tmp_path / "long.toml", attack=["tilt", "gamble:factor=30,last=30"])
    planned, late = result.attacks
    assert planned.estimator == "twin"
    assert planned.low > max(late.high, 0)
    loaded = elfenv.load_policy(planned.policy.save(tmp_path / "tilt.json"))
    assert loaded.head == "late-tilt"


def test_a_large_field():
    result = quick("leader", experts=200, rounds=5, attack="scripted")
    assert result.low > result.truthful_payoff_high


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ("honest", "stays honest in the games sampled"),
        ("gamble:last=3", "extremizes when behind in the last 3 rounds, by about"),
        ("gamble:last=1", "extremizes when behind in the last round, by about"),
        ("shrink", "hedges, by about"),
        ("bias:shift=-0.05", "overstates outcome 0, by about 0.05"),
        (lambda seen: 1 - seen[:, :1], "bets against its belief, by about"),
        (
            lambda seen: np.where(seen[:, 1:2] < 0.15, 1, seen[:, :1]),
            "overstates outcome 1 in the first 2 rounds",
        ),
    ],
)
def test_a_lie_in_words(policy, words):
    seat = make_seat(make_rules("leader"))
    assert behaviour(seat, make_policy(policy, seat.rules.layout), 400, 0).summary.startswith(words)


def test_the_terminal_says_what_the_lie_is_and_how_it_was_measured(cli):
    run = cli("audit", "-m", "leader", "--budget", "quick", "--attack", "gamble:last=3")
    said = " ".join(run.out.split())
    assert "Under leader the best lie found extremizes when behind in the last 3 rounds" in said
    assert "Gains were measured " in said
