"""Invented files in published shapes, with independent totals, through every way in."""

import inspect
import json
import re
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest

import elfenv
from elfenv.studies.sweep.cell import file_digests
from elfenv.tables.types import SAMPLE, TableOptions

CASES = Path(__file__).with_name("cases")
ROOT = Path(__file__).parents[2]
EXPECTED = json.loads((CASES / "expected.json").read_text("utf-8"))
SAYS = {  # The exit code, what the message holds, and what it must not.
    "newest_first.csv": (0, "run backwards.*--time date", None),
    "tie_half.csv": (2, "--unresolved 0.5", "--missing"),
    "percent_advice.csv": (2, "--ignore projected_share", "add --percent"),
    "percent_advice.csv --percent": (0, "2 experts never pass 1%", None),
    "updates.csv": (2, "--time timestamp", "--event"),
    "late_forecast.csv": (0, "Two time.*--time timestamp with --close resolve_time", None),
    "leading_zero.csv": (0, "'01' and '1' are taken for two events", None),
    "one_time_entrant.csv": (0, "'dee' answered 1 of 10.*loss answered", None),
    "hub_joined.csv": (0, "options of one event.*--option output_type_id", None),
    "decimal_odds.csv": (2, "Add --odds", "--missing"),
    "winner_loser_odds.csv": (2, "What is missing is an outcome", "--missing|--unresolved"),
}


def by_arguments(case):
    return case["args"][:40]


@pytest.mark.parametrize("case", EXPECTED["reads"], ids=by_arguments)
def test_totals(cli, monkeypatch, case):
    monkeypatch.chdir(CASES)
    words = case["args"].replace("../../data", str(ROOT.parent / "shared" / "data")).split()
    if not Path(words[0]).exists():
        pytest.skip("the public files are not distributed with the project")
    found = json.loads(cli("replay", *words, "-m", "leader", "--json").out)
    assert found["events"] == case["events"]
    assert found["experts"] == pytest.approx(case["experts"], abs=1e-6)
    if "leader_loss" in case:
        assert found["results"][0]["expected_loss"] == pytest.approx(case["leader_loss"])


@pytest.mark.parametrize("case", EXPECTED["warns"], ids=by_arguments)
def test_advice(cli, monkeypatch, case):
    monkeypatch.chdir(CASES)
    words = case["args"].split()
    code, said, unsaid = SAYS.get(case["args"]) or SAYS[words[0]]
    run = cli("replay", *words, "-m", "leader")
    text = " ".join((run.out + run.err).split())
    assert run.code == code
    assert re.search(said, text)
    assert not (unsaid and re.search(unsaid, text))


def test_replay_takes_files_as_arguments_or_as_data(cli, monkeypatch):
    monkeypatch.chdir(CASES)
    flags = "--outcomes kaggle_results.csv --event ID --forecast Pred --outcome Result --json"
    given = ("kaggle_ana.csv kaggle_bo.csv", "--data kaggle_ana.csv --data kaggle_bo.csv")
    one, other = (cli("replay", *f"{files} {flags} -m leader".split()).out for files in given)
    assert one == other
    assert json.loads(one)["data"] == "kaggle_ana.csv, kaggle_bo.csv"
    assert json.loads(one)["table"]["outcomes"] == "kaggle_results.csv"


@pytest.mark.parametrize("command", ["audit", "train", "evaluate truthful"])
def test_a_game_is_made_of_several_files(cli, tmp_path, command):
    files = [f"--data={CASES}/kaggle_{name}.csv" for name in ("ana", "bo")]
    flags = ["--event", "ID", "--forecast", "Pred", "--outcome", "Result", "--probe", "nobody"]
    run = cli(
        *command.split(),
        *files,
        f"--outcomes={CASES}/kaggle_results.csv",
        *flags,
        "--out",
        tmp_path / "out",
    )
    assert "Choose from: kaggle_ana, kaggle_bo" in " ".join(run.err.split())


def test_frames_stand_in_for_every_file():
    frames = {name: pd.read_csv(CASES / f"kaggle_{name}.csv") for name in ("ana", "bo", "results")}
    flags = {"event": "ID", "forecast": "Pred", "outcome": "Result"}
    results = frames.pop("results")
    study = elfenv.replay(frames, "leader", outcomes=results, **flags)
    assert study.experts == pytest.approx({"ana": 3.7178, "bo": 2.0334})
    assert study.to_dict()["table"]["outcomes"] == "a DataFrame"
    with pytest.raises(elfenv.InputError, match="pass a dict"):
        elfenv.replay(list(frames.values()), outcomes=results, **flags)


@pytest.mark.parametrize("name", ["replay", "audit", "train", "evaluate", "recorded_scenario"])
def test_help_shows_every_table_keyword(name):
    function = getattr(elfenv, name)
    for flag in fields(TableOptions):
        assert flag.name in inspect.signature(function).parameters
        assert f"\n    {flag.name}: " in inspect.getdoc(function)


def test_the_sample_has_nothing_to_say_about_itself():
    assert elfenv.replay(SAMPLE, "leader").notes == []


def test_a_sweep_notices_an_edit_to_the_outcomes():
    settings = {"data": ["kaggle_ana.csv", "kaggle_bo.csv"], "outcomes": "kaggle_results.csv"}
    assert list(file_digests(settings, CASES)) == [*settings["data"], settings["outcomes"]]


@pytest.mark.parametrize(
    "columns",
    [
        {"only": "a,b", "event": "question"},
        {"event": "question", "expert": "who", "forecast": "a"},
    ],
    ids=["wide", "long"],
)
def test_an_update_that_no_close_has_checked_brings_a_warning(columns):
    table = pd.DataFrame(
        {
            "question": "q",
            "who": ["ann", "bo", "ann"],
            "a": [0.5, 0.6, 1],
            "b": 0.5,
            "made": ["2031-01-01", "2031-01-02", "2031-01-03"],
            "closed": "2031-02-01",
            "outcome": 1,
        }
    )
    warning = "Without --close, even one that was made after its event ended counts."
    unchecked = elfenv.replay(table, "leader", time="made", **columns)
    checked = elfenv.replay(table, "leader", time="made", close="closed", **columns)
    assert warning in " ".join(unchecked.notes)
    assert "last forecast" in " ".join(checked.notes)
    assert warning not in " ".join(checked.notes)
