"""A chart with places for only the boxes that a beam search kept."""

from dataclasses import dataclass

import numpy as np

from sgram.core.arrays import Bools, Floats, Ints
from sgram.core.errors import LimitError
from sgram.parse.beam.candidates import CELLS, JOINS, LEFT_OUT, Beam
from sgram.parse.beam.cells import Cells
from sgram.parse.beam.estimate import Estimates
from sgram.parse.beam.passes import Plan, Room, fill_inside, fill_outside
from sgram.parse.beam.rows import Groups
from sgram.parse.beam.search import Leaves, search
from sgram.parse.chart.chart import MAX_BYTES, Outside
from sgram.parse.chart.items import (
    ABSENT,
    Layout,
    all_spans,
    codes_of,
    items_of,
    locate_all,
    span_count,
)
from sgram.parse.chart.listed import Edges, ListedEdges, obeying_links
from sgram.parse.chart.matching import Matches
from sgram.parse.chart.rules import ChartRules
from sgram.parse.chart.scaling import Scaling
from sgram.parse.chart.semiring import Semiring, Viterbi, zeros
from sgram.parse.chart.source_spans import SourceSpans
from sgram.parse.chart.weights import LogWeights, Weights, in_semiring

_VECTOR_STEPS_A_SECOND = 5e8  # On the scale of the dense engine's estimates.
_STEPS_TO_FIND_A_JOIN = 3
_WIDTH_PER_FREE_WORD = 15  # One-sided boxes are kept up to a width that grows with the beam.


@dataclass
class BeamChart:
    rules: ChartRules
    layout: Layout
    listed: ListedEdges
    pruned: bool
    seconds: float
    _plan: Plan
    _most_in_span: int

    def codes(self) -> Ints:
        cells, (n, _) = self._plan.cells, self.rules.problem.lengths
        firsts, lasts = self.layout.first_cells[:, [0, -1]].T
        spans = np.lexsort((lasts, firsts))
        s, t = (each[spans].repeat((lasts - firsts)[spans]) for each in all_spans(n))
        labels = np.arange(self.rules.label_count)[:, np.newaxis]
        return codes_of(labels, s, t, cells.starts, self.layout.cell_ends).ravel()

    def inside(self, ring: Semiring, weights: Weights) -> Floats:
        values = zeros(ring, (len(self.layout.cell_ends) + 1) * self.layout.stride)
        room = Room.of(ring, weights, self._plan, self._most_in_span)
        fill_inside(ring, self._plan, self.listed, weights, room, values)
        return values

    def outside(self, ring: Semiring, weights: Weights, inside: Floats, root: int) -> Outside:
        plan, room = self._plan, Room.of(ring, weights, self._plan, self._most_in_span)
        values = zeros(ring, len(inside))
        values[root] = ring.one
        sums = np.full_like(room.tables, ring.zero), np.full_like(weights.unary, ring.zero)
        fill_outside(
            ring, plan, self.listed, self.rules.unary, weights, room, (inside, values), sums
        )
        return Outside(values, sums[0][:, plan.groups.table_places], sums[1])


def find_chart(rules: ChartRules, width: int) -> tuple[BeamChart, Floats | None]:
    """Search under the problem's own weights. Also returns the Viterbi values, if final."""
    problem, free_width = rules.problem, 1 + width // _WIDTH_PER_FREE_WORD
    useful, matches = _useful_labels_and_leaves(rules)
    leaves = obeying_links(rules, matches.edges())
    graph, _, order = leaves.as_hypergraph()
    leaves, logs = leaves.take(order), LogWeights.for_ranking(rules, graph)
    nulls = _choose_nulls(rules, leaves, free_width)
    plan, most_in_span = _make_room(rules, nulls, width, free_width)
    weights, on_heavy_cycles = in_semiring(Viterbi(), rules, logs)
    if on_heavy_cycles.any():  # Their labels must be kept, for the forest to tell of them.
        weights, _ = in_semiring(Viterbi(), rules, LogWeights(*(np.minimum(w, 0) for w in logs)))
    room = Room.of(Viterbi(), weights, plan, most_in_span)
    estimates = Estimates.of(Scaling.of(rules, problem.log_weights))
    beam = Beam.of(plan, weights, room, estimates, useful, (width, free_width))
    firsts = leaves.heads.searchsorted(codes_of(0, *all_spans(problem.lengths[0]), 0, 0))
    by_span = Leaves(np.append(firsts, len(leaves.heads)), leaves.heads, logs.listed)
    long_edges = search(beam, by_span, rules)

    cells, groups, size = plan.cells, plan.groups, int(beam.counts[CELLS])
    layout = cells.layout._replace(cell_ends=cells.layout.cell_ends[:size].copy())
    cells = cells._replace(layout=layout, starts=cells.starts[:size].copy())
    edges = leaves.take(np.flatnonzero(locate_all(layout, leaves.heads) != ABSENT))
    if long_edges is not None:
        edges = edges.followed_by(obeying_links(rules, long_edges))
    steps = int(beam.counts[JOINS]) * (_STEPS_TO_FIND_A_JOIN + len(groups.firsts) / 2)
    chart = BeamChart(
        rules,
        layout,
        ListedEdges.of(edges, layout),
        pruned=bool(beam.counts[LEFT_OUT]) or _lacks_nulls(rules, nulls, beam),
        seconds=(steps + size * len(groups.term_places)) / _VECTOR_STEPS_A_SECOND,
        _plan=plan._replace(cells=cells),
        _most_in_span=most_in_span,
    )
    # The search gives long rules no bonus for their links, and lets them ignore given links.
    return chart, beam.inside if long_edges is None and not on_heavy_cycles.any() else None


def _useful_labels_and_leaves(rules: ChartRules) -> tuple[Bools, Matches]:
    """Without this, a start label that takes in null words would fill the beam of every span."""
    spans = None if len(rules.other) else SourceSpans.if_affordable(rules)
    if spans is not None:
        return spans.useful, spans.matches
    shape = span_count(rules.problem.lengths[0]), rules.label_count
    return np.ones(shape, np.bool_), Matches.of(rules, rules.leaves)


def _make_room(
    rules: ChartRules, nulls: tuple[Ints, Ints], width: int, free_width: int
) -> tuple[Plan, int]:
    """A plan whose cells are the nulls, with room for all others. And the most in one span."""
    (n, m), groups = rules.problem.lengths, Groups.of(rules)
    counted = min(width * min(rules.regimes.size, 2), span_count(m))
    free = (n + 1) * len(nulls[0]) + min(free_width, n) * n * (m + 1) + span_count(m)
    most = span_count(n) * counted + free + 1
    if 8 * (most * groups.stride + span_count(m) * groups.row_size) > MAX_BYTES:
        raise LimitError(f"a beam of {width} would take over {MAX_BYTES >> 30} GB")
    cells = _with_nulls_alone(nulls, (n, m), groups.stride, most)
    return Plan(cells, groups, rules.regimes), max(len(nulls[0]), counted + m + 1)


def _choose_nulls(rules: ChartRules, leaves: Edges, free_width: int) -> tuple[Ints, Ints]:
    """The starts and ends of the boxes that an empty source span keeps: leaves and narrow ones."""
    positions = np.arange(rules.problem.lengths[1] + 1)
    widths = positions - positions[:, np.newaxis]
    _, _, t, u, v = items_of(leaves.heads)
    u, v = u[t == 0], v[t == 0]
    is_kept = (widths > 0) & (widths <= free_width) & (v > u).any()
    is_kept[u, v] = True
    starts, ends = np.nonzero(is_kept)
    return starts, ends


def _lacks_nulls(rules: ChartRules, nulls: tuple[Ints, Ints], beam: Beam) -> bool:
    """Whether a rule might have joined two nulls into one that has no cell."""
    (starts, ends), stride = nulls, beam.plan.groups.stride
    if (ends > starts).sum() == span_count(rules.problem.lengths[1] - 1):
        return False
    values = beam.inside[: len(starts) * stride].reshape(-1, stride)[ends > starts]
    is_null = values.max(axis=0, initial=-np.inf) > -np.inf
    return bool((is_null[rules.binary.firsts] & is_null[rules.binary.seconds]).any())


def _with_nulls_alone(
    nulls: tuple[Ints, Ints], lengths: tuple[int, int], stride: int, room: int
) -> Cells:
    (n, m), (starts, ends), count = lengths, nulls, len(nulls[0])
    all_starts, all_ends = np.empty((2, room), np.int64)
    all_starts[: (n + 1) * count] = np.tile(starts, n + 1)
    all_ends[: (n + 1) * count] = np.tile(ends, n + 1)
    first_cells = np.empty((span_count(n), m + 2), np.int32)
    first_cells[: n + 1] = np.add.outer(np.arange(n + 1) * count, starts.searchsorted(range(m + 2)))
    places = np.full((m + 1, m + 1), ABSENT)
    places[starts, ends] = np.arange(count)
    layout = Layout(n, np.empty((0, 0), np.int64), stride, first_cells, all_ends)
    return Cells(layout, all_starts, m, places, int((ends - starts).max(initial=0)))
