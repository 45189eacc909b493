import contextlib
import functools
import gc
import os
import sys
from typing import NamedTuple

import pytest
import typer.main
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from elfenv.attacks.base import BUDGETS, Budget
from elfenv.cli import main
from elfenv.report.figures.canvas import Plot
from elfenv.studies.sweep import pools
from elfenv.studies.sweep.worker import Outcome, run_here

# A library's spare threads spin as they wait, on the core that the other half of the tests needs.
# The variables serve the libraries and processes that start later.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
threadpool_limits(1)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What the libraries load lasts the whole run, so the garbage collector need never scan it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000, 10, 10)  # By default it runs after every 700 new objects.
        gc.enable()


class Run(NamedTuple):
    code: int
    out: str
    err: str


# Typer builds every command's parser at each call, which takes longer than most commands here.
parser_built_once = functools.cache(typer.main.get_command)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process: cli("list", "--json")."""
    monkeypatch.setattr(typer.main, "get_command", parser_built_once)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["elfenv", *map(str, words)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def blank_figures(monkeypatch):
    """For a test of words or files, since figures take most of a page's time."""
    monkeypatch.setattr(Plot, "svg", "<svg/>")


@pytest.fixture
def little_work(monkeypatch):
    """Shrinks the quick budget, for a test that needs each step to run but no precise figure."""
    little = Budget(measuring=2_000, scripted=100, tilt=8_000, ppo=500, solves_in_full=False)
    monkeypatch.setitem(BUDGETS, "quick", little)


@pytest.fixture
def cells_run_here(monkeypatch):
    """Local cells run in this process, one at a time, which saves starting one for each."""

    def run(cell, folder, unwanted):
        with contextlib.chdir(folder):
            return Outcome(run_here(cell))

    local_pool = pools.local_pool
    monkeypatch.setattr(pools, "run_apart", run)
    monkeypatch.setattr("elfenv.studies.sweep.local_pool", lambda home, _: local_pool(home, 1))
