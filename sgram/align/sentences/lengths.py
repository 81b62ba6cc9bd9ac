"""How well the lengths of a bead's two sides agree.

As in Gale and Church (1993), the difference of the lengths has a variance that grows with them.
Here it follows Student's t, as translators sometimes add or drop a clause. A bead's score is the
log ratio of that density to the one for unrelated sentences, whose lengths are gamma distributed.
"""

import math
from typing import NamedTuple

import numpy as np

from sgram.align.sentences.band import Band
from sgram.align.sentences.settings import DEGREES_OF_FREEDOM, PRIOR_BEADS, VARIANCE
from sgram.core.arrays import Floats, Ints, offsets_of
from sgram.core.compiled import borrowing_kernel

_MEDIAN_SQUARE = 0.53  # Of that t distribution.
_LOG_PEAK = (
    math.lgamma((DEGREES_OF_FREEDOM + 1) / 2)
    - math.lgamma(DEGREES_OF_FREEDOM / 2)
    - math.log(DEGREES_OF_FREEDOM * math.pi) / 2
)
_USUAL_SHAPE = 2.5  # Of the gamma distribution, for a text too short to tell.
_SHARPEST_SHAPE = 6.0  # Or equal lines would seem likelier unrelated than paired.
_ENOUGH_SENTENCES = 10
_MOST_UNEVEN = 1.8


class LengthModel(NamedTuple):
    """The scales make the shorter language's characters count as the longer's."""

    source_scale: float
    target_scale: float
    variance: float = VARIANCE

    @classmethod
    def of_totals(cls, source: Ints, target: Ints) -> "LengthModel":
        longer = max(source.sum(), target.sum())
        return cls(float(longer / source.sum()), float(longer / target.sum()))

    @classmethod
    def guessed(cls, source: Ints, target: Ints) -> "LengthModel":
        """If one side has far more sentences, it probably has more text, not shorter ones."""
        if 1 / _MOST_UNEVEN < len(source) / len(target) < _MOST_UNEVEN:
            return cls.of_totals(source, target)
        return cls.of_totals(source * len(target), target * len(source))

    def refitted(self, source: Ints, target: Ints) -> "LengthModel":
        """To the lengths of some pairs."""
        if len(source) < _ENOUGH_SENTENCES:
            return self
        model = self.of_totals(source, target)
        x, y = source * model.source_scale, target * model.target_scale
        variance = float(np.median((x - y) ** 2 / ((x + y) / 2))) / _MEDIAN_SQUARE
        trust = len(source) / (len(source) + PRIOR_BEADS)
        return model._replace(variance=trust * variance + (1 - trust) * VARIANCE)

    def add_agreement(
        self, source: Ints, target: Ints, band: Band, shapes: Ints, scores: Floats
    ) -> None:
        """Add the log density of each bead's difference in length."""
        sums = offsets_of(source) * self.source_scale, offsets_of(target) * self.target_scale
        _add_agreement(*sums, self.variance, band, shapes, scores)


def log_chances(lengths: Floats, most: int) -> Floats:
    """[end, size]: the log density of the total of so many lengths, if they are unrelated."""
    mean = lengths.mean()
    squares = ((lengths - mean) ** 2).sum() + _ENOUGH_SENTENCES * mean**2 / _USUAL_SHAPE
    rate = min(mean * (len(lengths) + _ENOUGH_SENTENCES) / squares, _SHARPEST_SHAPE / mean)
    sums, logs = np.append(0, lengths.cumsum()), np.zeros((len(lengths) + 1, most + 1))
    for size in range(1, min(most, len(lengths)) + 1):
        shape, total = size * mean * rate, sums[size:] - sums[:-size]
        logs[size:, size] = shape * np.log(rate * total) - rate * total - np.log(total)
        logs[size:, size] -= math.lgamma(shape)
    return logs


@borrowing_kernel
def _add_agreement(
    source: Floats, target: Floats, variance: float, band: Band, shapes: Ints, scores: Floats
) -> None:
    for i in range(len(band.starts)):
        for j in range(band.starts[i], band.stops[i]):
            node = band.offsets[i] + j - band.starts[i]
            for shape in range(len(shapes)):
                a, b = shapes[shape, 0], shapes[shape, 1]
                if 0 < a <= i and 0 < b <= j:
                    x, y = source[i] - source[i - a], target[j] - target[j - b]
                    spread = variance * (x + y) / 2
                    tail = 1 + (x - y) ** 2 / (spread * DEGREES_OF_FREEDOM)
                    scores[node, shape] += (
                        _LOG_PEAK - math.log(spread * tail ** (DEGREES_OF_FREEDOM + 1)) / 2
                    )
