import json
from pathlib import Path

import numpy as np
import pytest

import elfenv
from elfenv.attacks.base import BUDGETS
from elfenv.envs.batched_parallel import seats_of
from elfenv.gain import measure
from elfenv.game.rules import make_rules
from elfenv.policies import make_policy
from elfenv.studies.train.equilibrium import belief_regrets, best_response
from elfenv.support.progress import silent

SMALL = {"experts": 2, "rounds": 2}


def policies(rules, *specs):
    return [make_policy(spec, rules.layout) for spec in specs]


def test_belief_regret_scores_the_mechanism_by_reports_and_experts_by_beliefs():
    # Everyone reports ½, so the mechanism loses ¼ a round whomever it selects.
    rules = make_rules("hedge", rounds=4)
    vague = policies(rules, "shrink:amount=1") * 3
    seat = seats_of(rules, vague)[0]
    ((game, _),) = measure.batches(seat, 50, [0])
    believed = (game.episode.beliefs[..., 0] - game.episode.outcomes[..., None]) ** 2
    expected = 1 - believed.sum(axis=1).min(axis=1)
    np.testing.assert_allclose(belief_regrets(seat, vague[0], 50, [0]), expected)


@pytest.mark.parametrize("mechanism", ["leader", "exp3"])
def test_belief_regret_is_that_of_the_selections_that_the_parallel_env_makes(mechanism):
    env, regrets = elfenv.parallel_env(mechanism, rounds=3), []
    for seed in range(500):
        (seen, infos), losses, taken = env.reset(seed=seed), np.zeros(3), 0
        while env.agents:
            selected = infos["expert_0"]["selected"]
            reports = {agent: one[:1] for agent, one in seen.items()}
            seen, _, _, _, infos = env.step(reports)
            now = (np.concatenate([*reports.values()]) - infos["expert_0"]["outcome"]) ** 2
            losses, taken = losses + now, taken + now[selected]
        regrets.append(taken - losses.min())
    honest = policies(env.rules, "honest") * 3
    measured = belief_regrets(seats_of(env.rules, honest)[0], honest[0], 20_000, [1]).mean()
    assert measured == pytest.approx(np.mean(regrets), abs=4 * np.std(regrets) / 500**0.5)


def test_under_a_truthful_mechanism_a_liars_remaining_gain_is_what_its_lie_costs(tiny):
    rules = make_rules("wsu:eta=0.5", experts=2, rounds=1)
    played = policies(rules, "shrink:amount=1", "honest")
    response = best_response(seats_of(rules, played)[0], played[0], BUDGETS[tiny], 0, silent)
    # One round of WSU pays η/4 for each unit of own loss, and reporting ½ adds (belief − ½)².
    signals = 0.5 + np.random.default_rng(0).standard_normal(10**6)
    cost = 0.5 / 4 * np.mean((1 / (1 + np.exp(-signals)) - 0.5) ** 2)
    assert response.attack == "honest"
    assert response.remaining.mean == pytest.approx(cost, rel=0.03)


@pytest.mark.usefixtures("short_curves")
def test_play_stays_near_honest_under_fpl_elf_and_not_under_leader(tiny, monkeypatch):
    monkeypatch.setattr("elfenv.attacks.base._FEWEST_ITERATIONS", 12)
    calm = elfenv.self_play("fpl-elf", **SMALL, policies="shared", steps=12_000, budget=tiny)
    wild = elfenv.self_play("leader", **SMALL, steps=12_000, budget=tiny)
    assert all(player.behaviour.drift < 0.02 for player in calm.players)
    assert all(player.behaviour.drift > 0.04 for player in wild.players)
    assert wild.regret_cost.low > calm.regret_cost.high
    each = [player.remaining_gain.mean for player in wild.players]
    assert wild.remaining_gain.mean == pytest.approx(sum(each))
    assert len({player.policy.card.sha256 for player in calm.players}) == 1
    assert len({player.policy.card.sha256 for player in wild.players}) == 2


@pytest.mark.usefixtures("no_fresh_attacker", "blank_figures")
def test_it_resumes_to_the_same_weights_and_its_cards_find_each_other(cli):
    def interrupt(task, done):
        if task.startswith("training, step 64 "):
            raise KeyboardInterrupt

    settings = SMALL | {"mechanism": "leader", "steps": 96, "budget": "least"}
    with pytest.raises(KeyboardInterrupt):
        elfenv.self_play(**settings, out="run", progress=interrupt)
    run = cli("self-play", *(f"--{key}={value}" for key, value in settings.items()), "--out=run")
    assert "resumed at 64" in run.err
    assert "breaks belief independence" in run.out
    unbroken = elfenv.self_play(**settings)
    assert (
        json.loads(Path("run/self-play.json").read_text())["curve"] == unbroken.to_dict()["curve"]
    )
    assert (
        elfenv.load_policy("run/expert_1.json").card.sha256
        == unbroken.players[1].policy.card.sha256
    )

    Path("run/expert_0.json").rename("run/renamed.json")
    assert elfenv.evaluate("run/expert_1.json", budget="least").rivals[0].endswith("renamed.json")
    Path("run/renamed.json").unlink()
    assert "Pass it again with --rivals" in cli("evaluate", "run/expert_1.json").err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--scenario", "underdog"], "every expert to be calibrated"),
        (["--scenario", "signals-hidden-skill"], "every expert to be calibrated"),
        (["--experts", "100", "--rounds", "100"], "would take hours"),
        (["--policies", "share"], "Did you mean 'shared'"),
    ],
)
def test_bad_settings_are_refused(cli, flags, cause):
    run = cli("self-play", *flags)
    assert run.code == 2
    assert cause in run.err
