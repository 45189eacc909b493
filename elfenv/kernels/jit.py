"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numba.extending

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. NumPy's error model lets divisions vectorise."""
    compile_lazily: Any = numba.njit(cache=True, nogil=True, error_model="numpy")
    return cast(Function, compile_lazily(function))


def inlined(function: Function) -> Function:
    """A part of other kernels. A loop that called it, and did not hold it, could not vectorise."""
    compile_lazily: Any = numba.njit(error_model="numpy", forceinline=True)
    return cast(Function, compile_lazily(function))


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """An operation for kernels, from a function that gives its signature and its LLVM code."""
    operation: Any = numba.extending.intrinsic(definition)
    return cast(Callable[..., Any], operation)
