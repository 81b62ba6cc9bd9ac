"""Names for array types, and helpers for ragged arrays and for those of unknown size.

A ragged array is a flat array with `offsets`: row r is `flat[offsets[r]:offsets[r + 1]]`.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]
#: Unsigned, which spares every use as an index a test for being negative.
Indexes = NDArray[np.uint32]
Result = TypeVar("Result")


def with_enough_room(
    fill: Callable[..., tuple[Result, Sequence[int]]], *rooms: int, growth: int = 4
) -> Result:
    """Call `fill(*rooms)` with ever more room, until it has some left over of each kind.

    Kernels run several times as fast on arrays that never grow, so it pays to start again.
    `fill` returns its result, and how much it used or would need of each room.
    """
    while True:
        result, needs = fill(*rooms)
        if all(need < room for need, room in zip(needs, rooms, strict=True)):
            return result
        del result  # Free the old arrays before the new are made.
        rooms = tuple(
            room if need < room else max(growth * room, need + 1)
            for need, room in zip(needs, rooms, strict=True)
        )


def offsets_of(lengths: Ints | Bools | Sequence[int]) -> Ints:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def sum_by(groups: Ints, values: Floats, size: int = 0) -> Floats:
    """The total of each group, for at least `size` groups."""
    return np.bincount(groups, values, size).astype(np.float64, copy=False)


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
