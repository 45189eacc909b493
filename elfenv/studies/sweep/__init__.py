"""A sweep: a grid of audits or regret studies, saved cell by cell."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from elfenv import __version__
from elfenv.studies.result import Study
from elfenv.studies.sweep.cell import Cell, find_older
from elfenv.studies.sweep.pools import Pool, dask_pool, local_pool
from elfenv.studies.sweep.summary import Row, keep_other_summary, result_rows, to_csv
from elfenv.studies.sweep.sweep_file import read_sweep
from elfenv.studies.sweep.worker import Outcome, explain
from elfenv.support.errors import InputError, whole_number
from elfenv.support.files import make_folder, write_atomically
from elfenv.support.progress import Progress, automatic, shows_progress
from elfenv.support.words import counted, place_in_grid

_SECONDS_BETWEEN_LOOKS = 1.0
_MOST_NAMED = 10


@dataclass(frozen=True)
class CellStatus:
    cell: str
    """Its result is in cells/CELL.json."""
    settings: dict[str, Any]
    status: str
    """`computed` in this run, `reused` from an earlier one, or `failed`."""
    error: str | None
    # The defaults describe a result that 0.1.0 pickled, which has neither field.
    elfenv: str = "0.1.0"
    """The release that computed it, or tried to."""
    older: bool = True
    """Whether that is an older release than the one that ran this sweep."""


@dataclass(frozen=True)
class Sweep(Study):
    study: ClassVar[str] = "sweep"

    file: str
    swept: str
    """`audit` or `regret`."""
    axes: list[str]
    summary: str
    """The path of the CSV."""
    failed: int
    cells: list[CellStatus]
    results: list[Row]
    """The rows of the summary."""
    notes: list[str] = field(default_factory=list)


@shows_progress
def sweep(
    file: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    recompute_older: bool = False,
    progress: Progress = automatic,
) -> Sweep:
    """Run the cells of a sweep file that `out` does not hold yet, and write its summary.

    A list under `[settings]` is passed to each cell whole. A grid can have 10,000 cells. Each takes
    a moment to start, so keep very small studies together in one. `train/sweep-audit.toml` is a
    larger example.

    Each cell is saved in `cells/` as it finishes, with its study's JSON under the key `result`, and
    `elfenv report` takes such a file. If a cell fails, the others go on, and the summary records
    the cause. An earlier summary with cells that the new one lacks is kept as `summary-HASH.csv`.

    A cluster's results are saved on this computer. They are identical to a local run's, given the
    same libraries and kind of processor.

    Args:
        file: A TOML file that lays out the grid.
        out: The folder for the results. By default, NAME-results beside the file.
        workers: Local processes. By default, one a core.
        scheduler: The address of a Dask cluster to use instead.
        recompute_older: Compute again the cells that an older release left, and keep its files. By
            default, they are reused and marked as older.
        progress: Called with the task at hand and the share that is done. By default, a long
            call shows a bar in a terminal or a notebook.

    Returns:
        A `Sweep`, with each cell's status and the summary's rows. A failed cell raises nothing: see
        `failed`.

    Example:
        >>> import elfenv
        >>> from pathlib import Path
        >>> _ = Path("grid.toml").write_text('study = "regret"\\ngrid.rounds = [10]')
        >>> [cell.status for cell in elfenv.sweep("grid.toml").cells]
        ['computed']
    """
    if workers is not None:
        workers = whole_number("workers", workers, least=1)
        if scheduler is not None:
            raise InputError("--workers counts local processes, so leave it out with --scheduler.")
    path = Path(file)
    grid, home = read_sweep(path, progress), path.parent.resolve()
    folder = make_folder(path.with_name(f"{path.stem}-results") if out is None else Path(out))
    entries = _reusable(grid.cells, folder, older_too=not recompute_older)
    missing = [cell for cell in grid.cells if cell.name not in entries]
    if missing:
        with local_pool(home, workers) if scheduler is None else dask_pool(home, scheduler) as pool:
            make_folder(folder / "cells")
            for cell, outcome in _finish(missing, pool, progress):
                if outcome.result is None:
                    entries[cell.name] = _Entry(cell, "failed", outcome)
                else:
                    cell.save(folder, outcome.result)
                    entries[cell.name] = _Entry(cell, "computed", outcome)
    in_order = [entries[cell.name] for cell in grid.cells]
    cells = [entry.described() for entry in in_order]
    rows = [row for entry in in_order for row in entry.rows()]
    notes = _notes_on_older(cells, grid.axes)
    notes += keep_other_summary(folder / "summary.csv", {one.cell for one in cells})
    write_atomically(folder / "summary.csv", to_csv(rows))
    return Sweep(
        file=str(path),
        swept=grid.study,
        axes=grid.axes,
        summary=str(folder / "summary.csv"),
        failed=sum(one.status == "failed" for one in cells),
        cells=cells,
        results=rows,
        notes=notes,
    )


class _Entry(NamedTuple):
    """What stands at one place in the grid."""

    cell: Cell
    status: str
    outcome: Outcome

    def described(self) -> CellStatus:
        cell, error = self.cell, self.outcome.error
        return CellStatus(cell.name, cell.settings, self.status, error, cell.elfenv, cell.is_older)

    def rows(self) -> list[Row]:
        cell, (result, error) = self.cell, self.outcome
        found = [{}] if result is None else result_rows(result)
        origin = {"elfenv": cell.elfenv, "older": cell.is_older}
        return [
            {"cell": cell.name, "error": error, **cell.settings, **row, **origin} for row in found
        ]


def _reusable(cells: Sequence[Cell], folder: Path, *, older_too: bool) -> dict[str, _Entry]:
    """What the folder holds of these cells, by their names."""
    entries = {}
    for cell in cells:
        result = cell.load(folder)
        if result is not None:
            entries[cell.name] = _Entry(cell, "reused", Outcome(result))
    missing = [cell for cell in cells if cell.name not in entries]
    if missing and older_too:
        for name, (older, result) in find_older(missing, folder).items():
            entries[name] = _Entry(older, "reused", Outcome(result))
    return entries


def _notes_on_older(cells: Sequence[CellStatus], axes: Sequence[str]) -> list[str]:
    older = [one for one in cells if one.older]
    if not older:
        return []
    versions = " and ".join(sorted({one.elfenv for one in older}))
    places = [place_in_grid(one.settings, axes) for one in older[:_MOST_NAMED]]
    if len(older) > _MOST_NAMED:
        places.append(f"and {len(older) - _MOST_NAMED:,} more")
    return [
        f"An older release, elfenv {versions}, computed {len(older):,} of "
        f"{counted(len(cells), 'cell')}: {'; '.join(places)}. This is {__version__}, which may "
        "give other figures or verdicts. The summary marks them in its column “older”. To compute "
        "them again, add --recompute-older, or recompute_older=True in Python. The older results "
        "are kept."
    ]


def _finish(
    cells: Sequence[Cell], pool: Pool, progress: Progress
) -> Iterator[tuple[Cell, Outcome]]:
    """Each cell with its outcome, as soon as it has one."""
    pending, failed = {pool.submit(cell): cell for cell in cells}, 0
    while pending:
        finished = len(cells) - len(pending)
        task = f"{finished:,} of {len(cells):,} cells"
        if failed:
            task += f", {failed:,} failed"
        if not pool.has_workers():
            task += "; no workers"
        progress(task, finished / len(cells))
        for future in wait(pending, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
            try:
                outcome = future.result()
            except Exception as error:
                outcome = Outcome(None, explain(error))
            if outcome.result is None:
                failed += 1
            yield pending.pop(future), outcome
