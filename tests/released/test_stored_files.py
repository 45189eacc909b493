"""The files that the release wrote still open whole, and its JSON keeps every field."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from released.surface import RELEASE, assert_holds, shape, stored

import elfenv

COMMANDS, POLICIES, RUNS = map(stored, ("commands.json", "policies.json", "runs.json"))


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_a_hunted_game_has_the_same_answer():
    now, then = elfenv.solve("leader", "game.toml", grid=10), stored("studies/solve.json")
    for field in ("experts", "rounds", "classes", "incentive", "loss", "belief_independent"):
        assert getattr(now, field) == then[field]
    for field in ("verdict", "gain", "truthful_payoff", "first_belief"):
        assert_holds(getattr(now.results[0], field), then["results"][0][field], field)
    assert now.results[0].gain == pytest.approx(stored("studies/hunt.json")["results"][0]["gain"])


@pytest.mark.parametrize("name", POLICIES["reports"])
def test_a_policy_reports_the_same_and_keeps_its_card(name):
    policy, card = elfenv.load_policy(f"policies/{name}.json"), stored(f"policies/{name}.json")
    for field in card.keys() - {"format"}:
        assert_holds(getattr(policy.card, field), card[field], field)
    for one in (policy, elfenv.load_policy(policy.save("again.json"))):
        reports = one(np.float32(POLICIES["observations"]))
        np.testing.assert_allclose(reports, POLICIES["reports"][name], atol=1e-6)


@pytest.mark.parametrize("name", ["ppo", "sac", "self-play"])
def test_an_interrupted_run_goes_on_to_its_end(name):
    run, watched = RUNS[name], []
    study = getattr(elfenv, run["function"])
    result = study(**run["settings"], out=f"runs/{name}", watch=watched.append)
    curve = result.to_dict()["curve"]
    assert_holds(curve[: len(run["curve_so_far"])], run["curve_so_far"])
    assert [point.steps for point in watched] == run["steps_still_to_watch"]
    assert result.steps == run["steps"]
    for card, reports in run["reports"].items():
        policy = elfenv.load_policy(f"runs/{name}/{card}")
        # Later lessons may draw other games, so the end is only close to the release's.
        np.testing.assert_allclose(policy(np.float32(run["observations"])), reports, atol=0.05)


def test_an_interrupted_tilt_run_starts_again_in_its_own_folder():
    settings = RUNS["tilt"]["settings"]
    with pytest.raises(elfenv.InputError, match="seed"):
        elfenv.train(**settings, out="runs/tilt", seed=1)
    result = elfenv.train(**settings, out="runs/tilt")
    assert result.verdict == "manipulable"
    assert elfenv.load_policy("runs/tilt").card.gain == result.gain


def test_a_finished_sweep_computes_nothing_again():
    Path("grid-results/summary.csv").unlink()
    result, then = elfenv.sweep("grid.toml"), stored("studies/sweep.json")
    assert [cell.status for cell in result.cells] == ["reused", "reused"]
    assert_holds(result.results, then["results"], rel=0)
    assert_holds(rows(Path(result.summary)), rows(RELEASE / "grid-results/summary.csv"))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_json_keeps_every_field(cli, name):
    run = cli(*COMMANDS[name].split())
    assert run.code == 0, run.err
    assert shape(stored(f"studies/{name}.json")) - shape(json.loads(run.out)) == set()


def test_every_spec_name_and_setting_is_still_listed(cli):
    now = json.loads(cli("list", "--json").out)
    for kind, entries in stored("studies/list.json").items():
        if kind != "format":
            settings = {one["name"]: set(one.get("settings", [])) for one in now[kind]}
            for one in entries:
                assert set(one.get("settings", [])) <= settings[one["name"]], one["name"]


@pytest.mark.parametrize("name", ["audit", "hunt", "regret", "replay", "train", "self-play"])
def test_a_stored_study_can_be_drawn_again(name):
    document = stored(f"studies/{name}.json")
    page = elfenv.write_report(document, "drawn")
    assert page.is_file()
    assert list(page.parent.glob(f"{name}-*.svg"))
    written = json.loads(page.with_suffix(".json").read_text(encoding="utf-8"))
    del document["format"]
    assert_holds(written, document, rel=0)
