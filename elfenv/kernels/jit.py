"""The one way that kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numba.core.caching
import numba.extending

Function = TypeVar("Function", bound=Callable[..., Any])
_FunctionCache: Any = numba.core.caching.FunctionCache


class _OptionalCache(_FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so one that is damaged or cannot be written stops nothing."""

    def load_overload(self, *request: Any) -> Any:
        try:
            return super().load_overload(*request)
        except Exception:
            with suppress(OSError):
                self.flush()  # An empty index, which the next save can add to.
            return None

    def save_overload(self, *compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(*compiled)


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. NumPy's error model lets divisions vectorise."""
    compile_lazily: Any = numba.njit(nogil=True, error_model="numpy")
    compiled = compile_lazily(function)
    with suppress(RuntimeError, OSError):  # numba found no folder that it can write to.
        compiled._cache = _OptionalCache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A part of other kernels. A loop that called it, and did not hold it, could not vectorise."""
    compile_lazily: Any = numba.njit(error_model="numpy", forceinline=True)
    return cast(Function, compile_lazily(function))


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """An operation for kernels, from a function that gives its signature and its LLVM code."""
    operation: Any = numba.extending.intrinsic(definition)
    return cast(Callable[..., Any], operation)
