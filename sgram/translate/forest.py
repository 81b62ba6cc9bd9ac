"""The forest of a sentence's translations, and what is read from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ragged
from sgram.core.display import ShownAsSvg
from sgram.core.tokens import Link, Tokens
from sgram.forest.derivations import best_derivation
from sgram.forest.forest import Forest
from sgram.forest.hypergraph import Hypergraph
from sgram.forest.kbest import Yields, best_derivations, read_yields
from sgram.forest.tree import SyncTree
from sgram.translate.sentence_grammar import Job


@dataclass(frozen=True)
class Translation(ShownAsSvg):
    """It prints as its text. `score` is the dot product of `features` with the weights."""

    text: str
    words: Tokens
    score: float
    features: Mapping[str, float]
    _make_tree: Callable[[], SyncTree] = field(repr=False, compare=False)
    _make_links: Callable[[], list[Link]] = field(repr=False, compare=False)
    _was_cut: bool = field(default=False, repr=False, compare=False)  # Translated in pieces.

    @cached_property
    def tree(self) -> SyncTree:
        return self._make_tree()

    @cached_property
    def links(self) -> list[Link]:
        return self._make_links()

    def __str__(self) -> str:
        return self.text


class Search(NamedTuple):
    """What a search leaves: a hypergraph weighted by scores, and each edge's edge features."""

    graph: Hypergraph
    edge_values: Floats


class Candidates(NamedTuple):
    """Some derivations, as their edges; their target words; and [derivation, feature] values."""

    derivations: Ragged
    words: Ragged
    features: Floats


class TranslationForest(Forest):
    """A forest whose weights are the scores of the log-linear model."""

    def __init__(self, job: Job, search: Search) -> None:
        super().__init__(job, job.source, None, search.graph, lambda: "no derivation covers it")
        self._job = job
        self._search = search

    def _candidates(self, n: int) -> Candidates:
        """The best derivations of the `n` best translations."""
        job, graph = self._job, self._graph
        yields = self._yields()
        if n == 1:
            derivations = Ragged.of([best_derivation(graph, self._viterbi[1])])
        else:
            derivations = best_derivations(graph, self._components, *self._viterbi, n, yields)
        words = read_yields(derivations, graph.tail_offsets, yields)
        used = Ragged(derivations.offsets, self._graph.rules[derivations.values])
        edge_values = self._search.edge_values[derivations.values]
        features = job.model.features(job.rules, used, edge_values, words, job.scorer)
        return Candidates(derivations, words, features)

    def translations(self, n: int) -> list[Translation]:
        found, model = self._candidates(n), self._job.model
        scores = found.features @ model.weights
        translations = []
        for k in np.argsort(-scores.round(9), kind="stable").tolist():
            words, values = self._job.words(found.words.row(k)), found.features[k]
            features = {model.names[f]: float(values[f]) for f in np.flatnonzero(values).tolist()}
            tree = partial(self._tree, found.derivations.row(k))
            links = partial(self._links, found.derivations.row(k))
            translations.append(
                Translation(" ".join(words), words, float(scores[k]), features, tree, links)
            )
        return translations

    def _yields(self) -> Yields:
        return Yields(self._graph.rules, self._job.rules.target)

    def _links(self, edges: list[int]) -> list[Link]:
        return self._tree(edges).links
