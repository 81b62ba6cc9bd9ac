"""The alignments that the bracketing beam parser kept, as a hypergraph."""

import numpy as np

from sgram.core.arrays import Bools, Ints, offsets_of
from sgram.core.compiled import kernel
from sgram.forest.hypergraph import Hypergraph, check_size
from sgram.forest.listed import ListedForest
from sgram.forest.tree import SyncTree
from sgram.parse.beam.bracketing import INVERTED, LEAF, NONE, STRAIGHT, Chart, Records
from sgram.parse.biparse.productions import PAIR, START, Join, Leaves, PositionProductions

_KINDS = {LEAF: "Leaf", STRAIGHT: "Straight", INVERTED: "Inverted"}
# A chart edge that makes an item of some kind has the join of that number. "Any" is any kind.
# Unlinked words have no rules: they are those of a node that none of its tails covers.
_JOINS = [
    Join(_KINDS[LEAF], (PAIR,)),
    Join(_KINDS[STRAIGHT], ("Any", "Any"), False, True),
    Join(_KINDS[INVERTED], ("Any", "Any"), True, True),
    Join(START, ("Any",)),
    Join(START, ()),
]
_TO_ROOT, _NO_LINKS = 3, 4


class BeamForest(ListedForest):
    """The chart gives only the edges. Their weights are those of the `leaves`."""

    def __init__(self, leaves: Leaves, chart: Chart) -> None:
        self._positions = PositionProductions(leaves, _JOINS)
        graph = _hypergraph(self._positions, chart)
        super().__init__(self._positions, *leaves.pair, graph, str, chart.pruned)

    def _tree(self, edges: list[int]) -> SyncTree:
        return self._positions.tree(self._graph.rules[edges])


def _hypergraph(productions: PositionProductions, chart: Chart) -> Hypergraph:
    """Its nodes are the root, then the useful items, then the leaves of those."""
    leaves, items = productions.leaves, chart.items
    (n, m), first_join = leaves.lengths, len(leaves.boxes)
    starts, ends = _source_spans(chart)
    is_useful = starts == 0
    edges = chart.edges[_mark_useful(chart.edges, is_useful)]
    check_size(len(edges))
    edges = edges[edges["parent"].argsort(kind="stable")]
    kinds, is_binary = items["kind"][edges["parent"]].astype(np.int32), edges["right"] != NONE
    item_nodes = is_useful.cumsum()
    used_leaves, leaf_numbers = np.unique(edges["left"][~is_binary], return_inverse=True)

    labels = np.array([productions.labels.index(label) for label in _KINDS.values()])
    of_items = np.column_stack([labels[items["kind"]], starts, ends, items["u"], items["v"]])
    of_leaves = np.column_stack([productions.heads[used_leaves], leaves.boxes[used_leaves]])
    nodes = np.concatenate(
        [[[productions.labels.index(START), 0, n, 0, m]], of_items[is_useful], of_leaves]
    )

    tails = np.empty((len(edges), 2), np.int32)
    tails[is_binary, 0] = item_nodes[edges["left"][is_binary]]
    tails[is_binary, 1] = item_nodes[edges["right"][is_binary]]
    tails[~is_binary, 0] = len(nodes) - len(used_leaves) + leaf_numbers
    tails[~is_binary, 1] = NONE
    node_weights = np.zeros(len(edges))
    node_weights[is_binary] = leaves.orientations[
        edges["word"][is_binary], kinds[is_binary] - STRAIGHT
    ]

    tops, each_leaf = item_nodes[starts == 0], np.ones(len(used_leaves), np.int64)
    edge_counts = np.bincount(edges["parent"], minlength=len(items))[is_useful]
    root_joins = np.append(_NO_LINKS, np.full(len(tops), _TO_ROOT))
    return Hypergraph(
        nodes=nodes.astype(np.int32),
        edge_offsets=offsets_of(np.concatenate([[len(root_joins)], edge_counts, each_leaf])),
        rules=np.concatenate(
            [first_join + root_joins, first_join + kinds, used_leaves], dtype=np.int32
        ),
        tail_offsets=offsets_of(
            np.concatenate([root_joins == _TO_ROOT, 1 + is_binary, 0 * each_leaf])
        ),
        tails=np.concatenate([tops, tails[tails != NONE]], dtype=np.int32),
        weights=np.concatenate(
            [np.zeros(len(root_joins)), node_weights, leaves.log_weights[used_leaves]]
        ),
    )


def _source_spans(chart: Chart) -> tuple[Ints, Ints]:
    """The start and end of each item."""
    firsts, lasts = chart.spans[..., 0], chart.spans[..., 1]
    starts, ends = np.nonzero(firsts < lasts)
    order = firsts[starts, ends].argsort()
    sizes = (lasts - firsts)[starts, ends][order]
    return starts[order].repeat(sizes), ends[order].repeat(sizes)


@kernel
def _mark_useful(edges: Records, items: Bools) -> Bools:
    """Mark all that is below the marked items, and return which edges lead to one."""
    is_useful = np.zeros(len(edges), np.bool_)
    for k in range(len(edges) - 1, -1, -1):
        edge = edges[k]
        is_useful[k] = items[edge.parent]
        if is_useful[k] and edge.right != NONE:
            items[edge.left] = items[edge.right] = True
    return is_useful
