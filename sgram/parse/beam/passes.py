"""The inside and outside passes over the cells that a beam kept.

No edge of a binary rule is stored: each pass finds the joins again. With N cells for each source
span, a pass costs O(n³ N min(N, m)) for each pair of children.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Indexes
from sgram.core.compiled import borrowing_kernel, inline_kernel
from sgram.parse.beam.cells import (
    FIRST,
    JOIN_COLUMNS,
    MADE,
    SECOND,
    Cells,
    box_number,
    cells_of,
    find_joins,
    find_null_joins,
)
from sgram.parse.beam.rows import Groups, add_joins, finish_cell, undo_cell, undo_joins
from sgram.parse.chart.items import span_number
from sgram.parse.chart.listed import ListedEdges, add_listed_inside, add_listed_outside
from sgram.parse.chart.rules import Regimes, UnaryRules, regime_of
from sgram.parse.chart.semiring import Semiring, clear, plus_times
from sgram.parse.chart.weights import Weights, rule_tables

NO_ROW = 0  # The first row is never used.


class Plan(NamedTuple):
    cells: Cells
    groups: Groups
    regimes: Regimes


class Room(NamedTuple):
    """What a pass works in."""

    tables: Floats  # [is wide]
    rows: Floats
    row_of: Indexes  # [box]: where its row starts, or NO_ROW
    joins: Indexes

    @classmethod
    def of(cls, ring: Semiring, weights: Weights, plan: Plan, most_cells: int) -> "Room":
        """`most_cells` is for any one span but the whole."""
        groups, positions = plan.groups, plan.cells.target_length + 1
        return cls(
            rule_tables(ring, weights, groups.table_places, groups.table_size),
            rows=np.empty((positions * (positions + 1) // 2 + 1) * groups.row_size),
            row_of=np.full(positions**2, NO_ROW, np.uint32),
            joins=np.empty(((most_cells + 2) * positions, JOIN_COLUMNS), np.uint32),
        )


@borrowing_kernel
def fill_inside(
    ring: Semiring, plan: Plan, listed: ListedEdges, weights: Weights, room: Room, inside: Floats
) -> None:
    n = plan.cells.layout.source_length
    for t in range(n + 1):
        for s in range(t, -1, -1):
            add_listed_inside(ring, listed, weights.listed, inside, span_number(n, s, t))
            fill_span(ring, plan, weights, room, s, t, inside)


@borrowing_kernel
def fill_span(
    ring: Semiring, plan: Plan, weights: Weights, room: Room, s: int, t: int, inside: Floats
) -> None:
    """Its cells start with the sums of their listed edges."""
    cells, groups, regimes = plan
    table, span = (
        room.tables[int(t - s > regimes.max_span)],
        span_number(cells.layout.source_length, s, t),
    )
    _open_span(ring, plan, room, s, t, inside)
    for u in range(cells.target_length, -1, -1):  # So a box comes after all that are within it.
        for cell in range(cells.layout.first_cells[span, u], cells.layout.first_cells[span, u + 1]):
            v, place = cells.layout.cell_ends[cell], cell * groups.stride
            if s == t and u == v:
                for label, weight in enumerate(weights.empty):
                    inside[place + label] = weight
                continue
            row, regime = (
                room.rows[room.row_of[box_number(cells, u, v)] :],
                regime_of(regimes, s, t, u, v),
            )
            finish_cell(ring, groups, table, weights.closure, regime, row, inside[place:])
            _add_null_joins(ring, plan, room, (s, t, u, v), place, (1, cells.widest_null), inside)
    _close_span(plan, room, s, t)


@borrowing_kernel
def fill_outside(
    ring: Semiring,
    plan: Plan,
    listed: ListedEdges,
    unary: UnaryRules,
    weights: Weights,
    room: Room,
    charts: tuple[Floats, Floats],
    sums: tuple[Floats, Floats],
) -> None:
    """`charts` are the inside and the outside.

    `sums` gets Σ O(head) · I(tails) for each place in the tables of rules, and each unary rule.
    """
    (inside, outside), (table_sums, unary_sums) = charts, sums
    cells, groups, regimes = plan
    n = cells.layout.source_length
    for t in range(n, -1, -1):
        for s in range(t + 1):
            wide = int(t - s > regimes.max_span)
            _open_span(ring, plan, room, s, t, inside)
            _undo_within_span(ring, plan, weights, room, s, t, charts, table_sums[wide])
            for k in range(s + 1, t):
                for inverted in range(2):
                    count = _keep_joins(room, find_joins(cells, s, k, t, inverted, room.joins))
                    undo_joins(
                        ring, groups, inverted, room.joins[:count], inside, room.rows, outside
                    )
            _close_span(plan, room, s, t)
            add_listed_outside(ring, listed, weights.listed, inside, outside, span_number(n, s, t))
            first, last = cells_of(cells, s, t)
            for rule, head in enumerate(unary.heads):
                for place in range(first * groups.stride, last * groups.stride, groups.stride):
                    above, below = outside[place + head], inside[place + unary.children[rule]]
                    unary_sums[wide, rule] = plus_times(ring, unary_sums[wide, rule], above, below)


@borrowing_kernel
def _undo_within_span(
    ring: Semiring,
    plan: Plan,
    weights: Weights,
    room: Room,
    s: int,
    t: int,
    charts: tuple[Floats, Floats],
    table_sums: Floats,
) -> None:
    """The closure stands for the joins with an empty null. Here they count for their rules, and
    for that null's outside weights.
    """
    (inside, outside), (cells, groups, regimes) = charts, plan
    table, span = (
        room.tables[int(t - s > regimes.max_span)],
        span_number(cells.layout.source_length, s, t),
    )
    first, last = cells_of(cells, s, t)
    for cell in range(first, last):
        u, v = cells.starts[cell], cells.layout.cell_ends[cell]
        widest = 0 if s == t and u == v else cells.widest_null
        _add_null_joins(ring, plan, room, (s, t, u, v), cell * groups.stride, (0, widest), inside)
    first_cells = cells.layout.first_cells[span]
    for u in range(cells.target_length + 1):
        for cell in range(first_cells[u + 1] - 1, first_cells[u] - 1, -1):
            v, place = cells.layout.cell_ends[cell], cell * groups.stride
            box, row = (s, t, u, v), room.rows[room.row_of[box_number(cells, u, v)] :]
            widest = 0 if s == t and u == v else cells.widest_null
            _undo_null_joins(ring, plan, room, box, place, (1, widest), charts)
            regime = regime_of(regimes, s, t, u, v)
            undo_cell(
                ring, groups, table, weights.closure, regime, row, outside[place:], table_sums
            )
            _undo_null_joins(ring, plan, room, box, place, (0, 0), charts)
            for label in range(len(weights.empty)):  # Its own were finished by the closure.
                outside[place + label] = row[label]


@borrowing_kernel
def _open_span(ring: Semiring, plan: Plan, room: Room, s: int, t: int, inside: Floats) -> None:
    """Give each cell a row, with its values so far and the joins of narrower source spans."""
    cells, groups, _ = plan
    first, last = cells_of(cells, s, t)
    clear(ring, room.rows, groups.row_size, (last - first + 1) * groups.row_size)
    for cell in range(first, last):
        row = (cell - first + 1) * groups.row_size
        room.row_of[box_number(cells, cells.starts[cell], cells.layout.cell_ends[cell])] = row
        for label in range(groups.stride):
            room.rows[row + label] = inside[cell * groups.stride + label]
    for k in range(s + 1, t if last > first else s):
        for inverted in range(2):
            count = _keep_joins(room, find_joins(cells, s, k, t, inverted, room.joins))
            add_joins(ring, groups, inverted, room.joins[:count], inside, room.rows)


@inline_kernel
def _close_span(plan: Plan, room: Room, s: int, t: int) -> None:
    cells = plan.cells
    first, last = cells_of(cells, s, t)
    for cell in range(first, last):
        room.row_of[box_number(cells, cells.starts[cell], cells.layout.cell_ends[cell])] = NO_ROW


@inline_kernel
def _keep_joins(room: Room, count: int) -> int:
    """Keep the joins that make a cell, with its row in place of its box. Returns how many."""
    joins, kept = room.joins, np.uint64(0)
    for join in range(np.uint64(count)):
        # Written in any case and kept if wanted, as that branch could not be predicted.
        row = room.row_of[joins[join, MADE]]
        joins[kept, FIRST], joins[kept, SECOND] = joins[join, FIRST], joins[join, SECOND]
        joins[kept, MADE] = row
        kept += np.uint64(row != NO_ROW)
    return int(np.int64(kept))


@inline_kernel
def _add_null_joins(
    ring: Semiring,
    plan: Plan,
    room: Room,
    box: tuple[int, int, int, int],
    place: int,
    widths: tuple[int, int],
    inside: Floats,
) -> None:
    for inverted in range(2):
        count = find_null_joins(plan.cells, box, place, widths, inverted, room.joins)
        joins = room.joins[: _keep_joins(room, count)]
        add_joins(ring, plan.groups, inverted, joins, inside, room.rows)


@inline_kernel
def _undo_null_joins(
    ring: Semiring,
    plan: Plan,
    room: Room,
    box: tuple[int, int, int, int],
    place: int,
    widths: tuple[int, int],
    charts: tuple[Floats, Floats],
) -> None:
    for inverted in range(2):
        count = find_null_joins(plan.cells, box, place, widths, inverted, room.joins)
        joins = room.joins[: _keep_joins(room, count)]
        undo_joins(ring, plan.groups, inverted, joins, charts[0], room.rows, charts[1])
