"""What a search with language models records, and how that becomes a forest."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Floats, Ints, Ragged, offsets_of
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
    is_used = _used_hypotheses(arcs, count, len(nodes))
    numbers = (is_used.sum() - is_used.cumsum()).astype(np.int32)  # The last becomes the root.
    kept = np.flatnonzero(is_used[arcs.heads[:count]])
    heads = numbers[arcs.heads[kept]]
    kept = kept[heads.argsort(kind="stable")]
    offsets, tails = arcs.tails.take(kept)
    edge_offsets = offsets_of(np.bincount(heads))
    graph = Hypergraph(
        nodes=nodes[is_used][::-1].copy(),
        edge_offsets=edge_offsets,
        rules=arcs.origins[kept],
        tail_offsets=offsets,
        tails=numbers[tails],
        weights=arcs.weights[kept],
    )
    return graph, kept


@kernel
def _used_hypotheses(arcs: Arcs, count: int, size: int) -> Bools:
    is_used = np.zeros(size, np.bool_)
    is_used[size - 1 :] = True
    offsets, tails = arcs.tails
    for arc in range(count - 1, -1, -1):
        if is_used[arcs.heads[arc]]:
            for place in range(offsets[arc], offsets[arc + 1]):
                is_used[tails[place]] = True
    return is_used
