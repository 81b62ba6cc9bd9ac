"""Intervals for the share of some cases, of which one sentence may hold several."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints
from sgram.metrics.bootstrap import Interval

_NORMAL_QUANTILE = 1.959964  # Of 97.5%.


class Share(NamedTuple):
    percent: float
    interval: Interval
    sentences: int


def share_of(marked: Bools, sentences: Ints) -> Share:
    """The percentage of cases that are marked, with Wilson's 95% interval at their effective size.

    If sentence s of S has y_s marked cases of m_s, the share p of all n has the variance
    v = S / (S - 1) · Σ (y_s - p · m_s)² / n². The effective size is p (1 - p) / v, at most n.
    Where all cases are alike or in one sentence, v tells nothing. Then a sentence's cases are taken
    to go wholly together, which gives the size n² / Σ m_s². A bootstrap would give no width there.
    """
    groups = np.unique(sentences, return_inverse=True)[1]
    sizes, hits = np.bincount(groups), np.bincount(groups, marked)
    n, p = len(marked), float(marked.mean())
    if p in (0, 1) or len(sizes) == 1:
        size = n**2 / float(sizes @ sizes)
    else:
        variance = len(sizes) / (len(sizes) - 1) * float(((hits - p * sizes) ** 2).sum()) / n**2
        size = p * (1 - p) / max(variance, p * (1 - p) / n)
    pull = _NORMAL_QUANTILE**2 / size
    centre, radius = p + pull / 2, (pull * p * (1 - p) + pull**2 / 4) ** 0.5
    low, high = (centre - radius) / (1 + pull), (centre + radius) / (1 + pull)
    return Share(100 * p, (100 * min(max(low, 0.0), p), 100 * max(min(high, 1.0), p)), len(sizes))
