"""Laying out a dense chart, and grouping its binary rules into matrix products.

A label gets a matrix for a source span only if it can stand there in a tree of the source. So
preterminals, rare labels and the start label cost little.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Indexes, Ints, Ragged, offsets_of
from sgram.core.compiled import kernel
from sgram.core.numbering import Numbering
from sgram.parse.chart.items import Layout, span_number
from sgram.parse.chart.rules import BinaryRules
from sgram.parse.chart.semiring import LANES
from sgram.parse.chart.source_spans import SourceSpans

# With this share of all pairs of two sets of labels in rules, one large product beats small ones.
_DENSE_ENOUGH = 0.6
_CACHE_LINE = 8


class Matrices(NamedTuple):
    """Where each span's and label's matrix [u, v] is.

    Labels that derive the same spans are a *block*, and lie side by side. A block that is absent
    from a span points to the start of the array, which stays zero. Rows are padded at their start,
    so that they end with a whole vector.
    """

    layout: Layout
    target_length: int
    size: int  # Of one matrix.
    padding: int
    within_block: Ints  # [label]: where its entry [0, 0] is.
    is_present: Bools  # [span, label]: whether its block is.
    total_size: int


class Products(NamedTuple):
    """Product p multiplies each of `firsts.row(p)` by each of `seconds.row(p)`, of one block each.

    Its rules are a table [head, left, right] that starts at `table_offsets[p]`, where left and
    right are the two children in target order.
    """

    inverted: Ints
    firsts: Ragged
    seconds: Ragged
    heads: Ragged
    table_offsets: Ints
    table_places: Ints  # [binary rule]


class NullJoins(NamedTuple):
    """The uses of binary rules in which one child, the *sibling*, covers target words alone."""

    rules: Ints
    siblings: Ints
    children: Ints  # The other child's row in `child_rows`.
    heads: Ints  # Its place in `head_labels`.
    is_on_right: Bools  # Whether the sibling's words follow the other child's.
    child_rows: Ints  # [label], or -1
    head_labels: Indexes


def lay_out(spans: SourceSpans, lengths: tuple[int, int]) -> tuple[Matrices, Ints]:
    """The matrices, and each label's block."""
    n, m = lengths
    derived, useful = spans.derived[2 * n + 1 :], spans.useful  # Lone words differ too much.
    is_mostly_useful = 2 * useful[2 * n + 1 :].sum(axis=0) > derived.sum(axis=0)
    patterns = np.packbits(np.vstack([derived, is_mostly_useful]), axis=0)
    blocks = Numbering[bytes]().encode(column.tobytes() for column in patterns.T)
    members = np.bincount(blocks)
    order = blocks.argsort(kind="stable")
    ranks = np.empty(len(blocks), np.int64)
    ranks[order] = np.arange(len(blocks)) - offsets_of(members)[blocks[order]]
    has_block = np.logical_or.reduceat(useful[:, order], offsets_of(members)[:-1], axis=1)

    padding = -(m + 1) % LANES
    stride = m + 1 + padding
    size = (m + 1) * stride
    if size % (8 * _CACHE_LINE) == 0:  # Or the same entry of all matrices would share a cache set.
        size += _CACHE_LINE
    starts = offsets_of((has_block * members).ravel()) + members.max()
    block_starts = np.where(has_block, starts[:-1].reshape(has_block.shape), 0)
    within = ranks * size + padding
    bases = np.ascontiguousarray(block_starts[:, blocks] * size + within)
    layout = Layout(n, bases, stride, np.empty((0, 0), np.int32), np.empty(0, np.int64))
    is_present = np.ascontiguousarray(has_block[:, blocks])
    return Matrices(layout, m, size, padding, within, is_present, int(starts[-1]) * size), blocks


def group_products(binary: BinaryRules, blocks: Ints) -> Products:
    groups = []
    kinds = (blocks[binary.firsts] * len(blocks) + blocks[binary.seconds]) * 2 + binary.inverted
    for kind in np.unique(kinds):
        rules = np.flatnonzero(kinds == kind)
        firsts, seconds = binary.firsts[rules], binary.seconds[rules]
        pairs = len(np.unique(firsts * len(blocks) + seconds))
        if pairs >= _DENSE_ENOUGH * len(np.unique(firsts)) * len(np.unique(seconds)):
            groups.append(rules)
        else:
            groups += (rules[firsts == first] for first in np.unique(firsts))

    inverted, labels, sizes = [], [], [0]
    places = np.empty(len(binary.heads), np.int64)
    for rules in groups:
        (firsts, first), (seconds, second), (heads, head) = (
            np.unique(column[rules], return_inverse=True)
            for column in (binary.firsts, binary.seconds, binary.heads)
        )
        inverted.append(binary.inverted[rules[0]])
        pair = second * len(firsts) + first if inverted[-1] else first * len(seconds) + second
        places[rules] = sizes[-1] + head * len(firsts) * len(seconds) + pair
        sizes.append(sizes[-1] + len(heads) * len(firsts) * len(seconds))
        labels.append((firsts.tolist(), seconds.tolist(), heads.tolist()))
    by_role = [Ragged.of([each[role] for each in labels]) for role in range(3)]
    return Products(
        np.array(inverted, np.int64), by_role[0], by_role[1], by_role[2], np.array(sizes), places
    )


def find_null_joins(binary: BinaryRules, is_sourceless: Bools) -> NullJoins:
    """`is_sourceless` says which labels can cover target words alone."""
    as_first, as_second = (
        np.flatnonzero(is_sourceless[c]) for c in (binary.firsts, binary.seconds)
    )
    rules = np.append(as_first, as_second)
    siblings = np.append(binary.firsts[as_first], binary.seconds[as_second])
    children = np.append(binary.seconds[as_first], binary.firsts[as_second])
    is_on_right = np.append(binary.inverted[as_first] == 1, binary.inverted[as_second] == 0)
    child_labels, children = np.unique(children, return_inverse=True)
    head_labels, heads = np.unique(binary.heads[rules], return_inverse=True)
    child_rows = np.full(len(is_sourceless), -1)
    child_rows[child_labels] = np.arange(len(child_labels))
    return NullJoins(
        rules, siblings, children, heads, is_on_right, child_rows, head_labels.astype(np.uint32)
    )


@kernel
def count_splits(matrices: Matrices, products: Products) -> Ints:
    """For each product, at how many splits of a source span it is computed."""
    n, counts = matrices.layout.source_length, np.zeros(len(products.inverted), np.int64)
    for product in range(len(counts)):
        first = products.firsts.values[products.firsts.offsets[product]]
        second = products.seconds.values[products.seconds.offsets[product]]
        for k in range(1, n):
            before = after = 0
            for s in range(k):
                before += matrices.is_present[span_number(n, s, k), first]
            for t in range(k + 1, n + 1):
                after += matrices.is_present[span_number(n, k, t), second]
            counts[product] += before * after
    return counts
