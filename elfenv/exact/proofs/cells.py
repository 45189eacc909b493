"""Arrays that stand in for a rule's float64 arrays, and can hold traced values too.

What no loss has touched is computed on floats, so that any function of NumPy's may act on it.
"""

import math
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq_mat

from elfenv.exact.proofs import obstacles
from elfenv.exact.proofs.footsteps import is_authors, unrecorded
from elfenv.exact.proofs.traced import Traced, call_numpy, exact_number
from elfenv.support.arrays import map_arrays


class Cells(np.ndarray[Any, Any]):
    """Each cell is a float or a `Traced`."""

    @property
    def dtype(self) -> Any:
        """The author's code sees the type that it sees in play."""
        if is_authors(sys._getframe(1)):
            return np.dtype(np.float64)
        return super().dtype

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if ufunc is not getattr(np, ufunc.__name__, None):  # It may call a user's function.
            return _apply(ufunc, method, inputs, keywords)
        with unrecorded():
            return _apply(ufunc, method, inputs, keywords)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        given = (arguments, keywords)
        if first_traced(given) is None:
            floats = as_floats(given)
            result = call_numpy(function, *floats[0], **floats[1])
            # A view, or work in place, must reach the cells themselves.
            if result is not None and not _shares_memory(result, floats):
                return as_cells(result)
        elif function is np.linalg.solve and len(arguments) == 2 and _is_fixed_matrix(arguments[0]):
            return call_numpy(np.matmul, _inverse(arguments[0]), arguments[1])
        if is_float64(keywords.get("dtype")):
            keywords = {**keywords, "dtype": object}
        result = call_numpy(super().__array_function__, function, types, arguments, keywords)
        return map_arrays(_viewed, result)

    def astype(self, dtype: Any, *arguments: Any, **keywords: Any) -> Any:
        if is_float64(dtype):
            return call_numpy(super().astype, object, *arguments, **keywords)
        return call_numpy(self._untraced(obstacles.CONVERTS).astype, dtype, *arguments, **keywords)

    def round(self, decimals: Any = 0, out: Any = None) -> Any:
        rounded = as_cells(call_numpy(self._untraced(obstacles.ROUNDS).round, decimals))
        if out is None:
            return rounded
        call_numpy(np.copyto, out, rounded)
        return out

    def _untraced(self, obstacle: obstacles.Obstacle) -> Any:
        if (traced := first_traced(self)) is not None:
            traced.trace.refuse(obstacle)
        return as_floats(self)


def is_float64(dtype: Any) -> bool:
    return dtype is not None and call_numpy(np.dtype, dtype) == np.float64


def as_cells(tree: Any) -> Any:
    """With `Cells` in place of each array of float64 or of traced values."""

    def convert(array: Any) -> Any:
        return _viewed(array.astype(object) if array.dtype == np.float64 else array)

    return map_arrays(convert, tree)


def as_floats(tree: Any) -> Any:
    """Undoes `as_cells`, where no loss has touched them."""

    def convert(array: Any) -> Any:
        if isinstance(array, Cells):
            return call_numpy(_plain(array).astype, np.float64)
        return array

    return map_arrays(convert, tree)


def first_traced(tree: Any) -> Traced | None:
    for leaf in leaves(tree):
        if isinstance(leaf, Traced):
            return leaf
        if isinstance(leaf, np.ndarray) and leaf.dtype == object:
            for cell in _plain(leaf).flat:
                if isinstance(cell, Traced):
                    return cell
    return None


def leaves(tree: Any) -> Iterator[Any]:
    if isinstance(tree, dict | tuple | list):
        for part in tree.values() if isinstance(tree, dict) else tree:
            yield from leaves(part)
    else:
        yield tree


def _plain(array: Any) -> Any:
    return array.view(np.ndarray) if isinstance(array, Cells) else array


def _viewed(array: Any) -> Any:
    return array.view(Cells) if type(array) is np.ndarray and array.dtype == object else array


def _shares_memory(result: Any, given: Any) -> bool:
    sources = [one for one in leaves(given) if isinstance(one, np.ndarray)]
    results = [one for one in leaves(result) if isinstance(one, np.ndarray)]
    return any(np.may_share_memory(one, source) for one in results for source in sources)


def _apply(ufunc: np.ufunc, method: str, inputs: Any, keywords: dict[str, Any]) -> Any:
    targets = keywords.get("out", ())
    traced = first_traced((inputs, targets))
    if traced is None and method != "at":
        floats = as_floats(keywords)
        result = call_numpy(getattr(ufunc, method), *as_floats(inputs), **floats)
        for target, written in zip(targets, floats.get("out", ()), strict=True):
            if isinstance(target, Cells):
                call_numpy(np.copyto, _plain(target), written)
    else:
        if ufunc is np.isnan and method == "__call__" and not keywords:
            return np.asarray(_IS_NAN(_plain(inputs[0])), bool)
        if traced is not None and any(one is not None and one.dtype != object for one in targets):
            traced.trace.refuse(obstacles.CONVERTS)
        if is_float64(keywords.get("dtype")):
            keywords = {**keywords, "dtype": object}
        exact = getattr(_EXACT.get(ufunc.__name__, ufunc), method)
        result = call_numpy(exact, *map_arrays(_plain, inputs), **map_arrays(_plain, keywords))
    return targets[0] if len(targets) == 1 else as_cells(result)


def _extreme(name: str, no_bound: float) -> Callable[[Any, Any], Any]:
    def choose(one: Any, other: Any) -> Any:
        if not isinstance(one, Traced):
            one, other = other, one
        if not isinstance(one, Traced):
            return call_numpy(getattr(np, name), one, other)
        if isinstance(other, float) and other == no_bound:
            return one
        return getattr(one, name)(other)

    return choose


def _is_nan(cell: Any) -> bool:
    return cell.is_nan() if isinstance(cell, Traced) else math.isnan(cell)


_larger, _smaller = _extreme("maximum", -math.inf), _extreme("minimum", math.inf)
_IS_NAN = np.frompyfunc(_is_nan, 1, 1)
_EXACT = {
    "maximum": np.frompyfunc(_larger, 2, 1, identity=None),
    "minimum": np.frompyfunc(_smaller, 2, 1, identity=None),
    "clip": np.frompyfunc(lambda cell, low, high: _smaller(_larger(cell, low), high), 3, 1),
}
"""NumPy's own would ask which side is larger, which has no answer where they can be equal."""


def _is_fixed_matrix(matrix: Any) -> bool:
    return np.ndim(matrix) == 2 and first_traced(matrix) is None


def _inverse(matrix: Any) -> Any:
    rows = [[exact_number(cell) for cell in row] for row in matrix]
    inverse = call_numpy(fmpq_mat(rows).inv).tolist()
    fractions = [[Fraction(int(cell.p), int(cell.q)) for cell in row] for row in inverse]
    return np.array(fractions, object).view(Cells)
