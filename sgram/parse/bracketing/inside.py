"""Totals, posteriors and counts that are right to double precision, whatever the weights."""

import math
from functools import partial

import numpy as np

from sgram.core.arrays import Floats
from sgram.forest.counting import count_by_remainders
from sgram.parse.bracketing.canonical import CanonicalChart
from sgram.parse.bracketing.chart import Chart
from sgram.parse.bracketing.matrices import LOG, REAL, VITERBI
from sgram.parse.bracketing.weights import (
    MAX_EXACT_WORDS,
    Weights,
    balanced,
    check_lengths,
    least_safe_total,
)

_MODULUS_LIMIT = 2**20

assert MAX_EXACT_WORDS**2 * _MODULUS_LIMIT**2 < 2**53, "a double holds a span's sum of products"


class Sum:
    """The sum over all trees of `A -> [A A] | <A A> | leaves and nulls`, given log weights.

    It is done in real numbers on balanced weights, and again in logs if underflow could matter.
    With `canonical`, each alignment has one tree, and binary rules must weigh at most 1.
    """

    def __init__(self, weights: Weights, *, canonical: bool = False) -> None:
        check_lengths(*weights.lengths)
        fill = CanonicalChart if canonical else Chart
        moved = 0.0 if canonical else max(weights.straight, weights.inverted)
        scaled, lost = balanced(_moved_to_leaves(weights, moved))
        self.chart: Chart | CanonicalChart = fill(REAL, scaled.map(np.exp))
        if self.chart.total >= least_safe_total(*weights.lengths):
            self.log_total = math.log(self.chart.total) + lost - moved
        elif not canonical and Chart(VITERBI, weights).total == -math.inf:
            self.log_total = -math.inf
        else:
            self.chart = fill(LOG, weights)
            self.log_total = self.chart.total

    def leaf_posteriors(self) -> Floats:
        """The probability that each leaf is in the tree."""
        chart, leaves = self.chart, self.chart.weights.leaves
        if self.log_total == -math.inf:
            return np.zeros(len(leaves))
        if chart.ring == LOG:
            return np.exp(np.minimum(leaves + chart.leaf_outsides() - chart.total, 0.0))
        return np.minimum(leaves * (chart.leaf_outsides() / chart.total), 1.0)


def _moved_to_leaves(weights: Weights, moved: float) -> Weights:
    """Binary rules lose `moved` and the others gain it. Each tree, with one more leaf, gains it."""
    return weights.map(lambda weight: weight + moved)._replace(
        straight=weights.straight - moved, inverted=weights.inverted - moved
    )


def count_trees(ways: Weights) -> int:
    """The exact number of trees, where `ways` holds the number of rules of each kind."""
    with np.errstate(divide="ignore"):
        estimate = Sum(ways.map(np.log)).log_total
    return count_by_remainders(partial(_count_modulo, ways), estimate, _MODULUS_LIMIT)


def _count_modulo(ways: Weights, modulus: int) -> int:
    ring = REAL._replace(modulus=float(modulus))
    return int(Chart(ring, ways.map(lambda number: number % modulus)).total)
