"""Reading a sweep file into cells, each checked by its own study before any is run."""

import contextlib
import inspect
import itertools
import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from elfenv.studies.sweep.cell import Cell, file_digests
from elfenv.studies.sweep.worker import STUDIES, explain, run_here, study_function
from elfenv.support.errors import InputError, TooLargeError, unknown_name
from elfenv.support.files import check_format, read_toml
from elfenv.support.progress import Progress
from elfenv.support.words import place_in_grid

SWEEP_FORMAT = 1
MOST_CELLS = 10_000
_MOST_BYTES = 2**20
_TOP_LEVEL = ("format", "study", "settings", "grid")


class Grid(NamedTuple):
    study: str
    axes: list[str]
    cells: list[Cell]


class _WorkBegan(BaseException):
    """Stops a study at its first word of progress, by when it has checked its settings."""


def read_sweep(path: Path, progress: Progress) -> Grid:
    document = read_toml(path, "sweep file", _MOST_BYTES)
    check_format(path, document.get("format", SWEEP_FORMAT), SWEEP_FORMAT)
    try:
        grid = _lay_out(document, path.parent)
        with contextlib.chdir(path.parent):
            for index, cell in enumerate(grid.cells):
                progress(f"checking cell {index + 1:,} of {len(grid.cells):,}", 0)
                _check(cell, grid.axes)
    except InputError as error:
        raise type(error)(f"In {path}: {error}") from error
    return grid


def _lay_out(document: dict[str, Any], folder: Path) -> Grid:
    for key in document:
        if key not in _TOP_LEVEL:
            hint = "A study's own keys go under [settings] or [grid]."
            raise InputError(f"{unknown_name('key', key, _TOP_LEVEL)} {hint}")
    if "study" not in document:
        raise InputError('Start it with study = "audit" or study = "regret".')
    study = document["study"]
    if not isinstance(study, str) or study not in STUDIES:
        raise unknown_name("study", study, STUDIES)
    shared, axes = (_section(document, name, study) for name in ("settings", "grid"))
    for key, values in axes.items():
        if key in shared:
            raise InputError(f"{key} is under both [settings] and [grid]. Keep one.")
        if not isinstance(values, list) or not values:
            raise InputError(f"Under [grid], {key} must be a list of one or more values.")
        if len({json.dumps(value) for value in values}) < len(values):
            raise InputError(f"Under [grid], {key} has the same value twice.")
    count = math.prod(map(len, axes.values()))
    if count > MOST_CELLS:
        raise TooLargeError(
            f"The grid has {count:,} cells, over the limit of {MOST_CELLS:,}. Split it up."
        )
    cells = []
    for values in itertools.product(*axes.values()):
        settings = {**dict(zip(axes, values, strict=True)), **shared}
        settings.setdefault("seed", 0)
        cells.append(Cell(study, settings, file_digests(settings, folder)))
    return Grid(study, list(axes), cells)


def _section(document: dict[str, Any], name: str, study: str) -> dict[str, Any]:
    section = document.get(name, {})
    if not isinstance(section, dict):
        raise InputError(f"{name} must be a table that starts with the line [{name}].")
    keywords = list(inspect.signature(study_function(study)).parameters)
    keywords = [key for key in keywords if key not in ("progress", *STUDIES[study])]
    for key, value in section.items():
        if key not in keywords:
            raise unknown_name(f"{study} setting", key, keywords)
        try:
            json.dumps(value, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(f"{key} may hold only text, finite numbers, true or false.") from None
    return section


def _check(cell: Cell, axes: list[str]) -> None:
    def stop(task: str, done: float) -> None:
        raise _WorkBegan

    try:
        run_here(cell, stop)
    except _WorkBegan:
        return
    except Exception as error:
        kind = type(error) if isinstance(error, InputError) else InputError
        place = f"Where {place_in_grid(cell.settings, axes)}: " if axes else ""
        raise kind(place + explain(error)) from error
