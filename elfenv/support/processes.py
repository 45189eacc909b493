"""What a command and its workers need of their process: safe streams, and a shared end."""

import ctypes
import errno
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

from elfenv.support.errors import InputError

_PR_SET_PDEATHSIG = 1
_SECONDS_BETWEEN_LOOKS = 0.5


def end_with_parent(parent: int) -> None:
    """End this worker when the process that started it, whose id is `parent`, has ended."""
    if sys.platform == "linux":
        # The thread below cannot run while a plug-in's compiled code holds the interpreter's lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))

    def watch() -> None:
        _wait_for_end(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _wait_for_end(parent: int) -> None:
    """It reads no pipe: on Windows, SciPy cannot load while a thread waits on standard input.

    See https://github.com/numpy/numpy/issues/24290.
    """
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):  # It has ended already.
            process = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(process, _winapi.INFINITE)
    else:
        while os.getppid() == parent:  # An orphan is given another.
            time.sleep(_SECONDS_BETWEEN_LOOKS)


@contextmanager
def safe_streams() -> Iterator[None]:
    """Output that nobody reads any more is dropped, so that the work and its exit code stand."""
    out, err = _SafeStream(sys.stdout, vital=True), _SafeStream(sys.stderr, vital=False)
    with redirect_stdout(out), redirect_stderr(err):
        yield


class _SafeStream:
    def __init__(self, stream: Any, *, vital: bool) -> None:
        self._stream = stream or open(os.devnull, "w")  # noqa: PTH123, SIM115 (None, if closed)
        self._vital = vital
        # A legacy console encoding must not lose a finished result over one symbol.
        if hasattr(self._stream, "reconfigure"):
            self._stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._guarded():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._guarded():
            self._stream.flush()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python flushes once more as it exits, and that must not fail.
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, self._stream.fileno())
            os.close(nowhere)
            if self._vital and error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows's EPIPE
                raise InputError(f"Cannot write the output: {error.strerror}.") from error
