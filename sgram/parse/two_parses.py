"""The Earley engine: synchronous parsing as two ordinary parses (Dyer 2010).

Parsing the source gives a forest. Read through its rules' target sides, that forest is itself a
context-free grammar, whose sentences are the translations; parsing the target with it leaves the
derivations of the pair. For rules that split to rank k the cost is O(n^(k+1) · m^(k+1)) at worst,
but only constituents that exist cost anything, so this is the engine for sparse grammars.
"""

import numpy as np

from sgram.core.arrays import Ints, Ragged, row_numbers
from sgram.core.compiled import kernel
from sgram.forest.hypergraph import LABEL, START, Hypergraph
from sgram.grammar.productions import NO_LIMIT
from sgram.parse import earley
from sgram.parse.problem import Problem
from sgram.parse.trie import Cfg, SpanMasks


def parse(problem: Problem, goal: int | None, most_edges: int | None = None) -> Hypergraph:
    """The derivations from the label `goal` or, without one, every constituent. Not weighted."""
    productions, source, target = problem.productions, problem.source, problem.target
    constraints, sides = problem.constraints, productions.source
    spans = productions.span_limits(constraints.max_span)
    grammar = Cfg(len(productions.labels), productions.heads, sides.offsets, sides.symbols, spans)
    masks = constraints.source_masks(productions, len(source))
    graph = earley.parse(grammar, problem.usable, sides.encode(source), goal, masks, most_edges)
    if target is None:
        return graph
    sides = productions.target
    masks = constraints.target_masks(productions, graph.nodes, len(target))
    targets = Ragged(sides.offsets, sides.symbols)
    graph = parse_target(graph, targets, sides.encode(target), goal, masks, most_edges)
    if goal is None or not constraints.has_links or not len(graph.nodes):
        return graph
    return earley.trim(graph, constraints.keeps_links(graph, productions, problem.lengths), goal)


def parse_target(
    translations: Hypergraph,
    targets: Ragged,
    sentence: Ints,
    goal: int | None,
    masks: SpanMasks,
    most_edges: int | None = None,
) -> Hypergraph:
    """The derivations that have this translation, given each production's target side."""
    offsets, symbols = targets.take(translations.rules)
    gaps = symbols >= 0
    first_tails = translations.tail_offsets[row_numbers(offsets)[gaps]]
    symbols[gaps] = translations.tails[first_tails + symbols[gaps]]
    heads = row_numbers(translations.edge_offsets)
    grammar = Cfg(len(translations.nodes), heads, offsets, symbols, np.full_like(heads, NO_LIMIT))
    graph = earley.parse(grammar, np.ones(len(heads), np.bool_), sentence, goal, masks, most_edges)
    graph = graph._replace(
        nodes=np.hstack([translations.nodes[graph.nodes[:, LABEL]], graph.nodes[:, START:]]),
        rules=translations.rules[graph.rules],
    )
    return graph._replace(tails=_tails_in_source_order(graph, *targets))


@kernel
def _tails_in_source_order(graph: Hypergraph, offsets: Ints, symbols: Ints) -> Ints:
    rules, tail_offsets, in_target_order = graph.rules, graph.tail_offsets, graph.tails
    tails = np.empty_like(in_target_order)
    taken = 0
    for edge, rule in enumerate(rules):
        for place in range(offsets[rule], offsets[rule + 1]):
            if symbols[place] >= 0:
                tails[tail_offsets[edge] + symbols[place]] = in_target_order[taken]
                taken += 1
    return tails
