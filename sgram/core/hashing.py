"""Hash tables for kernels, by open addressing with linear probing.

A table is an array of slots, whose length is a power of two. It never grows, and its layout is
never saved.
"""

import numpy as np

from sgram.core.arrays import Ints
from sgram.core.compiled import inline_kernel

FREE = -1
_MULTIPLIER = 0x2545F4914F6CDD1D  # Odd, so that a product's high bits depend on all of the key's.


def empty_slots(most_rows: int) -> Ints:
    """A table for `intern_row`, which will be at most half full."""
    return np.full(2 << most_rows.bit_length(), FREE, np.int32)


@inline_kernel
def first_slot(key: int, slot_count: int) -> int:
    return (key * _MULTIPLIER >> 32) & (slot_count - 1)


@inline_kernel
def next_slot(slot: int, slot_count: int) -> int:
    return (slot + 1) & (slot_count - 1)


@inline_kernel
def intern_row(slots: Ints, rows: Ints, new: int, oldest: int) -> int:
    """The row that equals `rows[new]`; or if there is none `new` itself, which is then filed.

    Rows before `oldest` are forgotten and their slots count as free, so raising it empties the
    table at no cost.
    """
    key = 0
    for column in range(rows.shape[1]):
        key = key * _MULTIPLIER + rows[new, column]
    slot = first_slot(key, len(slots))
    while slots[slot] >= oldest:
        is_equal = True
        for column in range(rows.shape[1]):
            is_equal &= rows[slots[slot], column] == rows[new, column]
        if is_equal:
            return slots[slot]
        slot = next_slot(slot, len(slots))
    slots[slot] = new
    return new
