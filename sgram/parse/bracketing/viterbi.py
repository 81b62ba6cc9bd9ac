"""The heaviest tree of a bracketing grammar."""

import math
from typing import Literal, NamedTuple

import numpy as np

from sgram.core.arrays import Floats
from sgram.parse.bracketing.chart import Chart, cells
from sgram.parse.bracketing.matrices import VITERBI
from sgram.parse.bracketing.weights import Weights

Box = tuple[int, int, int, int]


class Node(NamedTuple):
    kind: Literal["leaf", "straight", "inverted"]  # A null is a leaf with an empty span.
    box: Box


class Best:
    """Viterbi parsing on log weights. The chart keeps no pointers: each split is found again."""

    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self._chart = Chart(VITERBI, weights)
        self.log_weight = self._chart.total

    def nodes(self) -> list[Node]:
        """The tree in preorder, children in source order; empty if there is none."""
        n, m = self._weights.lengths
        nodes, stack = [], [(0, n, 0, m)] if self.log_weight > -math.inf else []
        while stack:
            node, children = self._expand(stack.pop())
            nodes.append(node)
            stack += reversed(children)
        return nodes

    def _expand(self, box: Box) -> tuple[Node, list[Box]]:
        s, t, u, v = box
        splits = self._splits(box)
        if self._leaf_weight(box) >= splits.max():
            return Node("leaf", box), []
        # Trees that differ only by rounding are ties, and go to the first split.
        ties = splits >= splits.max() - 1e-14 * abs(splits.max())
        inverted, k, w = (np.argwhere(ties)[0] + (0, s, u)).tolist()
        if inverted:
            return Node("inverted", box), [(s, k, w, v), (k, t, u, w)]
        return Node("straight", box), [(s, k, u, w), (k, t, w, v)]

    def _splits(self, box: Box) -> Floats:
        """The weight of each way to split a box: [is inverted, source point, target point]."""
        s, t, u, v = box
        points, middle, best = np.arange(s, t + 1), slice(u, v + 1), self._chart.inside
        first, second = cells(s, points), cells(points, t)
        straight = best[first, u, middle] + best[second, middle, v] + self._weights.straight
        inverted = best[first, middle, v] + best[second, u, middle] + self._weights.inverted
        return np.array([straight, inverted])

    def _leaf_weight(self, box: Box) -> float:
        s, t, u, v = box
        weights = self._weights
        if t - s + v - u == 1:
            return float(weights.source_nulls[s] if s < t else weights.target_nulls[u])
        return float(weights.leaves[(weights.boxes == box).all(axis=1)].max(initial=-np.inf))
