"""Reading derivations from a filled chart, by finding again the edges of just the items visited."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, offsets_of
from sgram.core.compiled import empty_list_like, kernel
from sgram.forest.derivations import MAX_DERIVATION_SIZE, check_derivation_size, viterbi
from sgram.forest.hypergraph import Hypergraph, check_size, find_components
from sgram.forest.kbest import best_derivations
from sgram.forest.ties import precedence, precedences
from sgram.parse.chart.chart import Chart
from sgram.parse.chart.items import (
    Layout,
    base,
    decode,
    encode,
    locate,
    locate_all,
    place,
    span_number,
)
from sgram.parse.chart.listed import Edges, ListedEdges
from sgram.parse.chart.rules import BinaryRules, UnaryRules
from sgram.parse.chart.sums import goal_code

_NO_TAIL = -1
_MOST_EDGES = 5_000_000  # To list again. A graph of more would not fit in memory as Python objects.
_UNEXPANDED = -1  # The production of an edge that stands for an item's best derivation.
_NEGLIGIBLE = 50.0  # An edge this much lighter than its head, in logs, is never drawn.


class FilledChart(NamedTuple):
    """Weights and values are logs, of maxima or of sums."""

    layout: Layout
    values: Floats
    max_span: int
    binary: BinaryRules
    binary_weights: Floats  # [is wide, rule]
    unary: UnaryRules
    unary_weights: Floats
    listed: ListedEdges
    listed_weights: Floats
    listed_precedence: Ints

    @classmethod
    def of(
        cls, chart: Chart, values: Floats, binary: Floats, unary: Floats, listed: Floats
    ) -> "FilledChart":
        rules = chart.rules
        return cls(
            layout=chart.layout,
            values=values,
            max_span=rules.regimes.max_span,
            binary=rules.binary,
            binary_weights=binary,
            unary=rules.unary,
            unary_weights=unary,
            listed=chart.listed,
            listed_weights=listed,
            listed_precedence=precedences(chart.listed.graph),
        )


class _Edge(NamedTuple):
    """Edges sort best first."""

    cost: float  # Minus its weight together with its tails.
    precedence: int
    production: int
    weight: float
    listed: int  # Its number if it is listed, and then its tails are there; or else _NO_TAIL.
    first: int
    second: int


def best_productions(chart: Chart, filled: FilledChart) -> Ints:
    """The best derivation, in preorder."""
    found = _descend(filled, goal_code(chart), np.empty(0))
    check_derivation_size(len(found))
    return found


def sample_productions(chart: Chart, filled: FilledChart, rng: np.random.Generator) -> Ints:
    draws = np.empty(0)
    while True:  # Earlier draws are kept, or large derivations would lose out.
        draws = np.append(draws, rng.random(len(draws) + 256))
        found = _descend(filled, goal_code(chart), draws)
        check_derivation_size(len(found))
        if len(found) < len(draws):
            return found


def k_best_productions(chart: Chart, filled: FilledChart, k: int) -> Iterator[Ints]:
    """The k best derivations, by Huang and Chiang's algorithm on a part of the forest.

    An item in that part has its k best edges, or else is *unexpanded*, a leaf with the weight of
    its best derivation. The part grows until none of its k best derivations has such a leaf.
    """
    root = goal_code(chart)
    edges, weights = _expanded(filled, np.array([root]), np.empty(0, np.int64), k)
    while True:
        frontier = np.setdiff1d(edges.tails.values, edges.heads)
        no_tails = Ragged(np.zeros(len(frontier) + 1, np.int64), np.empty(0, np.int64))
        leaves = Edges(frontier, np.full(len(frontier), _UNEXPANDED), no_tails)
        leaf_weights = filled.values[locate_all(chart.layout, frontier)]
        graph, codes, order = edges.followed_by(leaves).as_hypergraph(root)
        graph = graph._replace(weights=np.append(weights, leaf_weights)[order])
        components, ranks = find_components(graph), precedences(graph)
        found = best_derivations(graph, components, ranks, *viterbi(graph, components, ranks), k)
        reached = np.unique(found.values[graph.rules[found.values] == _UNEXPANDED])
        if not len(reached):
            return (graph.rules[found.row(number)] for number in range(len(found.offsets) - 1))
        wanted = codes[graph.edge_offsets.searchsorted(reached, "right") - 1]
        more, more_weights = _expanded(filled, wanted, np.unique(edges.heads), k)
        edges, weights = edges.followed_by(more), np.append(weights, more_weights)


def whole_hypergraph(chart: Chart, filled: FilledChart) -> Hypergraph:
    """Every edge of every derivation, not weighted."""
    root = goal_code(chart)
    edges, _ = _expanded(filled, np.array([root]), np.empty(0, np.int64), k=0)
    return edges.as_hypergraph(root)[0]


def _expanded(filled: FilledChart, codes: Ints, known: Ints, k: int) -> tuple[Edges, Floats]:
    heads, productions, weights, ranks, tails = _expand(filled, codes, known, min(k, _MOST_EDGES))
    check_size(len(heads), _MOST_EDGES)
    return Edges(heads, productions, Ragged(offsets_of(ranks), tails)), weights


@kernel
def _descend(filled: FilledChart, root: int, draws: Floats) -> Ints:
    """Choose the best edge of each item or, by `draws`, one at random. Stops if those run out."""
    productions, waiting = empty_list_like(0), [root]
    while waiting and len(productions) < (len(draws) or MAX_DERIVATION_SIZE + 1):
        code = waiting.pop()
        value = filled.values[locate(filled.layout, code)]
        slack = _NEGLIGIBLE if len(draws) else 0.0
        edges = _edges_of(filled, code, value - slack - 1e-9 * (1 + abs(value)))
        chosen = edges[0]
        if len(draws):
            chances = np.array([np.exp(-edge.cost - value) for edge in edges])
            left = draws[len(productions)] * chances.sum()
            for number, chosen in enumerate(edges):  # noqa: B007
                left -= chances[number]
                if left < 0:
                    break
        else:
            for edge in edges:
                if edge < chosen:
                    chosen = edge
        productions.append(chosen.production)
        tails = _tails_of(filled.listed, chosen)
        while tails:
            waiting.append(tails.pop())
    return np.array(productions)


@kernel
def _expand(
    filled: FilledChart, codes: Ints, known: Ints, k: int
) -> tuple[Ints, Ints, Floats, Ints, Ints]:
    """The k best edges of these items, and of all below the best edges, but for those `known`.

    If k is 0, all edges of all items below. Returns heads, productions, weights, ranks and tails.
    """
    heads, productions, ranks = empty_list_like(0), empty_list_like(0), empty_list_like(0)
    weights, tails = empty_list_like(0.0), empty_list_like(0)
    seen, waiting = set(known), list(codes)
    while waiting and len(heads) <= _MOST_EDGES:
        code = waiting.pop()
        if code in seen:
            continue
        seen.add(code)
        edges = _edges_of(filled, code, -np.inf)
        heapq.heapify(edges)
        for number in range(min(k or len(edges), len(edges))):
            edge = heapq.heappop(edges)
            heads.append(code)
            productions.append(edge.production)
            weights.append(edge.weight)
            own = _tails_of(filled.listed, edge)
            ranks.append(len(own))
            for tail in own:
                tails.append(tail)
                if (number == 0 or k == 0) and tail not in seen:
                    waiting.append(tail)
    return (
        np.array(heads),
        np.array(productions),
        np.array(weights),
        np.array(ranks),
        np.array(tails),
    )


@kernel
def _edges_of(filled: FilledChart, code: int, floor: float) -> list[_Edge]:
    """An item's edges that, with their tails, weigh more than `floor`."""
    layout, values, _, binary, binary_weights, unary, unary_weights, listed, _, _ = filled
    (label, s, t, u, v), n = decode(code), layout.source_length
    wide = int(t - s > filled.max_span)
    edges = empty_list_like(_Edge(0.0, 0, 0, 0.0, 0, 0, 0))

    for k in range(s, t + 1):
        before, after = span_number(n, s, k), span_number(n, k, t)
        for inverted in range(2):
            rules = range(
                binary.offsets[2 * label + inverted], binary.offsets[2 * label + inverted + 1]
            )
            for w in range(u, v + 1 if len(rules) else u):
                a, b, c, d = (w, v, u, w) if inverted else (u, w, w, v)
                first = place(layout, before, a, b)
                second = place(layout, after, c, d) if first >= 0 else first
                for rule in rules if second >= 0 else range(0):
                    weight = binary_weights[wide, rule]
                    left, right = binary.firsts[rule], binary.seconds[rule]
                    total = weight + values[base(layout, before, left) + first]
                    total += values[base(layout, after, right) + second]
                    if total > floor:
                        production = binary.productions[rule]
                        tails = encode(left, s, k, a, b), encode(right, k, t, c, d)
                        rank = precedence(production, k, a, b)
                        edges.append(_Edge(-total, rank, production, weight, _NO_TAIL, *tails))

    for rule in range(len(unary.heads)):
        if unary.heads[rule] == label:
            child, weight = encode(unary.children[rule], s, t, u, v), unary_weights[wide, rule]
            total, production = weight + values[locate(layout, child)], unary.productions[rule]
            if total > floor:
                rank = precedence(production, t, u, v)
                edges.append(_Edge(-total, rank, production, weight, _NO_TAIL, child, _NO_TAIL))

    graph, node = listed.graph, np.searchsorted(listed.codes, code)
    if node < len(listed.codes) and listed.codes[node] == code:
        for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1]):
            total = weight = filled.listed_weights[edge]
            for tail in range(graph.tail_offsets[edge], graph.tail_offsets[edge + 1]):
                total += values[listed.places[graph.tails[tail]]]
            if total > floor:
                rank, production = filled.listed_precedence[edge], int(np.int64(graph.rules[edge]))
                edges.append(_Edge(-total, rank, production, weight, edge, _NO_TAIL, _NO_TAIL))
    return edges


@kernel
def _tails_of(listed: ListedEdges, edge: _Edge) -> list[int]:
    if edge.listed == _NO_TAIL:
        return [tail for tail in (edge.first, edge.second) if tail != _NO_TAIL]
    first, last = listed.graph.tail_offsets[edge.listed], listed.graph.tail_offsets[edge.listed + 1]
    return [listed.codes[listed.graph.tails[tail]] for tail in range(first, last)]
