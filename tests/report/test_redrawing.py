"""`elfenv report`."""

import json
import shutil
from pathlib import Path

import pytest
from released.surface import RELEASE

STORED = sorted(one.name for one in (RELEASE / "studies").iterdir() if one.stem != "list")
SOLVE = (RELEASE / "studies" / "solve.json").read_text("utf-8")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", STORED)
def test_every_result_of_the_first_release_is_drawn_and_left_as_it_was(cli, name, blank_figures):
    """The tests of the releases draw their figures."""
    path = Path(shutil.copy(RELEASE / "studies" / name, name))
    assert cli("report", name) == (0, f"The report is {path.stem}.html\n", "")
    assert "<figure>" in path.with_suffix(".html").read_text("utf-8")
    assert list(Path().glob(f"{path.stem}-*.svg"))
    assert path.read_bytes() == (RELEASE / "studies" / name).read_bytes()


def test_a_sweeps_cell_is_drawn_too(cli, blank_figures):
    shutil.copy(min((RELEASE / "grid-results" / "cells").iterdir()), "cell.json")
    assert cli("report", "cell.json", "--out", "new").code == 0
    assert "<h1>Regret" in Path("new/cell.html").read_text("utf-8")


def test_another_runs_files_and_the_pages_command_are_kept(cli, blank_figures):
    assert cli("solve", "-m", "hedge", "--grid", 4, "--out", ".").code == 0
    before = {one: one.read_bytes() for one in Path().iterdir()}
    Path("old.json").write_text(SOLVE, "utf-16")  # As PowerShell redirects it
    assert cli("report", "old.json").code == 0
    assert {one: one.read_bytes() for one in before} == before
    assert "<pre>" not in Path("old.html").read_text("utf-8")
    for _ in range(2):
        assert cli("report", "solve.json").code == 0
        page = Path("solve.html").read_text("utf-8")
        assert "<pre>elfenv solve -m hedge --grid 4 --out .</pre>" in page


def edited(**fields):
    return json.dumps(json.loads(SOLVE) | fields)


REFUSALS = {
    "is not valid JSON": SOLVE[:200],
    "Give the JSON that --out": "",
    "is not a study's result": (RELEASE / "studies" / "list.json").read_text("utf-8"),
    "not a study's": "[1]",
    "which has no report": edited(study=["os"]),
    "needs a newer elfenv": edited(format=2, study="later"),
    "it lacks 'gain'": edited(results=[{}]),
    "a value does not fit": edited(results=7),
    "not a whole result of solve": edited(seed=float("nan")),
    "nested deeper": "[" * 5000,
}


@pytest.mark.parametrize("words", REFUSALS)
def test_anything_else_is_refused_and_the_earlier_page_stays(cli, words):
    Path("x.json").write_text(REFUSALS[words], "utf-8")
    Path("x.html").write_text("earlier")
    run = cli("report", "x.json")
    assert (run.code, run.out) == (2, "")
    assert run.err.startswith("Error: x.json ")
    assert words in run.err
    assert Path("x.html").read_text() == "earlier"
    assert len(list(Path().iterdir())) == 2
