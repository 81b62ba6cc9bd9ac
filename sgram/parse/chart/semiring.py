"""The semirings that charts are filled in, for single numbers and for SIMD vectors.

Each semiring is a type of its own, so a kernel is compiled once for each that it is used with, and
tests for none at run time. Numba vectorizes a loop, but will not keep a block of sums in registers
across one; `load` and `store` let a kernel say so. Indexes are into flat arrays, and are unchecked.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from sgram.core.arrays import Floats
from sgram.core.compiled import inline_kernel

LANES = 4


class Real(NamedTuple):
    """Sums of products. With a `modulus` the numbers are whole, and `settle` keeps them small."""

    zero: float = 0.0
    one: float = 1.0
    modulus: float = 0.0


class Viterbi(NamedTuple):
    """Maxima of sums of logs."""

    zero: float = -math.inf
    one: float = 0.0
    modulus: float = 0.0


class Log(NamedTuple):
    """Sums of products, as logs. It has any range, but is a hundred times as slow as `Real`."""

    zero: float = -math.inf
    one: float = 0.0
    modulus: float = 0.0


Semiring = Real | Viterbi | Log
#: Each one's addition, for NumPy.
ADDITIONS: dict[type, np.ufunc] = {Real: np.add, Viterbi: np.maximum, Log: np.logaddexp}


def zeros(ring: Semiring, size: int) -> Floats:
    """An array that starts on a cache line, so that no vector straddles two."""
    memory = np.full(size + 8, ring.zero) if ring.zero else np.zeros(size + 8)
    start = -memory.ctypes.data // memory.itemsize % 8
    return memory[start : start + size]


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_VECTOR = _VectorType("sgram.vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
_operation: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


@_operation
def plus(typing: Any, ring: Any, first: Any, second: Any) -> Any:
    """Of two numbers, or of two vectors."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, a, b = arguments
        if ring.instance_class is Real:
            return builder.fadd(a, b, flags=["contract"])
        is_greater = builder.fcmp_ordered(">", a, b)
        high, low = builder.select(is_greater, a, b), builder.select(is_greater, b, a)
        return high if ring.instance_class is Viterbi else _add_logs(builder, high, low)

    return first(ring, first, first), emit


@_operation
def times(typing: Any, ring: Any, first: Any, second: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, a, b = arguments
        if ring.instance_class is Real:
            return builder.fmul(a, b, flags=["contract"])
        return builder.fadd(a, b)

    return first(ring, first, first), emit


@_operation
def repeat(typing: Any, number: Any) -> Any:
    """A vector with this number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _repeat(builder, arguments[0])

    return _VECTOR(types.float64), emit


@_operation
def load_repeated(typing: Any, array: Any, index: Any) -> Any:
    """repeat(array[index])"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _repeat(builder, builder.load(_address(context, builder, signature, arguments)))

    return _VECTOR(array, types.intp), emit


@_operation
def load(typing: Any, array: Any, index: Any) -> Any:
    """array[index : index + LANES]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _address(context, builder, signature, arguments)
        return builder.load(builder.bitcast(first, _DOUBLES.as_pointer()), align=8)

    return _VECTOR(array, types.intp), emit


@_operation
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """array[index : index + LANES] = vector"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _address(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(first, _DOUBLES.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _VECTOR), emit


@_operation
def lane(typing: Any, vector: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(_VECTOR, types.intp), emit


@_operation
def opaque(typing: Any, index: Any) -> Any:
    """The same number. LLVM cannot see that, so it will not step a pointer for each of its uses."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        return builder.asm(ir.FunctionType(kind, [kind]), "", "=r,0", arguments, False)

    return types.intp(types.intp), emit


@_operation
def has_logs(typing: Any, ring: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_constant(types.boolean, ring.instance_class is not Real)

    return types.boolean(ring), emit


@inline_kernel
def plus_times(ring: Semiring, total: Any, first: Any, second: Any) -> Any:
    return plus(ring, total, times(ring, first, second))


@inline_kernel
def at(array: Floats, index: int) -> float:
    """array[index], without Numba's test for an index that counts from the end."""
    return array[np.uint64(index)]


@inline_kernel
def set_at(array: Floats, index: int, value: float) -> None:
    array[np.uint64(index)] = value


@inline_kernel
def clear(ring: Semiring, values: Floats, start: int, end: int) -> None:
    for index in range(start, end, LANES):
        store(values, index, repeat(ring.zero))


@inline_kernel
def settle(ring: Semiring, number: float) -> float:
    """The remainder, if the semiring has a modulus."""
    if has_logs(ring) or not ring.modulus:
        return number
    return number - ring.modulus * np.floor(number / ring.modulus)


@inline_kernel
def sum_of_lanes(ring: Semiring, vector: Any) -> float:
    total = lane(vector, 0)
    for index in range(1, LANES):
        total = plus(ring, total, lane(vector, index))
    return total


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]], inbounds=True)


def _repeat(builder: Any, number: Any) -> Any:
    index = ir.IntType(32)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, LANES)([0] * LANES))


def _add_logs(builder: Any, high: Any, low: Any) -> Any:
    """high + log(1 + exp(low - high)), which is just `high` if both are -inf."""
    kind = high.type
    is_vector = isinstance(kind, ir.VectorType)

    def call(name: str, argument: Any) -> Any:
        full_name = f"llvm.{name}.v{LANES}f64" if is_vector else f"llvm.{name}.f64"
        signature = ir.FunctionType(kind, [kind])
        function = cgutils.get_or_insert_function(builder.module, signature, full_name)
        return builder.call(function, [argument])

    one = kind([1.0] * LANES if is_vector else 1.0)
    gain = call("log", builder.fadd(one, call("exp", builder.fsub(low, high))))
    return builder.select(builder.fcmp_ordered("ord", gain, gain), builder.fadd(high, gain), high)
