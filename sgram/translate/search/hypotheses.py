"""What a search with language models records, and how that becomes a forest."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged
from sgram.core.compiled import kernel
from sgram.forest.hypergraph import Hypergraph


class Arcs(NamedTuple):
    """Edges between hypotheses, in the order they were made, so that tails come before heads."""

    heads: Ints
    origins: Ints  # What each applies: an edge of the source forest, or a phrase.
    weights: Floats
    tails: Ragged

    @classmethod
    def with_room(cls, arcs: int, tails: int) -> "Arcs":
        heads, origins = np.empty((2, arcs), np.int32)
        return cls(
            heads,
            origins,
            np.empty(arcs),
            Ragged(np.zeros(arcs + 1, np.int64), np.empty(tails, np.int32)),
        )


def useful_part(arcs: Arcs, count: int, nodes: Ints) -> tuple[Hypergraph, Ints]:
    """The forest under the last hypothesis, and which of the first `count` arcs are its edges.

    `nodes` has each hypothesis's (label, start, end). The forest has origins in place of rules.
    """
    used, edge_offsets, kept, tails = _renumber(arcs, count, len(nodes))
    return Hypergraph(
        nodes[used], edge_offsets, arcs.origins[kept], *tails, arcs.weights[kept]
    ), kept


@kernel
def _renumber(arcs: Arcs, count: int, size: int) -> tuple[Ints, Ints, Ints, Ragged]:
    """The useful hypotheses from the last down, their edge offsets, and those edges and tails."""
    heads, _, _, (offsets, tails) = arcs
    is_used, arc_counts = np.zeros(size, np.bool_), np.zeros(size, np.int64)
    is_used[size - 1 :] = True
    for arc in range(count - 1, -1, -1):
        if is_used[heads[arc]]:
            arc_counts[heads[arc]] += 1
            for place in range(offsets[arc], offsets[arc + 1]):
                is_used[tails[place]] = True

    used, numbers = np.empty(size, np.int32), np.empty(size, np.int32)
    edge_offsets, cursors, node_count = np.zeros(size + 1, np.int64), np.empty(size, np.int64), 0
    for hypothesis in range(size - 1, -1, -1):
        if is_used[hypothesis]:
            used[node_count], numbers[hypothesis] = hypothesis, node_count
            cursors[hypothesis] = edge_offsets[node_count]
            edge_offsets[node_count + 1] = edge_offsets[node_count] + arc_counts[hypothesis]
            node_count += 1
    kept, tail_count = np.empty(edge_offsets[node_count], np.int64), 0
    for arc in range(count):
        if is_used[heads[arc]]:
            kept[cursors[heads[arc]]] = arc
            cursors[heads[arc]] += 1
            tail_count += offsets[arc + 1] - offsets[arc]

    new = Ragged(np.zeros(len(kept) + 1, np.int64), np.empty(tail_count, np.int32))
    for edge, arc in enumerate(kept):
        first, rank = new.offsets[edge], offsets[arc + 1] - offsets[arc]
        for tail in range(rank):
            new.values[first + tail] = numbers[tails[offsets[arc] + tail]]
        new.offsets[edge + 1] = first + rank
    return used[:node_count], edge_offsets[: node_count + 1].copy(), kept, new
