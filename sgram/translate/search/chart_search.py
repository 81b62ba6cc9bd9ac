"""Translating by parsing the source and then adding the language models."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.forest.hypergraph import Hypergraph
from sgram.parse.parser import parse_target
from sgram.parse.trie import SpanMasks
from sgram.translate.forest import Search, TranslationForest
from sgram.translate.search.cube_pruning import intersect
from sgram.translate.search.unroll import unroll
from sgram.translate.sentence_grammar import Job


class Searcher(Protocol):
    @property
    def edge_features(self) -> Sequence[str]:
        """The features that depend on where a rule is used."""

    def search(self, job: Job, limit: int) -> TranslationForest:
        """The translations found with at most `limit` hypotheses in each place."""

    def force(self, job: Job, target: Ints) -> TranslationForest:
        """The derivations of one translation, given as symbols. Their weights lack the models'."""


class ChartSearch:
    edge_features: Sequence[str] = ()

    def search(self, job: Job, limit: int) -> TranslationForest:
        job = self._prepared(job)
        search = self._scored(job, unroll(job.parse()))
        if len(search.graph.nodes) and job.scorer.weights.any():
            search = intersect(search, job.rules.target, job.scorer, limit)
        return TranslationForest(job, search)

    def force(self, job: Job, target: Ints) -> TranslationForest:
        job = self._prepared(job)
        graph = unroll(parse_target(job.parse(), job.rules.target, target, 0, SpanMasks.none()))
        return TranslationForest(
            job, self._scored(job, graph._replace(nodes=graph.nodes[:, :3].copy()))
        )

    def _prepared(self, job: Job) -> Job:
        return job

    def _edge_values(self, job: Job, graph: Hypergraph) -> Floats:
        return np.empty((len(graph.rules), 0))

    def _scored(self, job: Job, graph: Hypergraph) -> Search:
        values = self._edge_values(job, graph)
        scores = job.log_weights[graph.rules] + values @ job.model.edge_weights
        return Search(graph._replace(weights=scores), values)
