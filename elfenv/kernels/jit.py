"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. NumPy's error model lets divisions vectorise."""
    compile_lazily: Any = numba.njit(cache=True, nogil=True, error_model="numpy")
    return cast(Function, compile_lazily(function))
