"""Running a study as a command: its progress, its JSON, its files and its exit code."""

import os
import shlex
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from rich.console import Console
from typer import Exit

from elfenv.cli.output import printable
from elfenv.files import make_folder, to_json, write_atomically
from elfenv.progress import Progress

if TYPE_CHECKING:
    from elfenv.studies.result import Study

Result = TypeVar("Result", bound="Study")
_SECONDS_BETWEEN_LOG_LINES = 5
_MANIPULABLE, _INTERRUPTED = 1, 130


def run_study(
    work: Callable[[Progress], Result],
    show: Callable[[Result], None],
    *,
    as_json: bool,
    out: Path | None,
    if_stopped: str = "",
) -> Result:
    """Do a study with progress, print it as text or JSON, and save it if there is a folder.

    `if_stopped` says how to go on after Ctrl-C.
    """
    try:
        # A plug-in's prints must not end up inside the JSON.
        with _folder(out), redirect_stdout(sys.stderr), progress_bar() as progress:
            result = work(progress)
    except KeyboardInterrupt:
        print(f"\nStopped. {if_stopped}".rstrip(), file=sys.stderr)
        raise Exit(_INTERRUPTED) from None
    document = result.to_dict()
    if as_json:
        sys.stdout.write(to_json(document))
    else:
        show(result)
    if out is not None:
        _save(document, out)
    return result


def exit_if_manipulable(result: Any) -> None:
    """What --fail-if-manipulable does."""
    from elfenv.studies.result import MANIPULABLE

    if any(one.verdict == MANIPULABLE for one in result.results):
        raise Exit(_MANIPULABLE)


def exit_unless_proved(result: Any) -> None:
    from elfenv.studies.result import PROVED

    if any(one.verdict != PROVED for one in result.results):
        raise Exit(_MANIPULABLE)


@contextmanager
def _folder(out: Path | None) -> Iterator[None]:
    """Made before the work, so that a bad path fails early. A failure leaves no empty folders."""
    new = [one for one in (out, *out.parents) if not os.path.lexists(one)] if out else []
    try:
        if out:
            make_folder(out)
        yield
    except BaseException:
        for folder in new:
            with suppress(OSError):
                folder.rmdir()
        raise


def _save(document: dict[str, Any], out: Path) -> None:
    from elfenv.report import REPORTED, write_report

    if document["study"] in REPORTED:
        page = write_report(document, out, command=shlex.join(["elfenv", *sys.argv[1:]]))
        print(f"Saved in {out}. The report is {page}", file=sys.stderr)
    else:
        write_atomically(out / f"{document['study']}.json", to_json(document))
        print(f"Saved in {out}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A live bar on a terminal, and a line now and then in a log. Both go to standard error."""
    from rich import progress as bars

    console = Console(stderr=True)
    if not console.is_terminal:
        yield _progress_lines()
        return
    label = bars.TextColumn("{task.description}", markup=False)
    columns = (bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn(), label)
    with bars.Progress(*columns, console=console, transient=True) as bar:
        job = bar.add_task("starting", total=1)
        yield lambda task, done: bar.update(job, description=printable(task), completed=done)


def _progress_lines() -> Progress:
    due = 0.0

    def log(task: str, done: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_LOG_LINES
            print(f"[{done:4.0%}] {printable(task)}", file=sys.stderr, flush=True)

    return log
