"""Parsing one sentence with a bracketing grammar whose scores belong to spans.

`scores[start, end, role]` is a natural log. The node that joins spans (i, j) and (j, k) scores

    scores[i, k, WHOLE + o] + scores[i, j, LEFT + o] + scores[j, k, RIGHT + o]

where o is 0 for straight and 1 for inverted. A tree also scores `scores[a, b + 1, SWAP]` for every
two words a < b that it swaps. So features cost O(n²), and only additions cost O(n³).
"""

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import kernel

WHOLE, LEFT, RIGHT, SWAP = 0, 2, 4, 6
ROLES = 7
INVERTED = 1

_NEGLIGIBLE = -25.0  # A split this far below the best of its span is not worth an exp.


@kernel
def posteriors(scores: Floats) -> Floats:
    """How likely each span is to have each role, when a tree's weight is exp(score).

    This is inside-outside, with each node's probability handed down to its splits by their shares.
    """
    n = len(scores) - 1
    shares = _inside(scores)
    roles, is_node = np.zeros(scores.shape), np.zeros((n + 1, n + 1))
    is_node[0, n] = 1.0
    last = len(shares)
    for width in range(n, 1, -1):
        for i in range(n - width, -1, -1):
            k, last = i + width, last - 2 * (width - 1)
            if is_node[i, k] == 0:
                continue
            for j in range(i + 1, k):
                for o in range(2):
                    chance = is_node[i, k] * shares[last + 2 * (j - i - 1) + o]
                    roles[i, k, WHOLE + o] += chance
                    roles[i, j, LEFT + o] += chance
                    roles[j, k, RIGHT + o] += chance
                    is_node[i, j] += chance
                    is_node[j, k] += chance
    _find_swaps(roles)
    return roles


@kernel
def best_order(gains: Floats, ranks: Ints) -> None:
    """Fill `ranks` with the ITG order that gains most, if swapping a < b gains `gains[a, b + 1]`.

    best(i, k) = max over j of best(i, j) + best(j, k) + max(0, the gain of swapping those two).
    """
    n = len(ranks)
    within = _sums_within(gains)
    best, splits = np.zeros((n + 1, n + 1)), np.zeros((n + 1, n + 1), np.int64)
    for width in range(2, n + 1):
        for i in range(n - width + 1):
            k, most = i + width, -np.inf
            for j in range(i + 1, k):
                across = within[i, k] - within[i, j] - within[j, k]
                gain = best[i, j] + best[j, k] + max(across, 0.0)
                if gain > most:
                    most, splits[i, k] = gain, -j if across > 0 else j
            best[i, k] = most
    _rank_leaves(splits, ranks)


@kernel
def _inside(scores: Floats) -> Floats:
    """The inside pass: each split and orientation's share of its span, in the order of CKY."""
    n = len(scores) - 1
    within = _sums_within(np.ascontiguousarray(scores[:, :, SWAP]))
    inside, shares = np.zeros((n + 1, n + 1)), np.empty((n**3 - n) // 3)
    last = 0
    for width in range(2, n + 1):
        for i in range(n - width + 1):
            k, first = i + width, last
            for j in range(i + 1, k):
                across = within[i, k] - within[i, j] - within[j, k]
                for o in range(2):
                    node = scores[i, k, WHOLE + o] + scores[i, j, LEFT + o]
                    swaps = across if o == INVERTED else 0.0
                    node += scores[j, k, RIGHT + o] + swaps
                    shares[last] = inside[i, j] + inside[j, k] + node
                    last += 1
            inside[i, k] = _normalize(shares[first:last])
    return shares


@kernel
def _normalize(values: Floats) -> float:
    """Turn log weights into shares, and return the log of their sum."""
    most, total = -np.inf, 0.0
    for value in values:
        most = max(most, value)
    for place in range(len(values)):
        gap = values[place] - most
        values[place] = np.exp(gap) if gap > _NEGLIGIBLE else 0.0
        total += values[place]
    for place in range(len(values)):
        values[place] /= total
    return most + np.log(total)


@kernel
def _sums_within(pairs: Floats) -> Floats:
    """For each span, the sum of `pairs[a, b + 1]` over its words a < b."""
    sums = np.zeros(pairs.shape)
    for i in range(len(pairs) - 3, -1, -1):
        with_first = 0.0
        for k in range(i + 2, len(pairs)):
            with_first += pairs[i, k]
            sums[i, k] = sums[i + 1, k] + with_first
    return sums


@kernel
def _find_swaps(roles: Floats) -> None:
    """Two words are swapped by the inverted node that holds both, though neither child does."""
    for i in range(len(roles) - 2):
        from_here = 0.0
        for k in range(len(roles) - 1, i + 1, -1):
            from_here += roles[i, k, WHOLE + INVERTED]
            from_here -= roles[i, k, LEFT + INVERTED] + roles[i, k, RIGHT + INVERTED]
            roles[i, k, SWAP] = from_here + (roles[i - 1, k, SWAP] if i else 0.0)


@kernel
def _rank_leaves(splits: Ints, ranks: Ints) -> None:
    """Read the order off a tree. `splits[i, k]` is j, or -j where the node is inverted."""
    ends = np.zeros(len(ranks) + 1, np.int64)  # Where the unfinished node that starts here ends.
    ends[0] = len(ranks)
    for i in range(len(ranks)):
        ranks[i] = i
    for i in range(len(ranks)):
        k = ends[i]
        while k > i + 1:
            j = abs(splits[i, k])
            if splits[i, k] < 0:
                for word in range(i, k):
                    ranks[word] += k - j if word < j else i - j
            ends[j], k = k, j
