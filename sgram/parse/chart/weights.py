"""Rules' weights in a semiring, with the chains that stay within one box summed beforehand.

A unary rule, or a binary one whose other child covers no word at all, makes an item from another
of the same box. With U[head, child] for one such step, the closure U* = I + U + U² + ... takes all
of them at once (Lehmann 1977). The weight E of covering no word solves E = leaves + U(E) E, a
quadratic system, by Newton's method in a form that needs no subtraction (Esparza et al. 2010).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Floats, Indexes, Ints, offsets_of
from sgram.forest import ties
from sgram.forest.hypergraph import Hypergraph
from sgram.parse.chart.rules import CLOSED, WIDE, ChartRules
from sgram.parse.chart.semiring import ADDITIONS, Log, Real, Semiring, Viterbi

_ROUNDING = 1e-12  # A cycle this close to weight 1 is taken to weigh 1, as in `forest`.
_NEWTON_STEPS = 64  # Beyond one for each label. At a double root, each gains a bit.


class LogWeights(NamedTuple):
    """In the order of the chart's rules, and of its listed edges."""

    binary: Floats
    unary: Floats
    empty: Floats
    listed: Floats

    @classmethod
    def of(cls, rules: ChartRules, listed: Ints, weigh: Callable[[Ints], Floats]) -> "LogWeights":
        """`listed` has each edge's production, and `weigh` gives the weights of productions."""
        kinds = rules.binary.productions, rules.unary.productions, rules.empty, listed
        return cls(*map(weigh, kinds))

    @classmethod
    def for_ranking(cls, rules: ChartRules, listed: Hypergraph) -> "LogWeights":
        """The problem's weights, nudged so that ties break as they do in every forest."""
        problem, reorders = rules.problem, rules.problem.productions.shapes.reorders
        kinds = rules.binary.productions, rules.unary.productions, rules.empty
        binary, unary, empty = (
            ties.nudged_rules(problem.log_weights[kind], reorders[kind]) for kind in kinds
        )
        listed = listed._replace(weights=problem.log_weights[listed.rules])
        return cls(binary, unary, empty, ties.nudged(listed, problem.productions, problem.lengths))


class Closure(NamedTuple):
    """U*. A child has the entries `offsets[regime, child]:offsets[regime, child + 1]`."""

    offsets: Indexes
    heads: Indexes
    weights: Floats


class Weights(NamedTuple):
    """What a chart is filled with."""

    binary: Floats  # [is wide, rule]
    unary: Floats
    empty: Floats  # [label]: E
    listed: Floats
    closure: Closure


def in_semiring(ring: Semiring, rules: ChartRules, logs: LogWeights) -> tuple[Weights, Bools]:
    """The weights, and the labels that are on a cycle whose weight diverges.

    Their rules are left out, so the weights are of use only if no tree has those labels.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        return _Solver(ring, rules).solve(logs)


def rule_tables(ring: Semiring, weights: Weights, places: Ints, size: int) -> Floats:
    """[is wide]: the binary rules' weights at these places. Those of duplicates are added."""
    tables = np.full((2, size), ring.zero)
    for table, row in zip(tables, weights.binary, strict=True):
        ADDITIONS[type(ring)].at(table, places, row)
    return tables


class _Solver:
    def __init__(self, ring: Semiring, rules: ChartRules) -> None:
        self._ring, self._rules = ring, rules
        self._add = ADDITIONS[type(ring)]
        self._diverges = np.zeros(rules.label_count, np.bool_)

    def solve(self, logs: LogWeights) -> tuple[Weights, Bools]:
        rules = self._rules
        heads = rules.binary.heads, rules.unary.heads, rules.heads(rules.empty)
        while True:
            known = self._diverges.copy()
            binary, unary, empty = (
                np.where(known[labels], -np.inf, weights)
                for labels, weights in zip(heads, logs[:3], strict=True)
            )
            found = self._solve(LogWeights(binary, unary, empty, logs.listed))
            if np.array_equal(known, self._diverges):
                return found, known

    def _solve(self, logs: LogWeights) -> Weights:
        rules, size = self._rules, self._rules.label_count
        given = LogWeights(*map(np.exp, logs)) if isinstance(self._ring, Real) else logs
        binary = self._by_width(given.binary, rules.binary.productions)
        unary = self._by_width(given.unary, rules.unary.productions)
        empty = self._empty_weights(given.empty, binary[0], unary[0])
        children, heads, weights = [], [], []
        for regime in range(rules.regimes.size):
            allowed = rules.is_hidden if regime & CLOSED else np.ones(size, np.bool_)
            row = regime // WIDE
            found = self._closure(binary[row], unary[row], empty, allowed)
            children.append(found[0] + regime * size)
            heads.append(found[1])
            weights.append(found[2])
        counts = np.bincount(np.concatenate(children), minlength=rules.regimes.size * size)
        places = np.add.outer(np.arange(rules.regimes.size) * size, np.arange(size + 1))
        offsets = offsets_of(counts)[places].astype(np.uint32)
        closure = Closure(offsets, np.concatenate(heads).astype(np.uint32), np.concatenate(weights))
        return Weights(binary, unary, empty, given.listed, closure)

    def _by_width(self, weights: Floats, productions: Ints) -> Floats:
        if self._rules.problem.constraints.max_span is None:
            return weights[np.newaxis].repeat(2, axis=0)
        is_glue = self._rules.problem.productions.is_glue[productions]
        return np.array([weights, np.where(is_glue, weights, self._ring.zero)])

    def _empty_weights(self, leaves: Floats, binary: Floats, unary: Floats) -> Floats:
        rules, size = self._rules, self._rules.label_count
        empty = np.full(size, self._ring.zero)
        if not len(leaves):
            return empty
        shortfall = self._sum_by(rules.heads(rules.empty), leaves, size)
        known = self._diverges.sum()
        for _ in range(size + _NEWTON_STEPS):
            children, heads, paths = self._closure(binary, unary, empty, np.ones(size, np.bool_))
            step = self._sum_by(heads, self._times(paths, shortfall[children]), size)
            before, empty = empty, self._settle(self._add(empty, step))
            if np.array_equal(before, empty) or self._diverges.sum() > known:
                break
            both = self._times(step[rules.binary.firsts], step[rules.binary.seconds])
            shortfall = self._sum_by(rules.binary.heads, self._times(binary, both), size)
        return empty

    def _closure(
        self, binary: Floats, unary: Floats, empty: Floats, allowed: Bools
    ) -> tuple[Ints, Ints, Floats]:
        """The entries of U* among the allowed labels, as (child, head, weight), by child."""
        ring, rules = self._ring, self._rules
        heads, children, weights = rules.unary.heads, rules.unary.children, unary
        if len(rules.empty):
            firsts, seconds = rules.binary.firsts, rules.binary.seconds
            heads = np.concatenate([heads, rules.binary.heads, rules.binary.heads])
            children = np.concatenate([children, firsts, seconds])
            steps = self._times(binary, empty[seconds]), self._times(binary, empty[firsts])
            weights = np.concatenate([weights, *steps])
        kept = (weights != ring.zero) & allowed[heads] & allowed[children]
        heads, children, weights = heads[kept], children[kept], weights[kept]
        is_chained = np.zeros(len(allowed), np.bool_)
        is_chained[heads] = is_chained[children] = True
        labels, numbers = np.flatnonzero(is_chained), is_chained.cumsum() - 1
        size = len(labels)
        paths = self._sum_by(numbers[children] * size + numbers[heads], weights, size * size)
        paths = paths.reshape(size, size)
        for pivot in np.intersect1d(numbers[heads], numbers[children]).tolist():
            loops = self._star(paths[pivot, pivot], labels[pivot])
            through = self._times(self._times(paths[:, [pivot]], loops), paths[pivot])
            paths = self._settle(self._add(paths, through))
        rows, columns = np.nonzero(paths != ring.zero)
        own = np.flatnonzero(allowed)
        children, heads = np.append(own, labels[rows]), np.append(own, labels[columns])
        weights = np.append(np.full(len(own), ring.one), paths[rows, columns])
        order = children.argsort(kind="stable")
        return children[order], heads[order], weights[order]

    def _star(self, loop: float, label: int) -> float:
        """1 + loop + loop² + ..., or nothing if that diverges."""
        match self._ring:
            case Real() if not loop >= 1 - _ROUNDING:  # NaN is for the caller to find.
                return 1 / (1 - loop)
            case Log() if loop < -_ROUNDING:
                return -np.log(-np.expm1(loop))
            case Viterbi() if loop <= 0:
                return 0.0
        self._diverges[label] = True
        return self._ring.zero

    def _sum_by(self, groups: Ints, weights: Floats, size: int) -> Floats:
        sums = np.full(size, self._ring.zero)
        self._add.at(sums, groups, weights)
        return self._settle(sums)

    def _times(self, first: Floats, second: Floats | float) -> Floats:
        return self._settle(first * second) if isinstance(self._ring, Real) else first + second

    def _settle(self, numbers: Floats) -> Floats:
        return numbers % self._ring.modulus if self._ring.modulus else numbers
