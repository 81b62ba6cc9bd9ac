"""Drawing pairs to train on from a text that need not fit in memory."""

import heapq
import sys
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sgram.align.lengths import MAX_WORDS, fitting
from sgram.core.errors import InputError
from sgram.core.tokens import Tokens
from sgram.corpus.bitext import Bitext
from sgram.corpus.sentences import Splitting


class _Drawn(NamedTuple):
    """A pair in the reservoir."""

    priority: float
    line: int
    source: Tokens
    target: Tokens


def sample_of(parts: Iterable[Bitext], size: int, seed: int) -> Bitext:
    """A uniform sample of the pairs fit to train on, which does not depend on where parts end.

    This is reservoir sampling: each pair draws a random priority, and the `size` highest are
    kept, in the order of the text.
    """
    if size < 1:
        raise InputError(f"the sample must have at least 1 pair, not {size}")
    rng, first_line = np.random.default_rng(seed), 0
    reservoir: list[_Drawn] = []  # A heap, with the lowest priority first.
    splitting: Splitting = "spaces"
    name = "<bitext>"
    for part in parts:
        if not first_line:
            splitting, name = part.source.splitting, f"the sample of {part.name}"
        priorities = rng.random(len(part))
        lowest = reservoir[0].priority if len(reservoir) == size else -1
        for k in np.flatnonzero(fitting(part, MAX_WORDS) & (priorities > lowest)).tolist():
            # Interned, so that a word is held once however many parts it came from.
            source, target = (
                tuple(map(sys.intern, side.as_given(k))) for side in (part.source, part.target)
            )
            drawn = _Drawn(float(priorities[k]), first_line + k, source, target)
            if len(reservoir) == size:
                heapq.heappushpop(reservoir, drawn)
            else:
                heapq.heappush(reservoir, drawn)
        first_line += len(part)
    reservoir.sort(key=lambda drawn: drawn.line)
    return Bitext._collect(((drawn.source, drawn.target) for drawn in reservoir), splitting, name)
