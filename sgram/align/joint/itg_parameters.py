"""What the ITG learns about words: their fertility classes, and the orientation of nodes.

Parameters are tied by word bucket. Each frequent word is a bucket of its own, and the others share
buckets by length. A bucket's weights say how it differs from all words, in the expected counts of
inside-outside.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.align.joint.batch import Batch, Side
from sgram.align.joint.counts import FIXED_POINT, to_fixed_point
from sgram.align.joint.language import CONTEXTS, RARE
from sgram.align.joint.settings import Settings
from sgram.core.arrays import Floats, Ints

#: A word is unlinked; linked one to one; linked to several words; or one of several words with
#: the same partner, bound to the next of them, or else the last of them.
FERTILITY_CLASSES = ("unlinked", "single", "fertile", "leading", "last")
UNLINKED, SINGLE, FERTILE, LEADING, LAST = range(len(FERTILITY_CLASSES))
#: Of the node that joins a source word's leaf to the next leaf.
ORIENTATIONS = ("straight", "inverted")
STRAIGHT, INVERTED = range(len(ORIENTATIONS))

LENGTH_BUCKETS = 8  # of 0 or 1 letters, 2 or 3, and so on
BUCKETS = CONTEXTS + LENGTH_BUCKETS


class ItgParameters(NamedTuple):
    """Weights or counts, with a row for each word bucket, or for each token of a batch."""

    source_fertility: NDArray[Any]  # [source row, fertility class]
    target_fertility: NDArray[Any]  # [target row, fertility class]
    orientations: NDArray[Any]  # [source row, orientation]

    @classmethod
    def filled(cls, value: float, source: int = BUCKETS, target: int = BUCKETS) -> ItgParameters:
        return cls(
            source_fertility=np.full((source, len(FERTILITY_CLASSES)), value),
            target_fertility=np.full((target, len(FERTILITY_CLASSES)), value),
            orientations=np.full((source, len(ORIENTATIONS)), value),
        )

    def by_token(self, batch: Batch) -> ItgParameters:
        source, target = buckets_of(batch.source), buckets_of(batch.target)
        return ItgParameters(
            self.source_fertility[source], self.target_fertility[target], self.orientations[source]
        )

    def by_bucket(self, batch: Batch) -> ItgParameters:
        """Sum the tokens' counts, in fixed point."""
        source, target = buckets_of(batch.source), buckets_of(batch.target)
        sums = ItgParameters.filled(0)
        np.add.at(sums.source_fertility, source, to_fixed_point(self.source_fertility))
        np.add.at(sums.target_fertility, target, to_fixed_point(self.target_fertility))
        np.add.at(sums.orientations, source, to_fixed_point(self.orientations))
        return sums


def buckets_of(side: Side) -> Ints:
    """Each token's word bucket."""
    letter_counts = side.letters[side.words, 0]
    by_length = np.minimum(letter_counts // 2, LENGTH_BUCKETS - 1).astype(np.int32)
    return np.where(side.contexts == RARE, CONTEXTS + by_length, side.contexts)


def estimate(counts: ItgParameters, settings: Settings) -> ItgParameters:
    """The M step, damped by powers below 1."""
    return ItgParameters(
        _fertility_weights(counts.source_fertility, settings),
        _fertility_weights(counts.target_fertility, settings),
        _orientation_weights(counts.orientations, settings),
    )


def _fertility_weights(counts: Ints, settings: Settings) -> Floats:
    """A bucket's odds of each class against a single link, over the odds of all words.

    They are scaled so that an unlinked word weighs 1.
    """
    powers = np.full(len(FERTILITY_CLASSES), settings.fertility_class_power)
    powers[FERTILE] = settings.fertile_power
    shares, overall = _shares(counts, settings)
    odds = shares / overall
    weights = (odds / odds[:, [SINGLE]]) ** powers
    return weights / weights[:, [UNLINKED]]


def _orientation_weights(counts: Ints, settings: Settings) -> Floats:
    """A straight node weighs 1, and an inverted one no more.

    An inversion's weight follows its odds outright, and so suits the language pair.
    """
    shares, _ = _shares(counts, settings)
    odds = shares[:, INVERTED] / shares[:, STRAIGHT]
    weights = np.ones(shares.shape)
    weights[:, INVERTED] = np.minimum(settings.inversion_scale * odds**settings.inversion_power, 1)
    return weights


def inversion_odds(weights: ItgParameters, settings: Settings) -> float:
    """The odds from which the median bucket's weight was made."""
    weight = np.median(weights.orientations[:, INVERTED])
    return float((weight / settings.inversion_scale) ** (1 / settings.inversion_power))


def _shares(counts: Ints, settings: Settings) -> tuple[Floats, Floats]:
    """Each row's distribution, smoothed toward that of all rows; and that one."""
    seen = counts / FIXED_POINT
    overall = (seen.sum(axis=0) + 1) / (seen.sum() + seen.shape[1])
    smoothed = seen + settings.bucket_prior * overall
    return smoothed / smoothed.sum(axis=1, keepdims=True), overall
