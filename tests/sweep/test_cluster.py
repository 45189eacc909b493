"""A real scheduler and two workers, on the loopback address alone."""

import logging
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
from waiting import has_ended, until

import elfenv
from elfenv.studies.sweep import pools

distributed = pytest.importorskip("distributed")

# On a worker, while a file named `hold` exists, this tells its process and its worker, and waits.
HELD = """
import os, pathlib, time
import numpy as np

def held(past):
    while "ON_THE_CLUSTER" in os.environ and os.path.exists("hold"):
        pathlib.Path(f"waiting-{os.getpid()}-{os.getppid()}").touch()
        time.sleep(0.05)
    weights = np.exp(-past.sum(axis=1))
    return weights / weights.sum(axis=1, keepdims=True)
"""
AUDIT = """study = "audit"
settings = { rounds = 2, attack = "extremize", budget = "quick" }
grid = { mechanism = ["held.py:held", "fpl-elf"] }
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def start():
    """Starts Python modules, and kills them after the test."""
    with ExitStack() as stack:

        def launch(*words, **settings):
            command = [sys.executable, "-m", *map(str, words)]
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, **settings)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield launch


@pytest.fixture
def cluster():
    """A scheduler in this process, with no workers."""
    addresses = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    quiet = {"scheduler_kwargs": {"dashboard": False}, "silence_logs": logging.CRITICAL}
    with distributed.LocalCluster(n_workers=0, **addresses, **quiet) as cluster:
        yield cluster


@pytest.mark.usefixtures("cells_run_here")
def test_a_cluster_gives_the_local_numbers_whoever_is_killed(tmp_path, cluster, start):
    (tmp_path / "held.py").write_text(HELD)
    (audit := tmp_path / "audit.toml").write_text(AUDIT)
    local = elfenv.sweep(audit)
    assert local.failed == 0

    address, out, hold = cluster.scheduler_address, tmp_path / "cluster", tmp_path / "hold"
    options = [*LOOPBACK, "--no-nanny", "--nthreads", 2, "--local-directory", tmp_path]
    marked = os.environ | {"ON_THE_CLUSTER": "1"}
    workers = [
        start("distributed.cli.dask_worker", address, *options, env=marked) for _ in range(2)
    ]
    cluster.wait_for_workers(2, timeout=120)

    def waiting():
        return {tuple(map(int, path.name.split("-")[1:])) for path in tmp_path.glob("waiting-*")}

    hold.touch()
    driver = start("elfenv", "sweep", audit, "--scheduler", address, "--out", out)
    ((cell, host),) = until(waiting)
    next(worker for worker in workers if worker.pid == host).kill()
    until(lambda: has_ended(cell))  # A cell does not outlive its worker...
    until(lambda: len(waiting()) == 2)  # ...and starts again on the other.
    until(lambda: len(list(out.glob("cells/*.json"))) == 1)
    driver.kill()
    until(lambda: all(has_ended(cell) for cell, _ in waiting()))  # Nor does it outlive the command.

    driver = start(
        *("elfenv", "sweep", audit, "--scheduler", address, "--out", out),
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    until(lambda: len(waiting()) == 3)
    driver.send_signal(signal.SIGINT)
    printed = driver.communicate(timeout=300)[1]
    assert driver.returncode == 130
    assert "Traceback" not in printed
    assert printed.endswith("Stopped. The same command does only the missing cells.\n")
    until(lambda: all(has_ended(cell) for cell, _ in waiting()))
    hold.unlink()

    resumed = elfenv.sweep(audit, scheduler=address, out=out)
    assert [cell.status for cell in resumed.cells] == ["computed", "reused"]
    assert resumed.results == local.results
    summaries = [folder / "summary.csv" for folder in (out, tmp_path / "audit-results")]
    assert summaries[0].read_bytes() == summaries[1].read_bytes()


def test_an_unreachable_scheduler(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.2)
    (path := tmp_path / "regret.toml").write_text('study = "regret"')
    with socket.socket() as closed:  # Bound, so that nobody else has it, but not listening.
        closed.bind(("127.0.0.1", 0))
        run = cli("sweep", path, "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
        assert run.code == 2
        assert "Cannot reach a Dask scheduler" in run.err
        monkeypatch.setitem(sys.modules, "distributed", None)
        run = cli("sweep", path, "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
        assert run.code == 2
        assert 'pip install ".[cluster]"' in run.err
