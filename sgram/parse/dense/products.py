"""The one matrix product behind every step of the dense engine, a tile at a time.

    out[row, column] += Σ over terms, Σ over w, of  left[term, row, w] · right[term, w, column]

All three are views of flat arrays, given by offsets. A row is a label and a position, and a column
is a label and a vector of positions. So with many labels a tile covers few positions, and little
is lost to the matrices' being triangular.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import inline_kernel
from sgram.parse.chart.semiring import (
    Semiring,
    load,
    load_repeated,
    opaque,
    plus_times,
    store,
)

# What is known of each row or column: its offsets in the result and in its factor, its position
# (for a column, that of its last lane), and the least and greatest w at which it is not zero.
OUT, IN, POSITION, LOW, HIGH = range(5)
AXIS_COLUMNS = 5
LEFT, RIGHT = range(2)  # The offsets of a term.


class Factors(NamedTuple):
    left: Floats
    left_step: int  # From one w to the next.
    right: Floats
    right_step: int


@inline_kernel
def add_product(
    ring: Semiring, out: Floats, rows: Ints, columns: Ints, factors: Factors, terms: Ints
) -> None:
    """Rows and columns are in order of position. Only the upper triangle is sure to be right.

    A tile is four rows by two vectors, and stays in registers through all terms. At an edge it
    repeats its last row or column, and then stores the same sums twice.
    """
    left, left_step, right, right_step = factors
    last_row, last_column = len(rows) - 1, len(columns) - 1
    for column in range(0, len(columns), 2):
        x, y = columns[column], columns[min(column + 1, last_column)]
        for row in range(0, len(rows), 4):
            a, b = rows[row], rows[min(row + 1, last_row)]
            c, d = rows[min(row + 2, last_row)], rows[min(row + 3, last_row)]
            if a[POSITION] > y[POSITION]:
                break
            low, high = max(a[LOW], x[LOW]), min(d[HIGH], y[HIGH])
            a_in, b_in, c_in, d_in, x_in, y_in = a[IN], b[IN], c[IN], d[IN], x[IN], y[IN]
            ax, ay = load(out, a[OUT] + x[OUT]), load(out, a[OUT] + y[OUT])
            bx, by = load(out, b[OUT] + x[OUT]), load(out, b[OUT] + y[OUT])
            cx, cy = load(out, c[OUT] + x[OUT]), load(out, c[OUT] + y[OUT])
            dx, dy = load(out, d[OUT] + x[OUT]), load(out, d[OUT] + y[OUT])
            for term in range(len(terms)):
                i = terms[np.uint64(term), LEFT] + low * left_step
                j = terms[np.uint64(term), RIGHT] + low * right_step
                for _ in range(high - low + 1):
                    at_x, at_y = load(right, j + x_in), load(right, j + y_in)
                    scale = load_repeated(left, i + a_in)
                    ax, ay = (
                        plus_times(ring, ax, scale, at_x),
                        plus_times(ring, ay, scale, at_y),
                    )
                    scale = load_repeated(left, i + b_in)
                    bx, by = (
                        plus_times(ring, bx, scale, at_x),
                        plus_times(ring, by, scale, at_y),
                    )
                    scale = load_repeated(left, i + c_in)
                    cx, cy = (
                        plus_times(ring, cx, scale, at_x),
                        plus_times(ring, cy, scale, at_y),
                    )
                    scale = load_repeated(left, i + d_in)
                    dx, dy = (
                        plus_times(ring, dx, scale, at_x),
                        plus_times(ring, dy, scale, at_y),
                    )
                    i, j = opaque(i + left_step), j + right_step
            store(out, a[OUT] + x[OUT], ax)
            store(out, a[OUT] + y[OUT], ay)
            store(out, b[OUT] + x[OUT], bx)
            store(out, b[OUT] + y[OUT], by)
            store(out, c[OUT] + x[OUT], cx)
            store(out, c[OUT] + y[OUT], cy)
            store(out, d[OUT] + x[OUT], dx)
            store(out, d[OUT] + y[OUT], dy)


@inline_kernel
def describe(entry: Ints, out: int, offset: int, position: int, low: int, high: int) -> None:
    entry[OUT], entry[IN], entry[POSITION], entry[LOW], entry[HIGH] = (
        out,
        offset,
        position,
        low,
        high,
    )
