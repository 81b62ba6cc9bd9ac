"""A binary heap for kernels that allocate nothing, in an array whose caller counts its entries.

The greatest score comes first, and of equal scores the least item.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgram.core.compiled import inline_kernel

Heap = NDArray[Any]
_ENTRY = np.dtype([("score", "f8"), ("item", "i8")])


def empty_heap(room: int) -> Heap:
    return np.empty(room, _ENTRY)


@inline_kernel
def push(heap: Heap, size: int, score: float, item: int) -> None:
    """Add to a heap of `size` entries."""
    place = size
    while place:
        parent = heap[(place - 1) >> 1]
        if _precedes(parent.score, parent.item, score, item):
            break
        heap[place].score, heap[place].item = parent.score, parent.item
        place = (place - 1) >> 1
    heap[place].score, heap[place].item = score, item


@inline_kernel
def pop(heap: Heap, size: int) -> tuple[float, int]:
    """Take the best of `size` entries. The hole sinks to a leaf, which the last entry fills."""
    best, last = (heap[0].score, heap[0].item), heap[size - 1]
    place, child = 0, 1
    while child < size - 1:
        left, right = heap[child], heap[child + 1]
        child += _precedes(right.score, right.item, left.score, left.item)
        heap[place].score, heap[place].item = heap[child].score, heap[child].item
        place, child = child, 2 * child + 1
    push(heap, place, last.score, last.item)
    return best


@inline_kernel
def _precedes(score: float, item: int, other_score: float, other_item: int) -> bool:
    """Without a branch, which the processor would guess wrong half the time."""
    return (score > other_score) | ((score == other_score) & (item < other_item))
