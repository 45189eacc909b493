"""Where a command's progress, tables and files go."""

import shlex
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from elfenv.files import make_folder, to_json, write_atomically
from elfenv.progress import Progress

if TYPE_CHECKING:
    from elfenv.studies.result import Study

Result = TypeVar("Result", bound="Study")
_SECONDS_BETWEEN_LOG_LINES = 5
_CONTROL_CHARACTERS = dict.fromkeys([*range(10), *range(11, 32), *range(127, 160)], "?")


def run_study(
    work: Callable[[Progress], Result],
    show: Callable[[Result], None],
    *,
    as_json: bool,
    out: Path | None,
) -> Result:
    """Do a study with progress, print it as text or JSON, and save it if there is a folder."""
    if out is not None:
        make_folder(out)
    # A plug-in's prints must not end up inside the JSON.
    with redirect_stdout(sys.stderr), _progress_bar() as progress:
        result = work(progress)
    document = result.to_dict()
    if as_json:
        sys.stdout.write(to_json(document))
    else:
        show(result)
    if out is not None:
        _save(document, out)
    return result


def _save(document: dict[str, Any], out: Path) -> None:
    from elfenv.report import REPORTED, write_report

    if document["study"] in REPORTED:
        page = write_report(document, out, command=shlex.join(["elfenv", *sys.argv[1:]]))
        print(f"Saved in {out}. The report is {page}", file=sys.stderr)
    else:
        write_atomically(out / f"{document['study']}.json", to_json(document))
        print(f"Saved in {out}", file=sys.stderr)


def say(*paragraphs: str) -> None:
    """Print text as it is: nothing in it is read as markup."""
    console = Console()
    for paragraph in paragraphs:
        console.print(_plain(paragraph), soft_wrap=not console.is_terminal)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table whose cells are never cut short."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for header in headers:
        table.add_column(_plain(header), overflow="fold")
    for row in rows:
        table.add_row(*map(_plain, row))
    console = Console()
    if not console.is_terminal:
        console.width = 1000  # In a file or a pipe, a row stays on one line.
    console.print(table)


def signed(value: float) -> str:
    """A gain, readable whether it is 1e-7 or 1e-1."""
    return f"{value:+.2e}" if value else "0"


def _plain(text: str) -> Text:
    return Text(text.translate(_CONTROL_CHARACTERS))


@contextmanager
def _progress_bar() -> Iterator[Progress]:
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
        yield lambda task, done: bar.update(job, description=_plain(task).plain, completed=done)


def _progress_lines() -> Progress:
    due = 0.0

    def log(task: str, done: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_LOG_LINES
            print(f"[{done:4.0%}] {_plain(task).plain}", file=sys.stderr, flush=True)

    return log
