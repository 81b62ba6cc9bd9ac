"""The least AER that an ITG could reach against some gold links.

1 - AER is the ratio (|A ∩ S| + |A ∩ P|) / (|A| + |S|). It can reach r if some links A have
Σ value ≥ r |S|, where a sure link is worth 2 - r, a possible one 1 - r, and any other -r
(Dinkelbach 1967). The best A for a given r comes from Wu's recurrence, whose leaves are blocks of
any size. Each phrase pair of the gold links is solved first, and is then one cell of its parent's
grid, so that the O(n³m³) search runs only on small grids.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import kernel
from sgram.core.numbering import numbered
from sgram.core.tokens import Span
from sgram.corpus.link_table import LinkTable
from sgram.formats.pharaoh import GoldLinks
from sgram.permutation.shapes import shapes_of
from sgram.permutation.tree import PermutationTree, factorize_links

_MAX_GRID = 2500  # A larger grid is taken to lose nothing, which keeps the result a lower bound.
_START, _END = range(2)


def best_itg_aer(gold: Sequence[GoldLinks]) -> float:
    sure = sum(len(pair.sure) for pair in gold)
    if shapes_of(LinkTable.from_lists(pair.sure for pair in gold)).is_derivable.all():
        return 0.0
    possible = sum(len(pair.possible) for pair in gold)
    is_derivable = shapes_of(LinkTable.from_lists(pair.possible for pair in gold)).is_derivable
    hard = [_Pair(pair) for pair, easy in zip(gold, is_derivable, strict=True) if not easy]

    def surplus(ratio: float) -> float:
        ideal = sure + possible * (1 - ratio)
        return ideal - sum(pair.loss(ratio) for pair in hard) - ratio * sure

    # The surplus is piecewise linear in the ratio, so the secant method ends in a few steps.
    (old, old_surplus), new = (1.0, surplus(1.0)), 0.99
    while abs(new - old) > 1e-9 and old_surplus:
        new_surplus = surplus(new)
        slope = (new_surplus - old_surplus) / (new - old)
        old, old_surplus, new = new, new_surplus, min(max(new - new_surplus / slope, 0.0), 1.0)
    return 100 * (1 - old)


class _Axis(NamedTuple):
    """One side of a node's grid: a span for each child or own word, and which are the children."""

    spans: Ints
    children: list[int]

    @property
    def words(self) -> slice:
        return slice(self.spans[0, _START], self.spans[-1, _END])


class _Node(NamedTuple):
    children: list[int]
    grid: tuple[_Axis, _Axis] | None  # Rows and columns. A straight or inverted node needs none.


class _Pair:
    def __init__(self, gold: GoldLinks) -> None:
        tree = factorize_links(gold.possible)
        self._hits = np.zeros((tree.source_span[1], tree.target_span[1]))
        for link in gold.possible:
            self._hits[link] = 2 if link in gold.sure else 1
        nodes = list(tree.nodes())[::-1]
        numbers = numbered(nodes)
        self._nodes = [
            _Node([numbers[child] for child in node.children], _grid(node)) for node in nodes
        ]

    def loss(self, ratio: float) -> float:
        """How far the best ITG alignment's value falls short of the gold links'."""
        values = self._hits - ratio
        gains = np.maximum(values, 0)
        sums = np.pad(values.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        best: list[float] = []
        for children, grid in self._nodes:
            below = [best[child] for child in children]
            if grid is None:
                best.append(sum(below))
                continue
            rows, columns = grid
            if len(rows.spans) * len(columns.spans) > _MAX_GRID:
                best.append(gains[rows.words, columns.words].sum())
                continue
            cells = np.zeros((len(rows.spans), len(columns.spans)))
            cells[rows.children, columns.children] = below
            best.append(_best_value(sums, rows.spans, columns.spans, cells))
        return float(gains.sum() - best[-1])


def _grid(node: PermutationTree) -> tuple[_Axis, _Axis] | None:
    if node.kind in ("straight", "inverted"):
        return None
    children, links = node.children, node.links
    rows = _axis([child.source_span for child in children], {i for i, _ in links})
    columns = _axis([child.target_span for child in children], {j for _, j in links})
    return rows, columns


def _axis(children: list[Span], linked: set[int]) -> _Axis:
    own = [word for word in linked if not any(start <= word < end for start, end in children)]
    spans = sorted(children + [(word, word + 1) for word in own])
    return _Axis(np.array(spans), [spans.index(child) for child in children])


@kernel
def _best_value(sums: Floats, rows: Ints, columns: Ints, cells: Floats) -> float:
    """best[s, t, u, v] is for rows s:t and columns u:v. An empty box is worth 0."""
    n, m = cells.shape
    best = np.zeros((n + 1, n + 1, m + 1, m + 1))
    for t in range(1, n + 1):
        for s in range(t - 1, -1, -1):
            top, bottom = sums[rows[s, _START]], sums[rows[t - 1, _END]]
            for v in range(1, m + 1):
                for u in range(v - 1, -1, -1):
                    left, right = columns[u, _START], columns[v - 1, _END]
                    value = bottom[right] - top[right] - bottom[left] + top[left]
                    value = max(value, cells[s, u], best[s, t, u + 1, v], best[s, t, u, v - 1])
                    for k in range(s + 1, t):
                        for j in range(u, v + 1):
                            straight = best[s, k, u, j] + best[k, t, j, v]
                            inverted = best[s, k, j, v] + best[k, t, u, j]
                            value = max(value, straight, inverted)
                    best[s, t, u, v] = value
    return best[0, n, 0, m]
