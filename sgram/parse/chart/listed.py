"""The edges that a chart lists, and their part in its inside and outside passes."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, offsets_of, row_numbers
from sgram.core.compiled import borrowing_kernel
from sgram.forest.hypergraph import Hypergraph
from sgram.parse.chart.items import Layout, all_spans, codes_of, items_of, locate_all
from sgram.parse.chart.rules import ChartRules
from sgram.parse.chart.semiring import Semiring, plus, settle, times


class Edges(NamedTuple):
    """Edges in any order, whose heads and tails are the codes of items."""

    heads: Ints
    productions: Ints
    tails: Ragged

    def take(self, edges: Ints) -> "Edges":
        return Edges(self.heads[edges], self.productions[edges], self.tails.take(edges))

    def followed_by(self, other: "Edges") -> "Edges":
        return Edges(
            np.append(self.heads, other.heads),
            np.append(self.productions, other.productions),
            self.tails.followed_by(other.tails),
        )

    def as_hypergraph(self, root: int | None = None) -> tuple[Hypergraph, Ints, Ints]:
        """The graph, its nodes' codes, and its edges' numbers here.

        The nodes are in order of their codes, except that any `root` is first.
        """
        everywhere = np.append(self.heads, self.tails.values)
        if root is not None:
            everywhere[everywhere == root] = -1
        codes, numbers = np.unique(everywhere, return_inverse=True)
        codes[codes < 0] = root or 0
        heads, tails = numbers[: len(self.heads)], numbers[len(self.heads) :].astype(np.int32)
        order = heads.argsort(kind="stable")
        graph = Hypergraph(
            np.column_stack(items_of(codes)).astype(np.int32),
            offsets_of(np.bincount(heads, minlength=len(codes))),
            self.productions[order].astype(np.int32),
            *Ragged(self.tails.offsets, tails).take(order),
        )
        return graph, codes, order


def obeying_links(rules: ChartRules, edges: Edges) -> Edges:
    problem = rules.problem
    if not problem.constraints.has_links:
        return edges
    graph, _, order = edges.as_hypergraph()
    return edges.take(
        order[problem.constraints.keeps_links(graph, problem.productions, problem.lengths)]
    )


class ListedEdges(NamedTuple):
    """Some edges, in order of their heads' spans, and where the values of their items are."""

    graph: Hypergraph
    codes: Ints  # [node]
    places: Ints  # [node]
    heads: Ints  # [edge]: a node
    span_offsets: Ints  # [span]: its first edge

    @classmethod
    def of(cls, edges: Edges, layout: Layout) -> "ListedEdges":
        graph, codes, _ = edges.as_hypergraph()
        firsts = codes.searchsorted(codes_of(0, *all_spans(layout.source_length), 0, 0))
        span_offsets = graph.edge_offsets[np.append(firsts, len(codes))]
        heads = row_numbers(graph.edge_offsets)
        return cls(graph, codes, locate_all(layout, codes), heads, span_offsets)


@borrowing_kernel
def add_listed_inside(
    ring: Semiring, listed: ListedEdges, weights: Floats, inside: Floats, span: int
) -> None:
    graph, _, places, heads, span_offsets = listed
    for edge in range(span_offsets[span], span_offsets[span + 1]):
        weight, head = weights[edge], places[heads[edge]]
        for tail in range(graph.tail_offsets[edge], graph.tail_offsets[edge + 1]):
            weight = settle(ring, times(ring, weight, inside[places[graph.tails[tail]]]))
        inside[head] = plus(ring, inside[head], weight)


@borrowing_kernel
def add_listed_outside(
    ring: Semiring, listed: ListedEdges, weights: Floats, inside: Floats, outside: Floats, span: int
) -> None:
    graph, _, places, heads, span_offsets = listed
    for edge in range(span_offsets[span], span_offsets[span + 1]):
        tails = range(graph.tail_offsets[edge], graph.tail_offsets[edge + 1])
        for tail in tails:
            weight = times(ring, weights[edge], outside[places[heads[edge]]])
            for other in tails:
                if other != tail:
                    weight = times(ring, weight, inside[places[graph.tails[other]]])
            place = places[graph.tails[tail]]
            outside[place] = plus(ring, outside[place], weight)
