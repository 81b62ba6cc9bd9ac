"""Translating by parsing the source and then adding the language models."""

from collections.abc import Sequence

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.forest.hypergraph import TARGET_START, Hypergraph
from sgram.parse.trie import SpanMasks
from sgram.parse.two_parses import parse_target
from sgram.translate.search.cube_pruning import intersect
from sgram.translate.search.forest import SearchGraph, TranslationForest
from sgram.translate.search.sentence_grammar import SentenceGrammar
from sgram.translate.search.unroll import unroll


class ChartSearch:
    """A subclass may add rules in `_prepared`, and give edge features in `_edge_values`."""

    edge_features: Sequence[str] = ()

    def search(self, grammar: SentenceGrammar, pop_limit: int) -> TranslationForest:
        grammar = self._prepared(grammar)
        search = self._scored(grammar, unroll(grammar.parse()))
        if len(search.graph.nodes) and grammar.scorer.weights.any():
            search = intersect(search, grammar.rules.target, grammar.scorer, pop_limit)
        return TranslationForest(grammar, search)

    def force(self, grammar: SentenceGrammar, target: Ints) -> TranslationForest:
        grammar = self._prepared(grammar)
        graph = unroll(
            parse_target(grammar.parse(), grammar.rules.target, target, 0, SpanMasks.none())
        )
        over_source = graph._replace(nodes=graph.nodes[:, :TARGET_START].copy())
        return TranslationForest(grammar, self._scored(grammar, over_source))

    def _prepared(self, grammar: SentenceGrammar) -> SentenceGrammar:
        return grammar

    def _edge_values(self, grammar: SentenceGrammar, graph: Hypergraph) -> Floats:
        return np.empty((len(graph.rules), 0))

    def _scored(self, grammar: SentenceGrammar, graph: Hypergraph) -> SearchGraph:
        values = self._edge_values(grammar, graph)
        scores = grammar.log_weights[graph.rules] + values @ grammar.model.edge_weights
        return SearchGraph(graph._replace(weights=scores), values)
