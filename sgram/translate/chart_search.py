"""Translating by parsing the source and then adding the language models."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from sgram.arrays import Floats, Ints
from sgram.chart.cfg import Parses
from sgram.chart.parser import parse_target
from sgram.chart.trie import SpanMasks
from sgram.translate.cube import intersect
from sgram.translate.forest import Search, TranslationForest
from sgram.translate.job import Job
from sgram.translate.unroll import unroll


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
        if len(search.parses.nodes) and job.scorer.weights.any():
            search = intersect(search, job.rules.target, job.scorer, limit)
        return TranslationForest(job, search)

    def force(self, job: Job, target: Ints) -> TranslationForest:
        job = self._prepared(job)
        parses = unroll(parse_target(job.parse(), job.rules.target, target, 0, SpanMasks.none()))
        return TranslationForest(job, self._scored(job, parses._replace(nodes=parses.nodes[:, :3])))

    def _prepared(self, job: Job) -> Job:
        return job

    def _edge_values(self, job: Job, parses: Parses) -> Floats:
        return np.empty((len(parses.rules), 0))

    def _scored(self, job: Job, parses: Parses) -> Search:
        values = self._edge_values(job, parses)
        return Search(
            parses, job.log_weights[parses.rules] + values @ job.model.edge_weights, values
        )
