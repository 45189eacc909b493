import json
import shutil
from pathlib import Path

import pytest

import elfenv
from elfenv.attacks.base import BUDGETS, Budget
from elfenv.studies.compare import luck, rule_facts, trial, unfinished
from elfenv.studies.compare.events_needed import Needed

TABLE = "ann,bo,outcome\n0.8,0.6,1\n0.3,0.4,0\n0.7,0.2,1\n0.4,0.7,0\n0.7,0.5,0\n0.3,0.6,1\n"
PLUG_IN = "from elfenv.mechanisms.leaders import Hedge\nclass Own(Hedge): pass\n"
LINE = "compare t.csv -m own.py:Own,uniform --rounds 2 --probe bo --attack extremize"
KEPT = Path("compare-unfinished")


class Proofs(list):
    """Stands in for the prover. It lists the rules that it is asked about, and can stop the run."""

    stop_at = None

    def __call__(self, spec, *_):
        if spec == self.stop_at:
            raise KeyboardInterrupt
        self.append(spec)
        return "manipulable"


@pytest.fixture
def proofs(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text(TABLE)
    Path("own.py").write_text(PLUG_IN)
    for name, games in (("tiny", 1_000), ("small", 1_001)):
        monkeypatch.setitem(BUDGETS, name, Budget(measuring=games, scripted=1, tilt=1, ppo=1))
    monkeypatch.setattr(luck, "_SEASONS", 2)
    monkeypatch.setattr(trial, "events_needed", lambda *_: Needed(None, None))
    monkeypatch.setattr(trial.Luck, "events_range", lambda *_: (None, None))
    monkeypatch.setattr(rule_facts, "in_any_game", Proofs())
    return rule_facts.in_any_game


@pytest.fixture
def run(cli):
    line = LINE.split()
    return lambda *more: cli(*line, "--workers", 1, "--budget", "tiny", "--json", *more)


@pytest.fixture(scope="module")
def first_stop():
    """How the first stopped run ended, and what it kept, for the other tests to copy."""
    return {}


@pytest.fixture
def stopped(run, proofs, first_stop, tmp_path_factory):
    if first_stop:
        shutil.copytree(first_stop["kept"], KEPT)
    else:
        proofs.stop_at = "uniform"
        ended = run()
        first_stop.update(
            ended=ended, kept=shutil.copytree(KEPT, tmp_path_factory.mktemp("stop") / KEPT)
        )
        proofs.stop_at = None
        proofs.clear()
    return first_stop["ended"]


def test_a_stopped_run_resumes_to_the_same_result(run, stopped, proofs):
    kept = "compare-unfinished holds 1 of 2 rules, and part of 1."
    assert (stopped.code, f"{kept} Run the same again" in stopped.err) == (130, True)
    resumed = run()
    assert (proofs, f"Resuming: {kept}" in resumed.err) == (["uniform"], True)
    assert not KEPT.exists()
    unbroken = run()
    assert (unbroken.code, unbroken.out) == (0, resumed.out)
    assert "Resuming" not in unbroken.err


@pytest.mark.parametrize(
    "change", ["nothing", "--seed 1", "--budget small", "t.csv", "own.py", "code", "cut"]
)
def test_only_the_same_work_is_reused(run, stopped, proofs, monkeypatch, change):
    if change == "t.csv":
        Path(change).write_text(TABLE.replace("0.8", "0.9"))
    elif change == "own.py":
        Path(change).write_text(f"{PLUG_IN}# Edited\n")
    elif change == "code":
        monkeypatch.setattr(unfinished, "_digest_of_code", lambda: "other")
    elif change == "cut":
        for path in KEPT.rglob("*.json"):
            path.write_text(path.read_text()[:-20])
    proofs.stop_at = "own.py:Own"  # So the run stops if it proves that rule again.
    ended = run(*(change.split() if change.startswith("--") else []))
    assert ended.code == (0 if change == "nothing" else 130)


def test_only_a_runs_own_work_is_deleted(run, stopped):
    (KEPT / "cells" / "notes.json").write_text("Mine.")
    before = set(KEPT.rglob("*"))
    assert run("--seed", 1).code == 0
    assert set(KEPT.rglob("*")) == before


def test_a_newer_format_is_refused(run, stopped):
    path = next(KEPT.rglob("*.json"))
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 99}))
    assert "needs a newer elfenv" in run().err


def test_a_run_that_can_keep_nothing_still_ends(run, proofs):
    KEPT.write_text("A file is in the way.")
    assert (run().code, KEPT.read_text()) == (0, "A file is in the way.")


def test_an_object_cannot_be_kept(proofs):
    with pytest.raises(elfenv.InputError, match="With keep, give"):
        elfenv.compare("hedge", data="t.csv", attack=lambda view: view.belief, keep=".")


def test_a_range_shows_that_a_steeper_rule_moves_reports_further(proofs, monkeypatch):
    monkeypatch.setitem(BUDGETS, "tiny", Budget(measuring=4_000, scripted=1, tilt=1, ppo=1))
    monkeypatch.setattr("elfenv.studies.compare.accuracy._RANKING_CELLS", 1e4)
    monkeypatch.setattr("elfenv.studies.compare.ranges._VALUES", 2)
    lies = ["extremize:factor=1.002", "extremize:factor=1.2"]
    study = elfenv.compare(
        "hedge:eta=0.05..5", experts=5, rounds=1, probe=0, attack=lies, budget="tiny", workers=1
    )
    assert study.curves[0].mechanisms == [one.mechanism for one in study.results]
    gentle, steep = study.results
    assert gentle.accuracy < steep.accuracy
    assert 0 < gentle.movement < 0.001 < 0.01 < steep.movement


@pytest.mark.parametrize("line", ["t.csv --sample", "t.csv --scenario signals"])
def test_a_file_is_the_only_game(cli, line):
    assert "only one of a FILE" in cli("compare", *line.split()).err
