"""The edges whose head has the same source span as one of its children.

Those are unary rules, and binary ones whose other child covers target words alone. A span's items
are finished from the narrowest target span out. Each takes the closure of the rules that keep its
box, and is then pushed along its row and its column, to the items that join null words to it:

    row[v', head]    += item(child, u, v) · right[child, v, v', head]    for v' > v
    column[u', head] += item(child, u, v) · left[child, u, u', head]     for u' < u

where `right` and `left` sum weight(rule) · inside(sibling) over the rules. Those siblings are the
items of an empty source span, so that span comes first, and fills in the two tables as it goes.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Indexes, Ints
from sgram.core.compiled import borrowing_kernel, inline_kernel
from sgram.parse.chart.items import span_number
from sgram.parse.chart.rules import Regimes, regime_of
from sgram.parse.chart.semiring import (
    LANES,
    Semiring,
    at,
    clear,
    load,
    load_repeated,
    plus,
    plus_times,
    repeat,
    set_at,
    settle,
    store,
    sum_of_lanes,
    times,
    zeros,
)
from sgram.parse.chart.weights import Weights
from sgram.parse.dense.plan import Matrices, NullJoins


class JoinRoom(NamedTuple):
    """A *line* is an array over (position, head), padded to whole vectors."""

    line: int  # The length of one.
    right: Floats  # A line for each [is wide, child, v].
    left: Floats  # A line for each [is wide, child, u].
    row: Floats  # One line.
    columns: Floats  # A line for each v.
    labels: Indexes  # Those of the span at hand.
    before: Floats  # [label]: the box at hand, before its closure
    after: Floats
    values: Floats  # Its items that can take null words,
    tables: Ints  # and where each one's part of `right` and `left` starts.

    @classmethod
    def of(cls, ring: Semiring, joins: NullJoins, m: int, regimes: Regimes) -> "JoinRoom":
        line, size = cls.sizes(joins, m, regimes)
        labels = len(joins.child_rows)
        return cls(
            line,
            right=zeros(ring, size),
            left=zeros(ring, size),
            row=zeros(ring, line),
            columns=zeros(ring, line * (m + 1)),
            labels=np.empty(labels, np.uint32),
            before=np.empty(labels),
            after=np.empty(labels),
            values=np.empty(labels),
            tables=np.empty(labels, np.int64),
        )

    @staticmethod
    def sizes(joins: NullJoins, m: int, regimes: Regimes) -> tuple[int, int]:
        """Of a line, and of each of the two tables."""
        line = -(-(m + 1) * len(joins.head_labels) // LANES) * LANES
        children = int(joins.child_rows.max()) + 1
        return line, min(regimes.size, 2) * children * (m + 1) * line


@borrowing_kernel
def close_inside(
    ring: Semiring,
    matrices: Matrices,
    joins: NullJoins,
    regimes: Regimes,
    weights: Weights,
    s: int,
    t: int,
    inside: Floats,
    room: JoinRoom,
) -> None:
    layout, m = matrices.layout, matrices.target_length
    bases, labels = _start_span(ring, matrices, s, t, room)
    if s == t > 0:  # All empty source spans are alike.
        for label in labels:
            for place in range((m + 1) * layout.stride - matrices.padding):
                inside[bases[label] + place] = inside[layout.bases[0, label] + place]
        return

    heads, line, wide = len(joins.head_labels), room.line, int(t - s > regimes.max_span)
    before, after, closure = room.before, room.after, weights.closure
    for u in range(m, -1, -1):
        clear(ring, room.row, 0, line)
        for v in range(u, m + 1):
            place = u * layout.stride + v
            if s == t and u == v:
                for label in labels:
                    set_at(inside, bases[label] + place, weights.empty[label])
                continue
            for label in labels:
                before[label], after[label] = at(inside, bases[label] + place), ring.zero
            for number, head in enumerate(joins.head_labels):
                in_row, in_column = v * heads + number, v * line + u * heads + number
                joined = plus(ring, at(room.row, in_row), at(room.columns, in_column))
                before[head] = plus(ring, before[head], joined)

            offsets = closure.offsets[regime_of(regimes, s, t, u, v)]
            for label in labels:
                value = settle(ring, before[label])
                for entry in range(offsets[label], offsets[label + 1]):
                    head = closure.heads[entry]
                    after[head] = plus(
                        ring, after[head], times(ring, closure.weights[entry], value)
                    )

            count = 0  # Of the items here that can take null words.
            for label in labels:
                value, child = settle(ring, after[label]), joins.child_rows[label]
                set_at(inside, bases[label] + place, value)
                if value != ring.zero and child >= 0:
                    set_at(room.values, count, value)
                    room.tables[np.uint64(count)] = _table_start(child, wide, m, regimes, line)
                    count += 1
            if count:
                _push(ring, room, count, room.row, 0, room.right, v * line, (v + 1) * heads, line)
            if count and s < t:  # Of two siblings, the left one has done this already.
                _push(ring, room, count, room.columns, v * line, room.left, u * line, 0, u * heads)
        if s == t:
            tabulate_joins(ring, matrices, joins, regimes, weights, u, inside, room)


@borrowing_kernel
def close_outside(
    ring: Semiring,
    matrices: Matrices,
    joins: NullJoins,
    regimes: Regimes,
    weights: Weights,
    s: int,
    t: int,
    inside: Floats,
    outside: Floats,
    room: JoinRoom,
) -> None:
    """The same steps backwards. The row and the columns hold the outside weights of the heads."""
    layout, m = matrices.layout, matrices.target_length
    bases, labels = _start_span(ring, matrices, s, t, room)
    heads, line, wide = len(joins.head_labels), room.line, int(t - s > regimes.max_span)
    after, closure = room.after, weights.closure
    for u in range(m + 1):
        clear(ring, room.row, 0, line)
        for label in labels:  # Products leave rubbish below the diagonal.
            for v in range(max(u - LANES, -matrices.padding), u):
                set_at(outside, bases[label] + u * layout.stride + v, ring.zero)
        for v in range(m, u - 1, -1):
            place = u * layout.stride + v
            for label in labels:
                value, child = at(outside, bases[label] + place), joins.child_rows[label]
                if at(inside, bases[label] + place) == ring.zero:
                    value = ring.zero
                elif child >= 0:
                    table = _table_start(child, wide, m, regimes, line)
                    right = _dot(
                        ring, room.row, 0, room.right, table + v * line, (v + 1) * heads, line
                    )
                    left = _dot(
                        ring, room.columns, v * line, room.left, table + u * line, 0, u * heads
                    )
                    value = plus(ring, value, plus(ring, left, right))
                after[label] = value

            offsets = closure.offsets[regime_of(regimes, s, t, u, v)]
            for label in labels:
                value = ring.zero
                if at(inside, bases[label] + place) != ring.zero:
                    for entry in range(offsets[label], offsets[label + 1]):
                        above = times(ring, closure.weights[entry], after[closure.heads[entry]])
                        value = plus(ring, value, above)
                set_at(outside, bases[label] + place, value)

            for number, head in enumerate(joins.head_labels):
                value = at(outside, bases[head] + place)
                set_at(room.row, v * heads + number, value)
                set_at(room.columns, v * line + u * heads + number, value)


@borrowing_kernel
def tabulate_joins(
    ring: Semiring,
    matrices: Matrices,
    joins: NullJoins,
    regimes: Regimes,
    weights: Weights,
    u: int,
    inside: Floats,
    room: JoinRoom,
) -> None:
    """Enter the siblings that start at target position u."""
    layout, m, heads = matrices.layout, matrices.target_length, len(joins.head_labels)
    for wide in range(min(regimes.size, 2)):
        for join, rule in enumerate(joins.rules):
            siblings = layout.bases[0, joins.siblings[join]] + u * layout.stride
            first = (
                _table_start(joins.children[join], wide, m, regimes, room.line) + joins.heads[join]
            )
            table = room.right if joins.is_on_right[join] else room.left
            for v in range(u + 1, m + 1):
                edge, far_end = (u, v) if joins.is_on_right[join] else (v, u)
                entry = np.uint64(first + edge * room.line + far_end * heads)
                weight = times(ring, weights.binary[wide, rule], inside[np.uint64(siblings + v)])
                table[entry] = settle(ring, plus(ring, table[entry], weight))


@inline_kernel
def _start_span(
    ring: Semiring, matrices: Matrices, s: int, t: int, room: JoinRoom
) -> tuple[Ints, Indexes]:
    """Empty the room. Returns where the span's matrices are, and which labels have one."""
    span, count = span_number(matrices.layout.source_length, s, t), 0
    for label in range(len(room.after)):
        room.before[label] = room.after[label] = ring.zero
        room.labels[count] = label
        count += matrices.is_present[span, label]
    clear(ring, room.columns, 0, len(room.columns))
    return matrices.layout.bases[span], room.labels[:count]


@inline_kernel
def _table_start(child_row: int, wide: int, m: int, regimes: Regimes, line: int) -> int:
    return (child_row * min(regimes.size, 2) + wide) * (m + 1) * line


@inline_kernel
def _push(
    ring: Semiring,
    room: JoinRoom,
    count: int,
    out: Floats,
    out_start: int,
    table: Floats,
    line: int,
    start: int,
    end: int,
) -> None:
    """Add each item's value times its line of the table, in the vectors that overlap start:end."""
    for first in range(0, count, 4):  # Four at a time, so that `out` is read less often.
        a, b, c, d = (
            first,
            min(first + 1, count - 1),
            min(first + 2, count - 1),
            min(first + 3, count - 1),
        )
        by_a, at_a = load_repeated(room.values, a), room.tables[np.uint64(a)] + line
        if a == b:
            for k in range(start // LANES * LANES, end, LANES):
                store(
                    out,
                    out_start + k,
                    plus_times(ring, load(out, out_start + k), by_a, load(table, at_a + k)),
                )
            return
        by_b, at_b = load_repeated(room.values, b), room.tables[np.uint64(b)] + line
        by_c, at_c = (
            repeat(at(room.values, c) if c > b else ring.zero),
            room.tables[np.uint64(c)] + line,
        )
        by_d, at_d = (
            repeat(at(room.values, d) if d > c else ring.zero),
            room.tables[np.uint64(d)] + line,
        )
        for k in range(start // LANES * LANES, end, LANES):
            total = plus_times(ring, load(out, out_start + k), by_a, load(table, at_a + k))
            total = plus_times(ring, total, by_b, load(table, at_b + k))
            total = plus_times(ring, total, by_c, load(table, at_c + k))
            store(out, out_start + k, plus_times(ring, total, by_d, load(table, at_d + k)))


@inline_kernel
def _dot(
    ring: Semiring, values: Floats, first: int, lines: Floats, line: int, start: int, end: int
) -> float:
    total = repeat(ring.zero)
    for k in range(start // LANES * LANES, end, LANES):
        total = plus(ring, total, times(ring, load(values, first + k), load(lines, line + k)))
    return sum_of_lanes(ring, total)
