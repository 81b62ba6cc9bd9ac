"""The boxes that a beam keeps, and the pairs of them that a binary rule can join."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Indexes, Ints
from sgram.core.compiled import inline_kernel
from sgram.parse.chart.items import ABSENT, Layout, span_number

# A join is a row: where its children's values are, in source order, and the box that they make.
# That box's number is later replaced by the start of its row of sums.
FIRST, SECOND, MADE = range(3)
JOIN_COLUMNS = 3


class Cells(NamedTuple):
    """A *null* is a cell of an empty source span. All such spans have the same ones."""

    layout: Layout
    starts: Ints  # [cell]: its u
    target_length: int
    nulls: Ints  # [u, v]: its place among the cells of its span, or ABSENT
    widest_null: int


@inline_kernel
def box_number(cells: Cells, u: int, v: int) -> int:
    return u * (cells.target_length + 1) + v


@inline_kernel
def cells_of(cells: Cells, s: int, t: int) -> tuple[int, int]:
    """The first cell of a span, and the one after its last."""
    first_cells, span = cells.layout.first_cells, span_number(cells.layout.source_length, s, t)
    return first_cells[span, 0], first_cells[span, cells.target_length + 1]


@inline_kernel
def find_joins(cells: Cells, s: int, k: int, t: int, inverted: int, joins: Indexes) -> int:
    """Each cell of s:k with each cell of k:t that it touches in the target. Returns how many."""
    n, _, stride, first_cells, ends = cells.layout
    left_start, left_end = cells_of(cells, k, t) if inverted else cells_of(cells, s, k)
    rights = first_cells[span_number(n, s, k) if inverted else span_number(n, k, t)]
    left_column, right_column = np.uint64(inverted), np.uint64(1 - inverted)
    count = np.uint64(0)
    for left in range(np.uint64(left_start), np.uint64(left_end)):
        middle, row = np.uint32(ends[left]), box_number(cells, cells.starts[left], 0)
        for right in range(np.uint32(rights[middle]), np.uint32(rights[middle + np.uint32(1)])):
            joins[count, left_column] = np.int64(left) * stride
            joins[count, right_column] = right * stride
            joins[count, MADE] = row + ends[right]
            count += np.uint64(1)
    return int(np.int64(count))


@inline_kernel
def find_null_joins(
    cells: Cells,
    box: tuple[int, int, int, int],
    place: int,
    widths: tuple[int, int],
    inverted: int,
    joins: Indexes,
) -> int:
    """The cell whose values are at `place` with each null beside it, from one width to another."""
    s, t, u, v = box
    stride, count = cells.layout.stride, 0
    as_first, as_second = cells_of(cells, s, s)[0], cells_of(cells, t, t)[0]
    for width in range(widths[0], widths[1] + 1):
        for is_on_right in range(2):
            start, end = (v, v + width) if is_on_right else (u - width, u)
            if start < 0 or end > cells.target_length or cells.nulls[start, end] == ABSENT:
                continue
            if s == t and not is_on_right and (width or u == v):
                continue  # Two nulls are joined from the left one alone.
            if is_on_right == inverted:
                first, second = (as_first + cells.nulls[start, end]) * stride, place
            else:
                first, second = place, (as_second + cells.nulls[start, end]) * stride
            joins[count, FIRST], joins[count, SECOND] = first, second
            joins[count, MADE] = box_number(cells, min(u, start), max(v, end))
            count += 1
    return count
