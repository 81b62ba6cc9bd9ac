"""Naming items by one number, and finding their values in a chart's flat array."""

from typing import Any, NamedTuple

import numpy as np

from sgram.core.arrays import Ints
from sgram.core.compiled import inline_kernel, kernel

_BITS, _LABEL_BITS = 10, 23
MAX_CHART_WORDS = (1 << _BITS) - 1
ABSENT = -1


class Layout(NamedTuple):
    """An item's value is at `base(layout, span, label) + place(layout, span, u, v)`.

    A dense chart has a matrix for each span and label. A beam's has *cells*: the boxes that it
    kept, each with a value for every label. Those of a span lie together, in order of u and v.
    """

    source_length: int
    bases: Ints  # [span, label]: where its matrix is. Empty in a beam.
    stride: int  # From one row of a matrix to the next, or from one cell to the next.
    first_cells: Ints  # [span, u]: the first cell that starts at u or later. Empty if dense.
    cell_ends: Ints  # [cell]: its v


def span_numbers(n: int, s: Any, t: Any) -> Any:
    """Source spans are numbered by width and then by start, which is an order to fill them in."""
    width = t - s
    return width * (2 * n + 3 - width) // 2 + s


span_number = inline_kernel(span_numbers)


def span_count(n: int) -> int:
    return (n + 1) * (n + 2) // 2


def all_spans(n: int) -> tuple[Ints, Ints]:
    """The start and end of each, in order."""
    widths, starts = np.nonzero(np.add.outer(np.arange(n + 1), np.arange(n + 1)) <= n)
    return starts, starts + widths


@inline_kernel
def find_cell(layout: Layout, span: int, u: int, v: int) -> int:
    for cell in range(layout.first_cells[span, u], layout.first_cells[span, u + 1]):
        if layout.cell_ends[cell] == v:
            return cell
    return ABSENT


@inline_kernel
def base(layout: Layout, span: int, label: int) -> int:
    return layout.bases[span, label] if len(layout.bases) else label


@inline_kernel
def place(layout: Layout, span: int, u: int, v: int) -> int:
    """Negative for a box that was pruned."""
    if len(layout.first_cells):
        return find_cell(layout, span, u, v) * layout.stride
    return u * layout.stride + v


def codes_of(label: Any, s: Any, t: Any, u: Any, v: Any) -> Any:
    """Numbers that sort items by span. The arguments are ints, or arrays of int64."""
    return ((((t - s << _BITS) + s << _LABEL_BITS) + label << _BITS) + u << _BITS) + v


def items_of(code: Any) -> tuple[Any, Any, Any, Any, Any]:
    """(label, s, t, u, v), for one code or an array of them."""
    span, label = code >> 2 * _BITS + _LABEL_BITS, code >> 2 * _BITS & (1 << _LABEL_BITS) - 1
    s, width = span & MAX_CHART_WORDS, span >> _BITS
    return label, s, s + width, code >> _BITS & MAX_CHART_WORDS, code & MAX_CHART_WORDS


encode, decode = inline_kernel(codes_of), inline_kernel(items_of)


@inline_kernel
def locate(layout: Layout, code: int) -> int:
    """Where an item's value is, or ABSENT."""
    label, s, t, u, v = decode(code)
    span = span_number(layout.source_length, s, t)
    found = place(layout, span, u, v)
    return ABSENT if found < 0 else base(layout, span, label) + found


@kernel
def locate_all(layout: Layout, codes: Ints) -> Ints:
    places = np.empty(len(codes), np.int64)
    for k, code in enumerate(codes):
        places[k] = locate(layout, code)
    return places
