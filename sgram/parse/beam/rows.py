"""Wu's recurrence for one cell at a time, a vector of labels at once.

While its span is being filled, a box has a *row* of sums: first one for each label, from listed
edges, and then one for each pair of children that some binary rule has.

    row[B C]  = Σ over joins of  inside(first cell, B) · inside(second cell, C)
    inside(A) = closure of  row[A] + Σ over rules of  weight(A -> B C) · row[B C]

A *group* is a vector of those pairs: one orientation, one B, and some consecutive C.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Indexes, Ints, offsets_of
from sgram.core.compiled import inline_kernel
from sgram.parse.beam.cells import FIRST, MADE, SECOND
from sgram.parse.chart.rules import ChartRules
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
)
from sgram.parse.chart.weights import Closure


class Groups(NamedTuple):
    """A *term* is a head's rules in one group. A *table* has a vector of weights for each term."""

    stride: int  # The number of labels, padded to whole vectors.
    row_size: int
    offsets: Indexes  # [inverted]: its first group
    firsts: Indexes  # [group]: its B
    seconds: Indexes  # [group]: its first C
    term_offsets: Indexes  # [head]: its first term
    term_places: Indexes  # [term]: where its group is in a row
    table_places: Ints  # [binary rule]

    @classmethod
    def of(cls, rules: ChartRules) -> "Groups":
        binary, stride = rules.binary, -(-rules.label_count // LANES) * LANES
        pairs = (binary.inverted * stride + binary.firsts) * stride + binary.seconds
        groups, group_of_rule = np.unique(pairs // LANES * LANES, return_inverse=True)
        terms, term_of_rule = np.unique(
            binary.heads * len(groups) + group_of_rule, return_inverse=True
        )
        heads, group_of_term = np.divmod(terms, max(len(groups), 1))
        return cls(
            stride,
            row_size=stride + LANES * len(groups),
            offsets=groups.searchsorted(np.arange(3) * stride**2).astype(np.uint32),
            firsts=(groups // stride % stride).astype(np.uint32),
            seconds=(groups % stride).astype(np.uint32),
            term_offsets=offsets_of(np.bincount(heads, minlength=rules.label_count)).astype(
                np.uint32
            ),
            term_places=(stride + LANES * group_of_term).astype(np.uint32),
            table_places=LANES * term_of_rule + binary.seconds % LANES,
        )

    @property
    def table_size(self) -> int:
        return LANES * len(self.term_places)


@inline_kernel
def add_joins(
    ring: Semiring, groups: Groups, inverted: int, joins: Indexes, inside: Floats, rows: Floats
) -> None:
    for group in range(groups.offsets[inverted], groups.offsets[inverted + 1]):
        first, second = np.int64(groups.firsts[group]), np.int64(groups.seconds[group])
        in_row = groups.stride + LANES * np.int64(group)
        for join in range(np.uint64(len(joins))):
            children = (
                load_repeated(inside, joins[join, FIRST] + first),
                load(inside, joins[join, SECOND] + second),
            )
            sums = joins[join, MADE] + in_row
            store(rows, sums, plus_times(ring, load(rows, sums), children[0], children[1]))


@inline_kernel
def finish_cell(
    ring: Semiring,
    groups: Groups,
    table: Floats,
    closure: Closure,
    regime: int,
    row: Floats,
    inside: Floats,
) -> None:
    """Write a cell's inside weights, from its row."""
    for index in range(groups.row_size if ring.modulus else 0):
        row[index] = settle(ring, row[index])
    clear(ring, inside, 0, groups.stride)
    offsets = closure.offsets[regime]
    for label in range(np.uint64(len(offsets) - 1)):
        after = label + np.uint64(1)
        total = repeat(ring.zero)
        for term in range(groups.term_offsets[label], groups.term_offsets[after]):
            weights = load(table, LANES * term)
            total = plus_times(ring, total, weights, load(row, groups.term_places[term]))
        value = settle(ring, plus(ring, row[label], sum_of_lanes(ring, total)))
        for entry in range(offsets[label], offsets[after]):
            head = closure.heads[entry]
            inside[head] = plus_times(ring, inside[head], closure.weights[entry], value)
    for index in range(groups.stride if ring.modulus else 0):
        inside[index] = settle(ring, inside[index])


@inline_kernel
def undo_cell(
    ring: Semiring,
    groups: Groups,
    table: Floats,
    closure: Closure,
    regime: int,
    row: Floats,
    outside: Floats,
    table_sums: Floats,
) -> None:
    """`finish_cell` backwards: close the outside weights, count the rules, and turn the row's sums
    into their own outside weights.
    """
    offsets = closure.offsets[regime]
    labels = len(offsets) - 1
    for label in range(labels):
        value = ring.zero
        for entry in range(offsets[label], offsets[label + 1]):
            value = plus_times(ring, value, closure.weights[entry], outside[closure.heads[entry]])
        set_at(row, label, value)
    for label in range(labels):
        set_at(outside, label, at(row, label))
        above = load_repeated(outside, label)
        for term in range(groups.term_offsets[label], groups.term_offsets[label + 1]):
            sums, below = load(table_sums, LANES * term), load(row, groups.term_places[term])
            store(table_sums, LANES * term, plus_times(ring, sums, above, below))
    clear(ring, row, groups.stride, groups.row_size)
    for label in range(labels):
        above = load_repeated(outside, label)
        for term in range(groups.term_offsets[label], groups.term_offsets[label + 1]):
            in_row, weights = groups.term_places[term], load(table, LANES * term)
            store(row, in_row, plus_times(ring, load(row, in_row), above, weights))


@inline_kernel
def undo_joins(
    ring: Semiring,
    groups: Groups,
    inverted: int,
    joins: Indexes,
    inside: Floats,
    rows: Floats,
    outside: Floats,
) -> None:
    """`add_joins` backwards: pass the rows' outside weights to both children."""
    for group in range(groups.offsets[inverted], groups.offsets[inverted + 1]):
        in_row = groups.stride + LANES * np.int64(group)
        for join in range(np.uint64(len(joins))):
            first = int(np.int64(joins[join, FIRST] + groups.firsts[group]))
            second = np.int64(joins[join, SECOND] + groups.seconds[group])
            above = load(rows, joins[join, MADE] + in_row)
            around = plus_times(ring, load(outside, second), above, load_repeated(inside, first))
            store(outside, second, around)
            by_lane = plus_times(ring, repeat(ring.zero), above, load(inside, second))
            set_at(outside, first, plus(ring, at(outside, first), sum_of_lanes(ring, by_lane)))
