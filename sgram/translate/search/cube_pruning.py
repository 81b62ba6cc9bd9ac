"""Adding language models to a forest by cube pruning (Chiang 2007).

A hypothesis is a node with a state for each model. Each node pops its best `pop_limit` choices of
an edge and a hypothesis for each tail. With no limit that is the exact intersection. A node that
always starts the translation is scored after <s> at once, so that more hypotheses recombine.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from sgram.core.arrays import Bools, Floats, Ints, Ragged, with_enough_room
from sgram.core.compiled import borrowing_kernel, inline_kernel, kernel
from sgram.core.hashing import empty_slots, intern_row
from sgram.core.heap import Heap, empty_heap, pop, push
from sgram.forest.hypergraph import ROOT, Hypergraph, check_size, find_components
from sgram.lm.automaton import advance, append_fragment, sentence_start
from sgram.lm.ngrams import END
from sgram.translate.log_linear import LanguageScorer
from sgram.translate.search.forest import SearchGraph
from sgram.translate.search.hypotheses import Arcs, useful_part
from sgram.translate.search.word_runs import RunTargets

_FIRST_ROOM = 1 << 20


class _SearchSpace(NamedTuple):
    graph: Hypergraph
    targets: RunTargets
    starts_sentence: Bools  # [node]: nothing can come before it in the translation.


class _Hypotheses(NamedTuple):
    """Node v's are `ranked[firsts[v]:ends[v]]`, best first."""

    scores: Floats
    states: Ints  # [hypothesis, 2 * model]: left, then right.
    nodes: Ints
    ranked: Ints
    firsts: Ints
    ends: Ints

    @classmethod
    def with_room(cls, room: int, node_count: int, state_width: int) -> "_Hypotheses":
        nodes, ranked = np.empty((2, room), np.int32)
        firsts, ends = np.empty((2, node_count), np.int32)
        states = np.empty((room, state_width), np.int32)
        return cls(np.empty(room), states, nodes, ranked, firsts, ends)


class _Candidates(NamedTuple):
    """The choices that one node has scored."""

    edges: Ints
    pivots: Ints  # Only tails from this one on are advanced, so each choice comes once.
    places: Ints  # [candidate, tail]: in `ranked`.
    weights: Floats  # Of the edge, with what the language models add.
    states: Ints
    heap: Heap  # Those not yet popped, by inside score.

    @classmethod
    def with_room(cls, room: int, rank: int, state_width: int) -> "_Candidates":
        edges, pivots = np.empty((2, room), np.int32)
        places, states = np.empty((room, rank), np.int32), np.empty((room, state_width), np.int32)
        return cls(edges, pivots, places, np.empty(room), states, empty_heap(room))


def intersect(
    search: SearchGraph, targets: Ragged, scorer: LanguageScorer, pop_limit: int
) -> SearchGraph:
    """Takes and returns acyclic forests."""
    graph = search.graph
    order = find_components(graph).nodes
    space = _SearchSpace(graph, RunTargets.of(targets, scorer), np.ones(len(order), np.bool_))
    _mark_sentence_starts(space, order)
    rank, state_width = int(np.diff(graph.tail_offsets).max()), 2 * len(scorer.weights)
    most_edges = int(np.diff(graph.edge_offsets).max())

    def fill(room: int) -> tuple[tuple[_Hypotheses, Arcs, int], list[int]]:
        check_size(2 * room)
        pops = min(pop_limit, room)
        hypotheses = _Hypotheses.with_room(room, len(order), state_width)
        candidates = _Candidates.with_room(most_edges + pops * rank + 1, rank, state_width)
        arcs, slots = Arcs.with_room(room, room * rank), empty_slots(pops)
        count = _cube_prune(space, order, scorer, pops, hypotheses, candidates, arcs, slots)
        return (hypotheses, arcs, count), [count]

    first_room = min(len(order) * pop_limit + 1, _FIRST_ROOM)
    hypotheses, arcs, count = with_enough_room(fill, first_room)
    nodes = graph.nodes[hypotheses.nodes[: hypotheses.ends[ROOT]]]
    forest, _ = useful_part(arcs, count, nodes)
    source_edges = forest.rules
    return SearchGraph(
        forest._replace(rules=graph.rules[source_edges]), search.edge_values[source_edges]
    )


@borrowing_kernel
def _mark_sentence_starts(space: _SearchSpace, order: Ints) -> None:
    graph, (offsets, symbols, _, _), starts_sentence = space
    rules = graph.rules
    for node in order[::-1]:
        for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1]):
            first = offsets[rules[edge]]
            for place in range(first, offsets[rules[edge] + 1]):
                if symbols[place] >= 0 and not (starts_sentence[node] and place == first):
                    starts_sentence[graph.tails[graph.tail_offsets[edge] + symbols[place]]] = False


@kernel(_nrt=False, locals={"size": int64, "waiting": int64})  # Or callees compile for 0 too.
def _cube_prune(
    space: _SearchSpace,
    order: Ints,
    scorer: LanguageScorer,
    pop_limit: int,
    hypotheses: _Hypotheses,
    candidates: _Candidates,
    arcs: Arcs,
    slots: Ints,
) -> int:
    """Returns the number of arcs, which is all the room if that ran out."""
    graph = space.graph
    edge_offsets, tail_offsets, tails = graph.edge_offsets, graph.tail_offsets, graph.tails
    scores, states, nodes, ranked, firsts, ends = hypotheses
    edges, pivots, places, weights, candidate_states, heap = candidates
    count = size = 0
    for node in order:
        # Start from the corner of each edge's cube: the best hypothesis of every tail.
        waiting = 0
        for edge in range(edge_offsets[node], edge_offsets[node + 1]):
            new = waiting
            edges[new], pivots[new] = edge, 0
            for tail in range(tail_offsets[edge + 1] - tail_offsets[edge]):
                places[new, tail] = firsts[tails[tail_offsets[edge] + tail]]
            push(heap, waiting, _score(space, node, scorer, hypotheses, candidates, new), new)
            waiting += 1
        firsts[node], new = size, waiting
        for _ in range(pop_limit):
            if not waiting:
                break
            score, best = pop(heap, waiting)
            waiting -= 1
            for column in range(states.shape[1]):
                states[size, column] = candidate_states[best, column]
            head = intern_row(slots, states, size, firsts[node])  # Equal states recombine.
            if head == size:
                scores[head], nodes[head], size = score, node, size + 1
            scores[head] = max(scores[head], score)

            edge, first = edges[best], arcs.tails.offsets[count]
            rank = tail_offsets[edge + 1] - tail_offsets[edge]
            arcs.heads[count], arcs.origins[count], arcs.weights[count] = head, edge, weights[best]
            for tail in range(rank):
                arcs.tails.values[first + tail] = ranked[places[best, tail]]
            count += 1
            arcs.tails.offsets[count] = first + rank
            if count == len(scores):
                return count

            # Push its neighbours in the cube: the next best hypothesis of one tail.
            for pivot in range(pivots[best], rank):
                if places[best, pivot] + 1 < ends[tails[tail_offsets[edge] + pivot]]:
                    edges[new], pivots[new] = edge, pivot
                    for tail in range(rank):
                        places[new, tail] = places[best, tail] + (tail == pivot)
                    score = _score(space, node, scorer, hypotheses, candidates, new)
                    push(heap, waiting, score, new)
                    new, waiting = new + 1, waiting + 1
        ends[node] = size
        _sort_best_first(scores, ranked, firsts[node], size, heap)
    return count


@inline_kernel
def _sort_best_first(scores: Floats, ranked: Ints, first: int, end: int, heap: Heap) -> None:
    for hypothesis in range(first, end):
        push(heap, hypothesis - first, scores[hypothesis], hypothesis)
    for place in range(first, end):
        ranked[place] = pop(heap, end - place)[1]


@inline_kernel
def _score(
    space: _SearchSpace,
    node: int,
    scorer: LanguageScorer,
    hypotheses: _Hypotheses,
    candidates: _Candidates,
    candidate: int,
) -> float:
    """Fill in a candidate's weight and states, and return its inside score."""
    graph, automaton, edge = space.graph, scorer.automaton, candidates.edges[candidate]
    offsets, symbols, run_states, run_scores = space.targets
    first, end = offsets[graph.rules[edge]], offsets[graph.rules[edge] + 1]
    needs_start = space.starts_sentence[node]
    if needs_start and first < end and symbols[first] >= 0:
        needs_start = not space.starts_sentence[
            graph.tails[graph.tail_offsets[edge] + symbols[first]]
        ]
    weight = graph.weights[edge] + run_scores[graph.rules[edge]]
    for model in range(len(automaton.roots)):
        root = automaton.roots[model]
        left_column, right_column = 2 * model, 2 * model + 1
        left, right = (~root, sentence_start(automaton, root)) if needs_start else (root, root)
        total = 0.0
        for place in range(first, end):
            if symbols[place] < 0:
                next_left = run_states[~symbols[place], left_column]
                next_right = run_states[~symbols[place], right_column]
            else:
                tail = hypotheses.ranked[candidates.places[candidate, symbols[place]]]
                next_left = hypotheses.states[tail, left_column]
                next_right = hypotheses.states[tail, right_column]
            if place == first and not needs_start:
                left, right = next_left, next_right
            else:
                change, left, right = append_fragment(automaton, left, right, next_left, next_right)
                total += change
        if node == ROOT:
            total, right = total + advance(automaton, right, END)[0], root
        weight += scorer.weights[model] * total
        candidates.states[candidate, left_column] = left
        candidates.states[candidate, right_column] = right
    candidates.weights[candidate] = weight
    for tail in range(graph.tail_offsets[edge + 1] - graph.tail_offsets[edge]):
        weight += hypotheses.scores[hypotheses.ranked[candidates.places[candidate, tail]]]
    return weight
