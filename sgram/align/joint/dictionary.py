"""A user's dictionary as a prior: links that count as seen before training, at every level."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sgram.align.joint.lexicon import UNIT, Lexicon
from sgram.formats.dictionary import Entry

MAX_WEIGHT = 1e9  # Sums of counts must fit in 64 bits.


class KnownLinks(NamedTuple):
    sources: list[str]
    targets: list[str]
    weights: list[float]

    @classmethod
    def of(cls, entries: Sequence[Entry]) -> "KnownLinks":
        """An entry of several words shares its weight among them."""
        known = cls([], [], [])
        for source, target, weight in entries:
            for e, f in product(source, target) if weight else ():
                known.sources.append(e)
                known.targets.append(f)
                known.weights.append(min(weight, MAX_WEIGHT) / (len(source) * len(target)))
        return known

    def counts(self, lexicon: Lexicon) -> list[csr_array]:
        """A table for each level, or none if there are no links. `lexicon` must list the words."""
        if not self.weights:
            return []
        units = np.ceil(np.multiply(self.weights, UNIT)).astype(np.int64)
        rows, columns = lexicon.source.classify(self.sources), lexicon.target.classify(self.targets)
        return [
            csr_array((units, (rows[level], columns[level])), lexicon.shape(level))
            for level in range(lexicon.levels)
        ]
