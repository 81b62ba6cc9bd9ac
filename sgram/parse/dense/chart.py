"""A chart with a place for every item."""

from functools import cached_property

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.errors import LimitError
from sgram.core.pickling import PickledWithoutCaches
from sgram.forest.hypergraph import MAX_EDGES
from sgram.parse.chart.chart import MAX_BYTES, MAX_SECONDS, Outside
from sgram.parse.chart.items import all_spans, codes_of, span_count
from sgram.parse.chart.listed import ListedEdges, obeying_links
from sgram.parse.chart.rules import ChartRules
from sgram.parse.chart.semiring import LANES, Semiring, zeros
from sgram.parse.chart.source_spans import SourceSpans
from sgram.parse.chart.weights import Weights, rule_tables
from sgram.parse.dense import plan
from sgram.parse.dense.inside import Plan, Room, fill_inside
from sgram.parse.dense.outside import fill_outside
from sgram.parse.dense.products import AXIS_COLUMNS, HIGH, IN, OUT, POSITION
from sgram.parse.dense.within_span import JoinRoom

_MAX_LISTED_EDGES = MAX_EDGES // 2
# Estimates only compare engines and set limits, so they are the same on every machine.
_MULTIPLY_ADDS_A_SECOND = 1e10
_ITEMS_A_SECOND = 5e7
_LISTED_EDGES_A_SECOND = 2e6
_CLOSURE_STEPS_A_SECOND = 3e8


class DenseChart(PickledWithoutCaches):
    """Making one costs little, and tells what filling it would cost."""

    pruned = False

    def __init__(self, rules: ChartRules, spans: SourceSpans) -> None:
        self.rules = rules
        self._lengths = rules.problem.lengths
        self._useful, self._matches = spans.useful, spans.matches
        self._matrices, blocks = plan.lay_out(spans, self._lengths)
        self.layout = self._matrices.layout
        self._products = plan.group_products(rules.binary, blocks)
        self._joins = plan.find_null_joins(rules.binary, self._useful[0] & (self._lengths[1] > 0))
        self._pair_counts = np.diff(self._products.firsts.offsets) * np.diff(
            self._products.seconds.offsets
        )

    @classmethod
    def if_affordable(cls, rules: ChartRules, spans: SourceSpans | None) -> "DenseChart | None":
        n, m = rules.problem.lengths
        if spans is None or rules.has_wordless_long_rule or (n * m) ** 2 * 4 > MAX_BYTES:
            return None
        chart = cls(rules, spans)
        is_listable = chart._matches.edge_counts().sum() <= _MAX_LISTED_EDGES
        fits = is_listable and chart.seconds <= MAX_SECONDS and chart.bytes <= MAX_BYTES
        return chart if fits else None

    @property
    def multiply_adds(self) -> int:
        """In the products of one inside pass, without padding."""
        m, splits = self._lengths[1], plan.count_splits(self._matrices, self._products)
        return int(splits @ self._pair_counts) * ((m + 1) * (m + 2) * (m + 3) // 6)

    @cached_property
    def seconds(self) -> float:
        m, matrices = self._lengths[1], self._matrices
        boxes = span_count(m)
        chained = (
            self.rules.label_count if len(self.rules.empty) else len({*self.rules.unary.heads})
        )
        rules = len(self._useful) * int(self._products.table_offsets[-1]) * boxes
        return (
            (self.multiply_adds + rules) / _MULTIPLY_ADDS_A_SECOND
            + int(matrices.is_present.sum()) * boxes / _ITEMS_A_SECOND
            + int(self._matches.edge_counts().sum()) / _LISTED_EDGES_A_SECOND
            + chained**3 / _CLOSURE_STEPS_A_SECOND
        )

    @property
    def bytes(self) -> int:
        """For one inside pass."""
        _, joins = JoinRoom.sizes(self._joins, self._lengths[1], self.rules.regimes)
        return 8 * (self._matrices.total_size + 2 * joins)

    @cached_property
    def listed(self) -> ListedEdges:
        return ListedEdges.of(obeying_links(self.rules, self._matches.edges()), self.layout)

    def codes(self) -> Ints:
        n, m = self._lengths
        spans, labels = np.nonzero(self._useful)
        starts, ends = (each[spans, np.newaxis] for each in all_spans(n))
        return codes_of(labels[:, np.newaxis], starts, ends, *np.triu_indices(m + 1)).ravel()

    def inside(self, ring: Semiring, weights: Weights) -> Floats:
        values = zeros(ring, self._matrices.total_size)
        fill_inside(ring, self._plan, weights, self._room(ring, weights), values)
        return values

    def outside(self, ring: Semiring, weights: Weights, inside: Floats, root: int) -> Outside:
        if 3 * inside.nbytes > 2 * MAX_BYTES:
            raise LimitError(
                f"the outside pass would take {3 * inside.nbytes / 2**30:.0f} GB; use --beam"
            )
        room = self._room(ring, weights)
        transposed, values = zeros(ring, len(inside)), zeros(ring, len(inside))
        values[root] = ring.one
        sums = np.full_like(room.tables, ring.zero), np.full_like(weights.unary, ring.zero)
        fill_outside(
            ring, self._plan, self.rules.unary, weights, room, (inside, transposed, values), sums
        )
        return Outside(values, sums[0][:, self._products.table_places], sums[1])

    @cached_property
    def _plan(self) -> Plan:
        m, matrices = self._lengths[1], self._matrices
        u, v = np.meshgrid(
            np.arange(m + 1), np.arange(-matrices.padding, m + 1, LANES), indexing="ij"
        )
        offsets = (u * self.layout.stride + v)[v + LANES > u]
        upper = np.zeros((len(offsets), AXIS_COLUMNS), np.int64)
        upper[:, OUT] = upper[:, IN] = offsets
        upper[:, POSITION], upper[:, HIGH] = m, self._pair_counts.max(initial=0)
        return Plan(matrices, self._products, self._joins, self.listed, self.rules.regimes, upper)

    def _room(self, ring: Semiring, weights: Weights) -> Room:
        (n, m), labels = self._lengths, self.rules.label_count
        places, size = self._products.table_places, self._products.table_offsets[-1]
        tables = rule_tables(ring, weights, places, size)
        pairs = int(self._pair_counts.max(initial=0))
        rows, columns = np.empty((2, max(labels * (m + 1), pairs), AXIS_COLUMNS), np.int64)
        terms = np.empty((max(n + 1, labels), 2), np.int64)
        joins = JoinRoom.of(ring, self._joins, m, self.rules.regimes)
        return Room(tables, zeros(ring, pairs * self._matrices.size), rows, columns, terms, joins)
