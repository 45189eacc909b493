"""Compiled inner loops. Their arrays are contiguous, with the game on the last axis.

numba is imported when a kernel is first used, so listing mechanisms stays quick. Kernels run on
one thread, and their randomness comes from their arguments alone. Where one adds a comparison or
multiplies by it, that is an indicator, which is faster there than a branch.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from elfenv.kernels import knockout, laws, redraw, regret, rounds, sampling, signals

__all__ = ["knockout", "laws", "redraw", "regret", "rounds", "sampling", "signals"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
