import threading
import time
from functools import partial

import pytest

from elfenv.studies.workers import run_jobs
from elfenv.support.progress import silent


def test_results_keep_the_order_of_the_jobs():
    def square(number, progress):
        return number**2

    jobs = [partial(square, number) for number in range(9)]
    assert run_jobs(jobs, 2, silent) == [0, 1, 4, 9, 16, 25, 36, 49, 64]


def test_ctrl_c_with_jobs_still_waiting_crashes_no_thread(monkeypatch):
    def endless(progress):
        progress("at work", 0)
        time.sleep(600)

    def interrupt(task, done):
        if task == "at work":
            raise KeyboardInterrupt

    crashes = []
    monkeypatch.setattr(threading, "excepthook", crashes.append)
    with pytest.raises(KeyboardInterrupt):
        run_jobs([endless] * 16, 2, interrupt)
    assert not crashes
