"""The files that each release wrote still open whole, and its JSON keeps every field."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from released.live_class import served
from released.surface import RELEASES, assert_holds, each, shape, stored

import elfenv

pytestmark = pytest.mark.usefixtures("in_a_copy")


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def stored_studies(release):
    names = sorted(path.stem for path in release.glob("studies/*.json"))
    return [name for name in names if name != "list" and not name.endswith("-command")]


def test_a_game_has_the_same_answer(release):
    now, then = elfenv.solve("leader", "game.toml", grid=10), stored("studies/solve.json", release)
    for field in ("experts", "rounds", "classes", "incentive", "loss", "belief_independent"):
        assert getattr(now, field) == then[field]
    for field in ("verdict", "gain", "truthful_payoff", "first_belief"):
        assert_holds(getattr(now.results[0], field), then["results"][0][field], field)


@pytest.mark.parametrize(
    ("release", "game", "study"),
    [(RELEASES[0], "game.toml", "hunt"), (RELEASES[1], "counterexample.toml", "prove")],
)
def test_a_counterexample_still_pays_what_it_did(release, game, study):
    then = stored(f"studies/{study}.json", release)["results"][-1]
    assert elfenv.solve("leader", game).results[0].gain == pytest.approx(then["gain"])


@each("name", lambda release: stored("policies.json", release)["reports"])
def test_a_policy_reports_the_same_and_keeps_its_card(release, name):
    policy = elfenv.load_policy(f"policies/{name}.json")
    card, then = stored(f"policies/{name}.json", release), stored("policies.json", release)
    for field in card.keys() - {"format"}:
        assert_holds(getattr(policy.card, field), card[field], field)
    for one in (policy, elfenv.load_policy(policy.save("again.json"))):
        reports = one(np.float32(then["observations"]))
        np.testing.assert_allclose(reports, then["reports"][name], atol=1e-6)


@pytest.mark.parametrize("name", ["ppo", "sac", "self-play"])
@pytest.mark.usefixtures("little_work")
def test_an_interrupted_run_goes_on_to_its_end(release, name):
    run, watched = stored("runs.json", release)[name], []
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


def test_an_interrupted_tilt_run_starts_again_in_its_own_folder(release):
    settings = stored("runs.json", release)["tilt"]["settings"]
    with pytest.raises(elfenv.InputError, match="seed"):
        elfenv.train(**settings, out="runs/tilt", seed=1)
    result = elfenv.train(**settings, out="runs/tilt")
    assert result.verdict == "manipulable"
    assert elfenv.load_policy("runs/tilt").card.gain == result.gain


def test_a_finished_sweep_computes_nothing_again_and_is_marked_as_older(release):
    summary = Path("grid-results/summary.csv")
    earlier = rows(summary.read_text(encoding="utf-8"))
    summary.unlink()
    result, then = elfenv.sweep("grid.toml"), stored("studies/sweep.json", release)
    assert [cell.status for cell in result.cells] == ["reused", "reused"]
    assert_holds(result.results, then["results"], rel=0)
    assert_holds(rows(summary.read_text(encoding="utf-8")), earlier)
    version = then["versions"]["elfenv"]
    assert {(cell.elfenv, cell.older) for cell in result.cells} == {(version, True)}
    assert {row["older"] for row in rows(summary.read_text(encoding="utf-8"))} == {"True"}
    assert version in repr(result)


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda release: release.name)
def test_a_class_killed_in_mid_round_plays_on(release):
    then = stored("class.json", release)
    with served("class/class.sqlite") as (ask, teacher):
        assert teacher == then["teacher_key"]
        assert_holds(ask(teacher, "teacher"), then["teacher"])
        for name, phone in then["phones"].items():
            assert_holds(ask(phone, "student"), then["students"][name])
        for game, record in then["records"].items():
            assert_holds(rows(ask(teacher, f"record?game={game}")), rows(record))

        # Ann and Bö had reported in the second round, and Cy had not.
        ask(then["phones"]["Cy"], "report", {"game": 2, "round": 2, "percent": 90})
        for number in (2, 3):
            ask(teacher, "order", {"action": "close", "game": 2, "round": number})
        assert ask(teacher, "teacher")["game"]["state"] == "finished"
        said = {
            name: [move["report"] for move in ask(phone, "student")["moves"]]
            for name, phone in then["phones"].items()
        }
    assert said == {"Ann": [0.7, 0.3, 0.5], "Bö": [0.1, 0.65, 0.5], "Cy": [0.45, 0.9, 0.5]}


@each("name", lambda release: stored("commands.json", release))
@pytest.mark.usefixtures("little_work", "blank_figures")
def test_a_commands_json_keeps_every_field(cli, release, name):
    run = cli(*stored("commands.json", release)[name].split())
    assert run.code == 0, run.err
    assert shape(stored(f"studies/{name}.json", release)) - shape(json.loads(run.out)) == set()


def test_every_spec_name_and_setting_is_still_listed(cli, release):
    now = json.loads(cli("list", "--json").out)
    for kind, entries in stored("studies/list.json", release).items():
        if kind != "format":
            settings = {one["name"]: set(one.get("settings", [])) for one in now[kind]}
            for one in entries:
                assert set(one.get("settings", [])) <= settings[one["name"]], one["name"]


@each("name", stored_studies)
def test_a_stored_study_can_be_drawn_again(release, name):
    document = stored(f"studies/{name}.json", release)
    page = elfenv.write_report(document, "drawn")
    assert page.is_file()
    assert list(page.parent.glob(f"{name}-*.svg"))
    written = json.loads(page.with_suffix(".json").read_text(encoding="utf-8"))
    del document["format"]
    assert_holds(written, document, rel=0)
