"""The outside pass of the dense engine: the steps of `inside`, transposed and in reverse.

With O for outside weights, and L and R for a product's children in target order:

    O(P[L R]) = Σ over rules of  weight(A -> L R) · O(A)
    O(L)     += O(P[L R]) @ I(R)ᵀ
    O(R)     += I(L)ᵀ @ O(P[L R])

P is computed again for the rules' expected counts, so this costs three inside passes.
"""

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.compiled import borrowing_kernel
from sgram.parse.chart.items import span_number
from sgram.parse.chart.listed import add_listed_outside
from sgram.parse.chart.rules import UnaryRules
from sgram.parse.chart.semiring import (
    LANES,
    Semiring,
    clear,
    load,
    plus,
    repeat,
    sum_of_lanes,
    times,
)
from sgram.parse.chart.weights import Weights
from sgram.parse.dense.inside import Plan, Room, blocks_at, in_target_order, multiply_children
from sgram.parse.dense.plan import Matrices
from sgram.parse.dense.products import IN, LEFT, RIGHT, Factors, add_product, describe
from sgram.parse.dense.within_span import close_outside, tabulate_joins


@borrowing_kernel
def fill_outside(
    ring: Semiring,
    plan: Plan,
    unary: UnaryRules,
    weights: Weights,
    room: Room,
    charts: tuple[Floats, Floats, Floats],
    sums: tuple[Floats, Floats],
) -> None:
    """`charts` are the inside, room for its transpose, and the outside.

    `sums` gets Σ O(head) · I(tails) for each place in the tables of rules, and each unary rule.
    """
    (inside, transposed, outside), (table_sums, unary_sums) = charts, sums
    matrices, joins, regimes = plan.matrices, plan.joins, plan.regimes
    n, bases = matrices.layout.source_length, matrices.layout.bases
    _transpose(matrices, inside, transposed)
    for u in range(matrices.target_length + 1):
        tabulate_joins(ring, matrices, joins, regimes, weights, u, inside, room.joins)
    for t in range(n, -1, -1):
        for s in range(t + 1):
            wide = int(t - s > regimes.max_span)
            span = span_number(n, s, t)
            close_outside(
                ring, matrices, joins, regimes, weights, s, t, inside, outside, room.joins
            )
            add_listed_outside(ring, plan.listed, weights.listed, inside, outside, span)
            for rule, head in enumerate(unary.heads):
                both = _dot(
                    ring,
                    plan,
                    outside,
                    bases[span, head],
                    inside,
                    bases[span, unary.children[rule]],
                )
                unary_sums[wide, rule] = plus(ring, unary_sums[wide, rule], both)
            for product in range(len(plan.products.inverted)):
                if multiply_children(ring, plan, product, (s, t), (s, t), inside, room):
                    _undo_rules(
                        ring,
                        plan,
                        product,
                        span,
                        room.tables[wide],
                        outside,
                        table_sums[wide],
                        room,
                    )
                    _pass_to_lefts(ring, plan, product, s, t, transposed, outside, room)
                    _pass_to_rights(ring, plan, product, s, t, inside, outside, room)


@borrowing_kernel
def _undo_rules(
    ring: Semiring,
    plan: Plan,
    product: int,
    span: int,
    table: Floats,
    outside: Floats,
    sums: Floats,
    room: Room,
) -> None:
    """Count the rules against P, and then put O(P) in its place."""
    products, (layout, _, size, padding, _, _, _) = plan.products, plan.matrices
    heads = products.heads.values[
        products.heads.offsets[product] : products.heads.offsets[product + 1]
    ]
    first = products.table_offsets[product]
    pairs = (products.table_offsets[product + 1] - first) // len(heads)
    for number, head in enumerate(heads):
        row = first + number * pairs
        room.terms[number, LEFT], room.terms[number, RIGHT] = row, layout.bases[span, head]
        for pair in range(pairs):
            if table[row + pair] != ring.zero:
                both = _dot(
                    ring, plan, outside, layout.bases[span, head], room.pairs, pair * size + padding
                )
                sums[row + pair] = plus(ring, sums[row + pair], both)
    for pair in range(pairs):
        describe(room.rows[pair], pair * size + padding, pair, 0, 0, 0)
    clear(ring, room.pairs, 0, pairs * size)
    factors = Factors(table, 0, outside, 0)
    add_product(ring, room.pairs, room.rows[:pairs], plan.upper, factors, room.terms[: len(heads)])


@borrowing_kernel
def _pass_to_lefts(
    ring: Semiring,
    plan: Plan,
    product: int,
    s: int,
    t: int,
    transposed: Floats,
    outside: Floats,
    room: Room,
) -> None:
    """O(L)[u, w] += Σ over R, and v from w on, of O(P[L R])[u, v] · I(R)ᵀ[v, w]."""
    layout, m, size, padding, within, _, _ = plan.matrices
    lefts, rights = in_target_order(plan.products, product)
    rows = columns = 0
    for u in range(m + 1):
        for number, label in enumerate(lefts):
            in_pairs = number * len(rights) * size + u * layout.stride + padding
            describe(room.rows[rows], within[label] + u * layout.stride, in_pairs, u, u, m)
            rows += 1
    for w in range(-padding, m + 1, LANES):
        describe(room.columns[columns], w, w, w + LANES - 1, max(w, 0), m)
        columns += 1
    factors = Factors(room.pairs, 1, transposed, layout.stride)
    for k in range(s, t + 1):
        left, right = blocks_at(plan, product, s, k, t)
        is_own_span = k == (s if plan.products.inverted[product] else t)
        if left and right and not is_own_span:
            for number, label in enumerate(rights):
                room.terms[number, LEFT], room.terms[number, RIGHT] = (
                    number * size,
                    right + within[label],
                )
            terms = room.terms[: len(rights)]
            add_product(
                ring, outside[left:], room.rows[:rows], room.columns[:columns], factors, terms
            )


@borrowing_kernel
def _pass_to_rights(
    ring: Semiring,
    plan: Plan,
    product: int,
    s: int,
    t: int,
    inside: Floats,
    outside: Floats,
    room: Room,
) -> None:
    """O(R)[w, v] += Σ over L, and u up to w, of I(L)[u, w] · O(P[L R])[u, v]."""
    layout, m, size, padding, within, _, _ = plan.matrices
    lefts, rights = in_target_order(plan.products, product)
    columns = 0
    for w in range(m + 1):
        describe(room.rows[w], w * layout.stride, w, w, 0, w)
    for v in range(-padding, m + 1, LANES):
        for number, label in enumerate(rights):
            last = v + LANES - 1
            describe(
                room.columns[columns], within[label] + v, number * size + padding + v, last, 0, last
            )
            columns += 1
    factors = Factors(inside, layout.stride, room.pairs, layout.stride)
    for k in range(s, t + 1):
        left, right = blocks_at(plan, product, s, k, t)
        is_own_span = k == (t if plan.products.inverted[product] else s)
        if left and right and not is_own_span:
            for number, label in enumerate(lefts):
                room.terms[number, LEFT] = left + within[label]
                room.terms[number, RIGHT] = number * len(rights) * size
            terms = room.terms[: len(lefts)]
            add_product(
                ring, outside[right:], room.rows[: m + 1], room.columns[:columns], factors, terms
            )


@borrowing_kernel
def _dot(ring: Semiring, plan: Plan, first: Floats, at: int, second: Floats, other: int) -> float:
    """Of the upper triangles of two matrices."""
    total = repeat(ring.zero)
    for vector in range(len(plan.upper)):
        offset = plan.upper[vector, IN]
        total = plus(
            ring, total, times(ring, load(first, at + offset), load(second, other + offset))
        )
    return sum_of_lanes(ring, total)


@borrowing_kernel
def _transpose(matrices: Matrices, values: Floats, out: Floats) -> None:
    stride, m = matrices.layout.stride, matrices.target_length
    for first in range(matrices.padding, len(values), matrices.size):
        for u in range(m + 1):
            for v in range(u, m + 1):
                out[np.uint64(first + v * stride + u)] = values[np.uint64(first + u * stride + v)]
