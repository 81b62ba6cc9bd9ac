"""Translation tables that back off through word prefixes, by Dirichlet smoothing.

Both directions share one table of link counts c for each level of word classes. A cell's score
is the ratio R = t(f|e) / p(f), built from the coarsest level to the finest:

    R = 1 + spelling * similarity^2 / p(f)
    R = (c(e, f) / p(f) + backoff * R) / (c(e) + backoff)

The counts c are leave-one-out: a pair's own links are first taken out of them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array

from sgram.align.joint.batch import Batch, BySide, Cells, Counts, Directions, lengths
from sgram.align.joint.counts import Table, TokenLinks
from sgram.align.joint.language import Language
from sgram.align.joint.leave_one_out import LeaveOneOutCounts
from sgram.align.joint.settings import Settings
from sgram.align.joint.spelling import SAME
from sgram.core.compiled import borrowing_kernel

#: Counts are whole numbers of 1 / UNIT links: their sum is the same in any order, and the many
#: cells that round to nothing keep the tables sparse.
UNIT = 255

assert UNIT < 2**8, "the count of one cell is a byte"


@dataclass(frozen=True)
class Lexicon:
    """The tables of the coarsest few levels; with none, only spelling is known."""

    source: Language
    target: Language
    tables: tuple[Table, ...] = ()

    @property
    def levels(self) -> int:
        return len(self.source.classes)

    def shape(self, level: int) -> tuple[int, int]:
        return len(self.source.counts[level]), len(self.target.counts[level])

    def with_counts(self, counts: Sequence[csc_array | csr_array]) -> Lexicon:
        levels = zip(counts, self.source.inverse_unigram, self.target.inverse_unigram, strict=False)
        return Lexicon(self.source, self.target, tuple(Table.of(*level) for level in levels))

    def ratios(self, batch: Batch, similar: Counts, own: Counts, settings: Settings) -> Directions:
        """R for each cell, given what the batch itself added to the tables (`own`)."""
        ratios = Directions(np.empty(len(own), np.float32), np.empty(len(own), np.float32))
        inverse_unigram = BySide(
            self.source.inverse_unigram[-1][batch.source.classes[-1]],
            self.target.inverse_unigram[-1][batch.target.classes[-1]],
        )
        _start_from_spelling(batch, similar, inverse_unigram, settings.spelling, ratios)
        links, backoff = TokenLinks.of(batch, own), self.backoff(settings)
        for level, table in enumerate(self.tables):
            inverse_unigram = BySide(
                table.source_inverse_unigram[batch.source.classes[level]],
                table.target_inverse_unigram[batch.target.classes[level]],
            )
            counts = LeaveOneOutCounts.of(batch, level, table, links)
            _back_off(batch, counts, inverse_unigram, np.float32(UNIT * backoff[level]), ratios)
        return ratios

    def backoff(self, settings: Settings) -> list[float]:
        """The weight of each level's prior: less for a tiny text, or it would learn nothing."""
        share = min(1, math.sqrt((self.source.size + self.target.size) / settings.small_text))
        return [share * weight for weight in settings.backoff]

    def count(self, batch: Batch, links: Counts, levels: int) -> list[csc_array]:
        """Sum a batch's links by [source class, target class], at the first `levels` levels."""
        by_token = TokenLinks.of(batch, links)
        return [by_token.by_class(batch, level, self.shape(level)) for level in range(levels)]


def quantize(links: Cells) -> Counts:
    """Round expected link counts to whole UNITs."""
    counts = np.empty(len(links), np.uint8)
    _round(links, counts)
    return counts


@borrowing_kernel
def _round(links: Cells, out: Counts) -> None:
    for cell in range(len(links)):
        out[cell] = np.int32(min(links[cell], np.float32(1)) * np.float32(UNIT) + np.float32(0.5))


@borrowing_kernel
def _start_from_spelling(
    batch: Batch, similar: Counts, inverse_unigram: BySide, weight: float, ratios: Directions
) -> None:
    cell = np.uint64(0)
    for pair in range(len(batch.offsets) - 1):
        for i in range(batch.source.offsets[pair], batch.source.offsets[pair + 1]):
            for j in range(batch.target.offsets[pair], batch.target.offsets[pair + 1]):
                ratios.forward[cell] = ratios.reverse[cell] = 1
                if similar[cell]:
                    share = similar[cell] / SAME
                    ratios.forward[cell] += weight * share * share * inverse_unigram.target[j]
                    ratios.reverse[cell] += weight * share * share * inverse_unigram.source[i]
                cell += np.uint64(1)


@borrowing_kernel
def _back_off(
    batch: Batch,
    counts: LeaveOneOutCounts,
    inverse_unigram: BySide,
    backoff: np.float32,
    ratios: Directions,
) -> None:
    """Apply one level's step of the recurrence to every cell. Overwrites the tokens' counts."""
    zero = np.float32(0)
    for scales in (counts.source, counts.target):
        for token in range(len(scales)):
            scales[token] = np.float32(1) / (max(zero, scales[token]) + backoff)
    for pair in range(len(batch.offsets) - 1):
        _, m = lengths(batch, pair)
        first, start = batch.offsets[pair], batch.target.offsets[pair]
        for i in range(batch.source.offsets[pair], batch.source.offsets[pair + 1]):
            e_inverse, e_scale = inverse_unigram.source[i], counts.source[i]
            for j in range(m):
                cell, f = np.uint64(first + j), np.uint64(start + j)
                count = max(zero, counts.cells[cell])
                forward = count * inverse_unigram.target[f] + backoff * ratios.forward[cell]
                reverse = count * e_inverse + backoff * ratios.reverse[cell]
                ratios.forward[cell] = forward * e_scale
                ratios.reverse[cell] = reverse * counts.target[f]
            first += m
