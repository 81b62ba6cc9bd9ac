"""Vectors of eight doubles for Numba kernels.

Numba vectorizes a loop, but will not keep a block of sums in registers across one. These few
operations let a kernel say so. LLVM maps a vector to whatever registers the CPU has.
Places are (matrix, row, column), in a C-ordered float64 matrix, and are not checked.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_operation: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_VECTOR = _VectorType("sgram.vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    matrix = context.make_array(kind)(context, builder, arguments[0])
    first = cgutils.get_item_pointer(context, builder, kind, matrix, arguments[1:3])
    return builder.bitcast(first, _DOUBLES.as_pointer())


@_operation
def load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + LANES]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _VECTOR(matrix, types.intp, types.intp), emit


@_operation
def store(typing: Any, matrix: Any, row: Any, column: Any, vector: Any) -> Any:
    """matrix[row, column : column + LANES] = vector"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(matrix, types.intp, types.intp, _VECTOR), emit


@_operation
def sum_product(typing: Any, total: Any, weight: Any, vector: Any) -> Any:
    """total + weight * vector"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, weight, vector = arguments
        product = builder.fmul(_repeat(builder, weight), vector, flags=["contract"])
        return builder.fadd(total, product, flags=["contract"])

    return _VECTOR(_VECTOR, types.float64, _VECTOR), emit


@_operation
def max_sum(typing: Any, best: Any, weight: Any, vector: Any) -> Any:
    """maximum(best, weight + vector)"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        best, weight, vector = arguments
        other = builder.fadd(_repeat(builder, weight), vector)
        return builder.select(builder.fcmp_ordered(">", best, other), best, other)

    return _VECTOR(_VECTOR, types.float64, _VECTOR), emit


def _repeat(builder: Any, number: Any) -> Any:
    lane = ir.IntType(32)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, lane(0))
    return builder.shuffle_vector(first, first, ir.VectorType(lane, LANES)([0] * LANES))
