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
    counts = (lengths + limit - 1) // limit  # Of each sentence's pieces.
    first_pieces = offsets_of(counts)
    sentences = row_numbers(first_pieces)  # From here on, arrays have a value for each piece.
    numbers = np.arange(len(sentences)) - first_pieces[sentences]
    starts = numbers * lengths[sentences] // counts[sentences]
    bounds = np.append(offsets[sentences] + starts, offsets[-1])
    ranks = np.empty(offsets[-1], np.int32)
    runs = [bounds[p : p + _PIECES_AT_ONCE + 1] for p in range(0, len(starts), _PIECES_AT_ONCE)]
    list(ordered_map(lambda run: order(run, ranks), runs, jobs))
    ranks += np.repeat(starts, np.diff(bounds))
    return Permutations(offsets, ranks)


def lines_over(lengths: Ints, limit: int, first_line: int = 1) -> list[int]:
    return (np.flatnonzero(lengths > limit) + first_line).tolist()


def warn_of_long(
    lines: Sequence[int], limit: int, name: str = "", fate: str = "reordered in pieces"
) -> None:
    warn_of_lines(name, lines, "sentence", f"over {limit:,} words: {fate}")
