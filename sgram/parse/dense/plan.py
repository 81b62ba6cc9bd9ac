"""Laying out a dense chart, and grouping its binary rules into matrix products.

Only the source is parsed here. A label gets a matrix for a source span only if it can derive those
words, and can stand there in a tree. So preterminals, rare labels and the start label cost little.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Indexes, Ints, Ragged, offsets_of, row_numbers
from sgram.core.compiled import kernel
from sgram.core.numbering import Numbering
from sgram.parse.chart.items import Layout, all_spans, span_count, span_number, span_numbers
from sgram.parse.chart.matching import END, FIRST_GAP, RULE, START, Matches
from sgram.parse.chart.rules import BinaryRules, ChartRules, UnaryRules
from sgram.parse.chart.semiring import LANES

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


def find_spans(rules: ChartRules, matches: Matches) -> tuple[Bools, Matches]:
    """[span, label]: whether the label derives those source words. And the matches in use."""
    n = rules.problem.lengths[0]
    s, t = matches.source[:, START], matches.source[:, END]
    by_span = np.lexsort((s, t - s))
    derives = np.zeros((span_count(n), rules.label_count), np.bool_)
    in_order = matches._replace(source=matches.source[by_span])
    is_used = np.empty(len(by_span), np.bool_)
    is_used[by_span] = _recognize_source(n, rules.binary, rules.unary, in_order, derives)
    starts, ends = (each[n + 1 :, np.newaxis] for each in all_spans(n))
    can_follow, can_precede = _free_ends(rules)
    derives[n + 1 :] &= ((starts == 0) | can_follow) & ((ends == n) | can_precede)
    is_used &= derives[span_numbers(n, s, t), matches.heads[matches.source[:, RULE]]]
    return derives, matches.with_sources(is_used)


def _free_ends(rules: ChartRules) -> Bools:
    """[end, label]: whether a tree can have something before it in the source; and after it."""
    productions = np.concatenate([rules.binary.productions, rules.unary.productions, rules.other])
    offsets, symbols = rules.source_sides(productions)
    places = np.flatnonzero(symbols >= 0)
    owners = row_numbers(offsets)[places]
    labels, heads = symbols[places], rules.heads(productions)[owners]
    is_free = np.zeros((2, rules.label_count), np.bool_)
    for row, edge in zip(is_free, (offsets[owners], offsets[owners + 1] - 1), strict=True):
        freed = places != edge
        while not row[labels[freed]].all():
            row[labels[freed]] = True
            freed = row[heads]
    return is_free


def lay_out(derives: Bools, lengths: tuple[int, int]) -> tuple[Matrices, Ints]:
    """The matrices, and each label's block."""
    n, m = lengths
    wide_spans = np.packbits(derives[2 * n + 1 :], axis=0)  # Lone words differ too much to count.
    blocks = Numbering[bytes]().encode(column.tobytes() for column in wide_spans.T)
    members = np.bincount(blocks)
    order = blocks.argsort(kind="stable")
    ranks = np.empty(len(blocks), np.int64)
    ranks[order] = np.arange(len(blocks)) - offsets_of(members)[blocks[order]]
    has_block = np.logical_or.reduceat(derives[:, order], offsets_of(members)[:-1], axis=1)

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


@kernel
def _recognize_source(
    n: int, binary: BinaryRules, unary: UnaryRules, matches: Matches, derives: Bools
) -> Bools:
    """Fill in `derives` by CKY, and return which source matches have all their gaps derived."""
    rows, labels = matches.source, matches.labels
    is_used, row = np.ones(len(rows), np.bool_), 0
    for width in range(n + 1):
        for s in range(n - width + 1):
            t = s + width
            here = derives[span_number(n, s, t)]
            while row < len(rows) and rows[row, START] == s and rows[row, END] == t:
                first = labels.offsets[rows[row, RULE]]
                for gap in range(labels.offsets[rows[row, RULE] + 1] - first):
                    column = FIRST_GAP + 2 * gap
                    span = span_number(n, rows[row, column], rows[row, column + 1])
                    is_used[row] &= derives[span, labels.values[first + gap]]
                here[matches.heads[rows[row, RULE]]] |= is_used[row]
                row += 1
            has_grown = True
            while has_grown:
                has_grown = False
                for rule, head in enumerate(unary.heads):
                    if here[unary.children[rule]] and not here[head]:
                        here[head] = has_grown = True
                for rule, head in enumerate(binary.heads):
                    for k in range(s, s if here[head] else t + 1):
                        if (
                            derives[span_number(n, s, k), binary.firsts[rule]]
                            and derives[span_number(n, k, t), binary.seconds[rule]]
                        ):
                            here[head] = has_grown = True
                            break
    return is_used
