"""How a command ends. Each exit code has one meaning, given in docs/compatibility.md."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from elfenv.support.errors import InputError
from elfenv.support.specs import fault_in_plug_in

CHECK_FAILED, BAD_INPUT, SOME_CELLS_FAILED, CHECK_WITHHELD, OTHER_FAULT = 1, 2, 3, 4, 70
_BY_SIGNAL = 128
_STOPPING = (signal.SIGINT, signal.SIGTERM)


class Exit(SystemExit):
    """An exit code that elfenv chose, unlike a plug-in's `sys.exit` or Typer's."""


class _Stopped(KeyboardInterrupt):
    """A real signal, unlike a `KeyboardInterrupt` that a plug-in raises."""


@contextmanager
def exit_codes() -> Iterator[None]:
    """Turn whatever ends the block early into a message and an `Exit`."""
    received: list[int] = []
    try:
        with _stopped_by_signals(received):
            yield
    except Exit:
        raise
    except BaseException as error:
        raise Exit(_report(error, received)) from None


def _report(error: BaseException, signals: list[int]) -> int:
    fault = str(error) if isinstance(error, InputError) else fault_in_plug_in(error)
    # After a signal, any error is its doing: compiled code turns an interrupt into other errors.
    if signals or (isinstance(error, KeyboardInterrupt) and fault is None):
        print(" ".join(["\nStopped.", *getattr(error, "__notes__", [])]), file=sys.stderr)
        return _BY_SIGNAL + (signals[0] if signals else signal.SIGINT)
    if fault is None:
        traceback.print_exception(error)
        return OTHER_FAULT
    print(f"Error: {fault}", file=sys.stderr)
    return BAD_INPUT


@contextmanager
def _stopped_by_signals(received: list[int]) -> Iterator[None]:
    """The first Ctrl-C or SIGTERM unwinds the block. A second ends the process at once."""
    handlers = {one: signal.getsignal(one) for one in _STOPPING}
    handlers = {one: old for one, old in handlers.items() if old not in (signal.SIG_IGN, None)}
    if threading.current_thread() is not threading.main_thread():
        handlers = {}
    usual_hook = sys.unraisablehook

    def handle_with(handler: Any) -> None:
        for one in handlers:
            signal.signal(one, handler)

    def stop(number: int, frame: object) -> None:
        received.append(number)
        handle_with(signal.SIG_DFL)
        raise _Stopped

    def stop_again(lost: Any) -> None:
        """Python drops an error that is raised in a destructor, or in a compiler's callback."""
        if not isinstance(lost.exc_value, _Stopped):
            usual_hook(lost)
            return
        handle_with(stop)
        threading.Timer(0.05, os.kill, (os.getpid(), received[0])).start()

    handle_with(stop)
    sys.unraisablehook = stop_again
    try:
        yield
    finally:
        sys.unraisablehook = usual_hook
        if not received:
            for one, old in handlers.items():
                signal.signal(one, old)
