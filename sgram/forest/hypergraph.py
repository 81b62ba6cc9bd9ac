"""Weighted hypergraphs, sorted so that every algorithm can run from the leaves up."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Floats, Ints
from sgram.core.compiled import kernel
from sgram.core.errors import LimitError

ROOT = 0
# The columns of a node. One over a source alone has just the first three.
LABEL, START, END, TARGET_START, TARGET_END = range(5)
MAX_EDGES = 50_000_000


class Hypergraph(NamedTuple):
    """A packed forest. A hyperedge derives its head node from its tail nodes, by one rule.

    Every node has a derivation, and is part of one of the root's. Tails are in source order.
    """

    nodes: Ints  # [node, column]: its label and spans
    edge_offsets: Ints  # Node v is the head of the edges `edge_offsets[v]:edge_offsets[v + 1]`.
    rules: Ints  # [edge]
    tail_offsets: Ints  # Edge e has the tails `tails[tail_offsets[e]:tail_offsets[e + 1]]`.
    tails: Ints
    weights: Floats = np.empty(0)  # [edge]: natural logs, once it has been weighted

    def weighted(self, rule_weights: Floats) -> "Hypergraph":
        return self._replace(weights=rule_weights[self.rules])

    def tails_of(self, edge: int) -> list[int]:
        return self.tails[self.tail_offsets[edge] : self.tail_offsets[edge + 1]].tolist()


def check_size(edges: int, most: int | None = None) -> None:
    most = min(most or MAX_EDGES, MAX_EDGES)
    if edges > most:
        raise LimitError(f"the chart would have more than {most:,} edges")


class Components(NamedTuple):
    """Strongly connected components, tails first: `nodes[offsets[c]:offsets[c + 1]]`."""

    offsets: Ints
    nodes: Ints
    is_cyclic: Bools


@kernel(inline="always")
def edge_weight(graph: Hypergraph, edge: int, node_weights: Floats) -> float:
    """The log weight of an edge together with its tails."""
    total = graph.weights[edge]
    for place in range(graph.tail_offsets[edge], graph.tail_offsets[edge + 1]):
        total += node_weights[graph.tails[place]]
    return total


@kernel
def find_components(graph: Hypergraph) -> Components:
    """Tarjan's algorithm, with its own stack in place of recursion. Linear in the graph's size."""
    size = len(graph.edge_offsets) - 1
    visited, lowest, cursor, path, unplaced, nodes = np.full((6, size), -1)
    offsets, is_cyclic = np.zeros(size + 1, np.int64), np.zeros(size, np.bool_)
    loops = np.zeros(size, np.bool_)
    visits = waiting = placed = count = 0
    depth = min(size, 1)
    path[:1] = ROOT
    while depth:
        node = path[depth - 1]
        if visited[node] < 0:
            visited[node] = lowest[node] = visits
            cursor[node] = graph.tail_offsets[graph.edge_offsets[node]]
            unplaced[waiting] = node
            visits, waiting = visits + 1, waiting + 1
        place, end = cursor[node], graph.tail_offsets[graph.edge_offsets[node + 1]]
        while place < end and visited[graph.tails[place]] >= 0:
            tail = graph.tails[place]
            lowest[node] = min(lowest[node], lowest[tail])
            loops[node] = loops[node] or lowest[tail] < size
            place += 1
        if place < end:
            cursor[node], path[depth] = place, graph.tails[place]
            depth += 1
            continue
        depth -= 1
        if lowest[node] == visited[node]:
            while lowest[node] < size:
                waiting -= 1
                nodes[placed] = unplaced[waiting]
                lowest[nodes[placed]] = size  # A placed node joins no later component.
                placed += 1
            is_cyclic[count] = loops[node]
            count += 1
            offsets[count] = placed
    return Components(offsets[: count + 1], nodes, is_cyclic[:count])
