"""Cutting the cycles of a forest, which unary rules and target-only rules make."""

import numpy as np

from sgram.core.arrays import Ragged, offsets_of, row_numbers, take_rows
from sgram.forest.hypergraph import ROOT, Hypergraph, check_size, find_components
from sgram.parse import earley

_LOOPS = 2


def unroll(graph: Hypergraph) -> Hypergraph:
    """Keep every derivation that goes through a cyclic component once, and `_LOOPS` steps more.

    Copy h of a node has its derivations of at most h steps within its component.
    """
    offsets, members, is_cyclic = find_components(graph)
    if not is_cyclic.any():
        return graph
    component = np.empty_like(members)
    component[members] = row_numbers(offsets)
    copies = offsets_of((np.diff(offsets) + _LOOPS * is_cyclic)[component])
    originals = row_numbers(copies)
    check_size(int(np.diff(graph.edge_offsets)[originals].sum()))
    edge_offsets, edges = take_rows(graph.edge_offsets, originals)
    heads = row_numbers(edge_offsets)
    tail_offsets, tails = Ragged(graph.tail_offsets, graph.tails).take(edges)

    tail_edges = row_numbers(tail_offsets)
    above = heads[tail_edges]
    heights = above - copies[originals[above]]
    is_inner = component[tails] == component[originals[above]]
    tails = np.where(is_inner, copies[tails] + np.maximum(heights - 1, 0), copies[tails + 1] - 1)
    usable = np.bincount(tail_edges[is_inner & (heights == 0)], minlength=len(edges)) == 0
    nodes, rules = graph.nodes[originals], graph.rules[edges]
    unrolled = Hypergraph(nodes, edge_offsets, rules, tail_offsets, tails.astype(np.int32))
    return earley.trim(unrolled, usable, copies[ROOT + 1] - 1)
