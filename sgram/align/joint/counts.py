"""Adding up a batch's links by word class, and looking those sums up again.

Look-ups go through the source tokens class by class. One row of the sparse table is then spread
over a dense array that stays in the cache, and a cell costs one index, with no hash or branch.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from sgram.align.joint.batch import Batch, Cells, Counts
from sgram.core.arrays import Floats, Ints, offsets_of
from sgram.core.compiled import borrowing_kernel, inline_kernel

#: Unsigned, which spares every index a test for being negative.
Indexes = NDArray[np.uint32]
#: A source token, its first cell, and the target tokens start:end that it faces.
OCCURRENCE = np.dtype([("token", "u4"), ("cell", "u4"), ("start", "u4"), ("end", "u4")])

#: Expected counts are summed as whole numbers of 1 / FIXED_POINT, so that order cannot matter.
FIXED_POINT = 2.0**20

#: A row is searched, not spread, if it has this many entries for each token that needs it.
_LONG_ROW = 200


def to_fixed_point(values: Floats) -> Ints:
    return np.rint(values * FIXED_POINT).astype(np.int64)


class Table(NamedTuple):
    """One level's counts. Source class e has the entries rows[e]:rows[e + 1], in order."""

    rows: NDArray[np.int64]
    targets: Indexes
    links: Cells
    source_totals: Cells
    target_totals: Cells
    source_inverse_unigram: Cells
    target_inverse_unigram: Cells

    @classmethod
    def of(
        cls,
        counts: csc_array | csr_array,
        source_inverse_unigram: Cells,
        target_inverse_unigram: Cells,
    ) -> Table:
        counts = counts.tocsr()
        counts.sum_duplicates()
        return cls(
            counts.indptr.astype(np.int64),
            counts.indices.astype(np.uint32),
            counts.data.astype(np.float32),
            counts.sum(axis=1).astype(np.float32),
            counts.sum(axis=0).astype(np.float32),
            source_inverse_unigram,
            target_inverse_unigram,
        )

    def counts(self) -> csr_array:
        """[source class, target class], with each row in order."""
        shape = len(self.source_totals), len(self.target_totals)
        return csr_array((self.links, self.targets.astype(np.int32), self.rows), shape)

    def look_up(self, batch: Batch, level: int) -> Cells:
        """c(e, f) for each cell."""
        cells = np.empty(batch.offsets[-1], np.float32)
        occurrences = Occurrences.of(batch, level, len(self.source_totals))
        _look_up(occurrences, self, np.zeros(len(self.target_totals), np.float32), cells)
        return cells


class TokenLinks(NamedTuple):
    """A batch's non-zero links. Source token i has the links rows[i]:rows[i + 1]."""

    counts: Counts
    targets: Indexes  # tokens
    rows: Indexes

    @classmethod
    def of(cls, batch: Batch, links: Counts) -> TokenLinks:
        size, rows = np.count_nonzero(links) + 1, np.zeros(len(batch.source.words) + 1, np.uint32)
        found = cls(np.empty(size, np.uint8), np.empty(size, np.uint32), rows)
        _list_links(batch, links, found)
        return found

    def by_class(self, batch: Batch, level: int, shape: tuple[int, int]) -> csc_array:
        """[source class, target class]. By columns, as turning the rows over sorts them."""
        rows, row = np.zeros(shape[0] + 1, np.int32), np.zeros(shape[1], np.int64)
        targets, sums = np.empty(len(self.counts), np.int32), np.empty(len(self.counts), np.int64)
        _sum_rows(Occurrences.of(batch, level, shape[0]), self, row, rows, targets, sums)
        return csr_array((sums[: rows[-1]], targets[: rows[-1]], rows), shape).tocsc()


class Occurrences(NamedTuple):
    """A batch at one level. Source class e has the records offsets[e]:offsets[e + 1]."""

    offsets: Ints
    records: NDArray[Any]
    targets: Indexes  # [target token]: its class

    @classmethod
    def of(cls, batch: Batch, level: int, height: int) -> Occurrences:
        source, target = batch.source.classes[level], batch.target.classes[level]
        offsets = offsets_of(np.bincount(source, minlength=height))
        records = np.empty(len(source), OCCURRENCE)
        _sort_by_class(batch, source, offsets.copy(), records)
        return cls(offsets, records, target.view(np.uint32))


@borrowing_kernel
def _list_links(batch: Batch, links: Counts, out: TokenLinks) -> None:
    cell = found = np.uint64(0)
    for pair in range(len(batch.offsets) - 1):
        for i in range(batch.source.offsets[pair], batch.source.offsets[pair + 1]):
            for j in range(batch.target.offsets[pair], batch.target.offsets[pair + 1]):
                link = links[cell]
                out.counts[found], out.targets[found] = link, j
                found += np.uint64(link != 0)
                cell += np.uint64(1)
            out.rows[i + 1] = found


@borrowing_kernel
def _sort_by_class(batch: Batch, classes: Ints, places: Ints, records: NDArray[Any]) -> None:
    cell = 0
    for pair in range(len(batch.offsets) - 1):
        start, end = batch.target.offsets[pair], batch.target.offsets[pair + 1]
        for i in range(batch.source.offsets[pair], batch.source.offsets[pair + 1]):
            record = records[places[classes[i]]]
            record.token, record.cell, record.start, record.end = i, cell, start, end
            places[classes[i]] += 1
            cell += end - start


@borrowing_kernel
def _sum_rows(
    occurrences: Occurrences, links: TokenLinks, row: Ints, rows: Ints, targets: Ints, sums: Ints
) -> None:
    """Fill in a sparse matrix's `rows`, `targets` and `sums`. `row` is all zeros."""
    size = 0
    for e in range(len(rows) - 1):
        for record in occurrences.records[occurrences.offsets[e] : occurrences.offsets[e + 1]]:
            for link in range(links.rows[record.token], links.rows[record.token + 1]):
                f = targets[np.uint64(size)] = occurrences.targets[links.targets[link]]
                size += row[f] == 0
                row[f] += links.counts[link]
        for entry in range(rows[e], size):
            sums[entry], row[targets[entry]] = row[targets[entry]], 0
        rows[e + 1] = size


@borrowing_kernel
def _look_up(occurrences: Occurrences, table: Table, row: Cells, out: Cells) -> None:
    """Give each cell its count in the table. `row` is all zeros."""
    for e in range(len(table.rows) - 1):
        records = occurrences.records[occurrences.offsets[e] : occurrences.offsets[e + 1]]
        entries = table.targets[table.rows[e] : table.rows[e + 1]]
        links = table.links[table.rows[e] : table.rows[e + 1]]
        is_spread = len(entries) < _LONG_ROW * len(records)
        for k in range(len(entries) if is_spread else 0):
            row[entries[k]] = links[k]
        for record in records:
            sentence, cells = occurrences.targets[record.start : record.end], out[record.cell :]
            for j, f in enumerate(sentence):
                cells[np.uint64(j)] = row[f] if is_spread else _search(entries, links, f)
        for k in range(len(entries) if is_spread else 0):
            row[entries[k]] = 0


@inline_kernel
def _search(keys: Indexes, values: Cells, key: int) -> np.float32:
    """The value of `key`, or 0. Bisects by arithmetic, as its branches could not be predicted."""
    place, size = 0, len(keys)
    while size > 1:
        half = size >> 1
        place += half * (keys[np.uint64(place + half)] <= key)
        size -= half
    return values[place] if size and keys[place] == key else np.float32(0)
