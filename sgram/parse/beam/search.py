"""The beam search: each source span in turn, once all that are within it have their cells."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, offsets_of
from sgram.core.compiled import borrowing_kernel, empty_list_like, kernel
from sgram.forest.hypergraph import MAX_EDGES, check_size
from sgram.parse.beam import dotted
from sgram.parse.beam.candidates import (
    CELLS,
    VITERBI,
    Beam,
    choose_cells,
    make_cells,
    propose,
)
from sgram.parse.beam.cells import cells_of
from sgram.parse.beam.dotted import LongRules
from sgram.parse.beam.passes import fill_span
from sgram.parse.chart.items import decode, encode, locate, span_number
from sgram.parse.chart.listed import Edges
from sgram.parse.chart.rules import ChartRules
from sgram.parse.chart.semiring import clear


class Leaves(NamedTuple):
    """Their edges, in order of span."""

    span_offsets: Ints
    codes: Ints
    log_weights: Floats


def search(beam: Beam, leaves: Leaves, rules: ChartRules) -> Edges | None:
    """Fill in the beam's cells, which start as the nulls alone. Returns any long rules' edges."""
    _fill_nulls(beam, leaves)
    if not len(rules.other):
        _search(beam, leaves)
        return None
    long_rules = LongRules.of(rules)
    heads, numbers, tails = _search_with_long_rules(beam, leaves, long_rules)
    check_size(len(heads))
    offsets = offsets_of(np.diff(long_rules.gap_offsets)[numbers])
    return Edges(heads, long_rules.productions[numbers], Ragged(offsets, tails))


@borrowing_kernel
def _fill_nulls(beam: Beam, leaves: Leaves) -> None:
    cells, inside = beam.plan.cells, beam.inside
    first, count = cells_of(cells, 0, 0)
    size, spans = count * cells.layout.stride, cells.layout.source_length + 1
    clear(VITERBI, inside, 0, size)
    for leaf in range(leaves.span_offsets[1]):
        place = locate(cells.layout, leaves.codes[leaf])
        inside[place] = max(inside[place], leaves.log_weights[leaf])
    start = int(np.int64(first))  # A literal 0 would compile the callee twice.
    fill_span(VITERBI, beam.plan, beam.weights, beam.room, start, start, inside)
    for place in range(size, size * spans):
        inside[place] = inside[place - size]
    beam.counts[CELLS] = count * spans


@borrowing_kernel
def _search(beam: Beam, leaves: Leaves) -> None:
    for t in range(1, beam.plan.cells.layout.source_length + 1):
        for s in range(t - 1, -1, -1):
            _propose_leaves(beam, leaves, s, t)
            choose_cells(beam, s, t)
            make_cells(beam, s, t)


@kernel
def _search_with_long_rules(
    beam: Beam, leaves: Leaves, rules: LongRules
) -> tuple[Ints, Ints, Ints]:
    """Returns their edges' heads, rules and tails."""
    cells, _, regimes = beam.plan
    n = cells.layout.source_length
    before_choosing, after_choosing = n < 0, n >= 0  # Literals would compile the callee twice.
    heads, numbers, tails = empty_list_like(0), empty_list_like(0), empty_list_like(0)
    for s in range(n, -1, -1):
        agenda = dotted.new_agenda(rules, n)
        items, furthest = agenda.items, s + regimes.max_span
        dotted.advance(rules, agenda, beam, s, s, after_choosing)
        for t in range(s + 1, n + 1):
            if t <= furthest:
                dotted.advance(rules, agenda, beam, s, t, before_choosing)
            complete = dotted.complete_items(rules, agenda, t, cells)
            for item, u, v in complete:
                propose(beam, rules.heads[items[item].rule], u, v, items[item].log_weight)
            _propose_leaves(beam, leaves, s, t)
            choose_cells(beam, s, t)
            for item, u, v in complete:
                if beam.is_kept[u, v] and len(heads) <= MAX_EDGES:
                    heads.append(encode(rules.heads[items[item].rule], s, t, u, v))
                    numbers.append(items[item].rule)
                    dotted.add_tails(rules, items, item, cells, tails)
            make_cells(beam, s, t)
            if t <= furthest:
                dotted.advance(rules, agenda, beam, s, t, after_choosing)
    return np.array(heads), np.array(numbers), np.array(tails)


@borrowing_kernel
def _propose_leaves(beam: Beam, leaves: Leaves, s: int, t: int) -> None:
    span = span_number(beam.plan.cells.layout.source_length, s, t)
    for leaf in range(leaves.span_offsets[span], leaves.span_offsets[span + 1]):
        label, _, _, u, v = decode(leaves.codes[leaf])
        propose(beam, label, u, v, leaves.log_weights[leaf])
