"""Array types, and batch operations on the nested tuples of arrays that hold state.

Every array has the game as its first axis. The engine lays arrays out in Fortran order, so that
games are adjacent in memory: a sum over a handful of experts is then a few long vector operations.
Nothing but speed depends on that order.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Tree = TypeVar("Tree")


def _map(change: Callable[..., Any], first: Any, *rest: Any) -> Any:
    if isinstance(first, np.ndarray):
        return change(first, *rest)
    if isinstance(first, dict):
        return {key: _map(change, first[key], *(tree[key] for tree in rest)) for key in first}
    if isinstance(first, tuple | list):
        parts = [_map(change, *leaves) for leaves in zip(first, *rest, strict=True)]
        return first._make(parts) if hasattr(first, "_make") else type(first)(parts)
    return first


def _join(*parts: NDArray[Any]) -> NDArray[Any]:
    shape = (sum(map(len, parts)), *parts[0].shape[1:])
    return np.concatenate(parts, out=np.empty(shape, np.result_type(*parts), order="F"))


def join(trees: Sequence[Tree]) -> Tree:
    """One batch from several, in new memory. Leaves that are not arrays come from the first."""
    return cast(Tree, _map(_join, *trees))


def take(tree: Tree, games: Ints) -> Tree:
    """The given games of a batch, in new memory."""
    return cast(Tree, _map(lambda array: array.T.take(games, axis=-1).T, tree))


def tile(tree: Tree, copies: int) -> Tree:
    """The whole batch, `copies` times over, in new memory."""
    return join([tree] * copies)
