"""Adding language models to a forest by cube pruning (Chiang 2007).

A hypothesis is a node with a state for each model. Each node pops its best `pop_limit` choices of
an edge and a hypothesis for each tail. With no limit that is the exact intersection. A node that
always starts the translation is scored after <s> at once, so that more hypotheses recombine.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numba import int64

from sgram.core.arrays import Bools, Floats, Ints, Ragged
from sgram.core.compiled import inline_kernel, kernel
from sgram.forest.hypergraph import ROOT, Hypergraph, check_size, find_components
from sgram.lm.automaton import advance, append_fragment, append_word, sentence_start
from sgram.lm.ngrams import END
from sgram.translate.log_linear import LanguageScorer
from sgram.translate.search.forest import SearchGraph
from sgram.translate.search.hypotheses import Arcs, recombine, useful_part

_FIRST_ROOM = 1 << 20


class _Space(NamedTuple):
    graph: Hypergraph
    targets: Ragged
    opens: Bools  # [node]: nothing can come before it in the translation.


class _Hypotheses(NamedTuple):
    """Node v's are `ranked[firsts[v]:ends[v]]`, best first."""

    scores: Floats
    states: Ints  # [hypothesis, 2 * model]: left, then right.
    nodes: Ints
    ranked: Ints
    firsts: Ints
    ends: Ints


class _Candidates(NamedTuple):
    """The choices that one node has scored."""

    edges: Ints
    pivots: Ints  # Only tails from this one on are advanced, so each choice comes once.
    places: Ints  # [candidate, tail]: in `ranked`.
    weights: Floats  # Of the edge, with what the language models add.
    states: Ints


def intersect(
    search: SearchGraph, targets: Ragged, scorer: LanguageScorer, pop_limit: int
) -> SearchGraph:
    """Takes and returns acyclic forests."""
    graph = search.graph
    order = find_components(graph).nodes
    space = _Space(graph, targets, np.ones(len(order), np.bool_))
    _mark_openers(space, order)
    rank, width = int(np.diff(graph.tail_offsets).max()), 2 * len(scorer.weights)
    room = min(len(order) * pop_limit + 1, _FIRST_ROOM)
    while True:
        pops = min(pop_limit, room)
        size = int(np.diff(graph.edge_offsets).max()) + pops * rank + 1
        hypotheses = _Hypotheses(
            np.empty(room), _table(room, width), *_table(2, room), *_table(2, len(order))
        )
        edges, pivots = _table(2, size)
        candidates = _Candidates(
            edges, pivots, _table(size, rank), np.empty(size), _table(size, width)
        )
        arcs = Arcs.with_room(room, room * rank)
        count = _prune(space, order, scorer, pops, hypotheses, candidates, arcs)
        if count < room:
            break
        check_size(2 * (room := 4 * room))
    nodes = graph.nodes[hypotheses.nodes[: hypotheses.ends[ROOT]]]
    forest, kept = useful_part(arcs, count, nodes, graph.rules)
    return SearchGraph(forest, search.edge_values[arcs.origins[kept]])


def _table(rows: int, columns: int) -> Ints:
    return np.empty((rows, columns), np.int32)


@kernel
def _mark_openers(space: _Space, order: Ints) -> None:
    graph, (offsets, symbols), opens = space
    rules = graph.rules
    for node in order[::-1]:
        for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1]):
            first = offsets[rules[edge]]
            for place in range(first, offsets[rules[edge] + 1]):
                if symbols[place] >= 0 and not (opens[node] and place == first):
                    opens[graph.tails[graph.tail_offsets[edge] + symbols[place]]] = False


@kernel(locals={"size": int64})  # Or callees compile for a literal 0 too.
def _prune(
    space: _Space,
    order: Ints,
    scorer: LanguageScorer,
    pop_limit: int,
    hypotheses: _Hypotheses,
    candidates: _Candidates,
    arcs: Arcs,
) -> int:
    """Returns the number of arcs, which is all the room if that ran out."""
    _, edge_offsets, _, tail_offsets, tails, _ = space.graph
    scores, states, nodes, ranked, firsts, ends = hypotheses
    edges, pivots, places, weights, candidate_states = candidates
    slots = np.full(2 ** int(np.log2(pop_limit) + 2), -1, np.int32)
    heap = [(0.0, 0)]
    count = size = 0
    for node in order:
        heap.clear()
        for edge in range(edge_offsets[node], edge_offsets[node + 1]):
            new = len(heap)
            edges[new], pivots[new] = edge, 0
            for tail in range(tail_offsets[edge + 1] - tail_offsets[edge]):
                places[new, tail] = firsts[tails[tail_offsets[edge] + tail]]
            heap.append((-_score(space, node, scorer, hypotheses, candidates, new), new))
        heapq.heapify(heap)
        firsts[node], new = size, len(heap)
        for _ in range(pop_limit):
            if not heap:
                break
            cost, best = heapq.heappop(heap)
            for column in range(states.shape[1]):
                states[size, column] = candidate_states[best, column]
            head = recombine(slots, states, firsts[node], size)
            if head == size:
                scores[head], nodes[head], size = -cost, node, size + 1
            scores[head] = max(scores[head], -cost)

            edge, first = edges[best], arcs.tails.offsets[count]
            rank = tail_offsets[edge + 1] - tail_offsets[edge]
            arcs.heads[count], arcs.origins[count], arcs.weights[count] = head, edge, weights[best]
            for tail in range(rank):
                arcs.tails.values[first + tail] = ranked[places[best, tail]]
            count += 1
            arcs.tails.offsets[count] = first + rank
            if count == len(scores):
                return count

            for pivot in range(pivots[best], rank):
                if places[best, pivot] + 1 < ends[tails[tail_offsets[edge] + pivot]]:
                    edges[new], pivots[new] = edge, pivot
                    for tail in range(rank):
                        places[new, tail] = places[best, tail] + (tail == pivot)
                    heapq.heappush(
                        heap, (-_score(space, node, scorer, hypotheses, candidates, new), new)
                    )
                    new += 1
        ends[node] = size
        _rank(scores, ranked, firsts[node], size)
    return count


@kernel
def _rank(scores: Floats, ranked: Ints, first: int, end: int) -> None:
    heap = [(-scores[hypothesis], hypothesis) for hypothesis in range(first, end)]
    heapq.heapify(heap)
    for place in range(first, end):
        ranked[place] = heapq.heappop(heap)[1]


@inline_kernel
def _score(
    space: _Space,
    node: int,
    scorer: LanguageScorer,
    hypotheses: _Hypotheses,
    candidates: _Candidates,
    candidate: int,
) -> float:
    """Fill in a candidate's weight and states, and return its inside score."""
    graph, automaton, edge = space.graph, scorer.automaton, candidates.edges[candidate]
    offsets, symbols = space.targets
    first, end = offsets[graph.rules[edge]], offsets[graph.rules[edge] + 1]
    needs_start = space.opens[node]
    if needs_start and first < end and symbols[first] >= 0:
        needs_start = not space.opens[graph.tails[graph.tail_offsets[edge] + symbols[first]]]
    weight = graph.weights[edge]
    for model in range(len(automaton.roots)):
        root = automaton.roots[model]
        left, right = (~root, sentence_start(automaton, root)) if needs_start else (root, root)
        total = 0.0
        for place in range(first, end):
            if symbols[place] < 0:
                score, left, right = append_word(
                    automaton, left, right, scorer.words[model, ~symbols[place]]
                )
            else:
                tail = hypotheses.ranked[candidates.places[candidate, symbols[place]]]
                state = hypotheses.states[tail, 2 * model], hypotheses.states[tail, 2 * model + 1]
                score, left, right = append_fragment(automaton, left, right, state[0], state[1])
            total += score
        if node == ROOT:
            total, right = total + advance(automaton, right, END)[0], root
        weight += scorer.weights[model] * total
        candidates.states[candidate, 2 * model] = left
        candidates.states[candidate, 2 * model + 1] = right
    candidates.weights[candidate] = weight
    for tail in range(graph.tail_offsets[edge + 1] - graph.tail_offsets[edge]):
        weight += hypotheses.scores[hypotheses.ranked[candidates.places[candidate, tail]]]
    return weight
