"""Drawing pairs to train on from a text that need not fit in memory."""

import heapq
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sgram.align.lengths import MAX_WORDS, fitting
from sgram.core.errors import InputError
from sgram.corpus.bitext import Bitext


class _Drawn(NamedTuple):
    """A pair in the reservoir. Its sides are joined, as tuples of words would take more memory."""

    priority: float
    line: int
    source: str
    target: str


def sample_of(parts: Iterable[Bitext], size: int, seed: int) -> Bitext:
    """A uniform sample of the pairs fit to train on, which does not depend on where parts end.

    This is reservoir sampling: each pair draws a random priority, and the `size` highest are
    kept, in the order of the text.
    """
    if size < 1:
        raise InputError(f"the sample must have at least 1 pair, not {size}")
    rng, first_line = np.random.default_rng(seed), 0
    reservoir: list[_Drawn] = []  # A heap, with the lowest priority first.
    for part in parts:
        priorities = rng.random(len(part))
        lowest = reservoir[0].priority if len(reservoir) == size else -1
        for k in np.flatnonzero(fitting(part, MAX_WORDS) & (priorities > lowest)).tolist():
            source, target = map(" ".join, part[k])
            drawn = _Drawn(float(priorities[k]), first_line + k, source, target)
            if len(reservoir) == size:
                heapq.heappushpop(reservoir, drawn)
            else:
                heapq.heappush(reservoir, drawn)
        first_line += len(part)
    reservoir.sort(key=lambda drawn: drawn.line)
    return Bitext.from_pairs((drawn.source, drawn.target) for drawn in reservoir)
