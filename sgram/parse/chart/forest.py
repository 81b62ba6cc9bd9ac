"""A forest that answers from a chart."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, sum_by
from sgram.core.errors import DivergenceError, LimitError
from sgram.forest.forest import NO_BEST, Forest
from sgram.forest.hypergraph import LABEL, MAX_EDGES, TARGET_START, Hypergraph
from sgram.forest.rule_trees import tree_of
from sgram.forest.tree import SyncTree
from sgram.forest.word_positions import edge_links
from sgram.parse.chart import top_down
from sgram.parse.chart.chart import Chart
from sgram.parse.chart.items import items_of, locate_all
from sgram.parse.chart.listed import Edges
from sgram.parse.chart.semiring import Viterbi
from sgram.parse.chart.source_spans import SourceSpans
from sgram.parse.chart.sums import Count, Pass, Sum, recognize
from sgram.parse.chart.top_down import FilledChart
from sgram.parse.chart.weights import LogWeights
from sgram.parse.earley_cost import has_more_edges

MAX_COUNTING_SECONDS = 60
_QUICK_SECONDS = 0.25
_WORDS_FOR_A_PASS = 4  # Each word adds about five bits to a count, and a pass finds twenty.


class ChartForest(Forest):
    """Values take far more room than answers, so they are kept only for drawing samples."""

    def __init__(
        self, chart: Chart, explain: Callable[[Ints], str], maxima: Floats | None = None
    ) -> None:
        """`explain` is given the constituents that were found. `maxima` spare a Viterbi pass."""
        problem = self._problem = chart.rules.problem
        super().__init__(
            problem.productions,
            problem.source,
            problem.target,
            str,
            chart.pruned,
        )
        self._chart, self._known_maxima = chart, maxima
        self._explain_nodes = explain
        self._has_parse: bool | None = None
        self._best: SyncTree | None = None
        self._total: float | None = None

    def __bool__(self) -> bool:
        if self._has_parse is None:
            self._fill_with_maxima()
        return bool(self._has_parse)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_known_maxima": None}

    def _reason(self) -> str:
        return self._explain_nodes(self._found_nodes())

    def _count(self) -> int | float:
        if self._counter.seconds > MAX_COUNTING_SECONDS:
            size = self._counter.log_estimate / math.log(10)
            raise LimitError(
                f"there are about 10^{size:.0f} derivations: too many to count exactly"
            )
        return self._exact_count

    def _is_quick_to_count(self) -> bool:
        passes = 2 + sum(self._lengths) / _WORDS_FOR_A_PASS
        return self._chart.seconds * passes < _QUICK_SECONDS

    def _is_worth_counting(self) -> bool:
        if self._is_quick_to_count():
            return True
        rules = self._chart.rules
        if self.pruned or rules.label_count <= 2:
            return not self.pruned
        return not has_more_edges(rules, SourceSpans.if_affordable(rules), MAX_EDGES)

    def _log_inside(self) -> float:
        return self._sum().log_total if self._total is None else self._total

    def _trees(self) -> Iterator[SyncTree]:
        filled = self._fill_with_maxima() if self._best is None else None
        if not self._has_parse:
            return
        if self._best is None:
            raise DivergenceError(NO_BEST)
        yield self._best
        filled = filled or self._fill_with_maxima()
        given = wanted = 1
        while given == wanted:
            wanted *= 4
            found = top_down.k_best_productions(self._chart, filled, wanted)
            for productions in islice(found, given, None):
                given += 1
                yield self._tree(productions)

    def _sample(self, rng: np.random.Generator) -> SyncTree:
        return self._tree(top_down.sample_productions(self._chart, self._filled_with_sums, rng))

    def _inside_weights(self) -> tuple[Ints, Floats]:
        nodes, inside, _ = self._node_weights
        return nodes, inside

    def _outside_weights(self) -> tuple[Ints, Floats]:
        nodes, _, outside = self._node_weights
        return nodes, outside

    def _link_posteriors(self) -> Floats:
        links = edge_links(self._chart.listed.graph, self._problem.productions)
        return links.total(self._expectations[2], self._lengths)

    def _expected_uses(self) -> tuple[Ints, Floats]:
        rules = self._chart.rules
        kinds = rules.binary.productions, rules.unary.productions, self._chart.listed.graph.rules
        productions, which = np.unique(np.concatenate(kinds), return_inverse=True)
        return productions, sum_by(which, np.concatenate(self._expectations), len(productions))

    def _hypergraph(self) -> Hypergraph:
        if self:
            graph = top_down.whole_hypergraph(self._chart, self._filled(recognize(self._chart)))
        else:
            none = np.empty(0, np.int64)
            graph = Edges(none, none, Ragged(np.zeros(1, np.int64), none)).as_hypergraph()[0]
        graph = graph._replace(nodes=self._as_the_grammars(graph.nodes))
        return graph.weighted(self._problem.log_weights)

    def _size(self) -> str:
        n, m = self._lengths
        return f"{n} words" if self.target is None else f"{n} × {m} words"

    def _fill_with_maxima(self) -> FilledChart:
        """The Viterbi pass, which also settles whether there is a parse, and which is best."""
        chart, known, self._known_maxima = self._chart, self._known_maxima, None
        ranking = LogWeights.for_ranking(chart.rules, chart.listed.graph)
        maxima = Pass(chart, Viterbi(), ranking, known)
        filled = self._filled(maxima)
        self._has_parse = maxima.total > -math.inf or maxima.diverges
        if self._has_parse and not maxima.diverges and self._best is None:
            self._best = self._tree(top_down.best_productions(chart, filled))
        return filled

    def _filled(self, inside: Pass) -> FilledChart:
        parts = inside.values, inside.weights.binary, inside.weights.unary, inside.weights.listed
        return FilledChart.of(self._chart, *map(inside.logs, parts))

    def _sum(self) -> Sum:
        found = Sum(self._chart, self._problem.log_weights)
        self._total, self._has_parse = found.log_total, found.log_total > -math.inf
        return found

    def _finite_sum(self) -> Sum:
        found = self._sum()
        self._require_finite_total()
        return found

    @cached_property
    def _filled_with_sums(self) -> FilledChart:
        return self._filled(self._finite_sum().inside)

    @cached_property
    def _expectations(self) -> tuple[Floats, Floats, Floats]:
        return self._finite_sum().expectations()

    @cached_property
    def _node_weights(self) -> tuple[Ints, Floats, Floats]:
        nodes, inside, outside = self._finite_sum().node_weights()
        return self._as_the_grammars(nodes), inside, outside

    @cached_property
    def _counter(self) -> Count:
        return Count(self._chart)

    @cached_property
    def _exact_count(self) -> int | float:
        return self._counter.exactly()

    def _found_nodes(self) -> Ints:
        codes, values = self._chart.codes(), recognize(self._chart).values
        codes = codes[values[locate_all(self._chart.layout, codes)] > -math.inf]
        return self._as_the_grammars(np.column_stack(items_of(codes)))

    def _as_the_grammars(self, nodes: Ints) -> Ints:
        """Nodes with the grammar's own numbers for labels, and no target span if there is none."""
        nodes = nodes[:, :TARGET_START].copy() if self.target is None else nodes.copy()
        nodes[:, LABEL] = self._chart.rules.labels[nodes[:, LABEL]]
        return nodes

    def _tree(self, used: Ints) -> SyncTree:
        productions = self._problem.productions
        ranks, weights = productions.shapes.ranks[used], self._problem.log_weights[used]
        return tree_of(productions, used, ranks, weights)
