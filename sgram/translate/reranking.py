"""Ranking a finished n-best list again, by weights that its search does not see."""

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from sgram.core.arrays import Floats, Ragged
from sgram.core.numbering import Numbering
from sgram.core.tokens import Pair, Tokens
from sgram.forest.forest import Forest
from sgram.grammar.dialects.features import Weights, warn_of_features, warn_of_weights
from sgram.translate.decoder import Decoder
from sgram.translate.translation import Translation
from sgram.translate.tuning.pool import bleu_counts
from sgram.translate.tuning.rounds import NbestList
from sgram.translate.units import Units

LIST_SIZE = 100


class Reranker:
    """What the decoders that rerank have in common. A subclass is a dataclass."""

    weights: Mapping[str, float]  # Of every feature.
    search_sees_weights = False

    def warn_of_mismatches(self, weights: Weights) -> None:
        unmatched = [name for name in weights if weights[name] and name not in self.weights]
        warn_of_weights("the model", unmatched, self.weights)
        dropped = [name for name in self.weights if self.weights[name] and name not in weights]
        warn_of_features("the model", dropped)

    def _matched(self, weights: Weights) -> dict[str, float]:
        return {name: float(weights.get(name, 0)) for name in self.weights}

    def _score(self, features: Mapping[str, float]) -> float:
        return float(sum(self.weights[name] * value for name, value in features.items()))

    def _scored(self, found: Translation, more: Mapping[str, float]) -> Translation:
        features = {**found.features, **more}
        return replace(found, score=self._score(features), features=features)

    @staticmethod
    def _ranked(found: Iterable[Translation]) -> list[Translation]:
        return sorted(found, key=lambda each: -each.score)

    def _as_tuning_list(self, ranked: Sequence[Translation], reference: Tokens) -> NbestList:
        numbers = Numbering[str]()
        words = Ragged.of([numbers.encode(each.words).tolist() for each in ranked])
        features = [[each.features.get(name, 0.0) for name in self.weights] for each in ranked]
        return NbestList(np.array(features), bleu_counts(words, numbers.encode(reference)))


class RescoringFeature(Protocol):
    @property
    def name(self) -> str: ...

    def values(self, source: Tokens, candidates: Sequence[Tokens], wanted: int) -> Floats:
        """A value for each whole translation. Several threads may call this at once.

        The candidates come best first. It may give up on hopeless ones, whose value is then -inf,
        so long as the `wanted` number are left.
        """


@dataclass(frozen=True)
class RescoredDecoder(Reranker):
    """The first pass keeps weights of its own.

    It cannot share those of the second, which lean on a feature that it lacks: where that feature
    holds the length down, a search without it writes three times too many words.
    """

    first_pass: Decoder
    feature: RescoringFeature
    weights: Mapping[str, float]

    @classmethod
    def of(cls, first_pass: Decoder, feature: RescoringFeature) -> "RescoredDecoder":
        return cls(first_pass, feature, {**first_pass.weights, feature.name: 0.0})

    @property
    def source_words(self) -> Container[str]:
        return self.first_pass.source_words

    @property
    def target_words(self) -> Container[str]:
        return self.first_pass.target_words

    @property
    def units(self) -> Units:
        return self.first_pass.units

    @property
    def too_long(self) -> str | None:
        return self.first_pass.too_long

    def weighted(self, weights: Weights) -> "RescoredDecoder":
        return replace(self, weights=self._matched(weights))

    def nbest(self, source: Tokens, n: int) -> list[Translation]:
        return self._rescored(source, self.first_pass.nbest(source, max(n, LIST_SIZE)), n)[:n]

    def forest(self, source: Tokens) -> Forest:
        return self.first_pass.forest(source)

    def force(self, source: Tokens, target: Tokens) -> Translation:
        return self._rescored(source, [self.first_pass.force(source, target)], 1)[0]

    def joined(self, pieces: Sequence[Translation]) -> Translation:
        name = self.feature.name
        value = sum(piece.features[name] for piece in pieces)
        return self._scored(self.first_pass.joined(pieces), {name: value} if pieces else {})

    def tuning_list(self, pair: Pair, n: int) -> NbestList:
        source, reference = pair
        ranked = self._rescored(source, self.first_pass.nbest(source, LIST_SIZE), 1)
        return self._as_tuning_list(ranked, reference)

    def _rescored(self, source: Tokens, found: list[Translation], wanted: int) -> list[Translation]:
        values = self.feature.values(source, [each.words for each in found], wanted).tolist()
        return self._ranked(
            self._scored(each, {self.feature.name: value})
            for each, value in zip(found, values, strict=True)
            if value > -math.inf
        )
