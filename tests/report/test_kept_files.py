"""A result that is set aside names its own summary and policies, not its successor's."""

import csv
import json
from pathlib import Path

import pytest

import elfenv
from elfenv.attacks.base import Found
from elfenv.gain.branches import HONEST
from elfenv.studies.sweep.summary import keep_other_summary, to_csv


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch, blank_figures):
    monkeypatch.chdir(tmp_path)


def kept(study):
    """The one kept result's document and page."""
    (path,) = Path("out").glob(f"{study}-????????.json")
    return json.loads(path.read_text("utf-8")), path.with_suffix(".html").read_text("utf-8")


def test_a_kept_sweep_names_the_summary_of_its_own_cells(document):
    first = document("sweep") | {"summary": "out/summary.csv"}
    elfenv.write_report(first, "out")
    Path("out/summary.csv").write_text(to_csv(first["results"]), "utf-8")
    keep_other_summary(Path("out/summary.csv"), {"another cell"})
    Path("out/summary.csv").write_text("cell\nanother cell\n")
    elfenv.write_report(first | {"results": []}, "out")
    sweep, _ = kept("sweep")
    rows = csv.DictReader(Path("out", sweep["summary"]).read_text("utf-8").splitlines())
    assert [row["cell"] for row in rows] == [row["cell"] for row in first["results"]]
    assert sweep | {"summary": first["summary"]} == first


def test_a_kept_training_names_the_policy_that_it_measured(monkeypatch):
    settings = {"rounds": 2, "algorithm": "tilt", "steps": 9, "budget": "quick", "out": "out"}
    with monkeypatch.context() as older:
        older.setattr("elfenv.attacks.tilt.attack", lambda *_: Found(HONEST))
        first = elfenv.train("leader", **settings)
    elfenv.write_report(first, "out")
    second = elfenv.train("leader", **settings)
    elfenv.write_report(second, "out")
    assert first.policy.card.sha256 != second.policy.card.sha256
    run, page = kept("train")
    assert elfenv.load_policy(Path("out", run["card"])).card.sha256 == first.policy.card.sha256
    assert f"The policy is {run['card']}<" in page
    assert json.loads(Path("out/train.json").read_text("utf-8"))["card"] == "./policy.json"
