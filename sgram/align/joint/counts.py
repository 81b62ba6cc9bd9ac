"""Adding up a batch's links by word class, and looking those sums up again.

Look-ups go through the source tokens class by class. One row of the sparse table is then spread
over a dense array that stays in the cache, and a cell costs one index, with no hash or branch.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from sgram.align.joint.batch import Batch, Cells, Counts, Side, lengths
from sgram.core.arrays import Ints, offsets_of
from sgram.core.compiled import borrowing_kernel, inline_kernel

#: Unsigned, which spares every index a test for being negative.
Indexes = NDArray[np.uint32]
#: A source token, its first cell, and the target tokens start:end that it faces.
OCCURRENCE = np.dtype([("token", "u4"), ("cell", "u4"), ("start", "u4"), ("end", "u4")])

#: A row is searched, not spread, if it has this many entries for each token that needs it.
_LONG_ROW = 200


class Table(NamedTuple):
    """One level's counts. Source class e has the entries rows[e]:rows[e + 1], in order."""

    rows: NDArray[np.int64]
    targets: Indexes
    links: Cells
    source_totals: Cells
    target_totals: Cells
    source_rarity: Cells
    target_rarity: Cells

    @classmethod
    def of(cls, counts: csc_array | csr_array, source_rarity: Cells, target_rarity: Cells) -> Table:
        counts = counts.tocsr()
        counts.sum_duplicates()
        return cls(
            counts.indptr.astype(np.int64),
            counts.indices.astype(np.uint32),
            counts.data.astype(np.float32),
            counts.sum(axis=1).astype(np.float32),
            counts.sum(axis=0).astype(np.float32),
            source_rarity,
            target_rarity,
        )

    def counts(self) -> csr_array:
        """[source class, target class], with each row in order."""
        shape = len(self.source_totals), len(self.target_totals)
        return csr_array((self.links, self.targets.astype(np.int32), self.rows), shape)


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


class OtherLinks(NamedTuple):
    """The counts at one level, less those of each cell's or token's own pair.

    One is below 0 only if its pair has been mistaken for another.
    """

    cells: Cells  # c(e, f)
    source: Cells  # [token]: c(e)
    target: Cells  # [token]: c(f)

    @classmethod
    def of(cls, batch: Batch, level: int, table: Table, own: TokenLinks) -> OtherLinks:
        found = cls(
            np.empty(batch.offsets[-1], np.float32),
            table.source_totals[batch.source.classes[level]],
            table.target_totals[batch.target.classes[level]],
        )
        occurrences = Occurrences.of(batch, level, len(table.source_totals))
        _look_up(occurrences, table, np.zeros(len(table.target_totals), np.float32), found.cells)
        source, target = _leaders(batch.source, level), _leaders(batch.target, level)
        _leave_out(batch, own, source, target, found)
        return found._replace(source=found.source[source], target=found.target[target])


def _leaders(side: Side, level: int) -> Indexes:
    """For each token, the first of its class in its sentence."""
    classes = side.classes[level]
    leaders = np.empty(len(classes), np.uint32)
    _find_leaders(side.offsets, classes, np.full(classes.max(initial=0) + 1, -1, np.int32), leaders)
    return leaders


@borrowing_kernel
def _find_leaders(offsets: Ints, classes: Ints, latest: Ints, leaders: Indexes) -> None:
    for sentence in range(len(offsets) - 1):
        for token in range(offsets[sentence], offsets[sentence + 1]):
            before = latest[classes[token]]
            leaders[token] = token if before < offsets[sentence] else before
            latest[classes[token]] = leaders[token]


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


@borrowing_kernel
def _leave_out(
    batch: Batch, own: TokenLinks, sources: Indexes, targets: Indexes, counts: OtherLinks
) -> None:
    """Take each link from the leaders of its two words, and copy their cells to the followers."""
    for pair in range(len(batch.offsets) - 1):
        n, m = lengths(batch, pair)
        top, left = batch.source.offsets[pair], batch.target.offsets[pair]
        cells = counts.cells[batch.offsets[pair] :]
        for source in range(top, top + n):
            origin, total = (sources[source] - top) * m - left, 0
            for link in range(own.rows[source], own.rows[source + 1]):
                count, leader = own.counts[link], targets[own.targets[link]]
                cells[np.uint64(origin + leader)] -= count
                counts.target[leader] -= count
                total += count
            counts.source[sources[source]] -= total
        for j in range(m):
            back = left + j - targets[left + j]
            for cell in range(j, n * m if back else 0, m):
                cells[np.uint64(cell)] = cells[np.uint64(cell - back)]
        for i in range(n):
            back = (top + i - sources[top + i]) * m
            for cell in range(i * m, i * m + m if back else 0):
                cells[np.uint64(cell)] = cells[np.uint64(cell - back)]


@inline_kernel
def _search(keys: Indexes, values: Cells, key: int) -> np.float32:
    """The value of `key`, or 0. Bisects by arithmetic, as its branches could not be predicted."""
    place, size = 0, len(keys)
    while size > 1:
        half = size >> 1
        place += half * (keys[np.uint64(place + half)] <= key)
        size -= half
    return values[place] if size and keys[place] == key else np.float32(0)
