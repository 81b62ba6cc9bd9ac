"""`biparse`: the forest of a matrix of link scores."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from sgram.core.arguments import positive, sentence, takes
from sgram.core.arrays import Floats
from sgram.core.errors import InputError, LimitError
from sgram.core.tokens import Pair, Sentence, as_tokens
from sgram.forest.forest import Forest
from sgram.grammar.rule import MAX_LOG_WEIGHT
from sgram.parse.biparse import dense
from sgram.parse.biparse.productions import Leaves, T

_MAX_LEAVES = 4_000_000


@takes(beam=positive, max_block=positive, source=sentence, target=sentence)
def biparse(
    scores: ArrayLike,
    source: Sentence | None = None,
    target: Sentence | None = None,
    beam: int | None = None,
    *,
    max_block: int = 1,
    inverted: float = 1.0,
) -> Forest:
    """Every ITG alignment of a pair, each with one tree, weighed by the sum of its links' scores.

    `scores[i, j]` is the log weight of linking source word i to target word j, rather than leaving
    both unlinked; `-inf` forbids it. Without words, trees have `e0 e1 ...` and `f0 f1 ...`.
    A word may be linked to up to `max_block` adjacent words, and each inversion multiplies a tree's
    weight by `inverted`. Parsing is exact, unless a `beam` keeps only so many items for each
    source span.
    """
    if not (isinstance(inverted, Real) and 0 <= inverted < math.inf):
        raise InputError(
            f"inverted is a weight, 0 or more and not a log, so cannot be {inverted!r}"
        )
    matrix, pair = _checked(scores, source, target)
    n, m = matrix.shape
    if beam is None and n * m > dense.MAX_CELLS:
        raise dense.too_long(n, m)
    if n * m and (beam is None or (beam >= m * (m + 1) // 2 and n * m <= dense.MAX_CELLS)):
        try:
            return dense.DenseForest(_leaves(matrix, pair, max_block, inverted))
        except LimitError:
            if beam is None:
                raise
    from sgram.parse.biparse import search  # SciPy's optimizers are slow to load.

    search.check_affordable(n, m, beam or 1)
    return search.parse_with_beam(_leaves(matrix, pair, max_block, inverted), beam or 1)


def _leaves(scores: Floats, pair: Pair, max_block: int, inverted: float) -> Leaves:
    """Every 1 × k and k × 1 run of links, in order of source ends."""
    n, m = scores.shape
    shapes = [(1, k) for k in range(1, min(max_block, m) + 1) if n]
    shapes += [(k, 1) for k in range(2, min(max_block, n) + 1) if m]
    if len(shapes) * n * m > _MAX_LEAVES:
        raise LimitError(f"{n} and {m} words have too many blocks; use a smaller max_block")
    found = [(np.empty((0, 4), np.int64), np.empty(0))]
    for height, width in shapes:
        sums = sliding_window_view(scores, (height, width)).sum(axis=(2, 3))
        s, u = np.nonzero(sums > -np.inf)
        found.append((np.column_stack([s, s + height, u, u + width]), sums[s, u]))
    boxes, weights = (np.concatenate(column) for column in zip(*found, strict=True))
    order = boxes[:, T].argsort(kind="stable")
    orientations = np.tile([0.0, math.log(inverted) if inverted else -math.inf], (n, 1))
    return Leaves(pair, boxes[order], weights[order], orientations)


def _checked(scores: Any, source: Sentence | None, target: Sentence | None) -> tuple[Floats, Pair]:
    matrix = _as_array(scores)
    sides = [None if side is None else as_tokens(side) for side in (source, target)]
    if matrix.shape == (0,):  # A list with no rows cannot say how long they are.
        matrix = matrix.reshape(0, len(sides[1] or ()))
    layout = "Give a row for each source word, and a column for each target word."
    if matrix.ndim != 2:
        raise InputError(f"the scores have the shape {matrix.shape}: not a matrix", remedy=layout)
    e, f = (
        tuple(f"{letter}{k}" for k in range(length)) if side is None else side
        for side, letter, length in zip(sides, "ef", matrix.shape, strict=True)
    )
    if matrix.shape != (len(e), len(f)):
        raise InputError(
            f"the scores have the shape {matrix.shape}, "
            f"but there are {len(e)} source and {len(f)} target words",
            remedy=layout,
        )
    is_bad = ~(matrix <= MAX_LOG_WEIGHT)
    if is_bad.any():
        i, j = np.argwhere(is_bad)[0]
        raise InputError(
            f"the score of the link {i}-{j} is {'NaN' if np.isnan(matrix[i, j]) else matrix[i, j]}",
            remedy=f"A score is a log weight of at most {MAX_LOG_WEIGHT:g}, or -inf for no link.",
        )
    # Networks mask with the least float, which would overflow in sums.
    return np.where(matrix < -MAX_LOG_WEIGHT, -np.inf, matrix), (e, f)


def _as_array(scores: Any) -> Floats:
    if hasattr(scores, "detach"):  # A tensor may have a gradient, or a type or device NumPy lacks.
        scores = scores.detach().cpu().double()
    try:
        array = np.ma.asarray(scores)
        if array.dtype.kind in "biufO":
            return np.asarray(np.ma.filled(array.astype(np.float64), -np.inf))
    except (TypeError, ValueError):
        pass
    raise InputError("the scores are not a matrix of real numbers, with rows of one length")
