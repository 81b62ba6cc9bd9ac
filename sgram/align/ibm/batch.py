"""Sentence pairs as the kernels see them, and what a model infers about them."""

# ruff: noqa: E741 (l is the source length, as in the literature)

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from sgram.align.ibm.vocabulary import NULL
from sgram.align.words import tokens_of
from sgram.core.archive import State
from sgram.core.arrays import Bools, Floats, Ints, Ragged, offsets_of
from sgram.core.compiled import borrowing_kernel, kernel
from sgram.corpus.sentences import Sentences

Counts = dict[Hashable, Floats]  # Expected counts by table. Those of shards add up key by key.
Shape = tuple[int, int]  # (l, m)


class Side(NamedTuple):
    """Sentences, with the model's number for each word of their own vocabulary."""

    sentences: Sentences
    numbers: Ints

    def take(self, pairs: Ints) -> Ragged:
        offsets, words = tokens_of(self.sentences, pairs)
        return Ragged(offsets, self.numbers[words])


class Batch(NamedTuple):
    """Ragged arrays over pairs. Each source sentence starts with NULL.

    A pair has a cell for each possible link, in a matrix [j, i] of m rows and l + 1 columns.
    """

    source_offsets: Ints
    source: Ints
    target_offsets: Ints
    target: Ints
    cell_offsets: Ints

    @classmethod
    def of(cls, source: Side, target: Side, pairs: Ints) -> Batch:
        offsets, words = source.take(pairs)
        source_offsets = offsets + np.arange(len(offsets))
        source_words = np.insert(words, offsets[:-1], NULL)
        target_offsets, target_words = target.take(pairs)
        cell_offsets = offsets_of(np.diff(source_offsets) * np.diff(target_offsets))
        return cls(source_offsets, source_words, target_offsets, target_words, cell_offsets)

    @property
    def size(self) -> int:
        return len(self.cell_offsets) - 1

    def cell(self, pairs: Ints, j: Ints, i: Ints) -> Ints:
        return self.cell_offsets[pairs] + j * np.diff(self.source_offsets)[pairs] + i


class Blocks(NamedTuple):
    """The layout of a table that depends on lengths: a matrix [j, i] for each shape in a batch."""

    source_lengths: Ints  # [block]
    target_lengths: Ints  # [block]
    offsets: Ints  # [block]
    starts: Ints  # [pair]: where its block starts

    @classmethod
    def of(cls, batch: Batch) -> Blocks:
        keys = (np.diff(batch.source_offsets) - 1) << 32 | np.diff(batch.target_offsets)
        keys, blocks = np.unique(keys, return_inverse=True)
        l, m = np.divmod(keys, 2**32)
        offsets = offsets_of((l + 1) * m)
        return cls(l, m, offsets, offsets[blocks])

    def shapes(self) -> Iterator[Shape]:
        return zip(self.source_lengths.tolist(), self.target_lengths.tolist(), strict=True)

    def split(self, values: Floats) -> Counts:
        parts = zip(self.shapes(), np.split(values, self.offsets[1:-1]), strict=True)
        return {(l, m): part.reshape(m, l + 1) for (l, m), part in parts}


class Inference(NamedTuple):
    """The result of an E step."""

    posteriors: Floats  # [cell]: p(a_j = i | f, e)
    log_probabilities: Floats  # [pair]: log p(f | e)
    counts: Counts
    alignment: Ints | None = None  # [target word]: a_j, if not just each word's likeliest
    fallback: Bools | None = None  # [pair]: left to the HMM


class AlignmentModel(Protocol):
    """All of a model but its translation table."""

    def infer(self, batch: Batch, t: Floats) -> Inference:
        """The E step, given t(f_j | e_i) for each cell."""

    def reestimate(self, counts: Counts) -> AlignmentModel:
        """The M step."""

    def state(self) -> State: ...


@borrowing_kernel
def lengths_of(batch: Batch, pair: int) -> Shape:
    l = batch.source_offsets[pair + 1] - batch.source_offsets[pair] - 1
    return l, batch.target_offsets[pair + 1] - batch.target_offsets[pair]


@kernel
def cells_of(batch: Batch, pair: int, values: Floats) -> Floats:
    """A pair's part of an array over cells, as a matrix [j, i]."""
    l, m = lengths_of(batch, pair)
    return values[batch.cell_offsets[pair] : batch.cell_offsets[pair + 1]].reshape(m, l + 1)


@kernel
def likeliest_alignment(batch: Batch, posteriors: Floats) -> Ints:
    """Each target word's likeliest source position; of equals, the word nearest the diagonal."""
    alignment = np.zeros(len(batch.target), np.int32)
    for pair in range(len(batch.cell_offsets) - 1):
        l, m = lengths_of(batch, pair)
        cells = cells_of(batch, pair, posteriors)
        for j in range(m):
            best, diagonal = 0, (j + 0.5) * l / m + 0.5
            for i in range(1, l + 1):
                if cells[j, i] > cells[j, best] or (
                    cells[j, i] == cells[j, best] and abs(i - diagonal) <= abs(best - diagonal)
                ):
                    best = i
            alignment[batch.target_offsets[pair] + j] = best
    return alignment
