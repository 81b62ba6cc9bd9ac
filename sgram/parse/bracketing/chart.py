"""Wu's (1997) recurrence for `A -> [A A] | <A A> | e/f | e/ε | ε/f`, as matrix products.

Source span s:t has an upper triangular matrix I(s, t), whose entry [u, v] is the inside weight
with target span u:v. The sum over the target's split point is then a matrix product:

    I(s, t) = leaves + sum over s <= k <= t of  straight * I(s, k) @ I(k, t)
                                              + inverted * I(k, t) @ I(s, k)

I(s, s) covers target words alone. Its terms have I(s, t) on both sides, and are solved by
substitution. Outside matrices are kept transposed, [v, u], which makes their sums products too.
The cost is O(n³m³) time and O(n²m²) memory, in any semiring.
"""

from typing import Any, NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import borrowing_kernel
from sgram.parse.bracketing.matrices import (
    LOWER_UPPER,
    UPPER_LOWER,
    UPPER_UPPER,
    Semiring,
    add_product,
    add_row,
    add_scaled,
    clear,
    keep_lower,
    plus,
    reduce,
    reduced,
    times,
    zeros,
)
from sgram.parse.bracketing.weights import Weights, check_lengths


class Workspace(NamedTuple):
    straight: Floats  # one span's sum over splits, before the rule's weight
    inverted: Floats
    joining: Floats  # [u, v]: the weight of joining unaligned target words u:v to an item


@borrowing_kernel
def cell(s: int, t: int) -> int:
    """Where a chart has the matrix of source span s:t."""
    return t * (t + 1) // 2 + s


def cells(s: Ints | int, t: Ints | int) -> Any:
    """`cell`, for arrays and outside kernels."""
    return t * (t + 1) // 2 + s


def empty_chart(ring: Semiring, weights: Weights) -> Floats:
    n, m = weights.lengths
    check_lengths(n, m)
    return zeros(ring, (n + 1) * (n + 2) // 2, m + 1)


def chart_of_leaves(ring: Semiring, weights: Weights) -> Floats:
    chart = empty_chart(ring, weights)
    s, t, u, v = weights.boxes.T
    chart[cells(s, t), u, v] = weights.leaves
    return chart


def at_leaves(outside: Floats, weights: Weights) -> Floats:
    s, t, u, v = weights.boxes.T
    return outside[cells(s, t), v, u]


class Chart:
    """The inside weights of one pair. `weights` are in the semiring's own numbers."""

    def __init__(self, ring: Semiring, weights: Weights) -> None:
        n, m = weights.lengths
        self.ring, self.weights = ring, weights
        self.inside = chart_of_leaves(ring, weights)
        self._work = Workspace(*zeros(ring, 3, m + 1))
        i, j = np.arange(n), np.arange(m + 1)
        self.inside[np.c_[cells(i, i + 1)], j, j] = weights.source_nulls[:, None]
        self.inside[0, j[:-1], j[1:]] = weights.target_nulls
        _fill_unaligned(ring, weights, self.inside[0], self._work.joining)
        self.inside[cells(i + 1, i + 1)] = self.inside[0]
        self._has_target_nulls = bool((weights.target_nulls != ring.zero).any())
        _fill_inside(ring, weights, self.inside, self._work, self._has_target_nulls)
        self.total = float(self.inside[cells(0, n), 0, m])

    def leaf_outsides(self) -> Floats:
        """The outside weight of each leaf."""
        ring, weights = self.ring, self.weights
        n, m = weights.lengths
        outside = empty_chart(ring, weights)
        outside[cells(0, n), m, 0] = ring.one
        _fill_outside(ring, weights, self.inside, outside, self._work, self._has_target_nulls)
        return at_leaves(outside, weights)


@borrowing_kernel
def _fill_unaligned(ring: Semiring, weights: Weights, alone: Floats, joining: Floats) -> None:
    """The trees over target words alone. Next to those, straight and inverted look the same."""
    either = reduced(ring, plus(ring, weights.straight, weights.inverted))
    m = len(weights.target_nulls)
    for u in range(m - 1, -1, -1):
        for v in range(u + 1, m + 1):
            total = alone[u, v]
            for w in range(u + 1, v):
                total = plus(ring, total, times(ring, joining[u, w], alone[w, v]))
            alone[u, v] = reduced(ring, total)
            joining[u, v] = reduced(ring, times(ring, either, alone[u, v]))


@borrowing_kernel
def _fill_inside(
    ring: Semiring, weights: Weights, inside: Floats, work: Workspace, has_target_nulls: bool
) -> None:
    for t in range(1, len(weights.source_nulls) + 1):
        for s in range(t - 1, -1, -1):
            for k in range(s + 1, t):
                first, second = inside[cell(s, k)], inside[cell(k, t)]
                add_product(ring, work.straight, first, second, UPPER_UPPER)
                add_product(ring, work.inverted, second, first, UPPER_UPPER)
            span = inside[cell(s, t)]
            _collect(ring, weights, work, span)
            if has_target_nulls:
                _join_unaligned(ring, work.joining, span, np.bool_(True))


@borrowing_kernel
def _fill_outside(
    ring: Semiring,
    weights: Weights,
    inside: Floats,
    outside: Floats,
    work: Workspace,
    has_target_nulls: bool,
) -> None:
    n = len(weights.source_nulls)
    for t in range(n, 0, -1):
        for s in range(t):
            for end in range(t + 1, n + 1):
                parent, second = outside[cell(s, end)], inside[cell(t, end)]
                add_product(ring, work.straight, second, parent, UPPER_LOWER)
                add_product(ring, work.inverted, parent, second, LOWER_UPPER)
            for start in range(s):
                parent, first = outside[cell(start, t)], inside[cell(start, s)]
                add_product(ring, work.straight, parent, first, LOWER_UPPER)
                add_product(ring, work.inverted, first, parent, UPPER_LOWER)
            span = outside[cell(s, t)]
            _collect(ring, weights, work, span)
            if has_target_nulls:
                _join_unaligned(ring, work.joining, span, np.bool_(False))
            keep_lower(ring, span)


@borrowing_kernel
def _collect(ring: Semiring, weights: Weights, work: Workspace, span: Floats) -> None:
    """Move the sums over splits into a span's matrix."""
    for weight, splits in ((weights.straight, work.straight), (weights.inverted, work.inverted)):
        reduce(ring, splits)
        add_scaled(ring, span, weight, splits)
        clear(ring, splits)
    reduce(ring, span)


@borrowing_kernel
def _join_unaligned(ring: Semiring, joining: Floats, span: Floats, is_upper: np.bool_) -> None:
    """Solve X = span + joining @ X + X @ joining in place, in one triangle."""
    size = len(span)
    for row in range(size - 1, -1, -1):
        start, end = (row, size) if is_upper else (0, row + 1)
        for below in range(row + 1, size):
            columns = below if is_upper else 0, end
            add_row(ring, span, row, joining[row, below], span, below, columns)
        for column in range(start, end):
            if ring.modulus:
                span[row, column] = reduced(ring, span[row, column])
            add_row(ring, span, row, span[row, column], joining, column, (column + 1, end))
