"""Triangular matrices over a semiring, multiplied a tile at a time.

Rows are padded to a multiple of `TILE_ROWS` and columns to a multiple of `LANES`. The padding,
like the other triangle, holds the semiring's zero, so that no loop has a remainder.
"""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.compiled import borrowing_kernel, kernel
from sgram.parse.bracketing.simd import LANES, load, max_sum, store, sum_product

TILE_ROWS = 4
_SUM_PRODUCT, _MAX_SUM, _LOG_SUM = range(3)


class Triangles(Enum):
    """Those of two factors. With a lower one, only the product's lower triangle is right."""

    UPPER_UPPER, UPPER_LOWER, LOWER_UPPER = range(3)


UPPER_UPPER, UPPER_LOWER, LOWER_UPPER = Triangles


class Semiring(NamedTuple):
    operations: int
    zero: float
    one: float
    modulus: float = 0.0  # if not 0, the numbers are whole, and `reduce` keeps them small


REAL = Semiring(_SUM_PRODUCT, 0.0, 1.0)
VITERBI = Semiring(_MAX_SUM, -math.inf, 0.0)
LOG = Semiring(_LOG_SUM, -math.inf, 0.0)  # Has any range, but is not vectorized.


def zeros(ring: Semiring, count: int, size: int) -> Floats:
    """`count` padded matrices. They start on a cache line, so that no vector straddles two."""
    shape = count, size + -size % TILE_ROWS, size + -size % LANES
    memory = np.full(math.prod(shape) + LANES, ring.zero)
    start = -memory.ctypes.data // memory.itemsize % LANES
    return memory[start : start + math.prod(shape)].reshape(shape)


@borrowing_kernel
def plus(ring: Semiring, a: float, b: float) -> float:
    if ring.operations == _SUM_PRODUCT:
        return a + b
    high, low = max(a, b), min(a, b)
    if ring.operations == _LOG_SUM and low > high - 50:
        return high + math.log1p(math.exp(low - high))
    return high


@borrowing_kernel
def times(ring: Semiring, a: float, b: float) -> float:
    return a * b if ring.operations == _SUM_PRODUCT else a + b


@borrowing_kernel
def reduced(ring: Semiring, a: float) -> float:
    return a - ring.modulus * np.floor(a / ring.modulus) if ring.modulus else a


@borrowing_kernel
def reduce(ring: Semiring, matrix: Floats) -> None:
    if ring.modulus:
        for row in range(matrix.shape[0]):
            for column in range(matrix.shape[1]):
                matrix[row, column] = reduced(ring, matrix[row, column])


@borrowing_kernel
def clear(ring: Semiring, matrix: Floats) -> None:
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            matrix[row, column] = ring.zero


@borrowing_kernel
def keep_lower(ring: Semiring, matrix: Floats) -> None:
    for row in range(matrix.shape[0]):
        for column in range(row + 1, matrix.shape[1]):
            matrix[row, column] = ring.zero


@borrowing_kernel
def add_scaled(ring: Semiring, out: Floats, weight: float, matrix: Floats) -> None:
    """out += weight * matrix"""
    for row in range(len(out)):
        add_row(ring, out, row, weight, matrix, row, (0, out.shape[1]))


@kernel(_nrt=False, forceinline=True)
def add_row(
    ring: Semiring,
    out: Floats,
    row: int,
    weight: float,
    matrix: Floats,
    other: int,
    columns: tuple[int, int],
) -> None:
    """out[row] += weight * matrix[other], in the vectors that overlap a range of columns."""
    for column in range(columns[0] // LANES * LANES, columns[1], LANES):
        total, vector = load(out, row, column), load(matrix, other, column)
        if ring.operations == _SUM_PRODUCT:
            store(out, row, column, sum_product(total, weight, vector))
        elif ring.operations == _MAX_SUM:
            store(out, row, column, max_sum(total, weight, vector))
        elif weight != ring.zero:
            for lane in range(column, column + LANES):
                out[row, lane] = plus(ring, out[row, lane], weight + matrix[other, lane])


@borrowing_kernel
def add_product(
    ring: Semiring, out: Floats, left: Floats, right: Floats, triangles: Triangles
) -> None:
    """out += left @ right, skipping the tiles and the terms that `triangles` rules out."""
    rows, columns = out.shape
    for row in range(0, rows, TILE_ROWS):
        start, stop = (row // LANES * LANES, columns) if triangles == UPPER_UPPER else (0, row + 1)
        for column in range(start, stop, LANES):
            end = min(column + LANES, rows)
            first = 0 if triangles == LOWER_UPPER else row
            last = rows if triangles == UPPER_LOWER else end
            if ring.operations == _LOG_SUM:
                _add_log_tile(ring, out, left, right, (row, column), (first, last))
            else:
                _add_tile(ring, out, left, right, (row, column), (first, last))


@kernel(_nrt=False, forceinline=True)
def _add_tile(
    ring: Semiring,
    out: Floats,
    left: Floats,
    right: Floats,
    corner: tuple[int, int],
    terms: tuple[int, int],
) -> None:
    """The tile's four rows stay in registers, and each vector of `right` serves them all."""
    row, column = corner
    a, b = load(out, row, column), load(out, row + 1, column)
    c, d = load(out, row + 2, column), load(out, row + 3, column)
    for_a, for_b, for_c, for_d = left[row], left[row + 1], left[row + 2], left[row + 3]
    middles = range(np.uint64(terms[0]), np.uint64(terms[1]))  # Unsigned indexes cannot wrap.
    if ring.operations == _SUM_PRODUCT:
        for k in middles:
            vector = load(right, k, column)
            a, b = sum_product(a, for_a[k], vector), sum_product(b, for_b[k], vector)
            c, d = sum_product(c, for_c[k], vector), sum_product(d, for_d[k], vector)
    else:
        for k in middles:
            vector = load(right, k, column)
            a, b = max_sum(a, for_a[k], vector), max_sum(b, for_b[k], vector)
            c, d = max_sum(c, for_c[k], vector), max_sum(d, for_d[k], vector)
    store(out, row, column, a)
    store(out, row + 1, column, b)
    store(out, row + 2, column, c)
    store(out, row + 3, column, d)


@borrowing_kernel
def _add_log_tile(
    ring: Semiring,
    out: Floats,
    left: Floats,
    right: Floats,
    corner: tuple[int, int],
    terms: tuple[int, int],
) -> None:
    top, column = corner
    for row in range(top, top + TILE_ROWS):
        for k in range(terms[0], terms[1]):
            add_row(ring, out, row, left[row, k], right, k, (column, column + LANES))
