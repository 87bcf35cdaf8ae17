"""A vector of `WIDTH` numbers that a kernel treats as one value, and keeps in registers.

Vectors and numbers mix in `+`, `-`, `*` and `/`. Comparing gives a mask, which has `&`, `|` and
`~`. All of this exists only in compiled code, and gives the same bits on every processor.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 32
MOST_IN_16_BITS = 2**15 - 1
_CACHE_LINE = 64

Vector = Any
"""`WIDTH` floats of 32 bits, or a mask of as many lanes."""

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_INDEX = ir.IntType(32)


def new_table(*shape: int) -> Any:
    """An empty table of int16 and of shape (*shape, WIDTH), in which each row is one cache line."""
    size = 2 * WIDTH * int(np.prod(shape))
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    begin = -memory.ctypes.data % _CACHE_LINE
    return memory[begin : begin + size].view(np.int16).reshape(*shape, WIDTH)


class _VectorType(types.Type):
    """numba's name for a vector or a mask."""


_VECTOR, _MASK = _VectorType("vector"), _VectorType("mask")


@register_model(_VectorType)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _BITS if kind == _MASK else _FLOATS)


def _lanes(numbers: Any) -> Any:
    return ir.Constant(ir.VectorType(_INDEX, len(numbers)), list(numbers))


def _in_all_lanes(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), ir.Undefined)
    first = builder.insert_element(empty, value, _INDEX(0))
    return builder.shuffle_vector(first, empty, _lanes([0] * WIDTH))


def _lane_by_lane(emit: Callable[..., Any]) -> Callable[..., Any]:
    """The code for a function of vectors, in which a number stands for itself in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = [
            value if isinstance(kind, _VectorType) else _filled(context, builder, value, kind)
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *vectors)

    return generate


def _binary(function: Any, result: Any, emit: Callable[..., Any]) -> None:
    """Teach numba a function of two vectors, or of a vector and a number."""

    def result_of(left: Any, right: Any) -> Any:
        return result if isinstance(left, _VectorType) or isinstance(right, _VectorType) else None

    type_callable(function)(lambda _: result_of)
    for other in (_VectorType, types.Number):
        for kinds in {(_VectorType, other), (other, _VectorType)}:
            lower_builtin(function, *kinds)(_lane_by_lane(emit))


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _comparing(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


def maximum(left: Vector, right: Vector) -> Vector:
    """The larger of the two in each lane."""
    raise NotImplementedError("vectors exist only in compiled code")


def minimum(left: Vector, right: Vector) -> Vector:
    """The smaller of the two in each lane."""
    raise NotImplementedError("vectors exist only in compiled code")


_binary(operator.add, _VECTOR, ir.IRBuilder.fadd)
_binary(operator.sub, _VECTOR, ir.IRBuilder.fsub)
_binary(operator.mul, _VECTOR, ir.IRBuilder.fmul)
_binary(operator.truediv, _VECTOR, ir.IRBuilder.fdiv)
_binary(maximum, _VECTOR, _larger)
_binary(minimum, _VECTOR, _smaller)
_binary(operator.lt, _MASK, _comparing("<"))
_binary(operator.le, _MASK, _comparing("<="))
_binary(operator.gt, _MASK, _comparing(">"))
_binary(operator.ne, _MASK, _comparing("!="))
_binary(operator.and_, _MASK, ir.IRBuilder.and_)
_binary(operator.or_, _MASK, ir.IRBuilder.or_)

type_callable(operator.invert)(lambda _: lambda mask: _MASK if mask == _MASK else None)
lower_builtin(operator.invert, _VectorType)(_lane_by_lane(ir.IRBuilder.not_))

where: Any = intrinsic(
    lambda _, mask, yes, no: (_VECTOR(mask, yes, no), _lane_by_lane(ir.IRBuilder.select))
)
"""`where(mask, yes, no)` takes each lane from one of two vectors or numbers."""


def _of_one(result: Any, emit: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(context, builder, values[0], signature.args[0])

    return intrinsic(lambda _, value: (result(value), generate))


def _filled(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    return _in_all_lanes(builder, context.cast(builder, value, kind, types.float32))


def _only(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    lane = _in_all_lanes(builder, context.cast(builder, value, kind, types.int32))
    return builder.icmp_signed("==", lane, _lanes(range(WIDTH)))


def _any(context: Any, builder: Any, mask: Any, kind: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _total(context: Any, builder: Any, vector: Any, kind: Any) -> Any:
    width = WIDTH
    while width > 1:
        width //= 2
        halves = (_lanes(range(begin, begin + width)) for begin in (0, width))
        low, high = (builder.shuffle_vector(vector, vector, half) for half in halves)
        vector = builder.fadd(low, high)
    return builder.extract_element(vector, _INDEX(0))


def _whole(context: Any, builder: Any, vector: Any, kind: Any) -> Any:
    return builder.sitofp(builder.fptosi(vector, ir.VectorType(_INDEX, WIDTH)), _FLOATS)


filled = _of_one(_VECTOR, _filled)
"""`filled(number)` has the number in every lane."""
only = _of_one(_MASK, _only)
"""`only(lane)` marks that lane, and none if there is no such lane."""
any_of = _of_one(types.boolean, _any)
"""`any_of(mask)` says whether it marks any lane."""
total = _of_one(types.float32, _total)
"""`total(vector)` is the sum over the lanes."""
whole = _of_one(_VECTOR, _whole)
"""`whole(vector)` drops the fractions of numbers below 2 ** 31."""


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of a row in a C-ordered array of shape (rows, WIDTH)."""
    kind, index_kind = signature.args[:2]
    rows = context.make_array(kind)(context, builder, values[0])
    index = context.cast(builder, values[1], index_kind, types.intp)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, builder.extract_value(rows.shape, 0), 0)
    first = builder.gep(rows.data, [builder.mul(index, index.type(WIDTH))])
    element = context.get_data_type(kind.dtype)
    return builder.bitcast(first, ir.VectorType(element, WIDTH).as_pointer())


def _is_table(rows: Any) -> bool:
    return rows.ndim == 2 and rows.layout == "C" and rows.dtype in (types.int16, types.float32)


def _load(_: Any, rows: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = builder.load(_row(context, builder, signature, values), align=2)
        return builder.sitofp(row, _FLOATS) if rows.dtype == types.int16 else row

    return (_VECTOR(rows, index), generate) if _is_table(rows) else None


def _store(_: Any, rows: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, row = _row(context, builder, signature, values), values[2]
        if rows.dtype == types.int16:
            most = ir.Constant(_FLOATS, [MOST_IN_16_BITS] * WIDTH)
            least = ir.Constant(_FLOATS, [-MOST_IN_16_BITS] * WIDTH)
            row = _larger(builder, _smaller(builder, row, most), least)
            row = builder.fptosi(row, ir.VectorType(ir.IntType(16), WIDTH))
        builder.store(row, address, align=2)

    return (types.none(rows, index, vector), generate) if _is_table(rows) else None


load: Any = intrinsic(_load)
"""`load(rows, index)` is a row of a table (rows, WIDTH) of int16 or float32."""
store: Any = intrinsic(_store)
"""`store(rows, index, vector)` writes one. In 16 bits, numbers stop at `MOST_IN_16_BITS`."""
