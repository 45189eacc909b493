"""A call from Python leaves the caller's generators and threads as they were."""

import random
import warnings

import numpy as np
import pytest
import torch
from threadpoolctl import threadpool_info, threadpool_limits

import elfenv
from elfenv.studies.workers import run_jobs
from elfenv.support.progress import silent
from elfenv.support.threads import one_thread

SMALL = {"rounds": 1, "experts": 2}
QUICK = SMALL | {"budget": "quick"}
CALLS = {
    "audit": lambda: elfenv.audit("hedge", **QUICK),
    "evaluate": lambda: elfenv.evaluate("bias", "hedge", **QUICK),
    "hunt": lambda: elfenv.hunt("leader", **SMALL, effort=0.005),
    "regret": lambda: elfenv.regret("hedge", **SMALL, runs=4),
    "solve": lambda: elfenv.solve("hedge", grid=4),
    "train": lambda: elfenv.train("hedge", **QUICK, steps=16),
    "self_play": lambda: elfenv.self_play("hedge", **QUICK, steps=16, algorithm="tilt"),
}


def generators():
    numpy = np.random.get_state()  # noqa: NPY002
    return random.getstate(), numpy[1].tolist(), numpy[2:], torch.get_rng_state().tolist()


def threads():
    pools = {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}
    return pools | {"torch": torch.__config__.parallel_info()}


@pytest.mark.parametrize("name", CALLS)
def test_generators_and_threads(name, tmp_path, monkeypatch, little_work):
    monkeypatch.chdir(tmp_path)
    with one_thread(), threadpool_limits(3):
        torch.set_num_threads(2)  # So that a count which is left at 1 shows.
        drawn, pools = generators(), threads()
        CALLS[name]()
        assert generators() == drawn
        assert pools.items() <= threads().items()


def test_mkl_and_openmp_keep_counts_that_differ():
    with one_thread(), threadpool_limits(3):
        before = threads()
        with one_thread():
            assert torch.get_num_threads() == 1
        assert threads() == before


def test_workers_leave_no_warning_filter():
    before = list(warnings.filters)
    assert run_jobs([lambda progress: 1] * 2, 2, silent) == [1, 1]
    assert warnings.filters == before
