"""Choosing the cells of one source span, by inside weight times an outside estimate.

Every box that a leaf, a long rule or a join can make is a *candidate*. They are taken best first,
and each one taken proposes more by joining nulls to itself, until the span has N cells. These do
not count against N, as the estimate cannot tell which of them will be needed:

- narrow boxes with words on one side alone;
- the boxes of the whole source;
- boxes that constraints close to all but the pieces of split rules, which get N of their own.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Floats, Indexes, Ints
from sgram.core.compiled import borrowing_kernel, inline_kernel
from sgram.parse.beam.cells import MADE, box_number, find_joins, find_null_joins
from sgram.parse.beam.estimate import Estimates, outside_estimate
from sgram.parse.beam.passes import NO_ROW, Plan, Room
from sgram.parse.beam.queue import NOT_QUEUED, Queue, pop, raise_priority
from sgram.parse.beam.rows import add_joins, finish_cell
from sgram.parse.chart.items import span_count, span_number
from sgram.parse.chart.rules import CLOSED, regime_of
from sgram.parse.chart.semiring import LANES, Viterbi, clear, load, plus_times, repeat, sum_of_lanes
from sgram.parse.chart.weights import Weights

VITERBI = Viterbi()
CELLS, CANDIDATES, JOINS, LEFT_OUT = range(4)  # What is counted.


class Beam(NamedTuple):
    """A search's settings and state. Candidate c has row c of the room, so they count from 1."""

    plan: Plan
    weights: Weights
    room: Room
    inside: Floats
    estimates: Estimates
    useful: Bools  # [span, label]: whether a tree of the source can have it there
    best_rules: Floats  # For each sum of a row, the weight of the best rule that uses it.
    width: int  # N
    free_width: int  # Of boxes with source words alone.
    counts: Ints
    queue: Queue  # Of candidates, by merit.
    boxes: Ints  # [candidate]: its u and v
    values: Floats  # [candidate, label], once it is kept
    is_kept: Bools  # [u, v]
    kept_by_start: Ints  # [u]: how many
    best_merits: Floats  # [span]: of its cells. Only long rules use it.

    @classmethod
    def of(
        cls,
        plan: Plan,
        weights: Weights,
        room: Room,
        estimates: Estimates,
        useful: Bools,
        widths: tuple[int, int],
    ) -> "Beam":
        groups, m = plan.groups, plan.cells.target_length
        best_rules = np.full(groups.row_size, -np.inf)
        best_rules[: groups.stride] = 0.0
        places = np.add.outer(groups.term_places, range(LANES)).ravel()
        np.maximum.at(best_rules, places, room.tables[0])
        most = span_count(m) + 1
        return cls(
            plan,
            weights,
            room,
            inside=np.empty(len(plan.cells.starts) * groups.stride),
            estimates=estimates,
            useful=useful,
            best_rules=best_rules,
            width=widths[0],
            free_width=widths[1],
            counts=np.zeros(4, np.int64),
            queue=Queue.of(most),
            boxes=np.empty((most, 2), np.int64),
            values=np.empty((most, groups.stride)),
            is_kept=np.zeros((m + 1, m + 1), np.bool_),
            kept_by_start=np.zeros(m + 1, np.int64),
            best_merits=np.empty(len(plan.cells.layout.first_cells)),
        )


@inline_kernel
def propose(beam: Beam, label: int, u: int, v: int, log_weight: float) -> None:
    """A listed edge, with its tails."""
    place = _row_for(beam, box_number(beam.plan.cells, u, v)) + label
    beam.room.rows[place] = max(beam.room.rows[place], log_weight)


@borrowing_kernel
def choose_cells(beam: Beam, s: int, t: int) -> None:
    """Mark the boxes that are kept, of those proposed already and those that joins make."""
    cells, groups, regimes = beam.plan
    room, queue, m = beam.room, beam.queue, cells.target_length
    for inverted in range(2):
        for k in range(s + 1, t if groups.offsets[inverted] < groups.offsets[inverted + 1] else s):
            count = find_joins(cells, s, k, t, inverted, room.joins)
            _propose_joins(beam, inverted, room.joins[:count])
    for candidate in range(1, beam.counts[CANDIDATES] + 1):
        _rank(beam, candidate, s, t)

    open_places = beam.width if t - s < cells.layout.source_length else (m + 1) ** 2
    closed_places = open_places * (regimes.size > 1)
    while queue.heap[0] and open_places + closed_places:
        while queue.heap[0] and open_places + closed_places:
            candidate = pop(queue)
            u, v = beam.boxes[candidate, 0], beam.boxes[candidate, 1]
            is_closed = regime_of(regimes, s, t, u, v) & CLOSED > 0
            is_free = queue.priorities[candidate] == np.inf
            has_place = is_free or (closed_places if is_closed else open_places) > 0
            if has_place and _keep(beam, candidate, s, t) and not is_free:
                closed_places -= is_closed
                open_places -= not is_closed
        # A box that was taken before one within it may have gained since, and then proposes again.
        for u in range(m, -1, -1):
            for v in range(u, m + 1 if beam.kept_by_start[u] and cells.widest_null else u):
                if beam.is_kept[np.uint64(u), np.uint64(v)]:
                    _keep(beam, room.row_of[box_number(cells, u, v)] // groups.row_size, s, t)


@borrowing_kernel
def make_cells(beam: Beam, s: int, t: int) -> None:
    """Enter the kept boxes in the chart, and forget all candidates."""
    (cells, groups, _), counts, queue = beam.plan, beam.counts, beam.queue
    first_cells = cells.layout.first_cells[span_number(cells.layout.source_length, s, t)]
    for u in range(cells.target_length + 1):
        first_cells[u], v = counts[CELLS], u
        while beam.kept_by_start[u]:
            if beam.is_kept[np.uint64(u), np.uint64(v)]:
                cell = counts[CELLS]
                cells.starts[cell], cells.layout.cell_ends[cell] = u, v
                candidate = beam.room.row_of[box_number(cells, u, v)] // groups.row_size
                for label in range(groups.stride):
                    beam.inside[cell * groups.stride + label] = beam.values[candidate, label]
                beam.kept_by_start[u] -= 1
                counts[CELLS] += 1
            v += 1
    first_cells[cells.target_length + 1] = counts[CELLS]
    for candidate in range(1, counts[CANDIDATES] + 1):
        u, v = beam.boxes[candidate, 0], beam.boxes[candidate, 1]
        counts[LEFT_OUT] += not beam.is_kept[u, v] and queue.priorities[candidate] > -np.inf
        beam.is_kept[u, v], queue.places[candidate] = False, NOT_QUEUED
        beam.room.row_of[box_number(cells, u, v)] = NO_ROW
    counts[CANDIDATES] = queue.heap[0] = 0


@inline_kernel
def _row_for(beam: Beam, box: int) -> int:
    """Make the box a candidate, if it is not one yet."""
    room = beam.room
    if room.row_of[box] == NO_ROW:
        beam.counts[CANDIDATES] += 1
        new, size = np.uint64(beam.counts[CANDIDATES]), beam.plan.groups.row_size
        room.row_of[box] = start = beam.counts[CANDIDATES] * size
        clear(VITERBI, room.rows, start, start + size)
        positions = np.uint32(beam.plan.cells.target_length + 1)
        beam.boxes[new, 0], beam.boxes[new, 1] = (
            np.uint32(box) // positions,
            np.uint32(box) % positions,
        )
        beam.queue.priorities[new] = -np.inf
    return room.row_of[box]


@inline_kernel
def _propose_joins(beam: Beam, inverted: int, joins: Indexes) -> None:
    for join in range(np.uint64(len(joins))):
        joins[join, MADE] = _row_for(beam, joins[join, MADE])
    add_joins(VITERBI, beam.plan.groups, inverted, joins, beam.inside, beam.room.rows)
    beam.counts[JOINS] += len(joins)


@inline_kernel
def _rank(beam: Beam, candidate: int, s: int, t: int) -> None:
    """Queue a candidate that is not kept, by its merit."""
    u, v = beam.boxes[np.uint64(candidate), 0], beam.boxes[np.uint64(candidate), 1]
    if beam.is_kept[np.uint64(u), np.uint64(v)]:
        return
    best, size = repeat(VITERBI.zero), beam.plan.groups.row_size
    for place in range(0, size, LANES):
        sums = load(beam.room.rows, candidate * size + place)
        best = plus_times(VITERBI, best, sums, load(beam.best_rules, place))
    merit = sum_of_lanes(VITERBI, best) + outside_estimate(beam.estimates, s, t, u, v)
    if u == v and t - s <= beam.free_width and merit > -np.inf:
        merit = np.inf
    if merit > beam.queue.priorities[np.uint64(candidate)]:
        raise_priority(beam.queue, candidate, merit)


@inline_kernel
def _keep(beam: Beam, candidate: int, s: int, t: int) -> bool:
    """Work out a candidate's values, and join nulls to it if they are new. False for none."""
    (cells, groups, regimes), room, inside = beam.plan, beam.room, beam.inside
    u, v = beam.boxes[np.uint64(candidate), 0], beam.boxes[np.uint64(candidate), 1]
    place, size = beam.counts[CELLS] * groups.stride, groups.row_size  # Past the last cell.
    table, regime = room.tables[int(t - s > regimes.max_span)], regime_of(regimes, s, t, u, v)
    row, own = room.rows[candidate * size :], inside[place:]
    finish_cell(VITERBI, groups, table, beam.weights.closure, regime, row, own)
    for label, is_useful in enumerate(beam.useful[span_number(cells.layout.source_length, s, t)]):
        own[label] = own[label] if is_useful else -np.inf
    was_kept, known, is_new = beam.is_kept[u, v], beam.values[candidate], False
    for label in range(np.uint64(groups.stride)):
        is_new |= own[label] > (known[label] if was_kept else -np.inf)
        known[label] = own[label]
    if not is_new:
        beam.queue.priorities[candidate] = -np.inf
        return was_kept

    beam.is_kept[u, v] = True
    beam.kept_by_start[u] += not was_kept
    widths, count = (1, cells.widest_null), 0
    for inverted in range(2):
        count = find_null_joins(cells, (s, t, u, v), place, widths, inverted, room.joins)
        _propose_joins(beam, inverted, room.joins[:count])
    for join in range(np.uint64(count)):  # Both orientations make the same boxes.
        _rank(beam, int(np.int64(room.joins[join, MADE] // np.uint32(size))), s, t)
    return True
