"""Huang and Chiang's (2005) lazy k-best derivations: their Algorithm 3.

Each derivation points to the next best of its node, once that is known. A node's next derivation
is the best of its candidates: its untried edges, and the neighbours of its earlier derivations,
which have one subtree replaced by that subtree's next. That asks only about smaller derivations,
so it ends on cyclic graphs too. The cost is O(edges + k · size · log k).

For derivations with distinct yields, a node skips those that repeat one of its earlier yields
(Huang, Knight and Joshi 2006).
"""

import heapq
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged
from sgram.core.compiled import empty_list_like, kernel
from sgram.forest.derivations import MAX_DERIVATION_SIZE, check_derivation_size
from sgram.forest.hypergraph import ROOT, Components, Hypergraph, edge_weight

_UNKNOWN, _NO_MORE = -1, -2  # In place of a derivation's next.
_LAST = 2**63 - 1
_HASH_BASE = 0x2545F4914F6CDD1D


class Yields(NamedTuple):
    """Edge e writes the row `rules[e]` of `sides`: `~word` for a word, and k for its kth tail."""

    rules: Ints
    sides: Ragged


ANY_YIELD = Yields(np.empty(0, np.int32), Ragged.of([]))


class _Derivation(NamedTuple):
    edge: int
    first_subtree: int  # It has one for each tail, from this place on in the list of subtrees.
    pivot: int  # Its neighbours replace only subtrees from this one on, so each comes once.
    weight: float


class _YieldHash(NamedTuple):
    """A polynomial hash, which can be joined to another without the words."""

    code: int
    power: int  # _HASH_BASE ** the number of words


class _Candidate(NamedTuple):
    cost: float  # The negated weight, as heaps give their least first.
    precedence: int  # Of an untried edge. Those win ties against neighbours.
    choice: int  # A derivation; or `~edge`, for that edge over the best of each tail.


def best_derivations(
    graph: Hypergraph,
    components: Components,
    precedence: Ints,
    best_weights: Floats,
    best_edges: Ints,
    k: int,
    distinct: Yields = ANY_YIELD,
) -> Ragged:
    """Each derivation's edges in preorder. On an acyclic graph they can have `distinct` yields."""
    found = _lazy_k_best(
        graph, components.nodes, precedence, best_weights, best_edges, min(k, 2**62), distinct
    )
    check_derivation_size(np.diff(found.offsets).max())
    return found


@kernel
def _lazy_k_best(
    graph: Hypergraph,
    order: Ints,
    precedence: Ints,
    best: Floats,
    best_edges: Ints,
    k: int,
    distinct: Yields,
) -> Ragged:
    tail_offsets, tails = graph.tail_offsets, graph.tails
    # Derivation v is the best of node v. So an edge's tails are also its best subtrees.
    derivations = [_Derivation(e, tail_offsets[e], 0, best[v]) for v, e in enumerate(best_edges)]
    subtrees = [int(np.int64(tail)) for tail in tails]
    nexts = [_UNKNOWN] * len(best)  # [derivation]
    hashes = [_YieldHash(0, 1)] * len(best)  # [derivation], if yields must be distinct
    last_popped, last_accepted = np.arange(len(best)), np.arange(len(best))  # [node]
    heaps, heap_of = empty_list_like([_Candidate(0.0, 0, 0)]), np.full(len(best), _UNKNOWN)
    seen_yields = {(_UNKNOWN, 0)}  # (node, hash)
    needs_distinct = len(distinct.rules) > 0

    def add(derivation: _Derivation) -> int:
        derivations.append(derivation)
        nexts.append(_UNKNOWN)
        hashes.append(_YieldHash(0, 1))
        return len(derivations) - 1

    def arity(derivation: _Derivation) -> int:
        return tail_offsets[derivation.edge + 1] - tail_offsets[derivation.edge]

    def tail_to_advance(derivation: _Derivation) -> int:
        """The first tail whose next derivation is needed for the neighbours, and not yet known."""
        for place in range(derivation.pivot, arity(derivation)):
            if nexts[subtrees[derivation.first_subtree + place]] == _UNKNOWN:
                return tails[tail_offsets[derivation.edge] + place]
        return _NO_MORE

    def lazy_next(heap: list[_Candidate], derivation: _Derivation) -> None:
        """The paper's LazyNext: the derivation's neighbours become candidates."""
        for pivot in range(derivation.pivot, arity(derivation)):
            old = subtrees[derivation.first_subtree + pivot]
            if nexts[old] != _NO_MORE:
                weight = (
                    derivation.weight - derivations[old].weight + derivations[nexts[old]].weight
                )
                neighbour = add(_Derivation(derivation.edge, len(subtrees), pivot, weight))
                for place in range(arity(derivation)):
                    kept = subtrees[derivation.first_subtree + place]
                    subtrees.append(nexts[old] if place == pivot else kept)
                heapq.heappush(heap, _Candidate(-weight, _LAST, neighbour))

    def pop_best(heap: list[_Candidate]) -> int:
        cost, _, choice = heapq.heappop(heap)
        return choice if choice >= 0 else add(_Derivation(~choice, tail_offsets[~choice], 0, -cost))

    if needs_distinct:
        for node in order:
            hashes[node] = _hash_yield(derivations[node], hashes, subtrees, distinct)

    chosen = [ROOT]
    waiting = empty_list_like(ROOT)  # LazyKthBest's stack: nodes whose next derivation is wanted.
    while len(chosen) < k and nexts[chosen[-1]] != _NO_MORE:
        node = waiting[-1] if waiting else ROOT
        last = derivations[last_popped[node]]
        tail = tail_to_advance(last)
        if tail != _NO_MORE:
            waiting.append(tail)
            continue
        if heap_of[node] == _UNKNOWN:
            heap_of[node] = len(heaps)
            heaps.append(_untried_edges(graph, precedence, node, last.edge, best))
            seen_yields.add((node, hashes[node].code))
        heap = heaps[heap_of[node]]
        lazy_next(heap, last)
        new = _NO_MORE
        if heap:
            new = last_popped[node] = pop_best(heap)
            if needs_distinct:
                hashes[new] = _hash_yield(derivations[new], hashes, subtrees, distinct)
                if (node, hashes[new].code) in seen_yields:
                    continue
                seen_yields.add((node, hashes[new].code))
        nexts[last_accepted[node]], last_accepted[node] = new, new
        if waiting:
            waiting.pop()
        if node == ROOT and new != _NO_MORE:
            chosen.append(new)
    return _in_preorder(chosen, derivations, subtrees, tail_offsets)


@kernel
def _untried_edges(
    graph: Hypergraph, precedence: Ints, node: int, taken: int, best: Floats
) -> list[_Candidate]:
    heap = [
        _Candidate(
            -edge_weight(graph, edge, best), precedence[edge] if len(precedence) else 0, ~edge
        )
        for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1])
        if edge != taken
    ]
    heapq.heapify(heap)
    return heap


@kernel
def _hash_yield(
    derivation: _Derivation, hashes: list[_YieldHash], subtrees: list[int], yields: Yields
) -> _YieldHash:
    offsets, symbols = yields.sides
    rule = yields.rules[derivation.edge]
    whole = _YieldHash(0, 1)
    for place in range(offsets[rule], offsets[rule + 1]):
        if symbols[place] >= 0:
            part = hashes[subtrees[derivation.first_subtree + symbols[place]]]
        else:
            scrambled = symbols[place] * 0x61C8864680B583EB
            part = _YieldHash(scrambled ^ scrambled >> 29, _HASH_BASE)
        whole = _YieldHash(whole.code * part.power + part.code, whole.power * part.power)
    return whole


@kernel
def _in_preorder(
    chosen: list[int], derivations: list[_Derivation], subtrees: list[int], tail_offsets: Ints
) -> Ragged:
    offsets, edges = [0], empty_list_like(0)
    for root in chosen:
        stack = [root]
        while stack and len(edges) - offsets[-1] <= MAX_DERIVATION_SIZE:
            derivation = derivations[stack.pop()]
            edges.append(derivation.edge)
            arity = tail_offsets[derivation.edge + 1] - tail_offsets[derivation.edge]
            for place in range(arity - 1, -1, -1):
                stack.append(subtrees[derivation.first_subtree + place])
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
    lengths, words = [0], empty_list_like(0)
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
