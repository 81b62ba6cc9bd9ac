"""Minimum error rate training (Och 2003), along the axes and random directions."""

from functools import partial

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import kernel
from sgram.core.parallel import ordered_map
from sgram.translate.tuning.pool import Pool, bleu

_RESTARTS = 2
_MOST_SWEEPS = 5
_LEAST_GAIN = 0.01


def mert(pool: Pool, weights: Floats, rng: np.random.Generator, jobs: int | None) -> Floats:
    """The mean of a few searches from the same point, which varies less than the best of them."""
    found = list(ordered_map(partial(_optimize, pool, weights), rng.spawn(_RESTARTS), jobs))
    return np.mean([each / np.abs(each).sum() for each in found], axis=0) * np.abs(weights).sum()


def _optimize(pool: Pool, weights: Floats, rng: np.random.Generator) -> Floats:
    """Sweep the directions with line searches, until a sweep gains little."""
    best, scores, size = pool.bleu(weights), pool.features @ weights, len(weights)
    for _ in range(_MOST_SWEEPS):
        before = best
        for direction in rng.permutation(np.vstack([np.eye(size), rng.normal(size=(size, size))])):
            slopes = pool.features @ direction
            step, reached = line_search(pool, scores, slopes)
            if reached > best:
                best, weights, scores = reached, weights + step * direction, scores + step * slopes
        if best < before + _LEAST_GAIN:
            break
    return weights


def line_search(pool: Pool, scores: Floats, slopes: Floats) -> tuple[float, float]:
    """The step t with the best BLEU when candidates score `scores + t · slopes`, and that BLEU.

    Each sentence's best candidate changes only at the corners of the upper envelope of its lines.
    """
    firsts, corners, leaving, entering = _upper_envelopes(pool.offsets, scores, slopes)
    if not len(corners):
        return 0.0, bleu(pool.counts[firsts].sum(axis=0))
    order = corners.argsort(kind="stable")
    changes = pool.counts[entering[order]] - pool.counts[leaving[order]]
    totals = np.vstack([pool.counts[firsts].sum(axis=0), changes]).cumsum(axis=0)
    bounds = np.concatenate([[corners.min() - 0.2], corners[order], [corners.max() + 0.2]])
    steps = (bounds[:-1] + bounds[1:]) / 2
    bleus = np.where(np.diff(bounds) > 1e-9, _bleus(totals), -1)
    best = np.lexsort((np.abs(steps), -bleus))[0]
    return float(steps[best]), float(bleus[best])


@kernel
def _bleus(totals: Floats) -> Floats:
    return np.array([bleu(totals[row]) for row in range(len(totals))])


@kernel
def _upper_envelopes(
    offsets: Ints, scores: Floats, slopes: Floats
) -> tuple[Ints, Floats, Ints, Ints]:
    """Each sentence's best far to the left; then each corner, and the lines that meet there.

    An envelope has few corners, so finding each by a scan is faster than sorting the lines.
    """
    firsts = offsets[:-1].copy()
    corners = []
    leaving = []
    entering = []
    for sentence in range(len(firsts)):
        candidates, top = range(offsets[sentence], offsets[sentence + 1]), firsts[sentence]
        for line in candidates:
            if slopes[line] < slopes[top] or (
                slopes[line] == slopes[top] and scores[line] > scores[top]
            ):
                top = line
        firsts[sentence] = top
        while True:
            corner, following = np.inf, -1
            for line in candidates:
                if slopes[line] > slopes[top]:
                    crossing = (scores[top] - scores[line]) / (slopes[line] - slopes[top])
                    if crossing < corner:
                        corner, following = crossing, line
            if following < 0:
                break
            corners.append(corner)
            leaving.append(top)
            entering.append(following)
            top = following
    return firsts, np.array(corners), np.array(leaving), np.array(entering)
