"""The outside estimate by which a beam ranks boxes.

Sinkhorn's iteration shares each word out among its partners, so that two words cannot both count on
one (`chart.scaling`). A word outside a box can have only the partners that are outside it too. It
bears half the log of the best one's share, or else the whole cost of standing alone.

An estimate that is too kind to every word makes a wide source span prefer narrow target spans, and
on long pairs that loses most links. So it takes maxima, as the search does, and then a little off.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.compiled import inline_kernel, kernel
from sgram.parse.chart.scaling import Scaling

_LEAST_SHARE = -200.0  # As a log. The sums would not survive -inf.
_OPTIMISM = 0.15  # A word in a real tree does not always get its best partner.
_OFF_DIAGONAL_COST = 1e-4  # Just enough to choose among the boxes of repeated words.


class Estimates(NamedTuple):
    """Log weights of words, summed from the start of their sentence."""

    source: Floats  # [u, v, i]: of the source words before i, if target words u:v are taken
    target: Floats  # [s, t, j]

    @classmethod
    def of(cls, scaling: Scaling) -> "Estimates":
        shares = scaling.shares
        return cls(_tabulate(shares, scaling.source), _tabulate(shares.T.copy(), scaling.target))


@inline_kernel
def outside_estimate(estimates: Estimates, s: int, t: int, u: int, v: int) -> float:
    source, target = estimates.source[np.uint64(u), np.uint64(v)], estimates.target[s, t]
    n, m = len(source) - 1, len(target) - 1
    around = source[n] - source[np.uint64(t)] + source[np.uint64(s)]
    around += target[m] - target[np.uint64(v)] + target[np.uint64(u)]
    return around - _OFF_DIAGONAL_COST * (abs(s * m - u * n) + abs(t * m - v * n)) / (n + m)


@kernel
def _tabulate(shares: Floats, potentials: Floats) -> Floats:
    n, m = shares.shape[0] - 1, shares.shape[1] - 1
    before, after = np.full((m + 1, n), -np.inf), np.full((m + 1, n), -np.inf)
    alone = np.maximum(shares[:, m], _LEAST_SHARE)
    for j in range(m):
        for i in range(n):
            before[j + 1, i] = max(before[j, i], shares[i, j] / 2)
            after[m - j - 1, i] = max(after[m - j, i], shares[i, m - j - 1] / 2)
    table = np.empty((m + 1, m + 1, n + 1))
    for u in range(m + 1):
        for v in range(u, m + 1):
            table[u, v, 0] = total = 0.0
            for i in range(n):
                share = max(before[u, i], after[v, i], alone[i])
                total += potentials[i] + share - _OPTIMISM
                table[u, v, i + 1] = total
    return table
