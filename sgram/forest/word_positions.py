"""Where the words of a forest's edges stand in the two sentences."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import kernel
from sgram.forest.hypergraph import END, START, TARGET_END, TARGET_START, Hypergraph
from sgram.grammar.productions import Productions


class _Layouts(NamedTuple):
    source_offsets: Ints
    source_symbols: Ints
    target_offsets: Ints
    target_symbols: Ints
    link_offsets: Ints
    link_places: Ints


class EdgeLinks(NamedTuple):
    """Edge `edges[k]` links source word `sources[k]` to target word `targets[k]`."""

    edges: Ints
    sources: Ints
    targets: Ints

    def total(self, edge_values: Floats, shape: tuple[int, int]) -> Floats:
        totals = np.zeros(shape)
        np.add.at(totals, (self.sources, self.targets), edge_values[self.edges])
        return totals


def edge_links(graph: Hypergraph, productions: Productions) -> EdgeLinks:
    source, target = productions.source, productions.target
    layouts = _Layouts(
        source.offsets, source.symbols, target.offsets, target.symbols, *productions.links
    )
    size = np.diff(layouts.link_offsets)[graph.rules].sum()
    links = EdgeLinks(*np.empty((3, size), np.int32))
    _place_links(graph, layouts, links)
    return links


@kernel
def _place_links(graph: Hypergraph, layouts: _Layouts, links: EdgeLinks) -> None:
    """A word stands at its node's start, plus the width of all that is before it in the rule."""
    nodes, placed = graph.nodes, 0
    for node in range(len(nodes)):
        for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1]):
            rule, first_tail = graph.rules[edge], graph.tail_offsets[edge]
            for link in range(layouts.link_offsets[rule], layouts.link_offsets[rule + 1]):
                source, target, gap = nodes[node, START], nodes[node, TARGET_START], 0
                for place in range(layouts.link_places[link, 0]):
                    if layouts.source_symbols[layouts.source_offsets[rule] + place] < 0:
                        source += 1
                    else:
                        source = nodes[graph.tails[first_tail + gap], END]
                        gap += 1
                for place in range(layouts.link_places[link, 1]):
                    symbol = layouts.target_symbols[layouts.target_offsets[rule] + place]
                    target = (
                        target + 1
                        if symbol < 0
                        else nodes[graph.tails[first_tail + symbol], TARGET_END]
                    )
                links.edges[placed] = edge
                links.sources[placed], links.targets[placed] = source, target
                placed += 1
