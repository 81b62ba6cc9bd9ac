"""Inside and outside for the bracketing grammar that derives each alignment once.

The matrices are those of `chart`. A node's second child, in source order, is never of its kind:

    straight(s, t) = sum over s < k < t of any(s, k) @ not_straight(k, t)
    inverted(s, t) = sum over s < k < t of not_inverted(k, t) @ any(s, k)

each times its rule's weight. An unaligned word is no node. It belongs to the next leaf on its
side, or to the root if there is none; the alignment with no leaves counts too.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.compiled import borrowing_kernel
from sgram.parse.bracketing.chart import at_leaves, cell, cells, chart_of_leaves, empty_chart
from sgram.parse.bracketing.matrices import (
    LOWER_UPPER,
    REAL,
    UPPER_LOWER,
    UPPER_UPPER,
    Semiring,
    add_product,
    add_scaled,
    clear,
    keep_lower,
    zeros,
)
from sgram.parse.bracketing.weights import Weights


class Inside(NamedTuple):
    any: Floats  # At first, the leaves without their unaligned words.
    not_straight: Floats
    not_inverted: Floats


class Outside(NamedTuple):
    leaf: Floats  # At first, the weight of ending the tree here.
    straight: Floats  # These two include the rule's weight.
    inverted: Floats


class Workspace(NamedTuple):
    straight: Floats
    inverted: Floats
    leaf: Floats
    carried: Floats  # to the next span, which differs by one unaligned source word
    skipped: Floats  # [u, v]: the weight of leaving target words u:v unaligned


class CanonicalChart:
    """The inside weights of one pair, in the real or the log semiring."""

    def __init__(self, ring: Semiring, weights: Weights) -> None:
        n, m = weights.lengths
        self.ring, self.weights = ring, weights
        plus, times = (np.add, np.multiply) if ring == REAL else (np.logaddexp, np.add)
        self._inside = Inside(
            chart_of_leaves(ring, weights), empty_chart(ring, weights), empty_chart(ring, weights)
        )
        self._work = Workspace(*zeros(ring, 5, m + 1))
        for u in range(m + 1):
            skipped = times.accumulate(np.r_[ring.one, weights.target_nulls[u:]])
            self._work.skipped[u, u : m + 1] = skipped
        _fill_inside(ring, weights, self._inside, self._work)

        source_rest = times.accumulate(np.r_[ring.one, weights.source_nulls[::-1]])[::-1]
        self._rest = times.outer(source_rest, self._work.skipped[: m + 1, m])  # [t, v]
        self._roots = cells(0, np.arange(n + 1))
        trees = times(self._inside.any[self._roots, 0, : m + 1], self._rest)
        self.total = float(plus.reduce(trees.ravel(), initial=self._rest[0, 0]))

    def leaf_outsides(self) -> Floats:
        """The outside weight of each leaf."""
        outside = Outside(*(empty_chart(self.ring, self.weights) for _ in Outside._fields))
        outside.leaf[self._roots, : self._rest.shape[1], 0] = self._rest
        _fill_outside(self.ring, self.weights, self._inside, outside, self._work)
        return at_leaves(outside.leaf, self.weights)


@borrowing_kernel
def _fill_inside(ring: Semiring, weights: Weights, inside: Inside, work: Workspace) -> None:
    for t in range(1, len(weights.source_nulls) + 1):
        clear(ring, work.carried)
        for s in range(t - 1, -1, -1):
            here = cell(s, t)
            _start_span(ring, work)
            add_product(ring, work.leaf, work.skipped, inside.any[here], UPPER_UPPER)
            add_scaled(ring, work.leaf, weights.source_nulls[s], work.carried)
            _set_scaled(ring, work.carried, ring.one, work.leaf)
            for k in range(s + 1, t):
                first, second = inside.any[cell(s, k)], cell(k, t)
                add_product(ring, work.straight, first, inside.not_straight[second], UPPER_UPPER)
                add_product(ring, work.inverted, inside.not_inverted[second], first, UPPER_UPPER)
            for chart in inside:
                _set_scaled(ring, chart[here], ring.one, work.leaf)
            for chart in (inside.any, inside.not_inverted):
                add_scaled(ring, chart[here], weights.straight, work.straight)
            for chart in (inside.any, inside.not_straight):
                add_scaled(ring, chart[here], weights.inverted, work.inverted)


@borrowing_kernel
def _fill_outside(
    ring: Semiring, weights: Weights, inside: Inside, outside: Outside, work: Workspace
) -> None:
    for t in range(len(weights.source_nulls), 0, -1):
        clear(ring, work.carried)
        for s in range(t):
            here = cell(s, t)
            _start_span(ring, work)
            add_scaled(ring, work.leaf, ring.one, outside.leaf[here])
            _sum_parents(ring, inside, outside, work, (s, t), len(weights.source_nulls))
            # Any kind may be a first child; a straight node may be second under an inverted one.
            _set_scaled(ring, outside.straight[here], weights.straight, work.leaf)
            add_scaled(ring, outside.straight[here], weights.straight, work.inverted)
            _set_scaled(ring, outside.inverted[here], weights.inverted, work.leaf)
            add_scaled(ring, outside.inverted[here], weights.inverted, work.straight)
            for other in (work.straight, work.inverted, work.carried):
                add_scaled(ring, work.leaf, ring.one, other)
            _set_scaled(ring, work.carried, weights.source_nulls[s], work.leaf)
            clear(ring, outside.leaf[here])
            add_product(ring, outside.leaf[here], work.leaf, work.skipped, LOWER_UPPER)


@borrowing_kernel
def _sum_parents(
    ring: Semiring, inside: Inside, outside: Outside, work: Workspace, span: tuple[int, int], n: int
) -> None:
    """Sum a span's outside as a first child in `work.leaf`, and as a second by parent's kind."""
    s, t = span
    for end in range(t + 1, n + 1):
        straight, inverted = outside.straight[cell(s, end)], outside.inverted[cell(s, end)]
        add_product(ring, work.leaf, inside.not_straight[cell(t, end)], straight, UPPER_LOWER)
        add_product(ring, work.leaf, inverted, inside.not_inverted[cell(t, end)], LOWER_UPPER)
    for start in range(s):
        parent, first = cell(start, t), inside.any[cell(start, s)]
        add_product(ring, work.straight, outside.straight[parent], first, LOWER_UPPER)
        add_product(ring, work.inverted, first, outside.inverted[parent], UPPER_LOWER)
    for matrix in (work.leaf, work.straight, work.inverted):
        keep_lower(ring, matrix)


@borrowing_kernel
def _start_span(ring: Semiring, work: Workspace) -> None:
    for matrix in (work.leaf, work.straight, work.inverted):
        clear(ring, matrix)


@borrowing_kernel
def _set_scaled(ring: Semiring, out: Floats, weight: float, matrix: Floats) -> None:
    clear(ring, out)
    add_scaled(ring, out, weight, matrix)
