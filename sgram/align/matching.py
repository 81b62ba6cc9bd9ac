"""One-to-one links from any model's posteriors, with and without the ITG constraint.

A link is worth the mean of its two directions' posteriors, less THRESHOLD. Both searches look for
the links whose worths sum highest, so they differ in nothing but the orders that they allow.
`matching` allows any, and is an assignment problem, solved exactly in O(n³). `itg` allows those of
a bracketing ITG. If the best matching is not one, a beam of K looks for the best, in O(n³K²).
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from sgram.align.interface import LinkPosteriors, Model
from sgram.align.lengths import MAX_ALIGNED_WORDS, MAX_WORDS, fitting, runs
from sgram.align.systems import Search
from sgram.core.arrays import Bools, Floats, Ints, offsets_of
from sgram.core.parallel import ordered_map
from sgram.core.tokens import Link
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable
from sgram.parse.beam import bracketing
from sgram.parse.chart.semiring import Viterbi
from sgram.permutation.shapes import shapes_of

#: It is low, as links already compete for their words, and Model 1 is seldom sure of any.
THRESHOLD = 0.1
BEAM_SIZE = 16
#: Of links that are equally likely, the one nearest the diagonal wins.
_DIAGONAL_PULL = 1e-4


def match_all(
    model: Model, bitext: Bitext, search: Search, jobs: int | None
) -> tuple[LinkTable, Bools]:
    """Each pair's links, and whether it was left to a simpler model or search."""
    usable, pack = fitting(bitext, MAX_ALIGNED_WORDS), model.batcher(bitext, "both")

    def match_run(pairs: Ints) -> tuple[Ints, list[list[Link]], Bools]:
        return pairs, *match(model.link_posteriors(pack(pairs)), search)

    links: list[list[Link]] = [[] for _ in range(len(bitext))]
    fallback = np.zeros(len(bitext), np.bool_)
    used = (run[usable[run]] for run in runs(bitext, usable, 1) if usable[run].any())
    for pairs, found, fell_back in ordered_map(match_run, used, jobs):
        fallback[pairs] = fell_back
        for pair, own in zip(pairs.tolist(), found, strict=True):
            links[pair] = own
    return LinkTable.from_lists(links), fallback


def match(posteriors: LinkPosteriors, search: Search) -> tuple[list[list[Link]], Bools]:
    """A pair too long to parse keeps its matching, and is a fallback if no ITG gives that."""
    n, m = posteriors.source_lengths, posteriors.target_lengths
    matrices = np.split(posteriors.cells, offsets_of(n * m)[1:-1])
    worths = [link_worths(cells.reshape(rows, -1)) for cells, rows in zip(matrices, n, strict=True)]
    links = list(map(_best_matching, worths))
    if search == "matching":
        return links, posteriors.fallback
    is_beyond_itg = ~shapes_of(LinkTable.from_lists(links)).is_itg
    is_too_long = np.maximum(n, m) > MAX_WORDS
    for pair in np.flatnonzero(is_beyond_itg & ~is_too_long).tolist():
        links[pair] = best_itg_matching(worths[pair], links[pair])
    return links, posteriors.fallback | (is_beyond_itg & is_too_long)


def link_worths(posteriors: Floats) -> Floats:
    """0 for a link that is not worth having."""
    source, target = ((np.arange(length) + 0.5) / length for length in posteriors.shape)
    off_diagonal = (source[:, None] - target) ** 2
    return np.maximum(posteriors.astype(float) - THRESHOLD - _DIAGONAL_PULL * off_diagonal, 0)


def _best_matching(worths: Floats) -> list[Link]:
    i, j = linear_sum_assignment(worths, maximize=True)
    kept = worths[i, j] > 0
    return list(zip(i[kept].tolist(), j[kept].tolist(), strict=True))


def best_itg_matching(worths: Floats, matching: list[Link]) -> list[Link]:
    """The best `matching` in any order is the beam's outside estimate."""
    (n, m), (i, j) = worths.shape, np.nonzero(worths)
    blocks = np.zeros(len(i), bracketing.BLOCK)
    blocks["s"], blocks["t"], blocks["u"], blocks["v"] = i, i + 1, j, j + 1
    blocks["weight"] = worths[i, j]
    matched = np.zeros((n + 1, m + 1))
    for source, target in matching:
        matched[source + 1, target + 1] = worths[source, target]
    gains, free_orientations = matched.cumsum(axis=0).cumsum(axis=1), np.zeros((n, 2))
    beam = bracketing.Search(BEAM_SIZE, -np.inf)
    chart = bracketing.parse(Viterbi(), blocks, free_orientations, gains, beam)
    best = bracketing.best_blocks(chart, worths[i, j])
    return list(zip(i[best].tolist(), j[best].tolist(), strict=True))
