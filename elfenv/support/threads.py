"""Training and measuring on one thread, so that results cannot depend on the machine's cores."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS, and torch if it is loaded. Networks this small gain nothing from more."""
    libraries, torch = _threaded_libraries(len(sys.modules)), sys.modules.get("torch")
    if torch is None:
        with libraries.limit(limits=1):
            yield
        return
    before = _threads_to_restore(torch)
    with libraries.limit(limits=1):
        torch.set_num_threads(1)
        try:
            yield
        finally:
            torch.set_num_threads(before)


@lru_cache(maxsize=1)
def _threaded_libraries(modules_loaded: int) -> Any:
    """Finding them is slow, so it is done again only after an import, which may bring another."""
    return ThreadpoolController()


def _threads_to_restore(torch: Any) -> int:
    """torch sets MKL's count and OpenMP's at once, and threadpoolctl can put back only OpenMP's."""
    mkl = re.search(r"mkl_get_max_threads\(\) : (\d+)", torch.__config__.parallel_info())
    return int(mkl[1] if mkl else torch.get_num_threads())
