"""Translation tables that back off through word prefixes and leave one pair out.

Both directions share one table of link counts c for each level of word classes. A cell's score
is the ratio R = t(f|e) / p(f), built from the coarsest level to the finest:

    R = 1 + spelling * similarity^2 / p(f)
    R = (c(e, f) / p(f) + backoff * R) / (c(e) + backoff)

A pair's own links are first taken out of c, so a rare word cannot vouch for itself.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from sgram.align.joint.batch import Batch, Cells, Directions, lengths
from sgram.align.joint.settings import Settings
from sgram.align.joint.spelling import SAME
from sgram.align.words import UNSEEN, Language
from sgram.arrays import Ints, offsets_of
from sgram.compiled import borrowing_kernel, kernel, vector_kernel

#: Counts are whole numbers of 1 / UNIT links: their sum is the same in any order, and the many
#: cells that round to nothing keep the tables sparse.
UNIT = 255

#: An empty slot is all zeros: the key UNSEEN, and no count.
SLOT = np.dtype([("key", "i4"), ("count", "f4")])

Counts = NDArray[np.uint8]
Classes = NDArray[np.int32]


class Table(NamedTuple):
    """One level's counts. Each source class has a small hash table of its target classes."""

    rows: NDArray[np.int64]  # class e has the slots rows[e]:rows[e + 1], a power of two of them
    slots: NDArray[Any]
    source_totals: NDArray[np.float32]
    target_totals: NDArray[np.float32]
    source_rarity: NDArray[np.float32]
    target_rarity: NDArray[np.float32]

    @classmethod
    def of(cls, counts: csr_array, source_rarity: Cells, target_rarity: Cells) -> Table:
        # Collisions are what a look-up costs, so a small table is given more room.
        room = 8 if counts.nnz < 500_000 else 3
        rows = offsets_of(2 ** np.ceil(np.log2(room * np.diff(counts.indptr) + 1)).astype(np.int64))
        table = cls(
            rows,
            np.zeros(rows[-1], SLOT),
            counts.sum(axis=1).astype(np.float32),
            counts.sum(axis=0).astype(np.float32),
            source_rarity,
            target_rarity,
        )
        keys, values = counts.indices.astype(np.int32), counts.data.astype(np.float32)
        _insert(table, counts.indptr.astype(np.int64), keys, values)
        return table

    def counts(self) -> csr_array:
        """[source class, target class], with each row in order."""
        used = np.flatnonzero(self.slots["key"] != UNSEEN)
        rows = self.slots["count"][used], self.slots["key"][used], np.searchsorted(used, self.rows)
        return csr_array(rows, (len(self.source_totals), len(self.target_totals))).sorted_indices()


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

    def with_counts(self, counts: Sequence[csr_array]) -> Lexicon:
        levels = zip(counts, self.source.rarity, self.target.rarity, strict=False)
        return Lexicon(self.source, self.target, tuple(Table.of(*level) for level in levels))

    def ratios(self, batch: Batch, similar: Counts, own: Counts, settings: Settings) -> Directions:
        """R for each cell, given what the batch itself added to the tables (`own`)."""
        ratios = Directions(np.ones(len(own), np.float32), np.ones(len(own), np.float32))
        rarity = (
            self.source.rarity[-1][batch.source.classes[-1]],
            self.target.rarity[-1][batch.target.classes[-1]],
        )
        _add_spelling(batch, similar, rarity, settings.spelling, ratios)
        backoff = self.backoff(settings)
        for level, table in enumerate(self.tables):
            _refine(batch, level, table, own, np.float32(UNIT * backoff[level]), ratios)
        return ratios

    def backoff(self, settings: Settings) -> list[float]:
        """The weight of each level's prior: less for a tiny text, or it would learn nothing."""
        share = min(1, math.sqrt((self.source.size + self.target.size) / settings.small_text))
        return [share * weight for weight in settings.backoff]

    def count(self, batch: Batch, links: Counts, levels: int) -> list[csr_array]:
        """Sum a batch's links by [source class, target class], at the first `levels` levels."""
        counts, columns, rows = _by_token(batch, links, int(np.count_nonzero(links)))
        tokens = len(rows) - 1
        tables = []
        for level in range(levels):
            height, width = self.shape(level)
            members = (batch.source.classes[level], np.arange(tokens, dtype=np.int32))
            membership = csr_array((np.ones(tokens, np.int64), members), (height, tokens))
            by_token = (counts, batch.target.classes[level][columns], rows)
            tables.append(membership @ csr_array(by_token, (tokens, width)))
        return tables


def quantize(links: Cells) -> Counts:
    """Round expected link counts to whole UNITs."""
    return (np.minimum(links, 1) * UNIT + 0.5).astype(np.uint8)


@borrowing_kernel
def _find(row: NDArray[Any], key: int) -> np.uint64:
    """The slot that holds `key`, or else the empty one where it would go."""
    mask = np.uint64(len(row) - 1)
    slot = np.uint64(key * 0x9E3779B1 >> 16) & mask
    # A product, not `and`: one branch that is well predicted in place of two that are not.
    while (row[slot].key - key) * (row[slot].key - UNSEEN):
        slot = (slot + np.uint64(1)) & mask
    return slot


@borrowing_kernel
def _insert(table: Table, rows: Ints, keys: Classes, counts: Cells) -> None:
    for e in range(len(rows) - 1):
        row = table.slots[table.rows[e] : table.rows[e + 1]]
        for k in range(rows[e], rows[e + 1]):
            slot = row[_find(row, keys[k])]
            slot.key, slot.count = keys[k], counts[k]


@kernel
def _by_token(
    batch: Batch, links: Counts, size: int
) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.int32]]:
    """The `size` non-zero links as a compressed sparse [source token, target token] matrix."""
    counts, columns = np.empty(size, np.int64), np.empty(size, np.int32)
    rows = np.empty(len(batch.source.words) + 1, np.int32)
    rows[0] = cell = found = 0
    for pair in range(len(batch.offsets) - 1):
        for i in range(batch.source.offsets[pair], batch.source.offsets[pair + 1]):
            for j in range(batch.target.offsets[pair], batch.target.offsets[pair + 1]):
                if links[cell]:
                    counts[found], columns[found] = links[cell], j
                    found += 1
                cell += 1
            rows[i + 1] = found
    return counts, columns, rows


@kernel
def _add_spelling(
    batch: Batch, similar: Counts, rarity: tuple[Cells, Cells], weight: float, ratios: Directions
) -> None:
    cell = 0
    for pair in range(len(batch.offsets) - 1):
        for i in range(batch.source.offsets[pair], batch.source.offsets[pair + 1]):
            for j in range(batch.target.offsets[pair], batch.target.offsets[pair + 1]):
                if similar[cell]:
                    share = similar[cell] / SAME
                    ratios.forward[cell] += weight * share * share * rarity[1][j]
                    ratios.reverse[cell] += weight * share * share * rarity[0][i]
                cell += 1


@kernel
def _refine(
    batch: Batch, level: int, table: Table, own: Counts, backoff: np.float32, ratios: Directions
) -> None:
    """Apply one level's step of the recurrence to every cell."""
    for pair in range(len(batch.offsets) - 1):
        n, m = lengths(batch, pair)
        source = batch.source.classes[level][batch.source.offsets[pair] :][:n]
        target = batch.target.classes[level][batch.target.offsets[pair] :][:m]
        first = batch.offsets[pair]
        counts = np.zeros((n + 1, m + 1), np.float32)
        _sum_by_class(own[first:], _first_places(source), _first_places(target), counts)
        _subtract_from_table(table, source, target, counts)
        f_rarity, f_scale = np.empty(m, np.float32), np.empty(m, np.float32)
        for j in range(m):
            f_rarity[j], f_scale[j] = table.target_rarity[target[j]], 1 / (counts[n, j] + backoff)
        for i in range(n):
            e_rarity, e_scale = table.source_rarity[source[i]], 1 / (counts[i, m] + backoff)
            for j in range(m):
                cell, count = np.uint64(first + i * m + j), counts[i, j]
                forward = count * f_rarity[j] + backoff * ratios.forward[cell]
                reverse = count * e_rarity + backoff * ratios.reverse[cell]
                ratios.forward[cell] = forward * np.float32(e_scale)
                ratios.reverse[cell] = reverse * f_scale[j]


@kernel
def _first_places(classes: Classes) -> Classes:
    """For each word of a sentence, the first position that has the same class."""
    first = np.empty(len(classes), np.int32)
    for k in range(len(classes)):
        place = 0
        while classes[place] != classes[k]:
            place += 1
        first[k] = place
    return first


@vector_kernel
def _sum_by_class(own: Counts, rows: Classes, columns: Classes, sums: Cells) -> None:
    """Give each cell the pair's links between its two classes; row n and column m get totals."""
    n, m = len(rows), len(columns)
    for i in range(n):
        links, row, total = own[i * m :], sums[rows[i]], 0
        for j in range(m):
            row[j] += links[j]
            sums[n, j] += links[j]
            total += links[j]
        row[m] += total
    for j in range(m):
        if columns[j] != j:
            for i in range(n + 1):
                sums[i, columns[j]] += sums[i, j]
    for j in range(m):
        if columns[j] != j:
            for i in range(n + 1):
                sums[i, j] = sums[i, columns[j]]
    for i in range(n):
        if rows[i] != i:
            for j in range(m + 1):
                sums[i, j] = sums[rows[i], j]


@borrowing_kernel
def _subtract_from_table(table: Table, source: Classes, target: Classes, counts: Cells) -> None:
    """Replace a pair's own counts and totals with those of all the other pairs."""
    n, m = len(source), len(target)
    none = np.float32(0)  # Less is left only if the pair has been mistaken for another.
    for i, e in enumerate(source):
        row = table.slots[table.rows[e] : table.rows[e + 1]]
        for j in range(m):
            counts[i, j] = max(none, row[_find(row, target[j])].count - counts[i, j])
        counts[i, m] = max(none, table.source_totals[e] - counts[i, m])
    for j, f in enumerate(target):
        counts[n, j] = max(none, table.target_totals[f] - counts[n, j])
