"""What each training pair added to the lexicon, so that it can be left out when aligned again.

A pair is found by its words, not by its place in a file. So an alignment depends on nothing but
the model and the pair, and a pair that was not trained on has nothing to leave out.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.align.joint.batch import Batch, Counts, Side
from sgram.align.lengths import MAX_WORDS
from sgram.core.arrays import Ints, offsets_of, row_numbers, take_rows

Fingerprints = NDArray[np.uint64]

assert MAX_WORDS**2 <= 2**16, "a training pair's cells are saved as 16-bit numbers"


class Memory(NamedTuple):
    """The pair with fingerprints[k] has the links offsets[k]:offsets[k + 1]."""

    fingerprints: Fingerprints
    offsets: Ints
    cells: NDArray[np.uint16]  # [link]: counted from the pair's first cell
    counts: Counts  # [link]

    @classmethod
    def of(cls, batch: Batch, own: Counts) -> Memory:
        """One batch's part, which must be `joined` before it can recall."""
        cells = np.flatnonzero(own)
        offsets = np.searchsorted(cells, batch.offsets)
        within = cells - batch.offsets[row_numbers(offsets)]
        assert within.max(initial=0) < 2**16, "a pair is longer than MAX_WORDS"
        return cls(fingerprints_of(batch), offsets, within.astype(np.uint16), own[cells])

    @classmethod
    def joined(cls, parts: Iterable[Memory]) -> Memory:
        """Sort by fingerprint. Copies of a pair have the same links, so one serves them all."""
        fingerprints, offsets, cells, counts = zip(*parts, strict=True)
        distinct, first = np.unique(np.concatenate(fingerprints), return_index=True)
        kept, links = take_rows(offsets_of(np.concatenate(list(map(np.diff, offsets)))), first)
        return cls(distinct, kept, np.concatenate(cells)[links], np.concatenate(counts)[links])

    def recall(self, batch: Batch) -> Counts:
        wanted = fingerprints_of(batch)
        rows = np.searchsorted(self.fingerprints, wanted)
        known = np.flatnonzero(np.searchsorted(self.fingerprints, wanted, "right") > rows)
        offsets, links = take_rows(self.offsets, rows[known])
        pairs = known[row_numbers(offsets)]
        cells = batch.offsets[pairs] + self.cells[links]
        inside = cells < batch.offsets[pairs + 1]  # Fingerprints could collide.
        own = np.zeros(batch.offsets[-1], np.uint8)
        own[cells[inside]] = self.counts[links[inside]]
        return own


def fingerprints_of(batch: Batch) -> Fingerprints:
    """A 64-bit hash of each pair's words. Saved models hold these, so it can never change."""
    return _hash_sentences(batch.source, 0) + _hash_sentences(batch.target, 1)


def _hash_sentences(side: Side, number: int) -> Fingerprints:
    """Sum SplitMix64's mix of (word, position, side) over each sentence."""
    positions = np.arange(len(side.words)) - side.offsets[row_numbers(side.offsets)]
    bits = (side.classes[-1].astype(np.int64) << 32 | positions << 1 | number).astype(np.uint64)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return np.add.reduceat(bits, side.offsets[:-1])
