"""A resampled probe is exactly calibrated and as skilled as recorded, or its gain is withheld."""

import json

import numpy as np
import pandas as pd
import pytest

import elfenv
from elfenv.gain import measure
from elfenv.gain.branches import HONEST
from elfenv.game.losses import Log
from elfenv.game.rules import make_rules
from elfenv.policies.seat import make_seat, probed_seat
from elfenv.scenarios.urn import Urn
from elfenv.support.forecasts import all_classes, brier
from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import SAMPLE, TableOptions

QUICKLY = {"attack": "extremize:factor=1.2", "budget": "quick", "workers": 1}


@pytest.fixture(autouse=True)
def no_proofs(monkeypatch):
    monkeypatch.setattr("elfenv.studies.audit.in_any_game", lambda *_: "undecided")


def close_field(events=200):
    """Three forecasters of three outcomes, who differ by a little noise, as bookmakers do."""
    rng = np.random.default_rng(1)
    truth = rng.dirichlet([3, 3, 3], events)
    table = {"outcome": [rng.choice(list("abc"), p=one) for one in truth]}
    for name in ("ann", "bo", "cy"):
        noisy = truth * rng.lognormal(0, 0.05, truth.shape)
        noisy /= noisy.sum(axis=1, keepdims=True)
        table |= {f"{name}:{outcome}": noisy[:, i] for i, outcome in enumerate("abc")}
    return pd.DataFrame(table)


def with_a_sure_one():
    truth = np.linspace(0.05, 0.95, 60)
    outcomes = (np.random.default_rng(0).random(60) < truth).astype(int)
    return pd.DataFrame({"fair": truth, "sure": truth.round(), "outcome": outcomes})


@pytest.mark.parametrize("most_forecasts", [4000, 120])
def test_the_probe_is_exactly_calibrated_and_keeps_its_lead(most_forecasts, monkeypatch):
    monkeypatch.setattr("elfenv.scenarios.cases._MOST_FORECASTS", most_forecasts)
    scenario = elfenv.recorded_scenario(close_field(), probe="bo", resample=True)
    beliefs, which = np.unique(scenario.reports[:, 0], axis=0, return_inverse=True)
    joint = np.zeros(beliefs.shape)
    np.add.at(joint, (which, scenario.outcomes), scenario.probabilities)
    assert joint * len(joint) == pytest.approx(beliefs, abs=1e-12)
    assert scenario.reports.min() >= 0
    assert all_classes(scenario.reports).sum(axis=-1) == pytest.approx(1)
    made, real = (brier(one.reports, one.outcomes[:, None]) for one in (scenario, scenario.record))
    leads = scenario.probabilities @ (made - made[:, :1])
    assert leads == pytest.approx((real - real[:, :1]).mean(axis=0), abs=1e-6)


@pytest.mark.parametrize("probe", ["ann", "bo", "cy"])
def test_in_a_close_field_the_probe_wins_as_often_as_recorded(probe):
    table = close_field()
    happened = (table[["outcome"]].to_numpy() == list("abc")).astype(float)
    losses = {
        name: ((table.filter(like=f"{name}:").to_numpy() - happened) ** 2).sum(axis=1)
        for name in ("ann", "bo", "cy")
    }
    counts = np.random.default_rng(0).multinomial(200, np.full(200, 1 / 200), 4000)
    recorded = (counts @ pd.DataFrame(losses)).idxmin(axis=1).eq(probe).mean()
    scenario = elfenv.recorded_scenario(table, probe=probe, resample=True)
    seat = make_seat(make_rules("leader", scenario, rounds=200))
    played = measure.payoffs(seat, HONEST, 4000, 0, branched=False).mean()
    assert played == pytest.approx(recorded, abs=0.04)


def test_the_lead_is_kept_by_the_loss_of_the_game():
    game = {"data": with_a_sure_one(), "probe": "fair", "resample": True, "loss": "log"}
    scenario = probed_seat("leader", game).rules.scenario
    made, real = (Log()(one.reports, one.outcomes[:, None]) for one in (scenario, scenario.record))
    assert scenario.probabilities @ np.diff(made) == pytest.approx(np.diff(real).mean(), abs=1e-4)


def test_an_urn_draws_by_its_probabilities():
    probabilities = np.array([0, 0.5, 0.05, 0, 0.3, 0.15])
    drawn = Urn(probabilities).draw((100, 1000), np.random.default_rng(0))
    assert np.bincount(drawn.ravel()) / drawn.size == pytest.approx(probabilities, rel=0.05)


def test_whoever_is_always_sure_has_its_gain_withheld(cli, tmp_path):
    with_a_sure_one().to_csv(path := tmp_path / "season.csv", index=False)
    flags = "--probe sure --resample --rounds 60 -m leader -m wagering --fail-if-manipulable --json"
    run = cli("audit", "--data", str(path), *flags.split(), "--workers", "1")
    assert (run.code, "Not checked: sure cannot be played" in run.err) == (4, True)
    leader, wagering = json.loads(run.out)["results"]
    for one in (leader, wagering):
        assert (one["verdict"], one["gain"], one["low"], one["high"]) == ("withheld", *[None] * 3)
        assert "first would be 1.00" in one["withheld"]
    assert leader["truthful_payoff"] < 0.2


def test_a_withheld_gain_is_said_and_the_others_are_given():
    game = {"data": with_a_sure_one(), "resample": True, "rounds": 20}
    evaluation = elfenv.evaluate("shrink", "leader", probe="sure", budget="quick", **game)
    for study in (evaluation, elfenv.audit("leader", probe="sure", **game, **QUICKLY)):
        assert study.results[0].gain is None
        assert "sure cannot be played at its" in " ".join(repr(study).split())
        assert study.to_frame()["verdict"].tolist() == ["withheld"]
    (fair,) = elfenv.audit("wagering", probe="fair", **game, **QUICKLY).results
    assert (fair.verdict, fair.withheld) == ("none-found", None)
    assert fair.high < 0


def test_a_comparison_withholds_all_that_the_probe_could_gain():
    study = elfenv.compare("wagering", data=with_a_sure_one(), rounds=4, **QUICKLY)
    fair, sure = study.results[0].probes
    assert sure.verdict == "withheld"
    assert (sure.gain, sure.second_account, sure.skipping) == (None, None, None)
    assert "sure" in sure.withheld
    assert None not in (fair.gain, fair.second_account, fair.skipping)
    assert "withheld" in repr(study)


@pytest.mark.parametrize("loss", ["brier", "log"])
def test_the_probe_is_calibrated_with_skips_zeros_and_an_outcome_that_never_came(loss):
    table = close_field(30).replace({"outcome": {"c": "a"}})
    table.loc[:4, ["bo:a", "bo:b", "bo:c"]] = 0.0, 1.0, 0.0
    table.loc[5:9, ["bo:a", "bo:b", "bo:c"]] = np.nan
    table.loc[8:14, ["cy:a", "cy:b", "cy:c"]] = np.nan
    game = {"data": table, "probe": "bo", "resample": True, "fill": "skip", "loss": loss}
    scenario = probed_seat("leader", game).rules.scenario
    answers = scenario.answers[:, 0]
    beliefs, which = np.unique(scenario.reports[answers, 0], axis=0, return_inverse=True)
    joint = np.zeros(beliefs.shape)
    np.add.at(joint, (which, scenario.outcomes[answers]), scenario.probabilities[answers])
    assert joint.sum() == pytest.approx(25 / 30)
    assert joint / joint.sum(axis=1, keepdims=True) == pytest.approx(beliefs, abs=1e-12)


@pytest.mark.parametrize("probe", ["sharp", "steady"])
def test_on_the_sample_the_probe_wins_as_often_as_recorded(probe):
    forecasts = read_forecasts(SAMPLE, TableOptions())
    losses = (forecasts.reports[:, :, 0] - forecasts.outcomes[:, None]) ** 2
    seasons = np.random.default_rng(0).integers(len(losses), size=(8000, 20))
    recorded = np.mean(losses[seasons].sum(axis=1).argmin(axis=1) == forecasts.experts.index(probe))
    seat = probed_seat("leader", {"data": SAMPLE, "probe": probe, "resample": True, "rounds": 20})
    assert measure.payoffs(seat, HONEST, 8000, 0).mean() == pytest.approx(recorded, abs=0.025)


def test_cases_that_would_not_fit_in_memory_are_refused(monkeypatch):
    monkeypatch.setattr("elfenv.support.limits.MOST_GAME_BYTES", 2**20)
    with pytest.raises(elfenv.InputError, match="Resampling 3 experts and 3 outcomes"):
        elfenv.recorded_scenario(close_field(), probe="bo", resample=True)


def test_a_withheld_audit_shows_progress_and_still_gives_the_proof(monkeypatch):
    monkeypatch.setattr("elfenv.studies.audit.in_any_game", lambda *_: "proved")
    game, tasks = {"data": with_a_sure_one(), "probe": "sure", "resample": True}, []
    study = elfenv.audit("wagering", progress=lambda task, _: tasks.append(task), **game, **QUICKLY)
    assert "checking the skill of sure" in tasks
    assert "proof shows that no lie pays under wagering" in " ".join(repr(study).split())


@pytest.mark.parametrize(("probe", "warned"), [("sure", True), ("fair", False)])
def test_training_warns_of_a_probe_that_is_not_at_its_skill(probe, warned):
    game = {"data": with_a_sure_one(), "probe": probe, "resample": True, "rounds": 2}
    run = elfenv.train("wagering", algorithm="tilt", steps=200, budget="quick", **game)
    assert any("not the real forecaster's" in note for note in run.notes) == warned
