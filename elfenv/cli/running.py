"""Running a study as a command: its progress, its JSON, its files and its exit code."""

import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from rich.console import Console

from elfenv.cli.exits import CHECK_FAILED, CHECK_WITHHELD, Exit
from elfenv.report.descriptions import describe
from elfenv.report.folder import Tell, save
from elfenv.report.terminal import show
from elfenv.support import shell
from elfenv.support.files import make_folder, to_json
from elfenv.support.progress import Progress, terminal_bar
from elfenv.support.verdicts import MANIPULABLE, PROVED, WITHHELD
from elfenv.support.words import printable

if TYPE_CHECKING:
    from elfenv.studies.result import Study

Result = TypeVar("Result", bound="Study")
_SHARE_BETWEEN_LOG_LINES, _LEAST_SECONDS_BETWEEN, _FIRST_SILENCE = 0.25, 5, 30


def run_study(
    work: Callable[[Progress], Result],
    *,
    as_json: bool,
    out: Path | None,
    if_stopped: str = "",
    save_more: Callable[[Result, Path], Iterable[str]] = lambda result, out: (),
) -> Result:
    """Do a study with progress, save it if there is a folder, and print it as text or JSON.

    `if_stopped` says how to go on after Ctrl-C. `save_more` writes the command's other files, and
    returns a line about each.
    """
    try:
        # A plug-in's prints must not end up inside the JSON.
        with _folder(out), redirect_stdout(sys.stderr), progress_bar() as progress:
            result = work(progress)
    except KeyboardInterrupt as stop:
        if if_stopped:
            stop.add_note(if_stopped)
        raise
    document = result.to_dict()
    saved: list[str] = []
    # Files come first, since printing can block or fail. No step's failure loses the others.
    try:
        if out is not None:
            try:
                saved += save_more(result, out)
            finally:
                _save(document, out, saved.append)
    finally:
        if as_json:
            sys.stdout.write(to_json(document))
        else:
            show(describe(document))
        sys.stdout.flush()
        for line in saved:
            print(line, file=sys.stderr)
    return result


def exit_if_manipulable(result: Any) -> None:
    """What --fail-if-manipulable does."""
    if any(one.verdict == MANIPULABLE for one in result.results):
        raise Exit(CHECK_FAILED)
    for one in result.results:
        if one.verdict == WITHHELD:
            print(printable(f"Not checked: {one.withheld}"), file=sys.stderr)
            raise Exit(CHECK_WITHHELD)


def exit_unless_proved(result: Any) -> None:
    if any(one.verdict != PROVED for one in result.results):
        raise Exit(CHECK_FAILED)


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


def _save(document: dict[str, Any], out: Path, tell: Tell) -> None:
    page = save(document, out, shell.command(["elfenv", *sys.argv[1:]]), tell)
    tell(f"Saved in {out}. The report is {page}")


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A live bar on a terminal, and a few lines in a log. Both go to standard error."""
    if not Console(stderr=True).is_terminal:
        yield _progress_lines()
        return
    with terminal_bar() as progress:
        yield progress


def _progress_lines() -> Progress:
    """A line at the start and for each quarter, and one after each ever longer silence."""
    last_time, last_done, silence = -math.inf, -math.inf, _FIRST_SILENCE

    def log(task: str, done: float) -> None:
        nonlocal last_time, last_done, silence
        waited = time.monotonic() - last_time
        if done < last_done + _SHARE_BETWEEN_LOG_LINES:
            if waited < silence:
                return
            silence *= 4
        elif waited < _LEAST_SECONDS_BETWEEN:
            return
        last_time, last_done = time.monotonic(), done
        print(f"[{done:4.0%}] {printable(task)}", file=sys.stderr, flush=True)

    return log
