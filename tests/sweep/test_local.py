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
from elfenv.studies.sweep.worker import run_apart
from elfenv.support.errors import InputError, TooLargeError
from elfenv.support.progress import silent

REGRET = 'study = "regret"\n[settings]\nrounds = 20\nruns = 4\n'
PLUG_IN = """
import os, signal, stat
import numpy as np

def uniform(past):
    print("chatter")
    # On Windows, a wait on a pipe there would stop SciPy from loading.
    assert not stat.S_ISFIFO(os.fstat(0).st_mode)
    return np.full((len(past), past.shape[2]), 1 / past.shape[2])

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


def test_failures_lose_nothing_and_reruns_do_only_what_is_missing(cli, tmp_path, monkeypatch):
    specs = ["own.py:fatal", "own.py:uniform", "own.py:faulty", "hedge"]
    path = write(tmp_path / "far away", f"{REGRET}[grid]\nmechanism = {specs}")
    monkeypatch.chdir(tmp_path)
    run = cli("sweep", path.relative_to(tmp_path), "--json")
    cells = json.loads(run.out)["cells"]
    assert run.code == 3
    assert [cell["status"] for cell in cells] == ["failed", "computed", "failed", "computed"]
    assert "killed by signal 9" in cells[0]["error"]
    assert "own.py, line 12, in faulty: ZeroDivisionError" in cells[2]["error"]
    summary = pd.read_csv(path.parent / "grid-results/summary.csv")
    direct = elfenv.regret("hedge", rounds=20, runs=4).results[0].points[0]
    assert summary.mechanism.tolist() == specs
    assert summary.belief_regret.isna().tolist() == [True, False, True, False]
    assert summary.belief_regret[3] == pytest.approx(direct.belief_regret, rel=1e-14)

    path.write_text(f"{REGRET}[grid]\nmechanism = {specs[1::2]}")
    run = cli("sweep", path)
    assert run.code == 0
    assert "0 computed, 2 reused, 0 failed" in run.out

    (path.parent / "own.py").write_text(PLUG_IN + "# edited")
    assert [cell.status for cell in elfenv.sweep(path).cells] == ["computed", "reused"]


def test_another_sweeps_summary_is_kept_and_named(cli, tmp_path):
    def run(name, experts):
        path = write(tmp_path / name, f"{REGRET}mechanism = 'hedge'\n[grid]\nexperts = {experts}")
        return cli("sweep", path, "--out", tmp_path / "out").out

    assert "kept" not in run("first", [2])
    first = [(tmp_path / "out" / name).read_bytes() for name in ("summary.csv", "sweep.json")]
    printed = run("second", [3])
    kept = sorted(tmp_path.glob("out/s*-????????.[cj]s*"))
    assert [path.read_bytes() for path in kept] == first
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
    (cell,) = read_sweep(write(tmp_path, REGRET + 'mechanism = "own.py:uniform"'), silent).cells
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
