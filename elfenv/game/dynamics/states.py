"""Telling equal states apart from different ones, so that each is stored once."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elfenv.mechanisms.base import State

Hashes = NDArray[np.uint64]
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_ROUNDING_BITS = 4
"""Floats that differ only in these last bits are one number, summed in another order."""


def arrays_in(state: State) -> Iterator[NDArray[Any]]:
    if isinstance(state, np.ndarray):
        yield state
    elif isinstance(state, dict | tuple | list):
        for part in state.values() if isinstance(state, dict) else state:
            yield from arrays_in(part)


def hash_rows(state: State, rows: int) -> Hashes:
    hashes = np.zeros(rows, np.uint64)
    for array in arrays_in(state):
        columns = array.reshape(rows, -1).T
        if array.dtype.kind == "f":
            bits = np.ascontiguousarray(columns, np.float64).view(np.uint64)
            bits = (bits + np.uint64(1 << _ROUNDING_BITS - 1)) >> np.uint64(_ROUNDING_BITS)
        else:
            bits = columns.astype(np.uint64)
        for column in bits:
            hashes += column
            for _ in range(2):
                hashes ^= hashes >> np.uint64(31)
                hashes *= _MULTIPLIER
            hashes += _MULTIPLIER
    return hashes
