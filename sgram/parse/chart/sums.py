"""Sums over all of a chart's derivations: totals, posteriors, expected counts and exact counts."""

import math
from functools import cached_property

import numpy as np

from sgram.core.arrays import Floats, Ints, row_numbers, sum_by
from sgram.core.errors import LimitError
from sgram.forest.counting import count_by_remainders
from sgram.parse.chart.chart import MAX_SECONDS, Chart, Outside
from sgram.parse.chart.items import ABSENT, codes_of, items_of, locate_all
from sgram.parse.chart.scaling import Scaling
from sgram.parse.chart.semiring import Log, Real, Semiring, Viterbi
from sgram.parse.chart.weights import LogWeights, in_semiring
from sgram.parse.problem import GOAL

# Real numbers are trusted if the total is no smaller, and no item larger, than these. An item that
# underflows could then matter only if what is around it outweighed every item by 10^90.
_LEAST_TOTAL, _GREATEST_ITEM = 1e-100, 1e100
_GREATEST_SCALED_RULE = math.log(1e30)
_LEAST_ACCURATE = 1e-280  # Of one item's weight.
_SCALINGS, _NEARLY_ONE = 3, 1e10
_COST_OF_LOGS = 50


def goal_code(chart: Chart) -> int:
    n, m = chart.rules.problem.lengths
    return codes_of(GOAL, 0, n, 0, m)


class Pass:
    """A chart filled in one semiring. `total` is the goal's value, if that does not `diverge`."""

    def __init__(
        self, chart: Chart, ring: Semiring, logs: LogWeights, known: Floats | None = None
    ) -> None:
        self.chart, self.ring = chart, ring
        self.weights, self._on_heavy_cycles = in_semiring(ring, chart.rules, logs)
        self.values = chart.inside(ring, self.weights) if known is None else known
        self.root = int(locate_all(chart.layout, np.array([goal_code(chart)]))[0])
        self.total = ring.zero if self.root == ABSENT else float(self.values[self.root])

    @cached_property
    def diverges(self) -> bool:
        labels = self._on_heavy_cycles
        return bool(labels.any() and labels[items_of(useful_items(self.chart))[0]].any())

    def outside(self) -> Outside:
        return self.chart.outside(self.ring, self.weights, self.values, self.root)

    def logs(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(values) if isinstance(self.ring, Real) else values


def log_weights_of(chart: Chart, weights: Floats) -> LogWeights:
    """From a weight for each of the grammar's productions."""
    return LogWeights.of(chart.rules, chart.listed.graph.rules, weights.__getitem__)


def recognize(chart: Chart) -> Pass:
    """A pass in which every item that has a derivation has the value 0."""
    weights = np.zeros(len(chart.rules.problem.productions.heads))
    return Pass(chart, Viterbi(), log_weights_of(chart, weights))


def useful_items(chart: Chart) -> Ints:
    """The codes of those that are in some derivation of the goal."""
    found, codes = recognize(chart), chart.codes()
    if found.total < 0:
        return codes[:0]
    places = locate_all(chart.layout, codes)
    return codes[(found.values[places] == 0) & (found.outside().values[places] == 0)]


class Sum:
    """The inside pass: in real numbers on scaled weights if that is safe, and otherwise in logs."""

    def __init__(self, chart: Chart, log_weights: Floats, *, in_logs: bool = False) -> None:
        self._chart, self._log_weights = chart, log_weights
        self._unscaled = log_weights_of(chart, log_weights)
        if in_logs or not self._fill_in_reals():
            if chart.seconds * _COST_OF_LOGS > MAX_SECONDS:
                raise LimitError("the weights are too far apart to be summed quickly; use --beam")
            self.scaling = Scaling.none(chart.rules.problem.lengths)
            self.scaled, self.inside = self._unscaled, Pass(chart, Log(), self._unscaled)
        total = float(self.inside.logs(np.array(self.inside.total))) + self.scaling.lost
        self.log_total = math.inf if self.inside.diverges else total

    def _fill_in_reals(self) -> bool:
        chart = self._chart
        self.scaling = Scaling.of(chart.rules, self._log_weights)
        for _ in range(_SCALINGS):
            if not self.scaling.is_accurate:
                break
            self.scaled = self.scaling.scale(chart.listed.graph, self._unscaled)
            if np.concatenate(self.scaled).max(initial=0) > _GREATEST_SCALED_RULE:
                break
            self.inside = Pass(chart, Real(), self.scaled)
            total = self.inside.total
            if self.inside.diverges:
                return True
            if total >= _LEAST_TOTAL and self.inside.values.max() <= _GREATEST_ITEM:
                return True
            del self.inside.values
            if 1 / _NEARLY_ONE < total < _NEARLY_ONE:  # No other scaling would do better.
                break
            if 0 < total < math.inf:
                log_total = math.log(total)
            elif (log_total := Pass(chart, Viterbi(), self.scaled).total) == -math.inf:
                self.inside.total = 0.0
                return True
            self.scaling = self.scaling.dividing_by(log_total)
        return False

    @cached_property
    def _outside(self) -> Outside:
        return self.inside.outside()

    def expectations(self) -> tuple[Floats, Floats, Floats]:
        """The expected uses of each binary rule, unary rule and listed edge."""
        if self.log_total == -math.inf:
            binary, unary, _, edges = map(np.zeros_like, self._unscaled)
            return binary, unary, edges
        inside, outside, listed = self.inside, self._outside, self._chart.listed
        log_total = inside.logs(np.array(inside.total))

        def by_rule(weights: Floats, sums: Floats) -> Floats:
            return np.exp(inside.logs(weights) + inside.logs(sums) - log_total).sum(axis=0)

        graph = listed.graph
        below = inside.logs(inside.values[listed.places])[graph.tails]
        edges = sum_by(row_numbers(graph.tail_offsets), below, len(graph.rules))
        around = inside.logs(outside.values[listed.places])[listed.heads]
        found = (
            by_rule(inside.weights.binary, outside.binary_sums),
            by_rule(inside.weights.unary, outside.unary_sums),
            np.exp(self.scaled.listed + edges + around - log_total),
        )
        if isinstance(inside.ring, Real) and not np.isfinite(np.concatenate(found)).all():
            return Sum(self._chart, self._log_weights, in_logs=True).expectations()
        return found

    def node_weights(self) -> tuple[Ints, Floats, Floats]:
        """The items of all derivations, as nodes, with their log inside and outside weights."""
        chart = self._chart
        codes = useful_items(chart)
        nodes, places = np.column_stack(items_of(codes)), locate_all(chart.layout, codes)
        weights = np.array([self.inside.values[places], self._outside.values[places]])
        is_accurate = (weights >= _LEAST_ACCURATE) & (weights < math.inf)
        if isinstance(self.inside.ring, Real) and not is_accurate.all():
            return Sum(chart, self._log_weights, in_logs=True).node_weights()
        inside, outside = self.inside.logs(weights)
        lost = self.scaling.lost_by(nodes)
        return nodes, inside + lost, outside + self.scaling.lost - lost


class Count:
    """The number of derivations: at once roughly, and exactly in a pass for each 20 bits."""

    def __init__(self, chart: Chart) -> None:
        self._chart = chart
        self._ones = np.zeros(len(chart.rules.problem.productions.heads))
        self.log_estimate = Sum(chart, self._ones).log_total
        n, m = chart.rules.problem.lengths
        rules = chart.rules
        # A double must hold exactly any sum of products of remainders.
        terms = 2 * ((n + 1) * (m + 1) + len(rules.binary.heads) + rules.label_count * (m + 1))
        self._limit = math.isqrt(2**52 // terms)

    @property
    def seconds(self) -> float:
        if self.log_estimate == math.inf:
            return 0.0
        return self._chart.seconds * self.log_estimate / math.log(self._limit)

    def exactly(self) -> int | float:
        if self.log_estimate == math.inf:
            return math.inf
        ones = log_weights_of(self._chart, self._ones)
        return count_by_remainders(
            lambda modulus: int(Pass(self._chart, Real(modulus=float(modulus)), ones).total),
            self.log_estimate,
            self._limit,
        )
