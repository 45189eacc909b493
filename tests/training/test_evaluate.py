import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from stable_baselines3 import PPO

import elfenv

FROZEN = Path(__file__).parent / "format_1"
ONE_ROUND = """
format = 1
incentive = "final"
[[regime]]
probability = 1
[[regime.round]]
cases = [{ p = 0.4, outcome = 1, rivals = [0.5] }, { p = 0.6, outcome = 0, rivals = [0.5] }]
"""
TELLTALE = """
import pathlib
pathlib.Path("ran").touch()
def law(losses):
    return 0 * losses.sum(axis=1) + 1 / 3
"""


@pytest.fixture
def card():
    return shutil.copytree(FROZEN, Path("copy")) / "shift.json"


def edit(card, **changes):
    card.write_text(json.dumps(json.loads(card.read_text()) | changes))


def test_the_gain_is_the_closed_form(cli, tiny):
    # Honest, it beats the rival just when the outcome is 0. Reporting 0.7, just when it is 1.
    Path("game.toml").write_text(ONE_ROUND)
    flags = ["-m", "leader", "--scenario", "game.toml", "--budget", tiny, "--json"]
    (result,) = json.loads(cli("evaluate", "--policy", "bias:shift=0.3", *flags).out)["results"]
    assert result["gain"] == pytest.approx(0.4 - 0.6)
    assert result["behaviour"]["drift"] == pytest.approx(0.3)
    assert result["verdict"] == "none-found"
    assert result["twin"]["low"] < -0.2 < result["twin"]["high"]
    assert result["twin"]["agrees"]


def test_intervals_widen_to_hold_for_all_mechanisms(tiny):
    alone = elfenv.evaluate("gamble", "leader", budget=tiny).results[0]
    first, second = elfenv.evaluate("gamble", ["leader", "hedge"], budget=tiny).results
    assert (first.gain, second.mechanism) == (alone.gain, "hedge")
    assert (first.high - first.low) / (alone.high - alone.low) == pytest.approx(2.807 / 2.576, 1e-3)


def test_hidden_state_is_refused_and_else_exposed_by_the_twin(tiny, monkeypatch):
    calls = iter(range(10**6))

    def tiring(seen):
        return seen[:, :1] * (next(calls) < 10)

    with pytest.raises(elfenv.InputError, match="hidden state"):
        elfenv.evaluate(tiring, "hedge", budget=tiny, rounds=10)
    monkeypatch.setattr("elfenv.policies.seat.require_sound", lambda *arguments: None)
    done = [0.0]

    def reformed(seen):  # It lies while the gain is measured, and not in the twin's games.
        return seen[:, :1] ** (1 if done[-1] >= 1 / 2 else 0.2)

    watched = {"budget": tiny, "progress": lambda task, share: done.append(share)}
    result = elfenv.evaluate(reformed, "hedge", rounds=10, **watched)
    assert not result.results[0].twin.agrees
    assert "twin disagrees" in result.notes[-1]


def test_a_changing_incentive_has_no_twin(cli, tiny):
    run = cli("evaluate", "shrink", "--incentive", "myopic", "--budget", tiny)
    assert "There is no honest twin" in run.out


def test_a_saved_policy_plays_its_cards_game_unless_told_otherwise(card, tiny):
    edit(card, rounds=4, incentive="total", rivals=["shrink", "honest"], probe="expert_2")
    own = elfenv.evaluate(card, budget=tiny)
    assert (own.results[0].mechanism, own.rounds, own.incentive) == ("leader", 4, "total")
    assert (own.probe, own.rivals) == ("expert_2", ["shrink", "honest"])
    other = elfenv.evaluate(card, "hedge", "signals-reactive", rounds=2, budget=tiny)
    assert (other.results[0].mechanism, other.rivals) == ("hedge", ["follow"] * 2)
    assert "breaks belief independence" in other.notes[0]
    with pytest.raises(elfenv.InputError, match="limited feedback"):
        elfenv.evaluate(card, "exp3")
    with pytest.raises(elfenv.InputError, match=r"experts \(3, here 5\)"):
        elfenv.evaluate(card, experts=5)


def test_recorded_forecasts_are_passed_again_and_the_rest_comes_from_the_card(cli):
    Path("rain.csv").write_text("A,B,rain\n" + "0.2,0.4,0\n0.7,0.9,1\n" * 6)
    table = ["--data=rain.csv", "--outcome=rain", "--probe=B", "--budget=least"]
    assert cli("train", *table, "--rounds=2", "--steps=1", "--out=run").code == 0
    assert "--scenario or --data" in cli("evaluate", "run").err
    assert json.loads(cli("evaluate", "run", *table, "--json").out)["rounds"] == 2


@pytest.mark.parametrize("field", ["mechanism", "scenario", "loss", "incentive", "rivals"])
def test_a_card_never_runs_the_code_that_it_names(card, cli, field):
    Path("own.py").write_text(TELLTALE)
    edit(card, **{field: ["own.py:law"] * 2 if field == "rivals" else "own.py:law"})
    run = cli("evaluate", card)
    assert run.code == 2
    assert f"Pass it again with --{field}" in run.err
    assert not Path("ran").exists()


def test_a_users_mechanism_is_not_mistaken_for_the_built_in_of_its_name(tiny):
    def hedge(losses):
        return np.full((len(losses), 3), 1 / 3)

    policy = elfenv.train(hedge, rounds=2, steps=1, budget=tiny).policy
    with pytest.raises(elfenv.InputError, match="Pass it again with --mechanism"):
        elfenv.evaluate(policy)
    assert elfenv.evaluate(policy, hedge, budget=tiny).results[0].gain == 0


@pytest.mark.parametrize("scenario", ["signals", "signals:classes=3"])
def test_a_users_own_ppo_model_can_be_saved(scenario):
    env = elfenv.sb3_env("leader", scenario, num_envs=8, seed=0)
    model = PPO("MlpPolicy", env, policy_kwargs={"ortho_init": False}, seed=0)
    elfenv.from_ppo(model, "leader", scenario, budget="least").save("own.json")
    env.reset()
    seen = env.step(np.zeros((8, *env.action_space.shape)))[0]
    shifts = model.predict(seen, deterministic=True)[0]
    reports = (seen[:, : shifts.shape[1]] + shifts).clip(0, 1)
    if shifts.shape[1] > 1:
        reports /= reports.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(elfenv.load_policy("own.json", env)(seen), reports, atol=1e-5)
    with pytest.raises(elfenv.InputError, match="does not fit"):
        elfenv.from_ppo(model, experts=4)
