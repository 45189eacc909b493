import contextlib

import pytest

from elfenv.studies.sweep import pools
from elfenv.studies.sweep.worker import Outcome, run_here


@pytest.fixture
def cells_run_here(monkeypatch):
    """Local cells run in this process, one at a time, which saves starting one for each."""

    def run(cell, folder, unwanted):
        with contextlib.chdir(folder):
            return Outcome(run_here(cell))

    local_pool = pools.local_pool
    monkeypatch.setattr(pools, "run_apart", run)
    monkeypatch.setattr("elfenv.studies.sweep.local_pool", lambda home, _: local_pool(home, 1))
