"""Only a verdict exits 1, and whatever becomes of the output, the files are saved."""

import errno
import io
import json
import os
import signal
import subprocess
import sys
import time
from importlib import import_module

import pytest

from elfenv.cli import running
from elfenv.studies.workers import run_jobs
from elfenv.support.errors import InputError
from elfenv.support.progress import silent
from elfenv.support.specs import build

ERRORS = ["EOFError", "SystemExit(1)", "SystemExit(0)", "KeyboardInterrupt", "BrokenPipeError(32)"]
ERRORS += ["GeneratorExit", "__import__('typer').Exit(1)", "__import__('typer').Abort"]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("source", ["raise {}", "def rule(past):\n    raise {}"])
def test_whatever_a_plug_in_raises_is_bad_input(cli, tmp_path, source, error):
    (tmp_path / "own.py").write_text(source.format(error))
    run = cli("solve", "-m", "own.py:rule", "--fail-if-manipulable")
    assert run.code == 2
    assert "own.py, line" in run.err
    assert "Traceback" not in run.err


def test_a_plug_in_that_exits_in_a_worker_is_blamed(tmp_path):
    (tmp_path / "own.py").write_text("def job(progress):\n    raise SystemExit(1)")
    with pytest.raises(InputError, match=r"own\.py, line 2, in job: SystemExit"):
        run_jobs([build("job", "own.py:job", {})] * 2, 2, silent)


@pytest.mark.parametrize("error", [EOFError(), SystemExit(1), OSError(errno.EPIPE, "pipe")])
def test_a_fault_of_our_own_is_no_verdict(cli, monkeypatch, error):
    def faulty(*_, **__):
        raise error

    monkeypatch.setattr(import_module("elfenv.studies.solve"), "solve", faulty)
    run = cli("solve", "--fail-if-manipulable")
    assert (run.code, run.err[:9]) == (70, "Traceback")


def test_a_signal_that_a_destructor_swallows_still_stops_the_command(cli, monkeypatch):
    class Swallowing:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    def endless(*_, **__):
        Swallowing()
        for _ in range(6000):
            time.sleep(0.05)

    monkeypatch.setattr(import_module("elfenv.studies.solve"), "solve", endless)
    before = {one: signal.getsignal(one) for one in (signal.SIGINT, signal.SIGTERM)}
    try:
        assert cli("solve") == (143, "", "\nStopped.\n")
    finally:
        for one, handler in before.items():
            signal.signal(one, handler)


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w", buffering=1) as pipe:
        yield pipe


def test_a_closed_pipe_loses_no_file_and_changes_no_code(tmp_path, closed_pipe):
    words = "solve -m hedge --grid 4 --out out"
    command = [sys.executable, "-m", "elfenv", *words.split()]
    assert subprocess.run(command, stdout=closed_pipe, stderr=closed_pipe).returncode == 0
    assert json.loads((tmp_path / "out/solve.json").read_text())["study"] == "solve"


@pytest.mark.parametrize(
    ("code", "line"),
    [
        (0, "--help"),
        (0, "--version"),
        (0, "list"),
        (0, "solve -m hedge --grid 4 --json"),
        (0, "solve -m wsu --lie 1:0.9 --fail-if-manipulable"),
        (1, "solve -m leader --scenario squeezed --grid 10 --fail-if-manipulable"),
        (2, "solve -m nothing"),
        (2, "solve --nothing"),
    ],
)
def test_codes_with_nobody_reading(cli, monkeypatch, closed_pipe, code, line):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", closed_pipe)
        patch.setattr(sys, "stderr", closed_pipe)
        assert cli(*line.split()).code == code


def test_output_to_a_full_disk_is_an_error(cli, monkeypatch, tmp_path):
    class Full(io.TextIOWrapper):
        def write(self, text):
            raise OSError(errno.ENOSPC, "No space left on device")

    with Full((tmp_path / "output").open("wb")) as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        run = cli("list", "--json")
    assert (run.code, run.err) == (2, "Error: Cannot write the output: No space left on device.\n")


def test_every_file_is_saved_before_the_first_line_is_printed(
    cli, monkeypatch, tmp_path, little_work, blank_figures
):
    saved = []
    monkeypatch.setattr(running, "show", lambda _: saved.extend(tmp_path.rglob("*.*")))
    words = "audit -m leader --scenario squeezed --attack tilt --budget quick --out out"
    assert cli(*words.split()).code == 0
    assert set(saved) == set(tmp_path.rglob("*.*"))
    assert {"audit.json", "audit.html", "leader-tilt.json"} <= {path.name for path in saved}


def test_a_result_that_cannot_be_saved_is_still_printed(cli, tmp_path):
    (tmp_path / "out/solve.json").mkdir(parents=True)
    run = cli("solve", "--grid", 4, "--json", "--out", "out")
    assert (run.code, json.loads(run.out)["study"]) == (2, "solve")


@pytest.mark.parametrize(("seconds", "lines"), [(3, 1), (29, 4), (600, 7), (86_400, 10)])
def test_progress_in_a_log_is_a_few_lines(monkeypatch, capsys, seconds, lines):
    with running.progress_bar() as progress:
        for step in range(10_000):
            monkeypatch.setattr(time, "monotonic", lambda now=seconds * step / 10_000: now)
            progress("at work", step / 10_000)
    assert min(lines, 4) <= len(capsys.readouterr().err.splitlines()) <= lines
