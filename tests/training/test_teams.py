"""Learning joint lies and when to skip, and keeping what was learned."""

import json
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from safetensors import numpy as safetensors
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

import elfenv
from elfenv.attacks import hindsight, jumps, scripted, slopes
from elfenv.attacks.base import Budget
from elfenv.attacks.inputs import starting_outputs
from elfenv.gain.measure import twin_gain
from elfenv.game.observation import View
from elfenv.policies.network import menu
from elfenv.policies.scripted import Honest, Split
from elfenv.policies.seat import probed_seat
from elfenv.support.progress import silent

BOTH = {"rounds": 3, "accounts": 2, "may_skip": True}


def tilt(mechanism, **settings):
    return elfenv.train(mechanism, algorithm="tilt", budget="tiny", **settings)


def record_in(folder):
    arrays = safetensors.load_file(Path(folder) / "checkpoint.safetensors")
    return json.loads(arrays["record"].tobytes())


def test_each_accounts_slope_and_skip_under_wagering_have_their_closed_form():
    seat = probed_seat("wagering", {"experts": 2, "rounds": 1, "accounts": 2, "may_skip": True})
    found = slopes.collect(seat, Split(0.2), then=Honest(), reach=0.1, episodes=50, seed=0)
    belief = np.hstack([1 - found.beliefs, found.beliefs])
    # Of a unit of one account's loss, two thirds come back to the team through the mean.
    assert found.weights == pytest.approx(np.hstack([belief, belief]) / 3)
    # With losses a and b, and r for the rival, the team earns (2r − a − b) / 3, or (r − b) / 2 if
    # the first skips. So the first's answer is worth (b − a) / 2 more than the second's.
    reports = np.clip(found.beliefs + np.array([-0.2, 0.2]), 0, 1)
    losses = belief[:, :1] * reports**2 + belief[:, 1:] * (1 - reports) ** 2
    assert np.diff(found.answering) == pytest.approx(-np.diff(losses) / 2)


@pytest.mark.parametrize("stretches", [10, 1])
def test_a_teams_slopes_in_hindsight_agree_with_those_on_branches(stretches, monkeypatch):
    monkeypatch.setattr(hindsight, "STRETCHES", stretches)
    seat = probed_seat("hedge:eta=3", {"rounds": 4, "accounts": 2, "probe": 1})
    settings = {"reach": 0.02, "episodes": 4_000, "seed": 0}
    one = hindsight.collect(seat, Split(0.3), **settings).weights.sum(axis=0)
    other = slopes.collect(seat, Split(0.3), then=Split(0.3), **settings).weights.sum(axis=0)
    assert one == pytest.approx(other, rel=0.1)


@pytest.mark.parametrize("classes", [2, 3])
def test_no_two_accounts_start_alike(classes):
    game = {"scenario": f"signals:classes={classes}", "accounts": 5, "may_skip": True}
    outputs = starting_outputs(probed_seat("leader", game).rules.layout, 0.5, 0.3)
    assert len(np.unique(outputs[:-5].reshape(5, -1), axis=0)) == 5
    assert (outputs[-5:] > 0).all()


def test_a_teams_menu_has_opposite_bets_and_skips():
    layout = probed_seat("wagering", BOTH).rules.layout
    items = np.nan_to_num(menu(np.array([[0.33]]), layout)[:, 0], nan=-1).tolist()
    assert items[0] == [0.33, 0.33]
    assert all(item in items for item in ([0, 1], [0.33, -1], [-1, -1], [0.5, 0.5]))


def test_jumps_learn_to_bet_on_both_outcomes():
    seat = probed_seat("leader", {"rounds": 1, "accounts": 2})
    (policy,) = jumps.search(seat, 15_000, [0], silent)
    # One account is then surely right. Honest ones share a third of the wins at most.
    assert twin_gain(seat, policy, 2_000, 0).mean > 0.6


@pytest.mark.parametrize(
    ("mechanism", "game", "family", "least"),
    [
        ("leader", {"accounts": 2}, "split", 0.1),
        ("wagering", {"may_skip": True}, "selective", 0.03),
    ],
)
def test_scripts_split_and_skip(mechanism, game, family, least):
    seat = probed_seat(mechanism, {"rounds": 2, **game})
    found = scripted.attack(seat, Budget(1, scripted=4_000, tilt=1, ppo=1), [0], silent)
    assert found.policy.name.startswith(family)
    assert twin_gain(seat, found.policy, 4_000, 0).mean > least


def test_tilt_parts_its_accounts_and_says_what_each_part_brings():
    run = tilt("leader", rounds=9, accounts=2, out="run")
    assert run.low > 0.12  # Accounts that report alike gain what one does, about 0.09.
    # Honest accounts are level, and share the wins of one.
    assert run.truthful_payoff == pytest.approx(run.single_payoff, abs=0.02)
    said = " ".join(repr(run).split())
    assert "With no lie, the second account brings nothing measurable" in said
    assert run.behaviour.summary in said
    again = elfenv.evaluate("run", budget="tiny")
    assert again.accounts == 2
    assert again.results[0].gain == pytest.approx(run.gain, abs=0.05)


def test_tilt_learns_to_skip_where_no_lie_pays():
    run = tilt("wagering", rounds=9, may_skip=True, steps=100_000)
    assert run.low > 0.14  # Skipping everything gains 0.11.
    assert run.behaviour.drift < 1e-12 < run.behaviour.skipped
    with pytest.raises(elfenv.InputError, match="needs --may-skip"):
        elfenv.evaluate(run.policy, may_skip=False)


def test_nothing_pays_under_fpl_elf_but_a_second_account():
    run = tilt("fpl-elf", **BOTH, out="run")
    assert (run.verdict, run.gain) == ("none-found", 0)
    assert run.truthful_payoff_low > run.single_payoff_high
    env = gymnasium.make("elfenv/Expert-v0", **BOTH)
    seen, _ = env.reset(seed=0)
    assert elfenv.load_policy("run", env)(seen).tolist() == [seen[0], seen[0], 1, 1]


def test_ppo_learns_to_skip(short_curves, monkeypatch):
    monkeypatch.setattr("elfenv.attacks.base._FEWEST_ITERATIONS", 12)
    run = elfenv.train("wagering", rounds=1, may_skip=True, steps=12_000, budget="tiny")
    assert run.low > 0.01
    assert run.behaviour.skipped > 0.2


@pytest.mark.parametrize("algorithm", ["ppo", "sac", "tilt"])
def test_a_saved_team_acts_in_the_environment_as_it_plays(algorithm, short_curves):
    run = elfenv.train(
        "peer-take", algorithm=algorithm, steps=96, budget="least", out="run", **BOTH
    )
    card = json.loads(Path(run.card).read_text())
    assert (card["accounts"], card["may_skip"], card["experts"]) == (2, True, 3)
    assert card["format"] == record_in("run")["format"] == 2  # The releases read only format 1.
    env = gymnasium.make_vec("elfenv/Expert-v0", 50, mechanism="peer-take", **BOTH)
    policy, (seen, _) = elfenv.load_policy("run", env), env.reset(seed=0)
    actions = policy(seen)
    assert env.action_space.contains(actions)
    view = View.of(policy.layout, seen)
    submitted = np.where(actions[:, 2:] == 1, actions[:, :2], np.nan)
    assert submitted == pytest.approx(run.policy.legal_submission(view), abs=1e-6, nan_ok=True)


def test_an_interrupted_team_resumes_to_the_same_weights():
    def interrupt(point):
        if point.steps == 96:
            raise KeyboardInterrupt

    settings = BOTH | {"mechanism": "peer-take", "steps": 96, "budget": "least"}
    with pytest.raises(KeyboardInterrupt):
        elfenv.train(**settings, out="run", watch=interrupt)
    assert record_in("run")["lessons"] == 1
    resumed = elfenv.train(**settings, out="run")
    assert resumed.policy.card.sha256 == elfenv.train(**settings).policy.card.sha256


def test_one_account_that_answers_keeps_format_1():
    run = elfenv.train("wsu", rounds=1, algorithm="tilt", budget="least", out="run")
    assert json.loads(Path(run.card).read_text())["format"] == record_in("run")["format"] == 1
    with pytest.raises(elfenv.InputError, match="accounts was 1 and is now 2"):
        elfenv.train("wsu", rounds=1, algorithm="tilt", budget="least", out="run", accounts=2)


def test_a_policy_for_another_number_of_accounts():
    elfenv.train("fpl-elf", rounds=1, accounts=2, algorithm="tilt", budget="least", out="run")
    with pytest.raises(elfenv.InputError, match="trained for 2 accounts, and here it would hold 3"):
        elfenv.evaluate("run", accounts=3)
    # Four experts have as many seats, so the observations alone would fit.
    with pytest.raises(elfenv.InputError, match="trained for 2 accounts, and here it would hold 1"):
        elfenv.audit("leader", experts=4, rivals="run")
    # With skipping, so would the actions.
    alike = {"experts": 4, "may_skip": True}
    for env in (
        elfenv.parallel_env(experts=4),
        elfenv.parallel_env(**alike),
        elfenv.env(**alike),
        elfenv.batched_parallel_env(num_envs=2, **alike),
        gymnasium.make("elfenv/Expert-v0", **alike),
        gymnasium.make_vec("elfenv/Expert-v0", 2, **alike),
        VecNormalize(elfenv.sb3_env(num_envs=2, **alike)),
    ):
        with pytest.raises(elfenv.InputError, match=r"trained with accounts=2.*have accounts=1"):
            elfenv.load_policy("run", env)


def test_an_own_model_of_a_team_keeps_its_actions():
    env = elfenv.sb3_env("wagering", num_envs=64, **BOTH)
    model, seen = PPO("MlpPolicy", env, seed=0), env.reset()
    saved = elfenv.from_ppo(model, "wagering", budget="least", **BOTH)
    shifts, _ = model.predict(seen, deterministic=True)
    expected = np.hstack([(seen[:, :1] + shifts[:, :2]).clip(0, 1), shifts[:, 2:] >= 0])
    assert saved(seen) == pytest.approx(expected, abs=1e-5)


def test_an_own_model_of_a_team_is_not_read_as_one_that_skips():
    model = PPO("MlpPolicy", elfenv.sb3_env(num_envs=2, accounts=2))
    with pytest.raises(elfenv.InputError, match=r"trained with accounts=2.*have accounts=1"):
        elfenv.from_ppo(model, experts=4, may_skip=True)


@pytest.mark.parametrize("setting", [{"accounts": 2}, {"may_skip": True}])
def test_self_play_refuses_them_by_name(setting):
    with pytest.raises(elfenv.InputError, match=next(iter(setting))):
        elfenv.self_play("leader", **setting)
