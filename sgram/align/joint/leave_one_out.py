"""Leave-one-out: a training pair is scored by the lexicon less the links that it added itself.

Otherwise a rare word would vouch for itself, and collect the words around it.
`LeaveOneOutCounts` subtracts a pair's own links, and `LeaveOneOutStore` keeps them after training.

The store finds a pair by its words, not by its place in a file. So an alignment depends on nothing
but the model and the pair, and a pair that was not trained on has nothing to leave out.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.align.joint.batch import Batch, Cells, Counts, Side, lengths
from sgram.align.joint.counts import Indexes, Table, TokenLinks
from sgram.align.lengths import MAX_WORDS
from sgram.core.arrays import Ints, offsets_of, row_numbers, take_rows
from sgram.core.compiled import borrowing_kernel

Fingerprints = NDArray[np.uint64]

assert MAX_WORDS**2 <= 2**16, "a training pair's cells are saved as 16-bit numbers"


class LeaveOneOutCounts(NamedTuple):
    """The counts at one level, less those of each cell's or token's own pair.

    One is below 0 only if its pair has been mistaken for another.
    """

    cells: Cells  # c(e, f)
    source: Cells  # [token]: c(e)
    target: Cells  # [token]: c(f)

    @classmethod
    def of(cls, batch: Batch, level: int, table: Table, own: TokenLinks) -> LeaveOneOutCounts:
        """Tokens of one class in one sentence have the same counts, and all their links are left
        out. So links are subtracted at the first occurrence, and the result copied to the repeats.
        """
        counts = cls(
            table.look_up(batch, level),
            table.source_totals[batch.source.classes[level]],
            table.target_totals[batch.target.classes[level]],
        )
        first_source = _first_occurrences(batch.source, level)
        first_target = _first_occurrences(batch.target, level)
        _subtract_own_links(batch, own, first_source, first_target, counts)
        _copy_to_repeats(batch, first_source, first_target, counts.cells)
        return cls(counts.cells, counts.source[first_source], counts.target[first_target])


def _first_occurrences(side: Side, level: int) -> Indexes:
    """For each token, the first of its class in its sentence."""
    classes = side.classes[level]
    first = np.empty(len(classes), np.uint32)
    latest = np.full(classes.max(initial=0) + 1, -1, np.int32)
    _find_first_occurrences(side.offsets, classes, latest, first)
    return first


@borrowing_kernel
def _find_first_occurrences(offsets: Ints, classes: Ints, latest: Ints, first: Indexes) -> None:
    """`latest[c]` is the first occurrence of class c in the last sentence that had one."""
    for sentence in range(len(offsets) - 1):
        for token in range(offsets[sentence], offsets[sentence + 1]):
            before = latest[classes[token]]
            first[token] = token if before < offsets[sentence] else before
            latest[classes[token]] = first[token]


@borrowing_kernel
def _subtract_own_links(
    batch: Batch,
    own: TokenLinks,
    first_source: Indexes,
    first_target: Indexes,
    counts: LeaveOneOutCounts,
) -> None:
    """Take each link from the counts of the first occurrences of its two words."""
    for pair in range(len(batch.offsets) - 1):
        n, m = lengths(batch, pair)
        source_start, target_start = batch.source.offsets[pair], batch.target.offsets[pair]
        cells = counts.cells[batch.offsets[pair] :]
        for token in range(source_start, source_start + n):
            source = first_source[token]
            row = (source - source_start) * m - target_start  # Plus a target token, it is a cell.
            total = 0
            for link in range(own.rows[token], own.rows[token + 1]):
                count, target = own.counts[link], first_target[own.targets[link]]
                cells[np.uint64(row + target)] -= count
                counts.target[target] -= count
                total += count
            counts.source[source] -= total


@borrowing_kernel
def _copy_to_repeats(
    batch: Batch, first_source: Indexes, first_target: Indexes, counts: Cells
) -> None:
    """Give a repeated word the column, or the row, of its first occurrence."""
    for pair in range(len(batch.offsets) - 1):
        n, m = lengths(batch, pair)
        source_start, target_start = batch.source.offsets[pair], batch.target.offsets[pair]
        cells = counts[batch.offsets[pair] :]
        for j in range(m):
            columns_back = target_start + j - first_target[target_start + j]
            if columns_back:
                for cell in range(j, n * m, m):
                    cells[np.uint64(cell)] = cells[np.uint64(cell - columns_back)]
        for i in range(n):
            rows_back = source_start + i - first_source[source_start + i]
            if rows_back:
                for cell in range(i * m, i * m + m):
                    cells[np.uint64(cell)] = cells[np.uint64(cell - rows_back * m)]


class LeaveOneOutStore(NamedTuple):
    """The pair with fingerprints[k] has the links offsets[k]:offsets[k + 1]."""

    fingerprints: Fingerprints
    offsets: Ints
    cells: NDArray[np.uint16]  # [link]: counted from the pair's first cell
    counts: Counts  # [link]

    @classmethod
    def of(cls, batch: Batch, own: Counts) -> LeaveOneOutStore:
        """One batch's part, which must be `joined` before it is searched."""
        cells = np.flatnonzero(own)
        offsets = np.searchsorted(cells, batch.offsets)
        within = cells - batch.offsets[row_numbers(offsets)]
        assert within.max(initial=0) < 2**16, "a pair is longer than MAX_WORDS"
        return cls(fingerprints_of(batch), offsets, within.astype(np.uint16), own[cells])

    @classmethod
    def joined(cls, parts: Sequence[LeaveOneOutStore]) -> LeaveOneOutStore:
        """Sort by fingerprint. Copies of a pair have the same links, so one serves them all."""
        fingerprints = np.concatenate([part.fingerprints for part in parts])
        link_counts = np.concatenate([np.diff(part.offsets) for part in parts])
        cells = np.concatenate([part.cells for part in parts])
        counts = np.concatenate([part.counts for part in parts])
        distinct, first_copies = np.unique(fingerprints, return_index=True)
        offsets, links = take_rows(offsets_of(link_counts), first_copies)
        return cls(distinct, offsets, cells[links], counts[links])

    def own_links(self, batch: Batch) -> Counts:
        """For each cell, what its pair added in training; 0 if it was not trained on."""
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
