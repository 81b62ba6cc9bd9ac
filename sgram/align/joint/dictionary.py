"""A user's dictionary as a prior: links that count as seen before training, at every level."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from sgram.align.joint.lexicon import UNIT, Lexicon
from sgram.align.words import DictionaryLinks
from sgram.formats.dictionary import Entry

MAX_WEIGHT = 1e9  # Sums of counts must fit in 64 bits.


def prior_links(entries: Sequence[Entry]) -> DictionaryLinks:
    return DictionaryLinks.of(
        entry._replace(weight=min(entry.weight, MAX_WEIGHT)) for entry in entries if entry.weight
    )


def prior_counts(links: DictionaryLinks, lexicon: Lexicon) -> list[csr_array]:
    """A table for each level, or none if there are no links. `lexicon` must list the words."""
    if not links.weights:
        return []
    units = np.ceil(np.multiply(links.weights, UNIT)).astype(np.int64)
    rows, columns = lexicon.source.classify(links.sources), lexicon.target.classify(links.targets)
    return [
        csr_array((units, (rows[level], columns[level])), lexicon.shape(level))
        for level in range(lexicon.levels)
    ]
