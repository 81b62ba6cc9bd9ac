"""Choosing derivations from a hypergraph: the best, the next best, or at random.

A derivation is the list of its edges in preorder.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sgram.arrays import Floats, Ints
from sgram.chart.hypergraph import ROOT, Components, Hypergraph, edge_weight
from sgram.compiled import kernel
from sgram.errors import DivergenceError, LimitError

MAX_DERIVATION_SIZE = 1_000_000

# Minus the log weight, then what breaks ties, the edge, and the rank taken from each tail.
Candidate = tuple[float, int, int, tuple[int, ...]]


@kernel
def viterbi(graph: Hypergraph, components: Components) -> tuple[Floats, Ints]:
    """Each node's greatest log weight and the edge that gives it; infinity if it has none.

    A cyclic component is relaxed as by Bellman and Ford: unless a cycle weighs more than 1, a
    best derivation repeats no node on a path, and is found in as many rounds as there are nodes.
    """
    weights = np.full(len(components.nodes), -np.inf)
    edges = np.full(len(weights), -1)
    for component, is_cyclic in enumerate(components.is_cyclic):
        nodes = components.nodes[components.offsets[component] : components.offsets[component + 1]]
        margin = 1e-12 if is_cyclic else 0.0  # Rounding must not make a cycle of weight 1 pay.
        for _ in range(len(nodes) + is_cyclic):
            improved = False
            for node in nodes:
                for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1]):
                    weight = edge_weight(graph, edge, weights)
                    if weight - margin * (1 + abs(weight)) > weights[node]:
                        weights[node], edges[node], improved = weight, edge, True
            if not improved:
                break
        if improved and is_cyclic:
            return np.full(len(weights), np.inf), edges
    return weights, edges


@dataclass
class _Ranking:
    """A node's derivations so far, best first, and the candidates for the next."""

    found: list[Candidate]
    candidates: list[Candidate] | None = None
    untried_edges: list[int] = field(default_factory=list)
    is_exhausted: bool = False


class BestDerivations:
    """Derivations from the best down, found lazily (Huang and Chiang 2005, algorithm 3).

    A node's next derivation differs from an earlier one by the next rank in one tail. That asks
    only about smaller derivations, so it ends on cyclic graphs too.
    """

    def __init__(self, graph: Hypergraph, components: Components) -> None:
        self._graph = graph
        self._weights, self._edges = viterbi(graph, components)
        if self._weights[ROOT] == np.inf:
            raise DivergenceError("no derivation is best: a cycle of rules weighs more than 1")
        self._rankings: dict[int, _Ranking] = {}

    def __iter__(self) -> Iterator[list[int]]:
        root, rank = self._ranking(ROOT), 0
        while rank < len(root.found):
            yield self._derivation(rank)
            rank += 1
            if rank == len(root.found) and not root.is_exhausted:
                self._find_next(ROOT)

    def _derivation(self, rank: int) -> list[int]:
        edges, stack = [], [(ROOT, rank)]
        while stack:
            node, rank = stack.pop()
            _, _, edge, ranks = self._ranking(node).found[rank]
            edges.append(edge)
            stack += zip(tails_of(self._graph, edge)[::-1], ranks[::-1], strict=True)
            _check_size(edges)
        return edges

    def _ranking(self, node: int) -> _Ranking:
        if node not in self._rankings:
            self._rankings[node] = _Ranking([self._candidate(int(self._edges[node]))])
        return self._rankings[node]

    def _candidate(self, edge: int, ranks: tuple[int, ...] = ()) -> Candidate:
        tails = tails_of(self._graph, edge)
        ranks = ranks or (0,) * len(tails)
        cost = -float(self._graph.weights[edge])
        for tail, rank in zip(tails, ranks, strict=True):
            cost += self._rankings[tail].found[rank][0] if rank else -float(self._weights[tail])
        return cost, sum(ranks), edge, ranks

    def _find_next(self, node: int) -> None:
        stack = [node]
        while stack:
            _, _, edge, ranks = self._ranking(stack[-1]).found[-1]
            for tail, rank in zip(tails_of(self._graph, edge), ranks, strict=True):
                below = self._ranking(tail)
                if len(below.found) == rank + 1 and not below.is_exhausted:
                    stack.append(tail)
                    break
            else:
                self._advance(stack.pop())

    def _advance(self, node: int) -> None:
        ranking = self._rankings[node]
        _, _, edge, ranks = ranking.found[-1]
        if ranking.candidates is None:
            ranking.candidates = []
            first = self._graph.edge_offsets[node]
            order = np.argsort(-_edge_weights(self._graph, node, self._weights), kind="stable")
            ranking.untried_edges = [e for e in (first + order[::-1]).tolist() if e != edge]
        if not any(ranks) and ranking.untried_edges:
            heapq.heappush(ranking.candidates, self._candidate(ranking.untried_edges.pop()))
        tails = tails_of(self._graph, edge)
        for place in reversed(range(len(ranks))):
            if ranks[place] + 1 < len(self._rankings[tails[place]].found):
                raised = (*ranks[:place], ranks[place] + 1, *ranks[place + 1 :])
                heapq.heappush(ranking.candidates, self._candidate(edge, raised))
            if ranks[place]:
                break  # Raising only from the last raised tail on reaches each choice once.
        if ranking.candidates:
            ranking.found.append(heapq.heappop(ranking.candidates))
        else:
            ranking.is_exhausted = True


def sample_derivation(graph: Hypergraph, chances: Floats, rng: np.random.Generator) -> list[int]:
    """Draw top down; `chances` holds each edge's probability given its head."""
    edges, stack = [], [ROOT]
    while stack:
        node = stack.pop()
        first, end = graph.edge_offsets[node : node + 2].tolist()
        cumulative = chances[first:end].cumsum()
        edges.append(first + int(cumulative.searchsorted(rng.random() * cumulative[-1], "right")))
        stack += tails_of(graph, edges[-1])[::-1]
        _check_size(edges)
    return edges


def tails_of(graph: Hypergraph, edge: int) -> list[int]:
    return graph.tails[graph.tail_offsets[edge] : graph.tail_offsets[edge + 1]].tolist()


@kernel
def _edge_weights(graph: Hypergraph, node: int, node_weights: Floats) -> Floats:
    edges = range(graph.edge_offsets[node], graph.edge_offsets[node + 1])
    return np.array([edge_weight(graph, edge, node_weights) for edge in edges])


def _check_size(edges: list[int]) -> None:
    if len(edges) > MAX_DERIVATION_SIZE:
        raise LimitError(f"a derivation has more than {MAX_DERIVATION_SIZE:,} rules")
