"""The part of the grid of sentences that is searched.

A *node* (i, j) lies after i source and j target sentences. A path runs from (0, 0) to (n, m).
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Ints, offsets_of, row_numbers


class Band(NamedTuple):
    """Row i has the nodes `starts[i] <= j < stops[i]`, numbered from `offsets[i]`.

    Neither bound ever falls, and each row meets the next.
    """

    starts: Ints
    stops: Ints
    offsets: Ints

    @classmethod
    def of(cls, starts: Ints, stops: Ints) -> "Band":
        return cls(starts.astype(np.int64), stops.astype(np.int64), offsets_of(stops - starts))

    @classmethod
    def whole(cls, n: int, m: int) -> "Band":
        return cls.of(np.zeros(n + 1, np.int64), np.full(n + 1, m + 1))

    @classmethod
    def around(cls, source_ends: Ints, target_ends: Ints, radius: int) -> "Band":
        """The boxes between the nodes of a path, and `radius` more on every side."""
        rows, last = np.arange(source_ends[-1] + 1), len(source_ends) - 1
        before = (source_ends.searchsorted(rows - radius, "left") - 1).clip(0)
        after = source_ends.searchsorted(rows + radius, "right").clip(max=last)
        starts = (target_ends[before] - radius).clip(0)
        return cls.of(starts, (target_ends[after] + radius).clip(max=target_ends[-1]) + 1)

    @property
    def size(self) -> int:
        return int(self.offsets[-1])

    def nodes(self) -> tuple[Ints, Ints]:
        """The i and the j of each."""
        rows = row_numbers(self.offsets)
        return rows, np.arange(self.size) - (self.offsets[:-1] - self.starts)[rows]

    def numbers(self, i: Ints, j: Ints) -> Ints:
        return self.offsets[i] + j - self.starts[i]

    def transposed(self) -> tuple["Band", Ints]:
        """With a row for each j; and for each of its nodes, the number that it has here."""
        columns = np.arange(self.stops[-1])
        other = Band.of(
            self.stops.searchsorted(columns, "right"), self.starts.searchsorted(columns, "right")
        )
        j, i = other.nodes()
        return other, self.numbers(i, j)

    def confines(self, source_ends: Ints, target_ends: Ints) -> bool:
        """Whether a path touches an edge of the band that is not one of the grid."""
        at_start = (target_ends == self.starts[source_ends]) & (target_ends > 0)
        at_stop = (target_ends == self.stops[source_ends] - 1) & (target_ends < target_ends[-1])
        return bool((at_start | at_stop).any())


def loose_at_gaps(source_ends: Ints, target_ends: Ints, most: int) -> tuple[Ints, Ints]:
    """A path without its nodes near long gaps, so that a band around it lets a gap move.

    As many sentences as a gap is long are freed on either side of it, up to `most`.
    """
    is_skip = (np.diff(source_ends) == 0) | (np.diff(target_ends) == 0)
    edges = np.flatnonzero(np.diff(is_skip, prepend=False, append=False))
    read = source_ends + target_ends  # Sentences of both sides, at each node.
    is_kept = np.ones(len(read), np.bool_)
    for start, end in read[edges].reshape(-1, 2).tolist():
        reach = 2 * min(end - start, most)
        is_kept[read.searchsorted(start - reach, "right") : read.searchsorted(start)] = False
        is_kept[read.searchsorted(end, "right") : read.searchsorted(end + reach)] = False
    is_kept[[0, -1]] = True
    return source_ends[is_kept], target_ends[is_kept]


def diagonal(source_lengths: Ints, target_lengths: Ints) -> tuple[Ints, Ints]:
    """The path on which the same share of each side's characters has been read."""
    source, target = offsets_of(source_lengths), offsets_of(target_lengths)
    columns = target.searchsorted(source * (target[-1] / source[-1])).clip(max=len(target) - 1)
    columns[-1] = len(target) - 1
    return np.arange(len(source)), columns
