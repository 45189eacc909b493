"""`WORDS` adjacent 64-bit words as one value: a vector of signed 16-bit lanes.

The compiler vectorises only an innermost loop. With these few operations a kernel can hold a vector
of games across a loop over experts, in whatever instructions the processor has.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from elfenv.kernels.jit import intrinsic

WORDS = 16
_VECTOR = ir.VectorType(ir.IntType(16), 4 * WORDS)


class _Lanes(types.Type):
    """numba's type for such a vector."""


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, indices = signature.args[0], cgutils.unpack_tuple(builder, values[1])
    array = context.make_array(kind)(context, builder, values[0])
    first = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(first, _VECTOR.as_pointer())


def _emit(instructions: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: instructions(builder, *values)


@intrinsic
def load(typing: Any, words: Any, index: Any) -> Any:
    """The words from an index on. They must all lie within the array, which nothing checks."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=2)

    return _LANES(words, index), generate


@intrinsic
def store(typing: Any, words: Any, index: Any, lanes: Any) -> Any:
    """Undoes `load`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=2)

    return types.void(words, index, lanes), generate


@intrinsic
def count_less(typing: Any, counts: Any, left: Any, right: Any) -> Any:
    """counts + (left < right)"""

    def generate(builder: Any, counts: Any, left: Any, right: Any) -> Any:
        return builder.add(counts, builder.zext(builder.icmp_signed("<", left, right), _VECTOR))

    return _LANES(counts, left, right), _emit(generate)


@intrinsic
def any_equal(typing: Any, left: Any, right: Any) -> Any:
    """Whether left == right in any lane."""

    def generate(builder: Any, left: Any, right: Any) -> Any:
        equal = builder.bitcast(builder.icmp_signed("==", left, right), ir.IntType(_VECTOR.count))
        return cgutils.is_not_null(builder, equal)

    return types.boolean(left, right), _emit(generate)
