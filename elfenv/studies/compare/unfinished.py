"""What a comparison has finished so far, kept on disk so that a stopped one resumes.

Each job's findings are stored as a sweep's cell is: with a format and a checksum, under the digest
of all that they depend on. The process that does a job stores it, so a killed run loses only the
jobs under way.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

import elfenv
from elfenv.game.settings import DataKeywords
from elfenv.scenarios.base import Scenario
from elfenv.scenarios.recorded import Bootstrap
from elfenv.studies.sweep.cell import Cell, file_digests
from elfenv.studies.workers import Job
from elfenv.support.errors import InputError
from elfenv.support.files import versions
from elfenv.support.keywords import settings_in
from elfenv.support.progress import Progress
from elfenv.support.words import counted

FOLDER = "compare-unfinished"
Findings = dict[str, Any]
"""What a job returns. It holds only what JSON can."""
Jobs = Mapping[str, Job[Findings]]
"""One rule's, by name."""


class Unfinished:
    """The place of one comparison's findings, within a folder that others may share."""

    def __init__(self, keep: Path, settings: Mapping[str, Any], scenario: Scenario) -> None:
        """`settings` and the `scenario`'s data are all that the findings depend on but the rule."""
        self.folder = keep / FOLDER
        self.settings = dict(settings, code=_digest_of_code(), versions=versions())
        if settings.get("data") is not None:
            assert isinstance(scenario, Bootstrap)
            # The forecasts as read stand for their source, which may be a pipe or a DataFrame.
            for name in settings_in(DataKeywords).keys() - {"resample"}:
                self.settings.pop(name, None)
            self.settings["forecasts"] = [scenario.name, _digest_of_forecasts(scenario)]
        self.cells: list[list[Cell]] = []
        """For each rule, those of its jobs."""

    def keeping(self, mechanism: object, jobs: Jobs) -> Jobs:
        """The same jobs, each of which keeps its findings, or gives those that it kept before."""
        settings = json.loads(json.dumps(self.settings | {"mechanism": mechanism}, default=_plain))
        files = file_digests(settings, Path())
        cells = {name: Cell("compare", settings | {"job": name}, files) for name in jobs}
        self.cells.append(list(cells.values()))
        return {name: partial(_once, job, cells[name], self.folder) for name, job in jobs.items()}

    def so_far(self) -> str | None:
        """What is kept, in words, if anything is."""
        kept = [[cell.load(self.folder) is not None for cell in cells] for cells in self.cells]
        if not any(map(any, kept)):
            return None
        finished, begun = sum(map(all, kept)), sum(map(any, kept))
        words = f"{self.folder} holds {finished:,} of {counted(len(kept), 'rule')}"
        if begun > finished:
            words += f", and part of {begun - finished:,}"
        return words

    def discard(self) -> None:
        """Delete this comparison's findings, and the folder unless it holds another's."""
        for cell in chain.from_iterable(self.cells):
            path = cell.path(self.folder)
            with suppress(OSError):
                path.unlink(missing_ok=True)
                path.parent.rmdir()
                self.folder.rmdir()


def _once(job: Job[Findings], cell: Cell, folder: Path, progress: Progress) -> Findings:
    findings = cell.load(folder)
    if findings is None:
        findings = job(progress)
        # A folder that cannot be written costs only the means to resume.
        with suppress(InputError):
            # A job may load its plug-in again, so an edit would be kept under the wrong digest.
            if file_digests(cell.settings, Path()) == cell.files:
                cell.save(folder, findings)
    return findings


def _plain(value: object) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise InputError(
        f"With keep, give {value!r:.60} as text, such as file.py:Name. A later run could not tell "
        "whether an object has changed."
    )


def _digest_of_forecasts(file: Bootstrap) -> str:
    digest = hashlib.sha256(ascii([file.expert_names, file.reports.shape]).encode())
    for table in (file.reports, file.outcomes, file.answers):
        if table is not None:
            digest.update(table.tobytes())
    return digest.hexdigest()


@cache
def _digest_of_code() -> str:
    """Code that is installed from a repository can change while its version does not."""
    digest = hashlib.sha256()
    package = Path(elfenv.__file__).parent
    for path in sorted([*package.rglob("*.py"), *package.rglob("*.toml")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()
