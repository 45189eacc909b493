"""Running a cell, in a process of its own.

So cells share no random state or thread pool, whether they are started here or on a cluster, and
a cell that crashes takes nothing with it. What a plug-in prints there is discarded.
"""

import contextlib
import json
import os
import subprocess
import sys
import traceback
from collections.abc import Callable
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple

from elfenv import __version__
from elfenv.studies.sweep.cell import Cell, file_digests
from elfenv.support.errors import InputError
from elfenv.support.processes import end_with_parent
from elfenv.support.progress import Progress, silent
from elfenv.support.specs import fault_in_plug_in

STUDIES: dict[str, dict[str, Any]] = {"audit": {"workers": 1}, "regret": {}}
"""The studies that can be swept, each with the keywords that keep it on one core."""

_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
}
# -P keeps the current folder off the path, where a user's random.py would shadow Python's.
_COMMAND = ("-P", "-c", f"from {__name__} import serve; serve()")


class Outcome(NamedTuple):
    result: dict[str, Any] | None
    error: str | None = None


def study_function(study: str) -> Any:
    return getattr(import_module(f"elfenv.studies.{study}"), study)


def run_here(cell: Cell, progress: Progress = silent) -> dict[str, Any]:
    study = study_function(cell.study)(**cell.settings, **STUDIES[cell.study], progress=progress)
    document: dict[str, Any] = study.to_dict()
    return document


def explain(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    return fault_in_plug_in(error) or "".join(traceback.format_exception_only(error)).strip()


def run_apart(cell: Cell, folder: str, unwanted: Callable[[], bool] = lambda: False) -> Outcome:
    """Run a cell in a new process, which ends with this one or once it is `unwanted`."""
    with TemporaryFile() as request, TemporaryFile() as answer, TemporaryFile() as log:
        request.write(json.dumps([asdict(cell), folder, os.getpid()]).encode())
        request.seek(0)
        with subprocess.Popen(
            [sys.executable, *_COMMAND],
            stdin=request,
            stdout=answer,
            stderr=log,
            env=os.environ | _ONE_THREAD,
        ) as process:
            while process.poll() is None and not unwanted():
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(0.2)
            process.kill()
        answer.seek(0)
        with contextlib.suppress(ValueError, TypeError):
            return Outcome(*json.loads(answer.read().rstrip().rpartition(b"\n")[2]))
        return Outcome(None, _how_it_ended(process.returncode, log))


def _how_it_ended(code: int, log: IO[bytes]) -> str:
    size = log.seek(0, os.SEEK_END)
    log.seek(max(0, size - 300))
    last_words = log.read().decode(errors="replace").strip().splitlines()[-1:]
    ending = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
    return " ".join([f"Its process {ending}.", *last_words])


def serve() -> None:
    """The other end of `run_apart`: a request on standard input, an outcome on standard output."""
    fields, folder, parent = json.load(sys.stdin.buffer)
    end_with_parent(parent)
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever a plug-in prints must stay out of the answer.
    try:
        text = json.dumps(Outcome(_run_checked(Cell(**fields), Path(folder))), allow_nan=False)
    except BaseException as error:
        text = json.dumps(Outcome(None, explain(error)))
    print(text, file=answer, flush=True)
    os._exit(0)  # A plug-in's stray thread must not keep the sweep waiting.


def _run_checked(cell: Cell, folder: Path) -> dict[str, Any]:
    if cell.elfenv != __version__:
        raise InputError(
            f"The worker has elfenv {__version__}, not {cell.elfenv}. Use one version."
        )
    _require_same_files(cell, folder)
    if cell.files and folder.is_dir():
        os.chdir(folder)
    result = run_here(cell)
    _require_same_files(cell, folder)
    return result


def _require_same_files(cell: Cell, folder: Path) -> None:
    found = file_digests(cell.settings, folder)
    for name, digest in cell.files.items():
        if name not in found:
            raise InputError(f"The worker cannot find {folder / name}. Copy it to that path.")
        if found[name] != digest:
            raise InputError(
                f"{folder / name} has changed since the sweep began, or differs on the worker."
            )
