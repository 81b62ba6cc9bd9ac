"""What every search gives: the forest of a sentence's translations, and its n-best lists."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged
from sgram.core.tokens import Link
from sgram.forest.hypergraph import Hypergraph
from sgram.forest.kbest import Yields, read_yields
from sgram.forest.listed import ListedForest
from sgram.translate.search.sentence_grammar import SentenceGrammar
from sgram.translate.translation import Translation


class SearchGraph(NamedTuple):
    """What a search leaves: a hypergraph weighted by scores, and each edge's edge features."""

    graph: Hypergraph
    edge_values: Floats


class Candidates(NamedTuple):
    """Some derivations, as their edges; their target words; and [derivation, feature] values."""

    derivations: Ragged
    words: Ragged
    features: Floats


def best_first(scores: Floats) -> list[int]:
    """Scores that differ only by rounding keep their order."""
    return np.argsort(-scores.round(9), kind="stable").tolist()


class TranslationForest(ListedForest):
    """A forest whose weights are the scores of the log-linear model."""

    def __init__(self, grammar: SentenceGrammar, search: SearchGraph) -> None:
        super().__init__(
            grammar, grammar.source, None, search.graph, partial(str, "no derivation covers it")
        )
        self._grammar = grammar
        self._edge_values = search.edge_values

    def _candidates(self, n: int) -> Candidates:
        """The best derivations of the `n` best translations, in the order of the search."""
        grammar, model, graph = self._grammar, self._grammar.model, self._graph
        yields = self._yields()
        derivations = self._best_derivations(n, yields)
        words = read_yields(derivations, graph.tail_offsets, yields)
        used = Ragged(derivations.offsets, self._graph.rules[derivations.values])
        edge_values = self._edge_values[derivations.values]
        features = model.features(grammar.rules, used, edge_values, words, grammar.scorer)
        return Candidates(derivations, words, features)

    def translations(self, n: int) -> list[Translation]:
        """The `n` best, in order of their scores."""
        found, model = self._candidates(n), self._grammar.model
        scores = found.features @ model.weights
        translations = []
        for k in best_first(scores):
            words, values = self._grammar.words(found.words.row(k)), found.features[k]
            features = {model.names[f]: float(values[f]) for f in np.flatnonzero(values).tolist()}
            tree = partial(self._tree, found.derivations.row(k))
            links = partial(self._links, found.derivations.row(k))
            translations.append(
                Translation(" ".join(words), words, float(scores[k]), features, tree, links)
            )
        return translations

    def _yields(self) -> Yields:
        return Yields(self._graph.rules, self._grammar.rules.target)

    def _links(self, edges: list[int]) -> list[Link]:
        return self._tree(edges).links


class Searcher(Protocol):
    @property
    def edge_features(self) -> Sequence[str]:
        """The features that depend on where a rule is used."""

    def search(self, grammar: SentenceGrammar, pop_limit: int) -> TranslationForest:
        """The translations found with at most `pop_limit` hypotheses in each place."""

    def force(self, grammar: SentenceGrammar, target: Ints) -> TranslationForest:
        """The derivations of one translation, given as symbols. Their weights lack the models'."""
