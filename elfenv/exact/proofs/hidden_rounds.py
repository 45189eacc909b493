"""A table of the past whose number of rounds a rule cannot learn.

It allows only what acts on each round alike, then a sum or a mean over the rounds, and after that
only what is affine. Code that asks for nothing else does the same at every horizon.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.lib.mixins import NDArrayOperatorsMixin

from elfenv.exact.proofs.cells import as_floats, is_float64
from elfenv.exact.proofs.following import StandIn
from elfenv.exact.proofs.obstacles import Obstacle
from elfenv.exact.proofs.traced import Trace, call_numpy

_NO_SUM = Obstacle(
    "its code does more than add up one score for each round",
    "For a proof at every horizon, score all rounds alike and end with sum(axis=1)",
)


@Sequence.register  # So that a `match` on it asks for its length.
class Sealed(StandIn, NDArrayOperatorsMixin):
    """Any use of it ends the trace, even if the rule catches that."""

    def __init__(self, trace: Trace, obstacle: Obstacle = _NO_SUM) -> None:
        self.refusal = trace, obstacle

    def __getattribute__(self, *arguments: Any) -> NoReturn:
        refusal: tuple[Trace, Obstacle] = object.__getattribute__(self, "refusal")
        refusal[0].refuse(refusal[1])

    # Python looks these up on the class. Every other operator comes to `__array_ufunc__`.
    __getitem__ = __iter__ = __len__ = __eq__ = __hash__ = __repr__ = __getattribute__
    __index__ = __array_ufunc__ = __getattribute__


class HiddenRounds(NamedTuple):
    trace: Trace
    reductions: set[str]
    """Which of "sum" and "mean" have been taken over the rounds."""


class Table(StandIn, NDArrayOperatorsMixin):
    """An array with an axis of rounds, of which it holds one; or else a total over the rounds."""

    def __init__(self, sample: Any, axis: int | None, rounds: HiddenRounds) -> None:
        self._sample, self._axis, self._rounds = np.asarray(sample), axis, rounds

    @property
    def is_total(self) -> bool:
        return self._axis is None

    @property
    def ndim(self) -> int:
        return self._sample.ndim

    @property
    def dtype(self) -> Any:
        return self._sample.dtype

    @property
    def shape(self) -> tuple[Any, ...]:
        shape: list[Any] = list(self._sample.shape)
        if self._axis is not None:
            shape[self._axis] = Sealed(self._rounds.trace)
        return tuple(shape)

    def __len__(self) -> int:
        if self._axis == 0:
            self._refuse()
        length: int = call_numpy(len, self._sample)
        return length

    def converted(self, dtype: Any, *, copy: bool) -> "Table":
        if dtype is not None and not is_float64(dtype):
            self._refuse()
        return self._like(np.array(self._sample, dtype, copy=copy or None))

    def astype(self, dtype: Any) -> "Table":
        return self.converted(dtype, copy=True)

    def copy(self) -> "Table":
        return self.converted(None, copy=True)

    def sum(self, axis: Any = None, *, keepdims: bool = False) -> "Table":
        return self._reduced("sum", axis, keepdims)

    def mean(self, axis: Any = None, *, keepdims: bool = False) -> "Table":
        return self._reduced("mean", axis, keepdims)

    def clip(self, *bounds: Any) -> "Table":
        return self._elementwise(np.clip, (self, *bounds))

    def _reduced(self, name: str, axis: Any, keepdims: bool) -> "Table":
        if axis is None:
            self._refuse()
        axes = call_numpy(normalize_axis_tuple, axis, self.ndim)
        sample = getattr(self._sample, name)(axes, keepdims=keepdims)
        if self._axis in axes:
            self._rounds.reductions.add(name)
            return Table(sample, None, self._rounds)
        if self._axis is None or keepdims:
            return self._like(sample)
        return Table(sample, self._axis - sum(one < self._axis for one in axes), self._rounds)

    def __getitem__(self, key: Any) -> "Table":
        parts = list(key) if isinstance(key, tuple) else [key]
        if not all(one is None or one is ... or type(one) in (int, slice) for one in parts):
            self._refuse()
        sample = call_numpy(self._sample.__getitem__, key)
        if self._axis is None:
            return self._like(sample)
        if ... not in parts:
            parts.append(...)
        at, named = parts.index(...), sum(type(one) in (int, slice) for one in parts)
        parts[at : at + 1] = [slice(None)] * (self.ndim - named)
        position = [index for index, one in enumerate(parts) if one is not None][self._axis]
        if parts[position] != slice(None):
            self._refuse()
        return Table(sample, sum(type(one) is not int for one in parts[:position]), self._rounds)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        target = keywords.pop("out", (None,))[0]
        is_numpys = ufunc is getattr(np, ufunc.__name__, None)
        if method != "__call__" or keywords or ufunc.signature or ufunc.nout > 1 or not is_numpys:
            self._refuse()
        totals = [isinstance(one, Table) and one.is_total for one in inputs]
        if any(totals):
            result = self._affine(ufunc, inputs, totals)
        else:
            result = self._elementwise(ufunc, inputs)
        if target is None:
            return result
        # Its views stay right only if it remains what it was.
        if not (isinstance(target, Table) and target._axis == result._axis):
            self._refuse()
        if (target._sample.shape, target.dtype) != (result._sample.shape, result.dtype):
            self._refuse()
        return target

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        if function in (np.sum, np.mean) and arguments and arguments[0] is self:
            return call_numpy(getattr(self, function.__name__), *arguments[1:], **keywords)
        if function not in (np.where, np.clip) or len(arguments) != 3 or keywords:
            self._refuse()
        return self._elementwise(function, arguments)

    def _affine(self, ufunc: np.ufunc, inputs: Any, totals: list[bool]) -> "Table":
        if any(isinstance(one, Table) and not one.is_total for one in inputs):
            self._refuse()
        is_affine = (
            ufunc in (np.add, np.subtract, np.negative, np.positive)
            or (ufunc is np.multiply and not all(totals))
            or (ufunc is np.divide and not totals[1])
        )
        if not is_affine:
            self._refuse()
        return Table(call_numpy(ufunc, *map(_sample_of, inputs)), None, self._rounds)

    def _elementwise(self, function: Any, inputs: Any) -> "Table":
        tables = [one for one in inputs if isinstance(one, Table)]
        from_the_end = {None if one._axis is None else one._axis - one.ndim for one in tables}
        if len(from_the_end) != 1 or (axis := from_the_end.pop()) is None:
            self._refuse()
        sample = call_numpy(function, *map(_sample_of, inputs))
        if sample.shape[axis] != 1:  # Another array has a value of its own for each round.
            self._refuse()
        return Table(sample, sample.ndim + axis, self._rounds)

    def _like(self, sample: Any) -> "Table":
        return Table(sample, self._axis, self._rounds)

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        self._rounds.trace.refuse(_NO_SUM)

    __getattr__ = __array__ = __iter__ = __contains__ = __setitem__ = __reversed__ = _refuse
    __bool__ = __float__ = __int__ = __index__ = __repr__ = __reduce_ex__ = _refuse


def _sample_of(operand: Any) -> Any:
    return operand._sample if isinstance(operand, Table) else as_floats(operand)
