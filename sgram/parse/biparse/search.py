"""Beam search over any link weights, ranked by maxima in logs so that none can overflow."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from sgram.core.arrays import Floats
from sgram.core.errors import LimitError
from sgram.forest import ties
from sgram.parse.beam import bracketing
from sgram.parse.beam.bracketing import BLOCK, Search
from sgram.parse.biparse.listed import BeamForest
from sgram.parse.biparse.productions import Leaves, S, T, U, V
from sgram.parse.chart.semiring import Viterbi

MAX_WORDS = 1000
_MAX_STEPS = 2e10  # Pairs of items tried: about a minute.
_MAX_ITEM_PAIRS = 5e7  # In one source span, which may all be edges at once.
_MOST_EDGES = 4_000_000  # Shared among the source spans.


def check_affordable(n: int, m: int, beam: int) -> None:
    if max(n, m) > MAX_WORDS:
        raise LimitError(f"a side has {max(n, m):,} words, and a beam takes {MAX_WORDS:,}")
    widest = int(min(_MAX_STEPS / (n**3 / 6 + 1), _MAX_ITEM_PAIRS / (n + 1)) ** 0.5)
    if min(beam, 3 * m * (m + 1) // 2) > widest:
        raise LimitError(f"for {n} and {m} words, the beam is too wide; use beam={widest} or less")


def parse_with_beam(leaves: Leaves, beam: int) -> BeamForest:
    """The leaves must be in order of their source ends."""
    (n, m), boxes = leaves.lengths, leaves.boxes
    blocks = np.zeros(len(boxes), BLOCK)
    for bound, column in zip("stuv", boxes.T, strict=True):
        blocks[bound] = column
    blocks["weight"] = _nudged(leaves)
    orientations = ties.nudged_rules(leaves.orientations, np.array([False, True]))
    width = min(beam, 3 * (m + 1) ** 2)
    search = Search(width, -np.inf, _MOST_EDGES // max(n * (n + 1) // 2, 1))
    gains = _gains(leaves, blocks["weight"])
    return BeamForest(leaves, bracketing.parse(Viterbi(), blocks, orientations, gains, search))


def _nudged(leaves: Leaves) -> Floats:
    """The leaves' weights with ties broken, so that the beam keeps the tree that should win."""
    s, t, u, v = leaves.boxes.T
    centres = (s + t - 1) / 2, (u + v - 1) / 2
    return leaves.log_weights + (t - s) * (v - u) * ties.link_bonuses(*centres, leaves.lengths)


def _gains(leaves: Leaves, weights: Floats) -> Floats:
    """The outside estimate: prefix sums over the best matching of words, in whatever order."""
    (n, m), boxes = leaves.lengths, leaves.boxes
    is_single = (boxes[:, T] - boxes[:, S] == 1) & (boxes[:, V] - boxes[:, U] == 1)
    links = np.zeros((n, m))
    links[boxes[is_single, S], boxes[is_single, U]] = np.maximum(weights[is_single], 0)
    rows, columns = linear_sum_assignment(links, maximize=True)
    gains = np.zeros((n + 1, m + 1))
    gains[rows + 1, columns + 1] = links[rows, columns]
    return gains.cumsum(axis=0).cumsum(axis=1)
