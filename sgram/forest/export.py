"""A forest as a networkx graph."""

from typing import Any

import networkx as nx

from sgram.forest.hypergraph import Hypergraph
from sgram.grammar.productions import RuleSource

_SPAN_NAMES = "source_start", "source_end", "target_start", "target_end"


def to_networkx(forest: Hypergraph, productions: RuleSource) -> Any:
    """Attributes are plain strings and numbers, so that any of networkx's writers takes them."""
    nodes, edge_offsets, rules, tail_offsets, tails, weights = (each.tolist() for each in forest)
    graph = nx.MultiDiGraph()
    for node, (number, *spans) in enumerate(nodes):
        named = {"label": label} if (label := productions.labels[number]) else {}
        graph.add_node(
            f"n{node}", kind="node", **named, **dict(zip(_SPAN_NAMES, spans, strict=False))
        )
        for edge in range(edge_offsets[node], edge_offsets[node + 1]):
            rule = productions.rule(rules[edge])
            named = {} if rule is None else {"rule": str(rule)}
            graph.add_node(f"e{edge}", kind="edge", **named, log_weight=weights[edge])
            graph.add_edge(f"n{node}", f"e{edge}")
            for position, tail in enumerate(tails[tail_offsets[edge] : tail_offsets[edge + 1]]):
                graph.add_edge(f"e{edge}", f"n{tail}", position=position)
    return graph
