"""Telling, at a small fraction of its cost, that the Earley engine would build too many edges.

This is Wu's recurrence on sets of bits: a row of a label's matrix is one integer, with a bit for
each end of the target span. It counts only the edges of wordless binary rules, between labels that
are in a tree of the source, on at most the first `_WINDOW` words a side. So it errs toward too few.
"""

import numpy as np

from sgram.core.arrays import Bools, Ints
from sgram.core.compiled import inline_kernel, kernel
from sgram.parse.chart.items import all_spans, items_of, span_count, span_number, span_numbers
from sgram.parse.chart.matching import Matches
from sgram.parse.chart.rules import CLOSED, BinaryRules, ChartRules, Regimes, UnaryRules, regime_of
from sgram.parse.chart.source_spans import SourceSpans

_WINDOW = 62


def has_more_edges(rules: ChartRules, spans: SourceSpans | None, limit: int) -> bool:
    if spans is None or not spans.has_tree:
        return False
    n, m = (min(length, _WINDOW) for length in rules.problem.lengths)
    useful = spans.useful[span_numbers(rules.problem.lengths[0], *all_spans(n))]
    ends = np.zeros((span_count(n), rules.label_count, m + 1), np.int64)
    labels, s, t, u, v = items_of(Matches.of(rules, rules.leaves, _WINDOW).edges().heads)
    np.bitwise_or.at(ends, (span_numbers(n, s, t), labels, u), 1 << v)
    return _count_edges(n, rules.binary, rules.unary, rules.regimes, useful, ends, limit) > limit


@kernel
def _count_edges(
    n: int,
    binary: BinaryRules,
    unary: UnaryRules,
    regimes: Regimes,
    useful: Bools,
    ends: Ints,
    limit: int,
) -> int:
    """`ends[span, label, u]` starts with the leaves. It stops once the count is past `limit`."""
    starts = np.zeros(ends.shape[:2], np.int64)  # The rows that are not empty.
    allowed = np.empty(ends.shape[2], np.int64)
    count = 0

    def join(span: int, rule: int, before: int, after: int) -> int:
        """Add a rule's items at one split of the source. Returns how many edges make them."""
        left, right = (before, binary.firsts[rule]), (after, binary.seconds[rule])
        if binary.inverted[rule]:
            left, right = right, left
        edges, rows = 0, starts[left] if starts[right] and useful[span, binary.heads[rule]] else 0
        while rows:
            u, rows = _lowest(rows), rows & rows - 1
            middles = ends[left[0], left[1], u] & starts[right]
            while middles:
                found = ends[right[0], right[1], _lowest(middles)] & allowed[u]
                ends[span, binary.heads[rule], u] |= found
                edges, middles = edges + _ones(found), middles & middles - 1
        return edges

    def note_rows(span: int) -> int:
        """Bring `starts` up to date. Returns how many items the span has."""
        items = 0
        for label in range(ends.shape[1]):
            for u in range(len(allowed)):
                ends[span, label, u] &= allowed[u] * useful[span, label]
                starts[span, label] |= (ends[span, label, u] != 0) << u
                items += _ones(ends[span, label, u])
        return items

    for width in range(min(n, regimes.max_span) + 1):
        for s in range(n - width + 1):
            t = s + width
            span = span_number(n, s, t)
            for u in range(len(allowed)):
                allowed[u] = -1
                for v in range(u, len(allowed) if regimes.size > 1 else u):
                    allowed[u] ^= (regime_of(regimes, s, t, u, v) & CLOSED != 0) << v
            for k in range(s + 1, t):
                for rule in range(len(binary.heads)):
                    count += join(span, rule, span_number(n, s, k), span_number(n, k, t))
                if count > limit:
                    return count
            items, known, own_edges = note_rows(span), 0, 0
            while items > known and count + own_edges <= limit:
                for rule, head in enumerate(unary.heads):
                    for u in range(len(allowed)):
                        ends[span, head, u] |= ends[span, unary.children[rule], u]
                own_edges = 0
                for k in range(s, t + 1, max(width, 1)):
                    for rule in range(len(binary.heads)):
                        own_edges += join(span, rule, span_number(n, s, k), span_number(n, k, t))
                known, items = items, note_rows(span)
            count += own_edges
            if count > limit:
                return count
    return count


@inline_kernel
def _lowest(bits: int) -> int:
    return _ones(bits - 1 & ~bits)


@inline_kernel
def _ones(bits: int) -> int:
    """This loop compiles to one instruction."""
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count
