"""How long work tells its caller where it is, and how that is shown."""

import functools
import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import ParamSpec, TypeVar

from elfenv.support.words import printable

Progress = Callable[[str, float], None]
"""Called with what is being done and the share of the whole that is finished, from 0 to 1."""

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_QUIET_SECONDS, _SECONDS_BETWEEN_UPDATES = 1.0, 0.25
_BAR_CELLS, _LINE_CELLS = 20, 90
_at_work = False  # Whether a study or a bar is under way, which a study within it leaves alone.


def silent(task: str, done: float) -> None:
    """Report nothing."""


def automatic(task: str, done: float) -> None:
    """A study's default, which `shows_progress` replaces with a bar if someone is watching."""


def part(progress: Progress, index: float, parts: float, prefix: str = "") -> Progress:
    """Progress for one of several equal parts of a job."""
    return lambda task, done: progress(prefix + task, (index + done) / parts)


def shows_progress(study: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Gives a study that was called without `progress` a bar, once it has taken a second."""

    @functools.wraps(study)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if threading.current_thread() is not threading.main_thread():
            return study(*args, **kwargs)
        with ExitStack() as stack:
            if kwargs.get("progress", automatic) is automatic and _is_watched():
                kwargs["progress"] = _when_long(stack)
            stack.enter_context(_working())
            return study(*args, **kwargs)

    return run


@contextmanager
def terminal_bar() -> Iterator[Progress]:
    """A live bar on standard error, which is erased at the end."""
    from rich import progress as bars
    from rich.console import Console

    label = bars.TextColumn("{task.description}", markup=False)
    columns = (bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn(), label)
    # Rich would send prints to the bar's terminal, even those that are meant for a pipe.
    shared = _is_terminal(sys.stdout)
    bar = bars.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=shared
    )
    with _working(), bar:
        job = bar.add_task("starting", total=1)
        yield lambda task, done: bar.update(job, description=printable(task), completed=done)


def in_notebook() -> bool:
    """Whether a Jupyter kernel runs this, as in JupyterLab, VS Code and Colab."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel")


def _is_terminal(stream: object) -> bool:
    try:
        return bool(getattr(stream, "isatty", bool)())
    except ValueError:  # It is closed.
        return False


def _is_watched() -> bool:
    if _at_work or multiprocessing.parent_process() or "PYTEST_CURRENT_TEST" in os.environ:
        return False
    return in_notebook() or _is_terminal(sys.stderr)


@contextmanager
def _working() -> Iterator[None]:
    global _at_work
    before, _at_work = _at_work, True
    try:
        yield
    finally:
        _at_work = before


def _when_long(stack: ExitStack) -> Progress:
    start = time.monotonic()

    @functools.cache
    def bar() -> Progress:
        return stack.enter_context(_notebook_line(start) if in_notebook() else terminal_bar())

    def show(task: str, done: float) -> None:
        if time.monotonic() - start >= _QUIET_SECONDS:
            bar()(task, done)

    return show


@contextmanager
def _notebook_line(start: float) -> Iterator[Progress]:
    """One line that is written over. Rich's bar would need widgets."""
    due = 0.0

    def write(task: str, done: float) -> None:
        bar = ("█" * int(done * _BAR_CELLS)).ljust(_BAR_CELLS, "░")
        line = f"{bar} {done:4.0%} {time.monotonic() - start:,.0f} s  {printable(task)}"
        line = line.replace("\n", " ")[:_LINE_CELLS].ljust(_LINE_CELLS)
        print(f"\r{line}", end="", file=sys.stderr, flush=True)

    def show(task: str, done: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_UPDATES
            write(task, done)

    try:
        yield show
        write("done", 1)
    finally:
        print(file=sys.stderr, flush=True)
