"""Where cells are started from: this machine, or the workers of a Dask cluster.

Each thread of a Dask worker runs one cell at a time. If a worker dies, its cells start again on
another, and with none left the sweep waits for one. If the command ends, so do its cells.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from elfenv.studies.sweep.cell import Cell
from elfenv.studies.sweep.worker import Outcome, explain, run_apart
from elfenv.support.errors import InputError, missing_extra

CONNECT_SECONDS = 10.0


class Pool(NamedTuple):
    submit: Callable[[Cell], "Future[Outcome]"]
    has_workers: Callable[[], bool]


@contextmanager
def local_pool(folder: Path, workers: int | None) -> Iterator[Pool]:
    from joblib import cpu_count

    # Each thread only waits for its cell's process.
    threads, stop = ThreadPoolExecutor(workers or cpu_count()), threading.Event()
    try:
        run = partial(run_apart, folder=str(folder), unwanted=stop.is_set)
        yield Pool(partial(threads.submit, run), lambda: True)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        stop.set()
        threads.shutdown()


@contextmanager
def dask_pool(folder: Path, scheduler: str) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError as error:
        raise missing_extra("--scheduler", "cluster", "dask[distributed]") from error
    dask: Any = distributed
    if not scheduler.strip():  # Dask would take that as a wish for a new cluster.
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        client = dask.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler}: {error}. Give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from error

    def has_workers() -> bool:
        return client.status == "running" and bool(client.scheduler_info()["workers"])

    submitted = []  # Dask cancels a task that nothing refers to.

    def submit(cell: Cell) -> "Future[Outcome]":
        # Dask's own executor logs a traceback for each cell that is pending when the client closes.
        local: Future[Outcome] = Future()
        submitted.append(client.submit(_run_on_dask, cell, str(folder), pure=False))
        submitted[-1].add_done_callback(partial(_pass_on, local))
        return local

    with client:
        yield Pool(submit, has_workers)


def _pass_on(local: "Future[Outcome]", remote: Any) -> None:
    try:
        outcome = remote.result()
    except BaseException as error:
        outcome = Outcome(None, "The scheduler was lost." if remote.cancelled() else explain(error))
    local.set_result(outcome)


def _run_on_dask(cell: Cell, folder: str) -> Outcome:
    """Dask cannot stop a running task. It only marks it, once its client has closed or died.

    A worker of any release finds this function and `Cell` by name. Keep both where they are, so
    that it gets as far as saying that its release differs.
    """
    import distributed

    dask: Any = distributed
    worker = dask.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return run_apart(cell, folder, lambda: task.state == "cancelled")
