"""Names for array types, and helpers for ragged arrays.

A ragged array is a flat array with `offsets`: row r is `flat[offsets[r]:offsets[r + 1]]`.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]


def offsets_of(lengths: Ints | Sequence[int]) -> Ints:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def row_numbers(offsets: Ints) -> Ints:
    """For each element of a ragged array, the row that holds it."""
    return np.repeat(np.arange(len(offsets) - 1, dtype=np.int32), np.diff(offsets))


def take_rows(offsets: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """The offsets of a ragged array of just these rows, and where its elements come from."""
    lengths = offsets[rows + 1] - offsets[rows]
    taken = offsets_of(lengths)
    return taken, np.repeat(offsets[rows] - taken[:-1], lengths) + np.arange(taken[-1])


class Ragged(NamedTuple):
    """Rows of int32, with int64 offsets."""

    offsets: Ints
    values: Ints

    @classmethod
    def of(cls, rows: Sequence[Sequence[int]]) -> "Ragged":
        values = np.array([value for row in rows for value in row], np.int32)
        return cls(offsets_of(list(map(len, rows))), values)

    def row(self, number: int) -> list[int]:
        return self.values[self.offsets[number] : self.offsets[number + 1]].tolist()

    def take(self, rows: Ints) -> "Ragged":
        offsets, places = take_rows(self.offsets, rows)
        return Ragged(offsets, self.values[places])

    def followed_by(self, other: "Ragged") -> "Ragged":
        offsets = np.concatenate([self.offsets, other.offsets[1:] + self.offsets[-1]])
        return Ragged(offsets, np.concatenate([self.values, other.values]))
