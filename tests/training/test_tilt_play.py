import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import elfenv
from elfenv.attacks import hindsight, slopes
from elfenv.attacks.base import BUDGETS, Found
from elfenv.attacks.tilt_play import TiltTrainee
from elfenv.envs.batched_parallel import seats_of
from elfenv.gain import measure
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies import make_policy
from elfenv.studies.train.equilibrium import best_response
from elfenv.support.forecasts import all_classes
from elfenv.support.progress import silent

DUEL = {"experts": 2, "rounds": 1}
WAYS = ["replayed", "played out"]
pytestmark = pytest.mark.usefixtures("short_curves")


class Closest(elfenv.Mechanism):
    """A user's own law that jumps. With one round it selects as `leader` does."""

    def law(self, reports, outcomes):
        distance = np.abs(reports[..., 0] - outcomes[..., None]).sum(axis=1)
        best = distance == distance.min(axis=1, keepdims=True)
        return best / best.sum(axis=1, keepdims=True)


def slopes_of(way, rules, spec, reach, games):
    """Expert 0's decisions when every expert plays `spec`."""
    policies = [make_policy(spec, rules.layout)] * rules.scenario.experts
    game, rng = Game(rules, games, np.random.default_rng(0)), np.random.default_rng(1)
    if way == "replayed":
        return hindsight.of_random_moves(game, policies, reach, rng)[0]
    return slopes.of_random_moves(seats_of(rules, policies)[0], game, policies[0], reach, rng)


def toward_outcome_1(made):
    """The payoff's slope in a report of two classes."""
    return made.weights[:, 1] - made.weights[:, 0]


def test_a_duel_of_one_round_ends_at_its_closed_form(tiny):
    # Both report the likelier outcome as certain. Expert j is right with probability Φ(skill).
    run = elfenv.self_play("leader", **DUEL, algorithm="tilt", steps=500_000, budget=tiny)
    rules, policies = make_rules("leader", **DUEL), [one.policy for one in run.players]
    earned = measure.payoff(seats_of(rules, policies)[0], policies[0], 400_000, 0)
    closed_form = 1 / 2 + (norm.cdf(0.5) - norm.cdf(0.7)) / 2
    assert closed_form == pytest.approx(0.4667, abs=5e-5)
    assert earned.mean == pytest.approx(closed_form, abs=0.003)
    for point in (point for one in run.players for point in one.behaviour.response):
        if abs(point.belief - 0.5) > 0.1:  # Nearer to ½, either extreme earns much the same.
            assert point.report == pytest.approx(round(point.belief), abs=1e-3)
    assert run.remaining_gain.mean < 0.01


@pytest.mark.parametrize("way", WAYS)
def test_a_plug_in_that_jumps_is_smoothed_as_the_built_in_is(way):
    own, built_in = (
        toward_outcome_1(slopes_of(way, make_rules(one, **DUEL), "honest", reach=0.1, games=500))
        for one in (Closest, "leader")
    )
    assert own.std() > 0.5
    np.testing.assert_allclose(own, built_in)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("classes", [2, 3])
def test_under_a_linear_rule_each_slope_is_exact_however_wide_the_smoothing(way, classes):
    # One round of WSU takes η/4 for each unit of own loss. Everyone reports the uniform forecast.
    rules = make_rules("wsu:eta=0.5", f"signals:classes={classes}", **DUEL)
    made = slopes_of(way, rules, "shrink:amount=1", reach=0.5, games=200)
    loss_gradient = 1 / classes - all_classes(made.beliefs)
    np.testing.assert_allclose(made.weights, -0.5 / 4 * loss_gradient, atol=1e-8)


@pytest.mark.parametrize("way", WAYS)
def test_a_law_that_jumps_has_the_slope_of_its_expected_payoff(way):
    # Expert 0 wins if it is nearer the outcome than the rival, whose log-odds are normal.
    made = slopes_of(way, make_rules("leader", **DUEL), "honest", reach=0.02, games=200_000)
    chosen = np.abs(made.beliefs[:, 0] - 0.75) < 0.1
    belief = made.beliefs[chosen, 0]
    up, down = (norm.pdf(np.log(belief / (1 - belief)), mean, 1.4) for mean in (0.98, -0.98))
    exact = (belief * up - (1 - belief) * down) / (belief * (1 - belief))
    assert toward_outcome_1(made)[chosen].mean() == pytest.approx(exact.mean(), rel=0.1)


@pytest.mark.parametrize("mechanism", ["hedge:eta=4", "fpl-elf", "wsu", "exp3"])
def test_a_replay_agrees_with_playing_on_where_no_one_reacts(mechanism):
    rules = make_rules(mechanism, rounds=3, incentive="total")
    pulls = []
    for way, games in (("replayed", 20_000), ("played out", 8_000)):
        made = slopes_of(way, rules, "shrink:amount=0.5", reach=0.05, games=games)
        pull = toward_outcome_1(made) * (made.beliefs[:, 0] - 0.5)
        pulls.append(pull.reshape(3, -1).mean(axis=1))
    np.testing.assert_allclose(*pulls, rtol=0.15)


def test_refining_finds_what_an_unfinished_run_left_and_spares_the_learner():
    rules = make_rules("leader", **DUEL)
    trainee = TiltTrainee(rules, 1, 0, shared=True)
    before = trainee.policies()
    seat = seats_of(rules, before)[0]
    refined = trainee.refined(seat, 30_000, 0, silent)
    assert measure.gain(seat, refined, 5_000, 1).interval()[0] > 0.05
    np.testing.assert_array_equal(trainee.policies()[0].layers[0][0], before[0].layers[0][0])


def test_the_remaining_gain_is_the_best_attacks_payoff_less_the_policys_own(tiny, monkeypatch):
    rules = make_rules("leader", **DUEL)
    honest, certain = (make_policy(s, rules.layout) for s in ("honest", "extremize:factor=1000"))
    monkeypatch.setattr("elfenv.attacks.tilt.attack", lambda *_: Found(honest))
    seat = seats_of(rules, [honest, certain])[0]
    response = best_response(seat, honest, BUDGETS[tiny], 0, silent, lambda *_: certain)
    # Against a certain rival, an honest expert wins just when that rival is wrong.
    exact = 1 / 2 + (norm.cdf(0.5) - norm.cdf(0.7)) / 2 - norm.cdf(-0.7)
    assert response.attack == "refined"
    assert response.remaining.mean == pytest.approx(exact, abs=0.01)


@pytest.mark.usefixtures("no_fresh_attacker", "blank_figures")
def test_it_resumes_to_the_same_weights_and_keeps_its_folder_from_ppo(cli):
    def interrupt(task, done):
        if task.startswith("training, step 64 "):
            raise KeyboardInterrupt

    settings = {"mechanism": "leader", "experts": 2, "rounds": 2, "steps": 128, "budget": "least"}
    flags = [f"--{key}={value}" for key, value in settings.items()]
    with pytest.raises(KeyboardInterrupt):
        elfenv.self_play(**settings, algorithm="tilt", out="run", progress=interrupt)
    assert "command was self-play --algorithm tilt" in cli("self-play", *flags, "--out=run").err
    run = cli("self-play", *flags, "--algorithm=tilt", "--out=run")
    assert "resumed at 64" in run.err
    assert "no proof of an equilibrium" in " ".join(run.out.split())
    unbroken, stored = (
        elfenv.self_play(**settings, algorithm="tilt"),
        Path("run/self-play.json").read_text(),
    )
    assert json.loads(stored)["curve"] == unbroken.to_dict()["curve"]
    assert json.loads(stored)["algorithm"] == "tilt"
    assert "with tilt" in Path("run/self-play.html").read_text(encoding="utf-8")
    saved = elfenv.load_policy("run/expert_1.json")
    assert saved.card.sha256 == unbroken.players[1].policy.card.sha256


@pytest.mark.usefixtures("no_fresh_attacker")
def test_a_run_that_torch_began_ends_where_torch_ended_it():
    # Release 911b87c trained in torch. It wrote this checkpoint half way, and ended as below.
    shutil.copytree(Path(__file__).parent / "torch_run", "run")
    game, watched = {"experts": 2, "rounds": 2, "window": 0}, []
    training = {"algorithm": "tilt", "policies": "shared", "steps": 256, "budget": "least"}
    run = elfenv.self_play("hedge", **game, **training, out="run", watch=watched.append)
    assert watched[0].steps > 128
    reports = run.players[0].policy(np.linspace(0.1, 0.9, 18).reshape(3, 6))
    np.testing.assert_allclose(reports.ravel(), [0.094203, 0.376533, 0.664422], atol=2e-5)
    assert "elfenv 0.1.0 computed some or all of its training" in run.notes[-1]


@pytest.mark.parametrize(
    "game",
    [
        {"mechanism": "fpl-elf-eps", "policies": "shared"},
        {"mechanism": "hedge", "scenario": "signals:classes=3", "incentive": "myopic"},
        {"mechanism": "wagering"},
        {"mechanism": "wsu", "incentive": ["target:round=2", [[0, 0], [0, 1]]]},
    ],
)
def test_it_runs_in_other_games(game, tiny):
    run = elfenv.self_play(**game, experts=2, rounds=2, algorithm="tilt", steps=2_000, budget=tiny)
    assert all(one.behaviour.drift < 0.15 for one in run.players)
    assert run.remaining_gain.mean < 0.01


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--algorithm", "tilted"], "Did you mean 'tilt'"),
        (["--algorithm", "tilt", "--start", "dishonest"], "starts from honesty"),
    ],
)
def test_bad_settings_are_refused(cli, flags, cause):
    run = cli("self-play", *flags)
    assert run.code == 2
    assert cause in run.err
