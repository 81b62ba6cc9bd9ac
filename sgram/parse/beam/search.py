"""Choosing the cells of each source span, by inside weight times an outside estimate.

Every box that a leaf, a long rule or a join can make is a *candidate*. They are taken best first,
and each one taken proposes more by joining nulls to itself, until the span has N cells. These do
not count against N, as the estimate cannot tell which of them will be needed:

- narrow boxes with words on one side alone;
- the boxes of the whole source;
- boxes that constraints close to all but the pieces of split rules, which get N of their own.
"""

import heapq
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Floats, Indexes, Ints
from sgram.core.compiled import borrowing_kernel, empty_list_like, inline_kernel, kernel
from sgram.forest.hypergraph import MAX_EDGES
from sgram.parse.beam import dotted
from sgram.parse.beam.cells import MADE, box_number, cells_of, find_joins, find_null_joins
from sgram.parse.beam.dotted import NONE, Agenda, LongRules
from sgram.parse.beam.estimate import Estimates, outside_estimate
from sgram.parse.beam.passes import NO_ROW, Plan, Room, fill_span
from sgram.parse.beam.rows import add_joins, finish_cell
from sgram.parse.chart.items import decode, encode, locate, span_number
from sgram.parse.chart.rules import CLOSED, regime_of
from sgram.parse.chart.semiring import LANES, Viterbi, clear, load, plus_times, repeat, sum_of_lanes
from sgram.parse.chart.weights import Weights

_VITERBI = Viterbi()
_CELLS, _CANDIDATES, _JOINS, _PRUNED = range(4)


class Leaves(NamedTuple):
    """Their edges, in order of span."""

    span_offsets: Ints
    codes: Ints
    log_weights: Floats


class Search(NamedTuple):
    """What stays the same throughout. `plan.cells` starts with the nulls alone."""

    plan: Plan
    weights: Weights
    leaves: Leaves
    long_rules: LongRules
    estimates: Estimates
    best_rules: Floats  # For each sum of a row, the weight of the best rule that uses it.
    beam: int
    free_width: int  # Of boxes with source words alone.


class Candidates(NamedTuple):
    """Those of one span. Candidate c has row c, so they count from 1."""

    boxes: Ints
    merits: Floats
    is_kept: Bools
    values: Floats  # [candidate, label], once it is kept


class Found(NamedTuple):
    cell_count: int
    join_count: int
    is_pruned: bool
    heads: Ints  # The edges of long rules.
    productions: Ints
    tails: Ints


@kernel
def search(job: Search, room: Room, inside: Floats) -> Found:
    """Fill in `job.plan.cells`, and their Viterbi `inside` weights."""
    cells, groups, regimes = job.plan
    n, size = cells.layout.source_length, len(room.rows) // groups.row_size
    found = Candidates(
        np.empty(size, np.int64),
        np.empty(size),
        np.empty(size, np.bool_),
        np.empty((size, groups.stride)),
    )
    counts = np.zeros(4, np.int64)
    counts[_CELLS] = _fill_nulls(job, room, inside)
    heads, productions, tails = empty_list_like(0), empty_list_like(0), empty_list_like(0)
    for s in range(n, -1, -1):
        agenda = dotted.new_agenda(job.long_rules, n)
        for t in range(s, n + 1):
            takes_long_rules = len(job.long_rules.heads) > 0 and t - s <= regimes.max_span
            if takes_long_rules and s < t:
                _advance(job, agenda, inside, (s, t), False, counts)
            if s < t:
                counts[_CANDIDATES] = 0
                _propose_splits(job, room, found, counts, s, t, inside)
                _propose_listed(job, room, found, counts, s, t, agenda)
                kept = _choose(job, room, found, counts, s, t, inside)
                if takes_long_rules and len(heads) <= MAX_EDGES:
                    _list_edges(job, room, found, agenda, (s, t), heads, productions, tails)
                _make_cells(job.plan, room, found, counts, kept, s, t, inside)
            if takes_long_rules:
                _advance(job, agenda, inside, (s, t), True, counts)
    edges = np.array(heads), np.array(productions), np.array(tails)
    return Found(counts[_CELLS], counts[_JOINS], counts[_PRUNED] > 0, edges[0], edges[1], edges[2])


@kernel
def _advance(
    job: Search, agenda: Agenda, inside: Floats, span: tuple[int, int], late: bool, counts: Ints
) -> None:
    counts[_PRUNED] += dotted.advance(
        job.long_rules, agenda, job.plan.cells, inside, job.estimates, span, bool(late), job.beam
    )


@kernel
def _fill_nulls(job: Search, room: Room, inside: Floats) -> int:
    """Returns how many there are in all."""
    cells, stride, leaves = job.plan.cells, job.plan.groups.stride, job.leaves
    size = cells_of(cells, 0, 0)[1] * stride
    clear(_VITERBI, inside, 0, size)
    for leaf in range(leaves.span_offsets[1]):
        place = locate(cells.layout, leaves.codes[leaf])
        inside[place] = max(inside[place], leaves.log_weights[leaf])
    start = np.int64(0).item()  # A literal would compile the callee twice.
    fill_span(_VITERBI, job.plan, job.weights, room, start, start, inside)
    for place in range(size, size * (cells.layout.source_length + 1)):
        inside[place] = inside[place - size]
    return cells_of(cells, 0, 0)[1] * (cells.layout.source_length + 1)


@inline_kernel
def _row_for(job: Search, room: Room, found: Candidates, counts: Ints, box: int) -> int:
    """Make the box a candidate, if it is not one yet."""
    if room.row_of[box] == NO_ROW:
        counts[_CANDIDATES] += 1
        new, size = counts[_CANDIDATES], job.plan.groups.row_size
        room.row_of[box] = new * size
        found.boxes[new], found.merits[new], found.is_kept[new] = box, -np.inf, False
        clear(_VITERBI, room.rows, new * size, (new + 1) * size)
    return room.row_of[box]


@inline_kernel
def _propose_joins(
    job: Search,
    room: Room,
    found: Candidates,
    counts: Ints,
    inverted: int,
    joins: Indexes,
    inside: Floats,
) -> None:
    for join in range(np.uint64(len(joins))):
        joins[join, MADE] = _row_for(job, room, found, counts, joins[join, MADE])
    add_joins(_VITERBI, job.plan.groups, inverted, joins, inside, room.rows)
    counts[_JOINS] += len(joins)


@borrowing_kernel
def _propose_splits(
    job: Search, room: Room, found: Candidates, counts: Ints, s: int, t: int, inside: Floats
) -> None:
    offsets = job.plan.groups.offsets
    for inverted in range(2):
        for k in range(s + 1, t if offsets[inverted] < offsets[inverted + 1] else s):
            joins = room.joins[: find_joins(job.plan.cells, s, k, t, inverted, room.joins)]
            _propose_joins(job, room, found, counts, inverted, joins, inside)


@kernel
def _propose_listed(
    job: Search, room: Room, found: Candidates, counts: Ints, s: int, t: int, agenda: Agenda
) -> None:
    cells, leaves, rules = job.plan.cells, job.leaves, job.long_rules
    span = span_number(cells.layout.source_length, s, t)

    def propose(label: int, u: int, v: int, log_weight: float) -> None:
        place = _row_for(job, room, found, counts, box_number(cells, u, v)) + label
        room.rows[place] = max(room.rows[place], log_weight)

    for leaf in range(leaves.span_offsets[span], leaves.span_offsets[span + 1]):
        label, _, _, u, v = decode(leaves.codes[leaf])
        propose(label, u, v, leaves.log_weights[leaf])
    item = agenda.by_end[t] if t - s <= job.plan.regimes.max_span else NONE
    while item != NONE:
        u, v = dotted.target_span(rules, agenda.items, item, cells)
        propose(rules.heads[agenda.items[item].rule], u, v, agenda.items[item].log_weight)
        item = agenda.links[item]


@kernel
def _choose(
    job: Search, room: Room, found: Candidates, counts: Ints, s: int, t: int, inside: Floats
) -> list[tuple[int, int]]:
    """The candidates that are kept, as (box, candidate), in order."""
    cells, _, regimes = job.plan
    positions = cells.target_length + 1
    heap, kept = empty_list_like((0.0, 0)), empty_list_like((0, 0))
    for candidate in range(1, counts[_CANDIDATES] + 1):
        if _rank(job, room, found, candidate, s, t):
            heap.append((-found.merits[candidate], candidate))
    heapq.heapify(heap)
    open_places = job.beam if t - s < cells.layout.source_length else positions**2
    closed_places = open_places * (regimes.size > 1)

    has_candidates = True
    while has_candidates:
        while heap and (open_places or closed_places):
            cost, candidate = heapq.heappop(heap)
            if found.is_kept[candidate] or -cost != found.merits[candidate]:
                continue
            u, v = divmod(found.boxes[candidate], positions)
            is_closed = regime_of(regimes, s, t, u, v) & CLOSED
            is_free = cost == -np.inf
            if not (is_free or (closed_places if is_closed else open_places)):
                continue
            if _finish(job, room, found, counts, candidate, s, t, inside, heap):
                kept.append((found.boxes[candidate], candidate))
                closed_places -= not is_free and is_closed
                open_places -= not is_free and not is_closed
        # A box that was taken before one within it may have gained since, and then proposes again.
        kept.sort()
        waiting = len(heap)
        for _, candidate in _inner_first(kept, positions):
            _finish(job, room, found, counts, candidate, s, t, inside, heap)
        has_candidates = len(heap) > waiting and open_places + closed_places > 0

    for candidate in range(1, counts[_CANDIDATES] + 1):
        counts[_PRUNED] += not found.is_kept[candidate] and found.merits[candidate] > -np.inf
    return kept


@kernel
def _inner_first(kept: list[tuple[int, int]], positions: int) -> list[tuple[int, int]]:
    """From the order of u and v to that of falling u and rising v."""
    ordered, end = empty_list_like((0, 0)), len(kept)
    for start in range(len(kept) - 1, -1, -1):
        if start == 0 or kept[start - 1][0] // positions != kept[start][0] // positions:
            for place in range(start, end):
                ordered.append(kept[place])
            end = start
    return ordered


@inline_kernel
def _rank(job: Search, room: Room, found: Candidates, candidate: int, s: int, t: int) -> bool:
    """Bring a candidate's merit up to date. Returns whether it rose."""
    ring, size = _VITERBI, job.plan.groups.row_size
    best = repeat(ring.zero)
    for place in range(0, size, LANES):
        sums = load(room.rows, candidate * size + place)
        best = plus_times(ring, best, sums, load(job.best_rules, place))
    u, v = divmod(found.boxes[candidate], job.plan.cells.target_length + 1)
    merit = sum_of_lanes(ring, best) + outside_estimate(job.estimates, s, t, u, v)
    if u == v and t - s <= job.free_width and merit > -np.inf:
        merit = np.inf
    has_risen = merit > found.merits[candidate]
    found.merits[candidate] = merit
    return has_risen


@kernel
def _finish(
    job: Search,
    room: Room,
    found: Candidates,
    counts: Ints,
    candidate: int,
    s: int,
    t: int,
    inside: Floats,
    heap: list[tuple[float, int]],
) -> bool:
    """Work out a candidate's values, and join nulls to it if they are new. False for none."""
    cells, groups, regimes = job.plan
    u, v = divmod(found.boxes[candidate], cells.target_length + 1)
    place, size = counts[_CELLS] * groups.stride, groups.row_size  # Past the last cell.
    table, regime = room.tables[int(t - s > regimes.max_span)], regime_of(regimes, s, t, u, v)
    row = room.rows[candidate * size :]
    finish_cell(_VITERBI, groups, table, job.weights.closure, regime, row, inside[place:])
    is_new = False
    for label in range(groups.stride):
        known = found.values[candidate, label] if found.is_kept[candidate] else -np.inf
        is_new |= inside[place + label] > known
        found.values[candidate, label] = inside[place + label]
    if not is_new and not found.is_kept[candidate]:
        found.merits[candidate] = -np.inf
        return False

    found.is_kept[candidate] = True
    for inverted in range(2 * is_new):
        widths = 1, cells.widest_null
        joins = room.joins[
            : find_null_joins(cells, (s, t, u, v), place, widths, inverted, room.joins)
        ]
        _propose_joins(job, room, found, counts, inverted, joins, inside)
        for join in range(len(joins) * inverted):  # Both orientations make the same boxes.
            made = joins[join, MADE] // size
            if not found.is_kept[made] and _rank(job, room, found, made, s, t):
                heapq.heappush(heap, (-found.merits[made], made))
    return True


@kernel
def _list_edges(
    job: Search,
    room: Room,
    found: Candidates,
    agenda: Agenda,
    span: tuple[int, int],
    heads: list[int],
    productions: list[int],
    tails: list[int],
) -> None:
    """Add the complete dotted items whose boxes were kept."""
    cells, rules, item = job.plan.cells, job.long_rules, agenda.by_end[span[1]]
    while item != NONE:
        u, v = dotted.target_span(rules, agenda.items, item, cells)
        if found.is_kept[room.row_of[box_number(cells, u, v)] // job.plan.groups.row_size]:
            rule = agenda.items[item].rule
            heads.append(encode(rules.heads[rule], span[0], span[1], u, v))
            productions.append(rules.productions[rule])
            dotted.add_tails(rules, agenda.items, item, cells, tails)
        item = agenda.links[item]


@kernel
def _make_cells(
    plan: Plan,
    room: Room,
    found: Candidates,
    counts: Ints,
    kept: list[tuple[int, int]],
    s: int,
    t: int,
    inside: Floats,
) -> None:
    """Enter the kept candidates in the chart, and forget them all."""
    (n, _, stride, first_cells, ends), starts = plan.cells.layout, plan.cells.starts
    span, positions, next_start = span_number(n, s, t), plan.cells.target_length + 1, 0
    for box, candidate in kept:
        cell = counts[_CELLS]
        starts[cell], ends[cell] = divmod(box, positions)
        for label in range(stride):
            inside[cell * stride + label] = found.values[candidate, label]
        while next_start <= starts[cell]:
            first_cells[span, next_start], next_start = cell, next_start + 1
        counts[_CELLS] += 1
    for u in range(next_start, positions + 1):
        first_cells[span, u] = counts[_CELLS]
    for candidate in range(1, counts[_CANDIDATES] + 1):
        room.row_of[found.boxes[candidate]] = NO_ROW
