"""Paired bootstrap resampling (Koehn 2004), for any score that is a function of summed counts."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.display import html_of

Interval = tuple[float, float]


class Difference(NamedTuple):
    """A system's score less the baseline's, its 95% interval, and the two-sided p-value."""

    value: float
    interval: Interval
    p_value: float

    def _repr_html_(self) -> str | None:
        return html_of(self)

    def __str__(self) -> str:
        return f"{self.value:+.1f} ({self.interval[0]:+.1f} to {self.interval[1]:+.1f})"


def resample(
    statistics: Sequence[Floats], score: Callable[[Floats], float], samples: int, seed: int
) -> Floats:
    """[system, sample] scores, from [sentence, count] arrays. All systems get the same draws."""
    rng, size = np.random.default_rng(seed), len(statistics[0])
    scores = np.empty((len(statistics), samples))
    for sample in range(samples):
        times = np.bincount(rng.integers(max(size, 1), size=size), minlength=size).astype(float)
        scores[:, sample] = [score(times @ counts) for counts in statistics]
    return scores


def interval(samples: Floats) -> Interval:
    low, high = np.percentile(samples, [2.5, 97.5]).tolist()
    return low, high


def difference(value: float, samples: Floats) -> Difference:
    """Summarize the resampled differences, given the one that was observed."""
    against = min(np.count_nonzero(samples <= 0), np.count_nonzero(samples >= 0))
    return Difference(value, interval(samples), min(1.0, 2 * int(against + 1) / (len(samples) + 1)))
