"""A binary heap of numbered things, highest priority first, whose priorities can rise.

`heapq` would do, but a kernel that holds a list must count references to all of its arrays.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import inline_kernel

NOT_QUEUED = 0


class Queue(NamedTuple):
    heap: Ints  # From 1 on. heap[0] is how many there are.
    places: Ints  # [thing]: where it is in the heap, or NOT_QUEUED
    priorities: Floats  # [thing]

    @classmethod
    def of(cls, room: int) -> "Queue":
        return cls(np.zeros(room + 1, np.int64), np.zeros(room, np.int64), np.empty(room))


@inline_kernel
def raise_priority(queue: Queue, thing: int, priority: float) -> None:
    """A thing that is not in the queue joins it."""
    heap, places, priorities = queue
    if places[np.uint64(thing)] == NOT_QUEUED:
        heap[0] += 1
        places[np.uint64(thing)] = heap[0]
    priorities[np.uint64(thing)], place = priority, places[np.uint64(thing)]
    while place > 1 and _priority_at(queue, place >> 1) < priority:
        _put(queue, heap[np.uint64(place >> 1)], place)
        place >>= 1
    _put(queue, thing, place)


@inline_kernel
def pop(queue: Queue) -> int:
    heap, places, priorities = queue
    first, last = heap[1], heap[np.uint64(heap[0])]
    heap[0] -= 1
    place, size = 1, heap[0]
    while 2 * place <= size:
        child = 2 * place
        child += _priority_at(queue, min(child + 1, size)) > _priority_at(queue, child)
        if _priority_at(queue, child) <= priorities[np.uint64(last)]:
            break
        _put(queue, heap[np.uint64(child)], place)
        place = child
    _put(queue, last, place)
    places[np.uint64(first)] = NOT_QUEUED
    return first


@inline_kernel
def _priority_at(queue: Queue, place: int) -> float:
    return queue.priorities[np.uint64(queue.heap[np.uint64(place)])]


@inline_kernel
def _put(queue: Queue, thing: int, place: int) -> None:
    queue.heap[np.uint64(place)], queue.places[np.uint64(thing)] = thing, place
