"""Choosing derivations from a hypergraph: the best, or one at random.

A derivation is the list of its edges in preorder.
"""

from collections.abc import Callable

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import kernel
from sgram.core.errors import LimitError
from sgram.forest.hypergraph import ROOT, Components, Hypergraph, edge_weight
from sgram.forest.ties import EXACT_RANGE

MAX_DERIVATION_SIZE = 1_000_000
NO_PRECEDENCE = np.empty(0, np.int64)


@kernel
def viterbi(graph: Hypergraph, components: Components, precedence: Ints) -> tuple[Floats, Ints]:
    """Each node's greatest log weight and the edge that gives it; infinity if it has none.

    With the `precedence` and the weights of `ties`, the lowest wins a tie; without, the first edge.
    A cyclic component is relaxed as by Bellman and Ford: unless a cycle weighs more than 1, a
    best derivation repeats no node on a path, and is found in as many rounds as there are nodes.
    """
    weights = np.full(len(components.nodes), -np.inf)
    edges = np.full(len(weights), -1)
    for component, is_cyclic in enumerate(components.is_cyclic):
        nodes = components.nodes[components.offsets[component] : components.offsets[component + 1]]
        for _ in range(len(nodes) + is_cyclic):
            improved = False
            for node in nodes:
                for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1]):
                    weight = edge_weight(graph, edge, weights)
                    is_exact = len(precedence) > 0 and abs(weight) < EXACT_RANGE
                    # Rounding must not make a cycle of weight 1 pay.
                    margin = 1e-12 * (1 + abs(weight)) if is_cyclic and not is_exact else 0.0
                    if weight - margin > weights[node]:
                        weights[node], edges[node], improved = weight, edge, True
                    elif (
                        is_exact
                        and weight == weights[node]
                        and precedence[edge] < precedence[edges[node]]
                    ):
                        edges[node] = edge
            if not improved:
                break
        if improved and is_cyclic:
            return np.full(len(weights), np.inf), edges
    return weights, edges


def best_derivation(graph: Hypergraph, best_edges: Ints) -> list[int]:
    return _expand(graph, lambda node: int(best_edges[node]))


def sample_derivation(graph: Hypergraph, chances: Floats, rng: np.random.Generator) -> list[int]:
    """Draw top down; `chances` holds each edge's probability given its head."""

    def draw(node: int) -> int:
        first, end = graph.edge_offsets[node : node + 2].tolist()
        cumulative = chances[first:end].cumsum()
        return first + int(cumulative.searchsorted(rng.random() * cumulative[-1], "right"))

    return _expand(graph, draw)


def check_derivation_size(rules: int) -> None:
    if rules > MAX_DERIVATION_SIZE:
        raise LimitError(f"a derivation has more than {MAX_DERIVATION_SIZE:,} rules")


def _expand(graph: Hypergraph, choose: Callable[[int], int]) -> list[int]:
    edges, stack = [], [ROOT]
    while stack:
        edges.append(edge := choose(stack.pop()))
        stack += reversed(graph.tails_of(edge))
        check_derivation_size(len(edges))
    return edges
