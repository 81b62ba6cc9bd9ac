"""The outside estimate by which a beam ranks boxes.

Sinkhorn's iteration shares each word out among its partners, so that two words cannot both count on
one (`chart.scaling`). A word outside a box can have only the partners that are outside it too. It
bears half the log of their share, or else the whole cost of standing alone.
"""

import math
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.compiled import inline_kernel, kernel
from sgram.parse.chart.scaling import Scaling

_LEAST_SHARE = 1e-100
_OFF_DIAGONAL_COST = 1e-4  # Just enough to choose among the boxes of repeated words.


class Estimates(NamedTuple):
    """Log weights of words, summed from the start of their sentence."""

    source: Floats  # [u, v, i]: of the source words before i, if target words u:v are taken
    target: Floats  # [s, t, j]

    @classmethod
    def of(cls, scaling: Scaling) -> "Estimates":
        shares = np.exp(scaling.shares)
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
    before, after = np.zeros((m + 1, n)), np.zeros((m + 1, n))
    for j in range(m):
        for i in range(n):
            before[j + 1, i] = before[j, i] + shares[i, j]
            after[m - j - 1, i] = after[m - j, i] + shares[i, m - j - 1]
    table = np.empty((m + 1, m + 1, n + 1))
    for u in range(m + 1):
        for v in range(u, m + 1):
            table[u, v, 0] = total = 0.0
            for i in range(n):
                share = shares[i, m] + math.sqrt(before[u, i] + after[v, i])
                total += potentials[i] + math.log(max(share, _LEAST_SHARE))
                table[u, v, i + 1] = total
    return table
