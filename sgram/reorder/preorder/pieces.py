"""Ordering a corpus on several threads, and long sentences piece by piece."""

from collections.abc import Callable, Sequence

import numpy as np

from sgram.core.arrays import Ints, offsets_of, row_numbers
from sgram.core.errors import warn_of_lines
from sgram.core.parallel import ordered_map
from sgram.reorder.policies import Permutations

_PIECES_AT_ONCE = 256


def order_in_pieces(
    offsets: Ints, limit: int, order: Callable[[Ints, Ints], None], jobs: int | None
) -> Permutations:
    """Cut sentences evenly into pieces of 1 to `limit` words, which keep their source order.

    `order(bounds, ranks)` fills in the ranks within each piece `bounds[p]:bounds[p + 1]`.
    """
    lengths = np.diff(offsets)
    counts = -(-lengths // limit)
    firsts = offsets_of(counts)
    owners = row_numbers(firsts)
    starts = (np.arange(len(owners)) - firsts[owners]) * lengths[owners] // counts[owners]
    bounds = np.append(offsets[owners] + starts, offsets[-1])
    ranks = np.empty(offsets[-1], np.int32)
    runs = [bounds[p : p + _PIECES_AT_ONCE + 1] for p in range(0, len(owners), _PIECES_AT_ONCE)]
    list(ordered_map(lambda run: order(run, ranks), runs, jobs))
    ranks += np.repeat(starts, np.diff(bounds))
    return Permutations(offsets, ranks)


def lines_over(lengths: Ints, limit: int, first_line: int = 1) -> list[int]:
    return (np.flatnonzero(lengths > limit) + first_line).tolist()


def warn_of_long(
    lines: Sequence[int], limit: int, name: str = "", fate: str = "reordered in pieces"
) -> None:
    warn_of_lines(name, lines, "sentence", f"over {limit:,} words: {fate}")
