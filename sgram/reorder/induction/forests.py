"""All the binary trees over the leaves of some pairs, without labels.

An unlinked source word may join any phrase beside it. An unlinked target word joins the next block
of the target, or the last if none follows. So a phrase is known by its source span, and a pair of n
leaves has O(n²) nodes and O(n³) edges.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Ints
from sgram.core.compiled import kernel
from sgram.reorder.induction.leaves import UNLINKED, LeafRows
from sgram.reorder.induction.unlinked import AFTER, BEFORE

#: An edge's kind. The first two join two nodes. ADJOINED + BEFORE or AFTER join a node, which is
#: FIRST, and an adjunct, which is SECOND.
STRAIGHT, INVERTED, ADJOINED = range(3)
KIND, FIRST, SECOND = range(3)  # The columns of an edge.
NONE = -1
_NODES, _EDGES = range(2)


class Forests(NamedTuple):
    """Children come first. Node v has the edges `edge_offsets[v]:edge_offsets[v + 1]`."""

    roots: Ints  # [pair]
    blocks: Ints  # [node]: the block that it is, or NONE
    edge_offsets: Ints
    edges: Ints  # [edge, column]


@kernel
def binarize(rows: LeafRows, adjuncts: Ints, pairs: Ints) -> Forests:
    """`adjuncts` has the adjunct of each unlinked word."""
    source, target, partners = rows
    most_nodes = most_edges = 0
    for pair in pairs:
        n = source.offsets[pair + 1] - source.offsets[pair]
        m = target.offsets[pair + 1] - target.offsets[pair]
        most_nodes += n * (n + 1) // 2 + m
        most_edges += (n**3 - n) // 6 + m
    forests = Forests(
        np.empty(len(pairs), np.int64),
        np.empty(most_nodes, np.int64),
        np.zeros(most_nodes + 1, np.int64),
        np.empty((most_edges, 3), np.int32),
    )
    used = np.zeros(2, np.int64)
    for place, pair in enumerate(pairs):
        s, t = source.offsets[pair], source.offsets[pair + 1]
        target_row = target.values[target.offsets[pair] : target.offsets[pair + 1]]
        nodes, ranks = _add_blocks(forests, used, target_row, partners[s:t], adjuncts)
        _add_phrases(forests, used, source.values[s:t], nodes, ranks, adjuncts)
        forests.roots[place] = nodes[0, -1]
    roots, blocks, edge_offsets, edges = forests
    size = used[_NODES]
    return Forests(roots, blocks[:size], edge_offsets[: size + 1], edges[: used[_EDGES]])


@kernel
def _add_blocks(
    forests: Forests, used: Ints, target: Ints, partners: Ints, adjuncts: Ints
) -> tuple[Ints, Ints]:
    """The node of each source span [s, t] so far, and each block's rank in the target."""
    n = len(partners)
    nodes, ranks = np.full((n + 1, n + 1), NONE), np.full(n, UNLINKED)
    blocks_so_far = np.cumsum(target >= 0)
    for s, place in enumerate(partners):
        if place == UNLINKED:
            continue
        node = _add_node(forests, used, target[place])
        for word in range(place - 1, -1, -1):
            if target[word] >= 0:
                break
            _add_edge(forests, used, ADJOINED + BEFORE, node, adjuncts[~target[word]])
            node = _add_node(forests, used, NONE)
        if blocks_so_far[place] == blocks_so_far[-1]:
            for word in range(place + 1, len(target)):
                _add_edge(forests, used, ADJOINED + AFTER, node, adjuncts[~target[word]])
                node = _add_node(forests, used, NONE)
        nodes[s, s + 1], ranks[s] = node, blocks_so_far[place]
    return nodes, ranks


@kernel
def _add_phrases(
    forests: Forests, used: Ints, source: Ints, nodes: Ints, ranks: Ints, adjuncts: Ints
) -> None:
    """CKY: two phrases join if the ranks of one's blocks follow on from the other's."""
    n = len(source)
    lowest, highest = np.empty((n + 1, n + 1), np.int64), np.empty((n + 1, n + 1), np.int64)
    for s in range(n):
        low, high = n + 1, 0
        for t in range(s + 1, n + 1):
            if ranks[t - 1] != UNLINKED:
                low, high = min(low, ranks[t - 1]), max(high, ranks[t - 1])
            lowest[s, t], highest[s, t] = low, high
    for width in range(2, n + 1):
        for s in range(n - width + 1):
            t, first_edge = s + width, used[_EDGES]
            if source[s] < 0 and nodes[s + 1, t] != NONE:
                _add_edge(forests, used, ADJOINED + BEFORE, nodes[s + 1, t], adjuncts[~source[s]])
            if source[t - 1] < 0 and nodes[s, t - 1] != NONE:
                adjunct = adjuncts[~source[t - 1]]
                _add_edge(forests, used, ADJOINED + AFTER, nodes[s, t - 1], adjunct)
            for k in range(s + 1, t):
                if nodes[s, k] == NONE or nodes[k, t] == NONE:
                    continue
                if highest[s, k] + 1 == lowest[k, t]:
                    _add_edge(forests, used, STRAIGHT, nodes[s, k], nodes[k, t])
                elif highest[k, t] + 1 == lowest[s, k]:
                    _add_edge(forests, used, INVERTED, nodes[s, k], nodes[k, t])
            if used[_EDGES] > first_edge:
                nodes[s, t] = _add_node(forests, used, NONE)


@kernel(inline="always")
def _add_edge(forests: Forests, used: Ints, kind: int, first: int, second: int) -> None:
    edge = used[_EDGES]
    forests.edges[edge, KIND] = kind
    forests.edges[edge, FIRST], forests.edges[edge, SECOND] = first, second
    used[_EDGES] += 1


@kernel(inline="always")
def _add_node(forests: Forests, used: Ints, block: int) -> int:
    """The head of the edges that were added since the last node."""
    node = used[_NODES]
    forests.blocks[node], forests.edge_offsets[node + 1] = block, used[_EDGES]
    used[_NODES] += 1
    return node
