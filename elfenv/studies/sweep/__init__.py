"""A sweep: a grid of audits or regret studies, saved cell by cell."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar

from elfenv.studies.result import Study
from elfenv.studies.sweep.cell import Cell
from elfenv.studies.sweep.pools import Pool, dask_pool, local_pool
from elfenv.studies.sweep.summary import Row, keep_other_summary, result_rows, to_csv
from elfenv.studies.sweep.sweep_file import read_sweep
from elfenv.studies.sweep.worker import Outcome, explain
from elfenv.support.errors import InputError, whole_number
from elfenv.support.files import make_folder, write_atomically
from elfenv.support.progress import Progress, automatic, shows_progress

_SECONDS_BETWEEN_LOOKS = 1.0


@dataclass(frozen=True)
class CellStatus:
    cell: str
    """Its result is in cells/CELL.json."""
    settings: dict[str, Any]
    status: str
    """`computed` in this run, `reused` from an earlier one, or `failed`."""
    error: str | None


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
    progress: Progress = automatic,
) -> Sweep:
    """Run the cells of a sweep file that `out` does not hold yet, and write its summary.

    Args:
        file: A TOML file that lays out the grid.
        out: The folder for the results. By default, NAME-results beside the file.
        workers: Local processes. By default, one a core.
        scheduler: The address of a Dask cluster to use instead.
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
    outcomes = {cell.name: Outcome(cell.load(folder)) for cell in grid.cells}
    missing = [cell for cell in grid.cells if outcomes[cell.name].result is None]
    status = dict.fromkeys(outcomes, "reused")
    if missing:
        with local_pool(home, workers) if scheduler is None else dask_pool(home, scheduler) as pool:
            make_folder(folder / "cells")
            for cell, outcome in _finish(missing, pool, progress):
                if outcome.result is not None:
                    cell.save(folder, outcome.result)
                outcomes[cell.name] = outcome
                status[cell.name] = "failed" if outcome.result is None else "computed"
    rows = [row for cell in grid.cells for row in _rows(cell, outcomes[cell.name])]
    notes = keep_other_summary(folder / "summary.csv", set(outcomes))
    write_atomically(folder / "summary.csv", to_csv(rows))
    return Sweep(
        file=str(path),
        swept=grid.study,
        axes=grid.axes,
        summary=str(folder / "summary.csv"),
        failed=list(status.values()).count("failed"),
        cells=[
            CellStatus(cell.name, cell.settings, status[cell.name], outcomes[cell.name].error)
            for cell in grid.cells
        ],
        results=rows,
        notes=notes,
    )


def _finish(
    cells: Sequence[Cell], pool: Pool, progress: Progress
) -> Iterator[tuple[Cell, Outcome]]:
    """Each cell with its outcome, as soon as it has one."""
    pending, failed = {pool.submit(cell): cell for cell in cells}, 0
    while pending:
        finished = len(cells) - len(pending)
        task = f"{finished:,} of {len(cells):,} cells" + (f", {failed:,} failed" if failed else "")
        progress(task if pool.has_workers() else f"{task}; no workers", finished / len(cells))
        for future in wait(pending, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
            try:
                outcome = future.result()
            except Exception as error:
                outcome = Outcome(None, explain(error))
            failed += outcome.result is None
            yield pending.pop(future), outcome


def _rows(cell: Cell, outcome: Outcome) -> list[Row]:
    found = [{}] if outcome.result is None else result_rows(outcome.result)
    return [{"cell": cell.name, "error": outcome.error, **cell.settings, **row} for row in found]
