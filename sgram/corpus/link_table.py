"""The links of many pairs, held as arrays."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Ints, offsets_of, row_numbers, take_rows
from sgram.core.errors import InputError
from sgram.core.tokens import Link
from sgram.formats.pharaoh import PairLinks, as_links

MAX_POSITION = 10_000_000


class LinkTable(NamedTuple):
    """Pair k has the links `offsets[k]:offsets[k + 1]`, sorted by source and then by target.

    Offsets are int64 and positions int32, so that every table fits the same compiled kernels.
    """

    offsets: Ints
    sources: Ints
    targets: Ints

    @classmethod
    def from_lists(cls, pairs: Iterable[Iterable[Link]]) -> "LinkTable":
        rows = [sorted(set(links)) for links in pairs]
        numbers = np.fromiter(chain.from_iterable(chain.from_iterable(rows)), np.int32)
        return cls(offsets_of(list(map(len, rows))), numbers[0::2].copy(), numbers[1::2].copy())

    @classmethod
    def of_pair(cls, given: PairLinks) -> "LinkTable":
        links = as_links(given)
        if not all(0 <= min(link) <= max(link) < MAX_POSITION for link in links):
            raise InputError(f"a link is two positions from 0 to {MAX_POSITION - 1:,}")
        return cls.from_lists([links])

    @classmethod
    def from_arrays(cls, pairs: Ints, sources: Ints, targets: Ints, size: int) -> "LinkTable":
        """Collect distinct links, in any order, of pairs numbered below `size`."""
        order = np.lexsort((targets, sources, pairs))
        offsets = offsets_of(np.bincount(pairs, minlength=size))
        return cls(offsets, sources[order].astype(np.int32), targets[order].astype(np.int32))

    @classmethod
    def of_every_cell(cls, source_lengths: Ints, target_lengths: Ints) -> "LinkTable":
        """Every link that pairs of these lengths could have."""
        offsets = offsets_of(source_lengths * target_lengths)
        pairs = row_numbers(offsets)
        i, j = np.divmod(np.arange(offsets[-1]) - offsets[pairs], target_lengths[pairs])
        return cls(offsets, i.astype(np.int32), j.astype(np.int32))

    @classmethod
    def joined(cls, tables: Sequence["LinkTable"]) -> "LinkTable":
        tables = tables or [cls.from_lists([])]
        return cls(
            offsets_of(np.concatenate([np.diff(table.offsets) for table in tables])),
            np.concatenate([table.sources for table in tables]),
            np.concatenate([table.targets for table in tables]),
        )

    @property
    def size(self) -> int:
        """The number of pairs."""
        return len(self.offsets) - 1

    def take(self, pairs: Ints) -> "LinkTable":
        offsets, places = take_rows(self.offsets, pairs)
        return LinkTable(offsets, self.sources[places], self.targets[places])

    def source_tokens(self, source_offsets: Ints) -> Ints:
        """For each link, the place of its source word among all the tokens of that side."""
        return source_offsets[row_numbers(self.offsets)] + self.sources

    def links(self, pair: int) -> list[Link]:
        places = slice(self.offsets[pair], self.offsets[pair + 1])
        return list(zip(self.sources[places].tolist(), self.targets[places].tolist(), strict=True))

    def lists(self) -> Iterator[list[Link]]:
        return map(self.links, range(self.size))

    def lines(self) -> Iterator[str]:
        """Each pair's links in Pharaoh format."""
        packed = self.sources.astype(np.int64) << 32 | self.targets
        keys, which = np.unique(packed, return_inverse=True)  # Few differ, so write each once.
        texts = np.array([f"{key >> 32}-{key & 0xFFFFFFFF}" for key in keys.tolist()], object)
        links = texts[which].tolist()
        return (" ".join(links[start:end]) for start, end in pairwise(self.offsets.tolist()))
