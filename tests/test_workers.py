import subprocess
import sys
import threading
import time
from functools import partial

import psutil
import pytest
from waiting import has_ended, until

from elfenv.studies.workers import run_jobs
from elfenv.support.progress import silent

# It takes the way of macOS, where the kernel does not end an orphan.
WORKER = """
import sys, time
from elfenv.support.processes import end_with_parent
sys.platform = "darwin"
end_with_parent(int(sys.argv[1]))
time.sleep(0.1)
print("at work", flush=True)
time.sleep(600)
"""
PARENT = """
import os, subprocess, sys
subprocess.run([sys.executable, "-c", sys.argv[1], str(os.getpid())], stdin=subprocess.DEVNULL)
"""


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


@pytest.mark.skipif(sys.platform == "win32", reason="it takes the way of macOS")
def test_a_worker_notices_by_itself_that_its_parent_was_killed():
    with subprocess.Popen([sys.executable, "-c", PARENT, WORKER], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"at work\n"
        (worker,) = psutil.Process(parent.pid).children()
        parent.kill()
    until(lambda: has_ended(worker.pid))
