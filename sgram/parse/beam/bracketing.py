"""A beam parser for the bracketing ITG (Wu 1997) in canonical form: the case of just one label.

An alignment is a set of leaves, and weighs the product of their weights and of its nodes'
orientations; unaligned words weigh 1. An item covers source words s:t and target words u:v:

    leaf(s, t, u, v)     = sum of the leaves (s', t, u, v) with s' >= s
    straight(s, t, u, v) = sum of any(s, k, u, a) * not_straight(k, t, b, v) * S(k), a <= b
    inverted(s, t, u, v) = sum of any(s, k, b, v) * not_inverted(k, t, u, a) * I(k), a <= b

S(k) and I(k) are the weights of the two orientations at the split k.

Unaligned source words belong to the next leaf, or to the root. Target spans begin and end with
linked words, and unaligned ones lie in the gaps a:b. With no right child of its parent's kind,
that leaves one derivation for each alignment.

Each source span keeps a beam of K items, so a pair costs O(n^3 K^2) at worst. Weights are in the
semiring that is given: `Real` ranks items by their sums, and `Viterbi`, in logs, by their maxima.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import inline_kernel, kernel
from sgram.parse.chart.semiring import Semiring, plus, times

LEAF, STRAIGHT, INVERTED = 0, 1, 2
NONE = -1
_BISECTIONS = 16

Records = NDArray[Any]

#: Source words s:t, each linked to all of target words u:v. Parsing fills in `posterior`.
BLOCK = np.dtype(
    [("s", "i4"), ("t", "i4"), ("u", "i4"), ("v", "i4"), ("weight", "f8"), ("posterior", "f8")]
)
ITEM = np.dtype([("kind", "u4"), ("u", "u4"), ("v", "u4"), ("number", "i4"), ("inside", "f8")])
#: An edge that makes a leaf item has the block's number as `left`, and NONE as `right`.
#: Any other joins two items that meet after source word `word`.
EDGE = np.dtype(
    [("parent", "i4"), ("left", "i4"), ("right", "i4"), ("word", "i4"), ("weight", "f8")]
)


class Search(NamedTuple):
    beam_size: int  # a source span keeps at most this many items,
    beam_ratio: float  # each with at least this share of the best one's merit,
    most_edges: int = 1 << 62  # and about this many edges. Only `Viterbi` may set a limit.


class Chart(NamedTuple):
    """Items and edges, children before parents."""

    spans: NDArray[np.int32]  # the items over s:t are spans[s, t, 0]:spans[s, t, 1]
    items: Records
    edges: Records
    skip: Floats  # [s, t]: the factor that scales inside weights over s:t
    pruned: bool


class Candidates(NamedTuple):
    """The items of one source span, before pruning."""

    places: NDArray[np.int32]  # [kind, u, v]: one more than an index into the arrays below, or 0
    items: Records
    merits: Floats
    ranking: NDArray[np.int32]


def boxes_of(blocks: Records) -> Ints:
    """A row (s, t, u, v) for each block."""
    return np.column_stack([blocks[bound] for bound in "stuv"])


@kernel
def parse(
    ring: Semiring, blocks: Records, orientations: Floats, gains: Floats, search: Search
) -> Chart:
    """The inside pass over `blocks`, which are in order of t.

    orientations[i] weighs a straight and an inverted node whose first child ends with word i.
    gains[i, j] estimates the log weight of the links within [:i, :j]. It ranks a beam's items by
    what they leave for the rest of the pair, and scales inside weights so that none overflows.
    """
    n, m = gains.shape[0] - 1, gains.shape[1] - 1
    boxes = 3 * (m + 1) * (m + 1)
    beam = min(search.beam_size, boxes)
    found = Candidates(
        np.zeros((3, m + 1, m + 1), np.int32),
        np.empty(boxes, ITEM),
        np.empty(boxes, np.float64),
        np.empty(boxes, np.int32),
    )
    spans, skip = np.zeros((n + 1, n + 1, 2), np.int32), np.empty((n + 1, n + 1), np.float64)
    chart = Chart(spans, np.empty(beam * n * n, ITEM), np.empty(4096, EDGE), skip, False)
    skip[n, n], pruned = ring.one, False
    item_count = edge_count = last = np.int64(0).item()  # a literal would compile callees twice
    for t in range(1, n + 1):
        first = last
        while last < len(blocks) and blocks[last].t == t:
            last += 1
        for s in range(t - 1, -1, -1):
            skip[s, t] = _from_log(ring, gains[s, m] - gains[t, m])
            needed = edge_count + last - first + (t - s) * beam * beam
            if needed > len(chart.edges):
                chart = Chart(spans, chart.items, _enlarge(chart.edges, 2 * needed), skip, False)
            end = _add_leaves(ring, chart, blocks, first, last, s, edge_count)
            end = _add_splits(ring, chart, s, t, orientations, end)
            count = _sum_edges(ring, chart, blocks, found, edge_count, end)
            spans[s, t, 0] = item_count
            kept = _keep_best(ring, chart, found, count, gains, s, t, search)
            spans[s, t, 1] = item_count = item_count + kept
            end = _keep_edges(chart.edges, found.items, edge_count, end)
            pruned |= kept < count or end - edge_count > search.most_edges
            if end - edge_count > search.most_edges:
                end = _thin_edges(chart, edge_count, end, search.most_edges)
            edge_count = end
    return Chart(spans, chart.items[:item_count], chart.edges[:edge_count], skip, pruned)


@inline_kernel
def _from_log(ring: Semiring, log_weight: float) -> float:
    return math.exp(log_weight) if ring.one else log_weight


@kernel
def _enlarge(edges: Records, size: int) -> Records:
    larger = np.empty(size, EDGE)
    for k in range(len(edges)):
        larger[k] = edges[k]
    return larger


@inline_kernel
def _add_leaves(
    ring: Semiring, chart: Chart, blocks: Records, first: int, last: int, s: int, end: int
) -> int:
    for number in range(first, last):
        if blocks[number].s >= s:
            edge, block = chart.edges[end], blocks[number]
            edge.left, edge.right = number, NONE
            edge.weight = times(ring, block.weight, chart.skip[s, block.t])
            end += 1
    return end


@inline_kernel
def _add_splits(
    ring: Semiring, chart: Chart, s: int, t: int, orientations: Floats, end: int
) -> int:
    spans, items, edges = chart.spans, chart.items, chart.edges
    for k in range(s + 1, t):
        can_invert = orientations[np.uint64(k - 1), 1] != ring.zero
        for number in range(spans[k, t, 0], spans[k, t, 1]):
            right = items[np.uint32(number)]
            for other in range(spans[s, k, 0], spans[s, k, 1]):
                left = items[np.uint32(other)]
                straight = (right.kind != STRAIGHT) & (left.v <= right.u)
                inverted = can_invert & (right.kind != INVERTED) & (right.v <= left.u)
                # Written in any case and kept if valid, as that branch could not be predicted.
                edge = edges[np.uint64(end)]
                edge.left, edge.right, edge.word = other, number, k - 1
                edge.weight = orientations[np.uint64(k - 1), np.uint64(inverted)]
                end += straight | inverted
    return end


@inline_kernel
def _sum_edges(
    ring: Semiring, chart: Chart, blocks: Records, found: Candidates, start: int, end: int
) -> int:
    """Make a candidate of each distinct parent of edges start:end. Returns how many."""
    count = 0
    for edge in chart.edges[start:end]:
        if edge.right == NONE:
            block = blocks[edge.left]
            kind, u, v = np.uint32(LEAF), np.uint32(block.u), np.uint32(block.v)
            inside = edge.weight
        else:
            left, right = chart.items[np.uint32(edge.left)], chart.items[np.uint32(edge.right)]
            kind = np.uint32(STRAIGHT if left.u < right.u else INVERTED)
            u, v = min(left.u, right.u), max(left.v, right.v)
            inside = times(ring, times(ring, left.inside, right.inside), edge.weight)
        if found.places[kind, u, v] == 0:
            item = found.items[count]
            item.kind, item.u, item.v, item.number, item.inside = kind, u, v, NONE, ring.zero
            count += 1
            found.places[kind, u, v] = count
        edge.parent = found.places[kind, u, v] - 1
        parent = found.items[edge.parent]
        parent.inside = plus(ring, parent.inside, inside)
    return count


@inline_kernel
def _keep_best(
    ring: Semiring,
    chart: Chart,
    found: Candidates,
    count: int,
    gains: Floats,
    s: int,
    t: int,
    search: Search,
) -> int:
    """Number the beam's candidates and copy them to the chart. Returns how many."""
    merits, ranking = found.merits, found.ranking
    kept = 0
    for k in range(count):
        item = found.items[k]
        u, v = item.u, item.v
        found.places[item.kind, u, v] = 0
        within = gains[t, v] - gains[s, v] - gains[t, u] + gains[s, u]
        merits[k] = times(ring, item.inside, _from_log(ring, within - gains[-1, v] + gains[-1, u]))
        place = kept
        while place and merits[ranking[place - 1]] < merits[k]:
            ranking[place] = ranking[place - 1]
            place -= 1
        ranking[place] = k
        kept = min(kept + 1, search.beam_size)
    while kept and merits[ranking[kept - 1]] < times(ring, search.beam_ratio, merits[ranking[0]]):
        kept -= 1
    for place in range(kept):
        item = found.items[ranking[place]]
        item.number = chart.spans[s, t, 0] + place
        chart.items[item.number] = item
    return kept


@inline_kernel
def _keep_edges(edges: Records, candidates: Records, start: int, end: int) -> int:
    """Drop the edges of pruned candidates. Returns the new end."""
    for edge in edges[start:end]:
        edge.parent = number = candidates[np.uint32(edge.parent)].number
        edges[np.uint64(start)] = edge
        start += number != NONE
    return start


@kernel
def _thin_edges(chart: Chart, start: int, end: int, most: int) -> int:
    """Keep each item's best edges, and those that fall least short of them. Returns the new end."""
    items, edges = chart.items, chart.edges
    shortfalls, worst = np.empty(end - start, np.float64), 0.0
    for k, edge in enumerate(edges[start:end]):
        below = 0.0 if edge.right == NONE else items[edge.left].inside + items[edge.right].inside
        shortfalls[k] = items[edge.parent].inside - (below + edge.weight)
        worst = max(worst, shortfalls[k])
    allowed = 0.0
    for _ in range(_BISECTIONS):
        middle, within = (allowed + worst) / 2, 0
        for shortfall in shortfalls:
            within += 1 if shortfall <= middle else 0
        allowed, worst = (middle, worst) if within <= most else (allowed, middle)
    kept = start
    for k, shortfall in enumerate(shortfalls):
        edges[kept] = edges[start + k]
        kept += 1 if shortfall <= allowed else 0
    return kept


@kernel
def set_posteriors(chart: Chart, blocks: Records, orientations: Floats) -> float:
    """The outside pass in `Real`, which also fills `orientations` with their expected counts.

    Returns the total weight of all alignments, scaled by skip[0, n].
    """
    spans, items, edges, skip, _ = chart
    n = len(skip) - 1
    outside, total = np.zeros(len(items), np.float64), skip[0, n]
    for t in range(1, n + 1):
        for root in range(spans[0, t, 0], spans[0, t, 1]):
            outside[root] = skip[t, n]
            total += items[root].inside * skip[t, n]
    for block in blocks:
        block.posterior = 0.0
    for i in range(n):
        orientations[i, 0] = orientations[i, 1] = 0.0
    for k in range(len(edges) - 1, -1, -1):
        edge = edges[k]
        weight = outside[edge.parent] * edge.weight
        if edge.right == NONE:
            blocks[edge.left].posterior += weight / total
        else:
            left, right = items[edge.left].inside, items[edge.right].inside
            outside[edge.left] += weight * right
            outside[edge.right] += weight * left
            orientations[edge.word, items[edge.parent].kind - STRAIGHT] += (
                weight * left * right / total
            )
    return float(total)


@kernel
def best_blocks(chart: Chart, values: Floats) -> NDArray[np.int32]:
    """The numbers of the blocks of the alignment in the chart whose `values` sum highest."""
    spans, items, edges, skip, _ = chart
    n = len(skip) - 1
    best, back = np.empty(len(items), np.float64), np.zeros(len(items), np.int32)
    for k in range(len(items)):
        best[k] = -np.inf
    for k in range(len(edges)):
        edge = edges[k]
        value = values[edge.left] if edge.right == NONE else best[edge.left] + best[edge.right]
        if value > best[edge.parent]:
            best[edge.parent], back[edge.parent] = value, k
    stack, chosen = np.empty(n, np.int32), np.empty(n, np.int32)
    depth, count, highest = 0, 0, 0.0
    for t in range(1, n + 1):
        for root in range(spans[0, t, 0], spans[0, t, 1]):
            if best[root] > highest:
                stack[0], depth, highest = root, 1, best[root]
    while depth:
        edge = edges[back[stack[depth - 1]]]
        if edge.right == NONE:
            chosen[count] = edge.left
            depth, count = depth - 1, count + 1
        else:
            stack[depth - 1], stack[depth] = edge.right, edge.left
            depth += 1
    return chosen[:count]
