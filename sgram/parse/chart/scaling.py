"""Rescaling weights so that sums of products stay within the range of a double.

A tree covers each word once, so dividing every rule by a *potential* for each of its words divides
all trees alike. Sinkhorn's iteration finds potentials under which each word's ways of being
covered weigh 1 together. Likewise a tree's Σ (rank - 1) is always -1, so weight can move from the
binary rules to the leaves.
"""

import math
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, row_numbers
from sgram.core.compiled import kernel
from sgram.forest.hypergraph import END, START, TARGET_END, TARGET_START, Hypergraph
from sgram.parse.chart.rules import ChartRules
from sgram.parse.chart.weights import LogWeights

_MAX_ROUNDS = 40  # At each temperature.
GREATEST_POTENTIAL = 1e4  # Scaling by a larger one would cancel away the digits of a weight.


class Scaling(NamedTuple):
    """All are natural logs."""

    source: Floats  # [word]: its potential
    target: Floats
    moved: float  # What each binary rule loses, and each leaf gains.
    #: [i, j]: the scaled weight of words being in one rule. The last row and column are for none.
    shares: Floats

    @classmethod
    def of(cls, rules: ChartRules, log_weights: Floats) -> "Scaling":
        """`log_weights` has a weight for each of the grammar's productions."""
        binary, moved = rules.binary, 0.0
        if len(binary.productions):
            pairs = len(np.unique(binary.firsts * rules.label_count + binary.seconds))
            total = float(np.logaddexp.reduce(log_weights[binary.productions]))
            moved = total - math.log(pairs) if total > -math.inf else 0.0
        lexical = np.append(rules.leaves, rules.other)
        weights = log_weights[lexical] - moved * (
            rules.problem.productions.shapes.ranks[lexical] - 1
        )
        sides = rules.source_sides(lexical), rules.target_sides(lexical)
        shares = _weights_by_word(weights, *sides, *rules.sentences)
        shares[shares < -GREATEST_POTENTIAL] = -np.inf  # As good as forbidden.
        possible = shares[shares > -np.inf]
        source, target = _sinkhorn(shares, float(np.ptp(possible)) if len(possible) else 0.0)
        return cls(source, target, moved, shares)

    @classmethod
    def none(cls, lengths: tuple[int, int]) -> "Scaling":
        return cls(np.zeros(lengths[0]), np.zeros(lengths[1]), 0.0, np.empty((0, 0)))

    def dividing_by(self, log_factor: float) -> "Scaling":
        """A scaling under which every tree is this much lighter."""
        each = log_factor / max(len(self.source) + len(self.target), 1)
        return self._replace(source=self.source + each, target=self.target + each)

    @property
    def is_accurate(self) -> bool:
        potentials = np.concatenate([self.source, self.target, [self.moved]])
        return bool(np.abs(potentials).max() <= GREATEST_POTENTIAL)

    @property
    def lost(self) -> float:
        """What each whole tree has lost."""
        return float(self.source.sum() + self.target.sum()) - self.moved

    def lost_by(self, nodes: Ints) -> Floats:
        """What the inside weight of each node has lost."""
        source, target = (np.append(0, side.cumsum()) for side in (self.source, self.target))
        within = source[nodes[:, END]] - source[nodes[:, START]]
        return within + target[nodes[:, TARGET_END]] - target[nodes[:, TARGET_START]] - self.moved

    def scale_edges(self, graph: Hypergraph, weights: Floats) -> Floats:
        lost = self.lost_by(graph.nodes)
        in_tails = np.bincount(row_numbers(graph.tail_offsets), lost[graph.tails], len(weights))
        return weights - lost[row_numbers(graph.edge_offsets)] + in_tails

    def scale(self, listed: Hypergraph, weights: LogWeights) -> LogWeights:
        return LogWeights(
            weights.binary - self.moved,
            weights.unary,
            weights.empty + self.moved,
            self.scale_edges(listed, weights.listed),
        )


@kernel
def _weights_by_word(
    weights: Floats, sources: Ragged, targets: Ragged, source: Ints, target: Ints
) -> Floats:
    """Every rule counts as some pairs of words, or lone words, which share its weight."""
    n, m = len(source), len(target)
    shares = np.full((n + 1, m + 1), -np.inf)
    rows, columns = np.empty(n + 1, np.int64), np.empty(m + 1, np.int64)
    for rule, weight in enumerate(weights):
        source_words, row_count = _find_words(sources, rule, source, rows)
        target_words, column_count = _find_words(targets, rule, target, columns)
        if source_words + target_words:
            share = (
                weight * ((source_words > 0) + (target_words > 0)) / (source_words + target_words)
            )
            for i in rows[:row_count]:
                for j in columns[:column_count]:
                    shares[i, j] = np.logaddexp(shares[i, j], share)
    return shares


@kernel
def _find_words(sides: Ragged, rule: int, sentence: Ints, positions: Ints) -> tuple[int, int]:
    """How many words a side has, and at how many `positions` they are; with none, at the end."""
    words = count = 0
    for place in range(sides.offsets[rule], sides.offsets[rule + 1]):
        words += sides.values[place] < 0
    for position in range(len(sentence) if words else 0):
        for place in range(sides.offsets[rule], sides.offsets[rule + 1]):
            if sides.values[place] == sentence[position]:
                positions[count], count = position, count + 1
                break
    if not words:
        positions[0], count = len(sentence), 1
    return words, count


@kernel
def _sinkhorn(shares: Floats, spread: float) -> tuple[Floats, Floats]:
    """Normalize all rows and columns but the last, in place, and return what each has lost.

    Steps are about as long as the temperature, so it starts hot if the weights are far apart.
    """
    source, target = np.zeros(shares.shape[0] - 1), np.zeros(shares.shape[1] - 1)
    temperature = max(spread / 8, 1.0)
    while True:
        for _ in range(_MAX_ROUNDS):
            moved = 0.0
            for i in range(len(source)):
                step = _normalize(shares[i], temperature)
                source[i], moved = source[i] + step, moved + abs(step)
            for j in range(len(target)):
                step = _normalize(shares[:, j], temperature)
                target[j], moved = target[j] + step, moved + abs(step)
            if moved < temperature / 2:
                break
        if not 1 < temperature < math.inf:
            return source, target
        temperature = max(temperature / 4, 1.0)


@kernel(inline="always")
def _normalize(values: Floats, temperature: float) -> float:
    """Subtract from the values their soft maximum, and return it."""
    highest, total = -math.inf, 0.0
    for value in values:
        highest = max(highest, value)
    for value in values:
        if value > -math.inf:
            total += math.exp((value - highest) / temperature)
    step = highest + temperature * math.log(total) if total else 0.0
    for k in range(len(values)):
        values[k] -= step
    return step
