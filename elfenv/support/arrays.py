"""Array types, and batch operations on the nested tuples of arrays that hold state.

Every array has the game as its first axis. In memory, though, the engine puts that axis last, so
that a sum over a handful of experts is a few long vector operations and not many short ones.
Nothing but speed depends on the order in memory.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from elfenv.support.errors import InputError

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Counts = NDArray[np.int32]
Thresholds = NDArray[np.uint64]
Streams = NDArray[np.uint64]
Tree = TypeVar("Tree")

# np.moveaxis costs more than a whole small kernel, so the permutations are looked up.
_TO_FRONT = {axes: (axes - 1, *range(axes - 1)) for axes in range(1, 9)}
_TO_BACK = {axes: (*range(1, axes), 0) for axes in range(1, 9)}


def games_last(array: NDArray[Any]) -> NDArray[Any]:
    """The contiguous form that kernels take. It copies only an array laid out another way."""
    return np.ascontiguousarray(array.transpose(_TO_BACK[array.ndim]))


def games_first(array: NDArray[Any]) -> NDArray[Any]:
    """A view that undoes `games_last`."""
    return array.transpose(_TO_FRONT[array.ndim])


def zeros(games: int, *shape: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros of shape [games, *shape], in the engine's memory order."""
    return games_first(np.zeros((*shape, games), dtype))


def as_floats(value: Any, what: str) -> Floats:
    """What a user's function returned, as numbers."""
    try:
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of numbers, not {value!r:.80}.") from error


def in_full_precision(value: Any, what: str) -> Floats:
    """`as_floats`, for a result whose rounding errors an attack could pass off as a gain."""
    if getattr(value, "dtype", None) in (np.float32, np.float16):
        raise InputError(
            f"{what} is {value.dtype}, whose rounding can pass for a gain. Use float64."
        )
    return as_floats(value, what)


def one_hot(indices: Ints, size: int) -> Bools:
    """[games] -> [games, size]. An index of −1 gives a row with no mark."""
    return cast(Bools, (np.arange(size)[:, None] == indices).T)


def map_arrays(change: Callable[..., Any], first: Any, *rest: Any) -> Any:
    if isinstance(first, np.ndarray):
        return change(first, *rest)
    if isinstance(first, dict):
        return {key: map_arrays(change, first[key], *(tree[key] for tree in rest)) for key in first}
    if isinstance(first, tuple | list):
        parts = [map_arrays(change, *leaves) for leaves in zip(first, *rest, strict=True)]
        return first._make(parts) if hasattr(first, "_make") else type(first)(parts)
    return first


def _join(*parts: NDArray[Any]) -> NDArray[Any]:
    joined = np.empty((*parts[0].shape[1:], sum(map(len, parts))), np.result_type(*parts))
    return np.concatenate(parts, out=games_first(joined))


def join(trees: Sequence[Tree]) -> Tree:
    """One batch from several, in new memory. Leaves that are not arrays come from the first."""
    return cast(Tree, map_arrays(_join, *trees))


def take(tree: Tree, games: Ints) -> Tree:
    """The given games of a batch, in new memory."""
    taken = map_arrays(lambda array: games_first(games_last(array).take(games, -1)), tree)
    return cast(Tree, taken)


def tile(tree: Tree, copies: int) -> Tree:
    """The whole batch, `copies` times over, in new memory."""
    return join([tree] * copies)
