"""`WIDTH` numbers at once, held in the processor's vector registers.

A compiler vectorises a loop over paths only when it is the innermost, so a loop over years around it goes through
memory at every step. With lanes the loop over years can be the inner one. LLVM fits them to whatever registers the
processor has, and each lane's arithmetic is that of a scalar, so the bits are the same on all.

Lanes exist only inside kernels, and no index is checked.
They take `+`, `-`, `*`, `<`, `>` and `>=`, with lanes of the same type or with a number, which is cast to that type.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model
from numpy.typing import DTypeLike, NDArray

from lsmodel._jit.compiled import inlined, intrinsic

WIDTH = 32

_LINE_BYTES = 64
_ARITHMETIC = {operator.add: "add", operator.sub: "sub", operator.mul: "mul"}
_COMPARISONS = {operator.lt: "<", operator.gt: ">", operator.ge: ">="}


def zero_rows(*shape: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros, (*shape, WIDTH), that start on a cache line: a vector that spans two costs twice as much."""
    size = math.prod(shape) * WIDTH * np.dtype(dtype).itemsize
    room = np.zeros(size + _LINE_BYTES, np.uint8)
    start = -room.ctypes.data % _LINE_BYTES
    return room[start : start + size].view(dtype).reshape(*shape, WIDTH)


class _Lanes(types.Type):
    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


def _spread(context: Any, builder: Any, value: Any, given: types.Type, wanted: _Lanes) -> Any:
    if given == wanted:
        return value
    empty, number = context.get_value_type(wanted)(None), context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(empty, number, cgutils.int32_t(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(cgutils.int32_t, WIDTH)(None))


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, index = signature.args[:2]
    given = zip(cgutils.unpack_tuple(builder, arguments[1]), index, strict=True)
    at = [*(context.cast(builder, value, kind, types.intp) for value, kind in given), cgutils.intp_t(0)]
    first = cgutils.get_item_pointer(
        context, builder, array, context.make_array(array)(context, builder, arguments[0]), at
    )
    return builder.bitcast(first, context.get_value_type(_Lanes(array.dtype)).as_pointer())


def _names_a_row(array: Any, index: Any) -> bool:
    return bool(array.layout == "C" and len(index) == array.ndim - 1)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The row `array[index]` of a contiguous array whose last dimension is `WIDTH`. `index` is a tuple."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=1)

    return (_Lanes(array.dtype)(array, index), build) if _names_a_row(array, index) else None


@intrinsic
def store(_: Any, array: Any, index: Any, values: Any) -> Any:
    """Write lanes, or a number in every lane, to the row `array[index]`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        row = _spread(context, builder, arguments[2], values, _Lanes(array.dtype))
        builder.store(row, _row_pointer(context, builder, signature, arguments), align=1)

    return (types.void(array, index, values), build) if _names_a_row(array, index) else None


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """A number in every lane."""
    lanes = _Lanes(types.unliteral(number))
    return lanes(number), lambda context, builder, _, arguments: _spread(context, builder, arguments[0], number, lanes)


@intrinsic
def where(_: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """As NumPy's. `other` is lanes, and `chosen` may be a number."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.select(arguments[0], _spread(context, builder, arguments[1], chosen, other), arguments[2])

    return other(condition, chosen, other), build


@intrinsic
def all_negative(_: Any, values: Any) -> Any:
    """Whether every lane has its sign set."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        whole = ir.IntType(values.dtype.bitwidth)
        bits = builder.bitcast(arguments[0], ir.VectorType(whole, WIDTH))
        return builder.icmp_signed("<", _reduce(builder, "and", bits), whole(0))

    return types.boolean(values), build


def _reduce(builder: Any, operation: str, vector: Any) -> Any:
    kind = vector.type
    name = f"llvm.vector.reduce.{operation}.v{WIDTH}{kind.element}"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind.element, [kind]), name), [vector]
    )


@intrinsic
def widened(_: Any, values: Any, dtype: Any) -> Any:
    """Whole numbers as those of a type at least as wide. A condition becomes -1 where it holds, and 0 elsewhere."""
    wide = _Lanes(dtype.dtype)

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.sext(arguments[0], context.get_value_type(wide))

    return wide(values, dtype), build


@intrinsic
def multiply_add(_: Any, x: Any, y: Any, z: Any) -> Any:
    """`x y + z` in 32 bits, of numbers or of lanes. It is rounded once or twice, as is quicker on the processor."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(z, _Lanes):
            arguments = [_spread(context, builder, *each, z) for each in zip(arguments, signature.args, strict=True)]
        product = builder.fmul(*arguments[:2], flags=["contract"])
        return builder.fadd(product, arguments[2], flags=["contract"])

    return z(x, y, z), build


@intrinsic
def viewed(_: Any, values: Any, dtype: Any) -> Any:
    """The same bits, as numbers of another type of the same size."""
    other = _Lanes(dtype.dtype)

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(other))

    return other(values, dtype), build


@intrinsic
def greatest(_: Any, values: Any) -> Any:
    """The greatest of the lanes, which hold whole numbers."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return _reduce(builder, "smax", arguments[0])

    return values.dtype(values), build


@inlined
def maximum(lanes: Any, other: Any) -> Any:
    return where(lanes < other, other, lanes)


@inlined
def minimum(lanes: Any, other: Any) -> Any:
    return where(lanes > other, other, lanes)


def _define(operation: Callable[[Any, Any], Any]) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        lanes = left if isinstance(left, _Lanes) else right
        real = isinstance(lanes.dtype, types.Float)

        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            both = [_spread(context, builder, *each, lanes) for each in zip(arguments, signature.args, strict=True)]
            if operation in _ARITHMETIC:
                return getattr(builder, ("f" if real else "") + _ARITHMETIC[operation])(*both)
            if real:
                return builder.fcmp_ordered(_COMPARISONS[operation], *both)
            signed = lanes.dtype in types.signed_domain
            return (builder.icmp_signed if signed else builder.icmp_unsigned)(_COMPARISONS[operation], *both)

        return (lanes if operation in _ARITHMETIC else _Lanes(types.boolean))(left, right), build

    @overload(operation, jit_options={"forceinline": True}, strict=False)
    def _(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if _Lanes in (type(left), type(right)) else None


for _operation in (*_ARITHMETIC, *_COMPARISONS):
    _define(_operation)
