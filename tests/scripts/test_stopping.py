"""However a command is stopped, its workers stop too, and let go of its output."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest
from waiting import has_ended, until

# In a worker it never returns, and never lets another of Python's threads run.
STUCK = """
import ctypes, os, pathlib
import numpy as np

def stuck(past):
    if os.getpid() != os.getsid(0):
        pathlib.Path(f"stuck-{os.getpid()}").touch()
        ctypes.PyDLL(None).sleep(3000)
    return np.full((len(past), past.shape[2]), 1 / past.shape[2])
"""
SWEEP = 'study = "regret"\nsettings = { mechanism = "own.py:stuck", rounds = 5, runs = 4 }'
AUDIT = "audit -m own.py:stuck --rounds 2 --attack bias --budget quick --workers 2"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a worker that holds the lock")
@pytest.mark.parametrize(
    ("line", "send", "number", "code"),
    [
        (AUDIT, os.kill, signal.SIGKILL, -9),
        (AUDIT, os.kill, signal.SIGTERM, 143),
        (AUDIT, os.killpg, signal.SIGINT, 130),  # As a terminal sends Ctrl-C.
        ("sweep grid.toml", os.kill, signal.SIGKILL, -9),
        ("sweep grid.toml", os.kill, signal.SIGTERM, 143),
    ],
)
def test_no_worker_outlives_its_command(tmp_path, line, send, number, code):
    (tmp_path / "own.py").write_text(STUCK)
    (tmp_path / "grid.toml").write_text(SWEEP)
    with subprocess.Popen(
        [sys.executable, "-m", "elfenv", *line.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        # A test run in the background would pass on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        try:
            until(lambda: list(tmp_path.glob("stuck-*")) or command.poll() is not None)
            workers = psutil.Process(command.pid).children(recursive=True)
            assert workers
            send(command.pid, number)
            printed, _ = command.communicate(timeout=300)
            until(lambda: all(has_ended(one.pid) for one in workers))
        finally:
            with suppress(ProcessLookupError):
                os.killpg(command.pid, signal.SIGKILL)
    assert command.returncode == code
    assert "Traceback" not in printed
    assert ("Stopped." in printed) == (code > 0)
