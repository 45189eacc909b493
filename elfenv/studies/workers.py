"""Running a study's independent jobs on several cores, with their progress."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, redirect_stdout
from functools import partial
from itertools import islice
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import cloudpickle
from joblib.externals import loky

from elfenv.support.errors import InputError, whole_number
from elfenv.support.processes import end_with_parent, safe_streams
from elfenv.support.progress import Progress, part
from elfenv.support.specs import fault_in_plug_in

Result = TypeVar("Result")
Job = Callable[[Progress], Result]

_SECONDS_BETWEEN_LOOKS = 0.2
_news: Any = None  # In a worker, the queue to its parent. It can only be handed over at the start.


def run_jobs(jobs: Sequence[Job[Result]], workers: int | None, progress: Progress) -> list[Result]:
    """The jobs' results in order, from up to `workers` processes, or one a core for None."""
    wanted = loky.cpu_count() if workers is None else whole_number("workers", workers, least=1)
    workers = min(wanted, len(jobs))
    if workers == 1 or not _can_be_sent(jobs):
        return [job(part(progress, index, len(jobs))) for index, job in enumerate(jobs)]
    with _pool(workers) as (pool, news):
        running: dict[Future[Result], int] = {}
        results: dict[int, Result] = {}
        waiting, shares, task = enumerate(jobs), [0.0] * len(jobs), "starting the workers"
        while len(results) < len(jobs):
            # No more than can start: loky's own thread crashes if it is stopped with a backlog.
            for index, job in islice(waiting, workers - len(running)):
                with _deaf_to_ctrl_c():
                    running[pool.submit(_work, index, job)] = index
            progress(task, sum(shares) / len(jobs))
            done = wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done
            while not news.empty():
                index, task, shares[index] = news.get()
            for future in done:
                index = running.pop(future)
                results[index], shares[index] = future.result(), 1
        return [results[index] for index in range(len(jobs))]


@contextmanager
def _pool(workers: int) -> Iterator[tuple[Any, Any]]:
    """Workers that end with the block or with this process, and the queue of their progress."""
    threads_before = set(threading.enumerate())
    context = loky.backend.get_context("loky")  # Its workers are this process's own children.
    news = context.SimpleQueue()
    pool = loky.ProcessPoolExecutor(
        workers, context=context, initializer=_connect, initargs=(news, os.getpid())
    )
    try:
        with warnings.catch_warnings():
            # loky takes the loading of torch for a leak, and replaces the worker. No harm.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
            yield pool, news
    finally:
        pool.shutdown(kill_workers=True)
        # loky leaves this thread to free its semaphores, and warns of a leak if Python exits first.
        for thread in set(threading.enumerate()) - threads_before:
            if thread.name == "QueueFeederThread":
                thread.join(timeout=1)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Workers started here leave Ctrl-C to their parent, and so print no traceback of their own."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # Starting it later would lift the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _can_be_sent(jobs: Sequence[Job[Result]]) -> bool:
    """A user's object may hold something, such as an open file, that no other process can have."""
    try:
        cloudpickle.dumps(jobs)
    except Exception:
        return False
    return True


def _connect(news: Any, parent: int) -> None:
    global _news
    _news = news
    end_with_parent(parent)


def _tell(index: int, task: str, done: float) -> None:
    _news.put((index, task, done))


def _work(index: int, job: Job[Result]) -> Result:
    try:
        with safe_streams(), redirect_stdout(sys.stderr):
            return job(partial(_tell, index))
    except InputError:
        raise
    except BaseException as error:
        # The frames that show a plug-in's fault do not travel back with the error.
        fault = fault_in_plug_in(error)
        if fault:
            raise InputError(fault) from error
        raise
