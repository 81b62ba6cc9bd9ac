"""The evidence of sentence vectors: the cosine c of a bead's two sides.

Cosines of translations and of their neighbours are taken to be normal, with the means m and m' and
one variance v, all learned from the beads. The natural log of the ratio of their densities is

    (m - m') / v · (c - (m + m') / 2)

So an encoder that cannot tell the two apart has no say. A bead of a + b sentences has more to go
on, and counts √((a + b) / 2) times that. Two constants then soften the rule.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sgram.align.encoder.interface import Vectors, unit
from sgram.align.sentences.band import Band
from sgram.align.sentences.search import PAIRED, Beads
from sgram.core.arrays import Floats, Ints

_WEIGHT = 0.8  # The words have told some of the same story.
_BREAK_EVEN = 0.3  # From m' to m, in place of a half: a free translation falls far below m.
_PRIOR_BEADS = 10  # Beads' worth of trust in the figures that learning starts from.
_LEAST_VARIANCE = 0.01
_ROWS_AT_ONCE = 128
_NO_LENGTH = 1e-6  # Centring leaves a whole document no vector but for rounding.


class CosineModel(NamedTuple):
    paired: float = 0.5
    unpaired: float = 0.03
    variance: float = 0.022

    @classmethod
    def learned(cls, documents: Iterable[tuple[Vectors, Vectors, Beads]]) -> "CosineModel":
        """From the beads of one sentence a side, and from each one's source and the next target."""
        paired, unpaired = [], []
        for source, target, beads in documents:
            i, j = (ends[:-1][beads.shapes == PAIRED] for ends in beads.ends)
            x, y = unit(source[i]), unit(target[j])
            paired.append(np.einsum("kd,kd->k", x, y))
            unpaired.append(np.einsum("kd,kd->k", x[:-1], y[1:]))
        first, right, wrong = cls(), np.concatenate(paired), np.concatenate(unpaired)
        means = _mean(right, first.paired), _mean(wrong, first.unpaired)
        squares = np.concatenate([right - means[0], wrong - means[1]]) ** 2
        return cls(*means, max(_mean(squares, first.variance), _LEAST_VARIANCE))

    def scores(self, source: Vectors, target: Vectors, band: Band, shapes: Ints) -> Floats:
        """[node, shape]."""
        gap = max(self.paired - self.unpaired, 0)
        slope = _WEIGHT * gap / self.variance
        above = cosines(source, target, band, shapes) - (self.unpaired + _BREAK_EVEN * gap)
        return np.nan_to_num(above * (slope * np.sqrt(shapes.sum(axis=1) / 2)).astype(np.float32))


def cosines(source: Vectors, target: Vectors, band: Band, shapes: Ints) -> Floats:
    """[node, shape]: of the bead that ends there, or NaN if a side of it has no vector.

    The product of two sums is a box of the sentences' products, so prefix sums give it in O(1).
    """
    most, (rows, columns), (a, b) = int(shapes.max()), band.nodes(), shapes.T
    source_lengths, target_lengths = _lengths(source, most), _lengths(target, most)
    found = np.empty((band.size, len(shapes)), np.float32)
    for first in range(0, len(band.starts), _ROWS_AT_ONCE):
        last = min(first + _ROWS_AT_ONCE, len(band.starts)) - 1
        top, left = max(first - most, 0), max(band.starts[first] - most, 0)
        products = source[top:last] @ target[left : band.stops[last] - 1].T
        sums = np.pad(products.cumsum(axis=0, dtype=np.float64).cumsum(axis=1), (most + 1, 0))
        nodes = slice(band.offsets[first], band.offsets[last + 1])
        i, j = rows[nodes, np.newaxis], columns[nodes, np.newaxis]
        s, t = i - top + most, j - left + most
        boxes = sums[s, t] - sums[s - a, t] - sums[s, t - b] + sums[s - a, t - b]
        found[nodes] = boxes / (source_lengths[i, a] * target_lengths[j, b])
    return found.clip(-1, 1)


def _lengths(vectors: Vectors, most: int) -> Floats:
    """[end, size]: that of the sum of so many vectors, or NaN if there is none."""
    lengths, sums = np.zeros((len(vectors) + 1, most + 1)), np.zeros_like(vectors)
    for size in range(1, min(most, len(vectors)) + 1):
        sums = sums[: len(vectors) - size + 1]
        sums += vectors[size - 1 :]
        lengths[size:, size] = np.sqrt(np.einsum("kd,kd->k", sums, sums))
    return np.where(lengths > _NO_LENGTH, lengths, np.nan)


def _mean(values: Floats, prior: float) -> float:
    return float((values.sum() + _PRIOR_BEADS * prior) / (len(values) + _PRIOR_BEADS))
