"""The k best derivations, found lazily (Huang and Chiang 2005; Huang, Knight and Joshi 2006).

Each derivation points to the next best of its node, once that is known. A node's next derivation
is an untried edge, or an earlier one with one subtree replaced by its next. That asks only about
smaller derivations, so it ends on cyclic graphs too. The cost is O(edges + k · size · log k).
"""

import heapq
from typing import Any, NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged
from sgram.core.compiled import kernel
from sgram.forest.derivations import MAX_DERIVATION_SIZE, check_derivation_size
from sgram.forest.hypergraph import ROOT, Components, Hypergraph, edge_weight

_UNKNOWN, _NO_MORE = -1, -2
_HASH_BASE = 0x2545F4914F6CDD1D


class Yields(NamedTuple):
    """Edge e writes the row `rules[e]` of `sides`: `~word` for a word, and k for its kth tail."""

    rules: Ints
    sides: Ragged


_ANY_YIELD = Yields(np.empty(0, np.int32), Ragged.of([]))


def best_derivations(
    graph: Hypergraph,
    components: Components,
    best_weights: Floats,
    best_edges: Ints,
    k: int,
    distinct: Yields = _ANY_YIELD,
) -> Ragged:
    """Each derivation's edges in preorder. On an acyclic graph they can have `distinct` yields."""
    found = _search(graph, components.nodes, best_weights, best_edges, min(k, 2**62), distinct)
    check_derivation_size(np.diff(found.offsets).max())
    return found


@kernel
def _search(
    graph: Hypergraph, order: Ints, best: Floats, best_edges: Ints, k: int, distinct: Yields
) -> Ragged:
    tail_offsets, tails = graph.tail_offsets, graph.tails
    # Derivation v, for each node v, is its best. A derivation is (edge, where its subtrees start in
    # `subtrees`, the first of them that may be replaced, hash of its yield, base ** its length).
    derivations = [(edge, tail_offsets[edge], 0, 0, 1) for edge in best_edges]
    subtrees, weights = [np.int64(tail) for tail in tails], list(best)
    following = [_UNKNOWN] * len(best)
    popped, accepted = np.arange(len(best)), np.arange(len(best))
    heaps, heap_of, seen = [[(0.0, 0)]], np.zeros(len(best), np.int64), {(-1, 0)}
    if len(distinct.rules):
        for node in order:
            derivations[node] = _hashed(derivations[node], derivations, subtrees, distinct)

    def add(edge: int, first: int, pivot: int, weight: float) -> int:
        derivations.append((edge, first, pivot, 0, 1))
        weights.append(weight)
        following.append(_UNKNOWN)
        return len(derivations) - 1

    stack, chosen = [ROOT][:0], [ROOT]
    while len(chosen) < k and following[chosen[-1]] != _NO_MORE:
        node = stack[-1] if stack else ROOT
        last = popped[node]
        edge, first, pivot, yield_hash, _ = derivations[last]
        rank = tail_offsets[edge + 1] - tail_offsets[edge]
        place = pivot
        while place < rank and following[subtrees[first + place]] != _UNKNOWN:
            place += 1
        if place < rank:
            stack.append(tails[tail_offsets[edge] + place])
            continue
        if heap_of[node] == 0:
            heap_of[node] = len(heaps)
            heaps.append(_other_edges(graph, node, edge, best))
            seen.add((node, yield_hash))
        heap = heaps[heap_of[node]]
        for place in range(
            pivot, rank
        ):  # From the last replaced one on, so each choice comes once.
            old = subtrees[first + place]
            if following[old] != _NO_MORE:
                weight = weights[last] - weights[old] + weights[following[old]]
                heapq.heappush(heap, (-weight, add(edge, len(subtrees), place, weight)))
                for other in range(rank):
                    subtrees.append(following[old] if other == place else subtrees[first + other])
        new = _NO_MORE
        if heap:
            cost, new = heapq.heappop(heap)
            new = popped[node] = add(~new, tail_offsets[~new], 0, -cost) if new < 0 else new
            if len(distinct.rules):
                derivations[new] = _hashed(derivations[new], derivations, subtrees, distinct)
                if (node, derivations[new][3]) in seen:
                    continue
                seen.add((node, derivations[new][3]))
        following[accepted[node]], accepted[node] = new, new
        if stack:
            stack.pop()
        if node == ROOT and new != _NO_MORE:
            chosen.append(new)
    return _in_preorder(chosen, derivations, subtrees, tail_offsets)


@kernel
def _other_edges(graph: Hypergraph, node: int, taken: int, best: Floats) -> list[tuple[float, int]]:
    heap = [
        (-edge_weight(graph, edge, best), ~edge)
        for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1])
        if edge != taken
    ]
    heapq.heapify(heap)
    return heap


@kernel
def _hashed(derivation: Any, derivations: list[Any], subtrees: list[Any], yields: Yields) -> Any:
    edge, first, pivot, _, _ = derivation
    offsets, symbols = yields.sides
    total, power = 0, 1
    for place in range(offsets[yields.rules[edge]], offsets[yields.rules[edge] + 1]):
        part, part_power = symbols[place] * 0x61C8864680B583EB, _HASH_BASE
        part ^= part >> 29
        if symbols[place] >= 0:
            _, _, _, part, part_power = derivations[subtrees[first + symbols[place]]]
        total, power = total * part_power + part, power * part_power
    return edge, first, pivot, total, power


@kernel
def _in_preorder(
    chosen: list[int], derivations: list[Any], subtrees: list[Any], tail_offsets: Ints
) -> Ragged:
    offsets, edges = [0], [0][:0]
    for root in chosen:
        stack = [root]
        while stack and len(edges) - offsets[-1] <= MAX_DERIVATION_SIZE:
            edge, first, _, _, _ = derivations[stack.pop()]
            edges.append(edge)
            for place in range(tail_offsets[edge + 1] - tail_offsets[edge] - 1, -1, -1):
                stack.append(subtrees[first + place])
        offsets.append(len(edges))
    return Ragged(np.array(offsets), np.array(edges, np.int32))


@kernel
def read_yields(derivations: Ragged, tail_offsets: Ints, yields: Yields) -> Ragged:
    """The words of each derivation."""
    starts, edges = derivations
    offsets, symbols = yields.sides
    ends = np.empty(len(edges), np.int64)  # Where the subtree that starts at each place ends.
    for place in range(len(edges) - 1, -1, -1):
        ends[place] = place + 1
        for _ in range(tail_offsets[edges[place] + 1] - tail_offsets[edges[place]]):
            ends[place] = ends[ends[place]]
    lengths, words = [0], [0][:0]
    for start in starts[:-1]:
        stack = [start]  # A place among the edges, or ~word.
        while stack:
            top = stack.pop()
            if top < 0:
                words.append(~top)
                continue
            rule = yields.rules[edges[top]]
            for place in range(offsets[rule + 1] - 1, offsets[rule] - 1, -1):
                part = symbols[place] if symbols[place] < 0 else top + 1
                for _ in range(symbols[place]):
                    part = ends[part]
                stack.append(part)
        lengths.append(len(words))
    return Ragged(np.array(lengths), np.array(words, np.int32))
