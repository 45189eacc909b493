import csv
import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import elfenv
from elfenv.studies.sweep.cell import Cell, file_digests
from elfenv.studies.sweep.summary import to_csv
from elfenv.studies.sweep.sweep_file import read_sweep
from elfenv.studies.sweep.worker import run_apart, run_here
from elfenv.support.errors import InputError, TooLargeError
from elfenv.support.progress import silent

REGRET = 'study = "regret"\n[settings]\nrounds = 20\nruns = 4\n'
PLUG_IN = """
import os, signal, stat
import numpy as np

def chatty(past):
    print("chatter")
    # On Windows, a wait on a pipe there would stop SciPy from loading.
    assert not stat.S_ISFIFO(os.fstat(0).st_mode)
    return np.eye(past.shape[2])[past.sum(axis=1).argmin(axis=1)]

def faulty(past):
    return 1 / 0

def fatal(past):
    os.kill(os.getpid(), signal.SIGKILL)
"""


def write(folder, text):
    folder.mkdir(exist_ok=True)
    (folder / "own.py").write_text(PLUG_IN)
    (folder / "grid.toml").write_text(text)
    return folder / "grid.toml"


def test_failures_lose_nothing(cli, tmp_path, monkeypatch):
    specs = ["own.py:fatal", "own.py:chatty", "own.py:faulty"]
    path = write(tmp_path / "far away", f"{REGRET}[grid]\nmechanism = {specs}")
    monkeypatch.chdir(tmp_path)
    run = cli("sweep", path.relative_to(tmp_path), "--json")
    cells = json.loads(run.out)["cells"]
    assert run.code == 3
    assert [cell["status"] for cell in cells] == ["failed", "computed", "failed"]
    assert "killed by signal 9" in cells[0]["error"]
    assert "own.py, line 12, in faulty: ZeroDivisionError" in cells[2]["error"]
    summary = pd.read_csv(path.parent / "grid-results/summary.csv")
    direct = elfenv.regret(f"{path.parent}/own.py:chatty", rounds=20, runs=4).results[0].points[0]
    assert summary.mechanism.tolist() == specs
    assert summary.belief_regret.isna().tolist() == [True, False, True]
    assert summary.belief_regret[1] == pytest.approx(direct.belief_regret, rel=1e-14)


@pytest.mark.usefixtures("cells_run_here")
def test_a_rerun_does_only_what_is_missing(cli, tmp_path):
    path = write(tmp_path, f"{REGRET}[grid]\nmechanism = ['own.py:chatty', 'hedge']")
    elfenv.sweep(path)
    run = cli("sweep", path)
    assert run.code == 0
    assert "0 computed, 2 reused, 0 failed" in run.out

    (path.parent / "own.py").write_text(PLUG_IN + "# edited")
    assert [cell.status for cell in elfenv.sweep(path).cells] == ["computed", "reused"]


@pytest.mark.usefixtures("cells_run_here")
def test_an_older_releases_cells_are_marked_and_can_be_computed_again(cli, tmp_path):
    path = write(tmp_path, f"{REGRET}mechanism = 'hedge'\n[grid]\nexperts = [2, 3, 4]")
    out, (two, three, four) = tmp_path / "grid-results", read_sweep(path, silent).cells
    for cell, version, regret in [
        (two, "0.0.9", 9.0),
        (two, "0.0.10", 10.0),
        (three, "0.1.0", 11.0),
        (four, "999.0.0", 12.0),
    ]:
        document = run_here(cell)
        document["results"][0]["points"][0]["belief_regret"] = regret
        replace(cell, elfenv=version).save(out, document)
    for number, damaged in enumerate(["", "[]", '{"cell": {"elfenv": 1}}', '{"format": 2}']):
        (out / f"cells/{number}.json").write_text(damaged)
    earlier_cells = {one: one.read_bytes() for one in out.glob("cells/*")}

    mixed = elfenv.sweep(path)
    assert [(one.status, one.elfenv, one.older) for one in mixed.cells] == [
        ("reused", "0.0.10", True),
        ("reused", "0.1.0", True),
        ("computed", elfenv.__version__, False),
    ]
    assert all((out / f"cells/{one.cell}.json").is_file() for one in mixed.cells)
    assert "2 of 3 cells: experts = 2; experts = 3." in mixed.notes[0]
    summary = pd.read_csv(mixed.summary)
    assert summary.older.tolist() == [True, True, False]
    assert summary.elfenv.tolist() == ["0.0.10", "0.1.0", elfenv.__version__]
    assert summary.belief_regret.tolist()[:2] == [10, 11]
    earlier_summary = Path(mixed.summary).read_bytes()

    anew = json.loads(cli("sweep", path, "--recompute-older", "--json").out)
    assert [one["status"] for one in anew["cells"]] == ["computed", "computed", "reused"]
    direct = elfenv.regret("hedge", experts=2, rounds=20, runs=4).results[0].points[0]
    assert anew["results"][0]["belief_regret"] == direct.belief_regret
    assert {one: one.read_bytes() for one in earlier_cells} == earlier_cells
    assert [one.read_bytes() for one in out.glob("summary-*.csv")] == [earlier_summary]
    again = elfenv.sweep(path)
    assert (again.results, again.notes) == (anew["results"], [])


def test_a_worker_refuses_a_cell_of_another_release(tmp_path):
    outcome = run_apart(Cell("regret", {}, {}, elfenv="0.1.0"), str(tmp_path))
    assert f"The worker has elfenv {elfenv.__version__}, not 0.1.0" in outcome.error


@pytest.mark.usefixtures("cells_run_here", "blank_figures")
def test_another_sweeps_summary_is_kept_and_named(cli, tmp_path):
    def run(name, experts):
        path = write(tmp_path / name, f"{REGRET}mechanism = 'hedge'\n[grid]\nexperts = {experts}")
        return cli("sweep", path, "--out", tmp_path / "out").out

    assert "kept" not in run("first", [2])
    summary = (tmp_path / "out/summary.csv").read_bytes()
    document = json.loads((tmp_path / "out/sweep.json").read_bytes())
    printed = run("second", [3])
    kept = sorted(tmp_path.glob("out/s*-????????.[cj]s*"))
    assert kept[0].read_bytes() == summary
    assert json.loads(kept[1].read_bytes()) == document | {"summary": f"./{kept[0].name}"}
    assert all(str(path) in printed for path in kept)
    assert pd.read_csv(tmp_path / "out/summary.csv").experts.tolist() == [3]
    assert "kept" not in run("wider", [2, 3])


def test_a_damaged_cell_counts_as_missing_and_a_newer_one_is_refused(tmp_path):
    cell = Cell("regret", {"seed": 0}, {})
    cell.save(tmp_path, {"regret": 1.25})
    saved = cell.path(tmp_path).read_text()
    assert cell.load(tmp_path) == {"regret": 1.25}
    for damaged in ("", saved[:-9], saved.replace("1.25", "1.26"), "[]", "{}", "\0\0"):
        cell.path(tmp_path).write_text(damaged)
        assert cell.load(tmp_path) is None
    other = replace(cell, settings={"seed": 1})
    other.path(tmp_path).write_text(saved)
    assert other.load(tmp_path) is None
    cell.path(tmp_path).write_text('{"format": 2}')
    with pytest.raises(InputError, match="Upgrade elfenv"):
        cell.load(tmp_path)


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"mechanism": ["hedge", "a.py:Mine:eta=1"]}, "a.py"),
        ({"mechanism": "missing.py:Mine:eta=1,table=a.csv"}, "a.csv"),
        ({"scenario": "game.toml"}, "game.toml"),
        ({"data": "a, b.csv"}, "a, b.csv"),
        ({"loss": "a.py:loss"}, "a.py"),
        ({"attack": "saved"}, "saved/weights"),
    ],
)
def test_a_cell_depends_on_the_files_it_names(tmp_path, settings, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    names = set()
    for content in ("one", "two", "one"):
        (tmp_path / name).write_text(content)
        names.add(Cell("audit", settings, file_digests(settings, tmp_path)).name)
    assert len(names) == 2


def test_a_file_edited_during_a_sweep_fails_its_cell(tmp_path):
    (cell,) = read_sweep(write(tmp_path, REGRET + 'mechanism = "own.py:chatty"'), silent).cells
    (tmp_path / "own.py").write_text(PLUG_IN + "# edited")
    assert "has changed" in run_apart(cell, str(tmp_path)).error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("study = ", "not valid TOML"),
        ("", "Start it with study"),
        ('format = 2\nnovelty = 1\nstudy = "audit"', "Upgrade elfenv"),
        ('study = "audits"', "Did you mean 'audit'"),
        ('study = "audit"\nrounds = 3', r"go under \[settings\]"),
        ('study = "audit"\ngrid = 3', "must be a table"),
        ('study = "audit"\n[settings]\nworkers = 2', "Unknown audit setting"),
        ('study = "audit"\n[grid]\nattack = ["tilt", "tlit"]', "attack = tlit: Unknown attack"),
        (REGRET + "[grid]\nexpert = [2]", "Did you mean 'experts'"),
        (REGRET + "[grid]\nexperts = 2", "must be a list"),
        (REGRET + "[grid]\nexperts = []", "must be a list"),
        (REGRET + "[grid]\nexperts = [2, 2]", "same value twice"),
        (REGRET + "[grid]\nrounds = [2]", "under both"),
        (REGRET + "[grid]\ngap = [nan]", "finite numbers"),
        (REGRET + "[grid]\nseed = [2026-01-01]", "may hold only"),
        (REGRET + '[grid]\nmechanism = ["hedge", "hedge:eta=-1"]', "eta must lie in"),
        (REGRET + '[grid]\nmechanism = ["hedge", "gone.py:Mine"]', "Cannot read"),
    ],
)
def test_the_whole_grid_is_checked_first(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        elfenv.sweep(write(tmp_path, text))
    assert not (tmp_path / "grid-results").exists()


def test_too_many_cells(tmp_path):
    text = f"{REGRET}[grid]\nseed = {list(range(200))}\nexperts = {list(range(2, 200))}"
    with pytest.raises(TooLargeError, match="39,600 cells"):
        elfenv.sweep(write(tmp_path, text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows(tmp_path, encoding):
    path = write(tmp_path, REGRET)
    plain = read_sweep(path, silent)
    path.write_text(REGRET, encoding=encoding, newline="\r\n")
    assert read_sweep(path, silent) == plain


def test_the_examples_are_valid():
    examples = sorted(Path(__file__).parents[2].glob("train/sweep-*.toml"))
    assert {read_sweep(path, silent).study for path in examples} == {"audit", "regret"}


def test_text_cannot_become_a_formula_but_numbers_stay_numbers():
    texts = ["=1+1", "+1", "-x", "@A1", " =1", "\t=1", "a;=1", "a\n=1", "hedge:eta=-1"]
    table = to_csv([{"name": text, "gain": -1e-7} for text in texts])
    _, *rows = csv.reader(table.splitlines(keepends=True), quoting=csv.QUOTE_NONNUMERIC)
    safe = ["'=1+1", "'+1", "'-x", "'@A1", "' =1", "'\t'=1", "a;'=1", "a\n'=1", "hedge:eta=-1"]
    assert rows == [[text, -1e-7] for text in safe]
