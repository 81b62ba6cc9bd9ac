"""Wu's (1997) recurrence for an ITG, as matrix products.

Label A over source span s:t has an upper triangular matrix I(A, s, t), whose entry [u, v] is its
inside weight with target span u:v. The sum over the target's split point is then a product:

    P[B C](s, t) = Σ over s < k < t  of  I(B, s, k) @ I(C, k, t)
    P<B C>(s, t) = Σ over s < k < t  of  I(C, k, t) @ I(B, s, k)
    I(A, s, t)   = listed edges + Σ over rules of  weight(A -> rule) · P rule(s, t)

`within_span` adds the splits at k = s and k = t, and the unary rules. With K labels the cost is
O(K² n³ m³) for the products and O(K³ n² m²) for the rules, in any semiring.
"""

from typing import NamedTuple

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import borrowing_kernel, inline_kernel
from sgram.parse.chart.items import span_number
from sgram.parse.chart.listed import ListedEdges, add_listed_inside
from sgram.parse.chart.rules import Regimes
from sgram.parse.chart.semiring import LANES, Semiring, clear, settle
from sgram.parse.chart.weights import Weights
from sgram.parse.dense.plan import Matrices, NullJoins, Products
from sgram.parse.dense.products import LEFT, RIGHT, Factors, add_product, describe
from sgram.parse.dense.within_span import JoinRoom, close_inside

_CACHED_NUMBERS = 1 << 17  # Every tile reads all factors, so few enough are multiplied at a time.


class Plan(NamedTuple):
    matrices: Matrices
    products: Products
    joins: NullJoins
    listed: ListedEdges
    regimes: Regimes
    upper: Ints  # The vectors of a matrix's upper triangle, as columns of a product.


class Room(NamedTuple):
    """What a pass works in."""

    tables: Floats  # [is wide]: the products' tables of rules
    pairs: Floats  # One product's matrices P, by [left, right].
    rows: Ints
    columns: Ints
    terms: Ints
    joins: JoinRoom


@borrowing_kernel
def fill_inside(ring: Semiring, plan: Plan, weights: Weights, room: Room, inside: Floats) -> None:
    n = plan.matrices.layout.source_length
    for t in range(n + 1):
        for s in range(t, -1, -1):  # So each span has half of its children in the cache already.
            span = span_number(n, s, t)
            for product in range(len(plan.products.inverted)):
                if multiply_children(ring, plan, product, (s, t), (s + 1, t - 1), inside, room):
                    table = room.tables[int(t - s > plan.regimes.max_span)]
                    _apply_rules(ring, plan, product, span, table, inside, room)
            add_listed_inside(ring, plan.listed, weights.listed, inside, span)
            close_inside(
                ring, plan.matrices, plan.joins, plan.regimes, weights, s, t, inside, room.joins
            )


@inline_kernel
def in_target_order(products: Products, product: int) -> tuple[Ints, Ints]:
    """The labels of a product's left and right factors."""
    firsts, seconds = products.firsts, products.seconds
    first = firsts.values[firsts.offsets[product] : firsts.offsets[product + 1]]
    second = seconds.values[seconds.offsets[product] : seconds.offsets[product + 1]]
    return (second, first) if products.inverted[product] else (first, second)


@inline_kernel
def blocks_at(plan: Plan, product: int, s: int, k: int, t: int) -> tuple[int, int]:
    """Where the blocks of the left and right factors start; 0 for one that is absent."""
    layout, within = plan.matrices.layout, plan.matrices.within_block
    lefts, rights = in_target_order(plan.products, product)
    left, right = span_number(layout.source_length, s, k), span_number(layout.source_length, k, t)
    if plan.products.inverted[product]:
        left, right = right, left
    return (
        layout.bases[left, lefts[0]] - within[lefts[0]],
        layout.bases[right, rights[0]] - within[rights[0]],
    )


@borrowing_kernel
def multiply_children(
    ring: Semiring,
    plan: Plan,
    product: int,
    span: tuple[int, int],
    splits: tuple[int, int],
    inside: Floats,
    room: Room,
) -> bool:
    """Put a product's P in `room.pairs`, from the first to the last split. False if it has none."""
    layout, m, size, padding, within, is_present, _ = plan.matrices
    terms, has_head, heads = 0, False, plan.products.heads
    for head in heads.values[heads.offsets[product] : heads.offsets[product + 1]]:
        has_head |= is_present[span_number(layout.source_length, *span), head]
    for k in range(splits[0], splits[1] + 1 if has_head else 0):
        left, right = blocks_at(plan, product, span[0], k, span[1])
        if left and right:
            room.terms[terms, LEFT], room.terms[terms, RIGHT] = left, right
            terms += 1
    if not terms:
        return False

    lefts, rights = in_target_order(plan.products, product)
    rows = columns = 0
    for u in range(m + 1):
        for number, label in enumerate(lefts):
            out = number * len(rights) * size + u * layout.stride + padding
            describe(room.rows[rows], out, within[label] + u * layout.stride, u, u, m)
            rows += 1
    for v in range(-padding, m + 1, LANES):
        for number, label in enumerate(rights):
            last = v + LANES - 1
            describe(room.columns[columns], number * size + v, within[label] + v, last, 0, last)
            columns += 1
    pairs, end = room.pairs, len(lefts) * len(rights) * size
    clear(ring, pairs, 0, end)
    factors = Factors(inside, 1, inside, layout.stride)
    at_once = max(_CACHED_NUMBERS // ((len(lefts) + len(rights)) * size), 1)
    for first in range(0, terms, at_once):
        some = room.terms[first : min(first + at_once, terms)]
        add_product(ring, pairs, room.rows[:rows], room.columns[:columns], factors, some)
    for index in range(end if ring.modulus else 0):
        pairs[index] = settle(ring, pairs[index])
    return True


@borrowing_kernel
def _apply_rules(
    ring: Semiring, plan: Plan, product: int, span: int, table: Floats, inside: Floats, room: Room
) -> None:
    """I(head) += Σ over pairs of table[head, pair] · P(pair): a product whose w is the pair."""
    products, matrices = plan.products, plan.matrices
    heads = products.heads.values[
        products.heads.offsets[product] : products.heads.offsets[product + 1]
    ]
    first = products.table_offsets[product]
    pairs = (products.table_offsets[product + 1] - first) // len(heads)
    rows = 0
    for number, head in enumerate(heads):
        out = matrices.layout.bases[span, head]
        describe(room.rows[rows], out, first + number * pairs, 0, 0, pairs - 1)
        rows += matrices.is_present[span, head]
    room.terms[0, LEFT], room.terms[0, RIGHT] = 0, matrices.padding
    factors = Factors(table, 1, room.pairs, matrices.size)
    add_product(ring, inside, room.rows[:rows], plan.upper, factors, room.terms[:1])
