"""Choosing among the copies of a word, in a pair that repeats itself or is very long.

The HMM knows only jumps, so far from both ends of such a pair it spreads a word's posterior over
many copies of its partner, and none is likely enough to be linked. A *guide* then tells them apart:
the best monotone matching of words. The copy nearest to it keeps its emission, and others lose more
the further they are. A word that occurs once loses nothing, wherever it is.
"""

import numpy as np

from sgram.align.joint import hmm
from sgram.align.joint.batch import Batch, Cells, Directions, Inference, Side
from sgram.align.lengths import MAX_WORDS
from sgram.core.arrays import Bools, Floats, Ints
from sgram.core.compiled import kernel

_LEAST_WORDS = 12  # With fewer, the ends of the pair are guide enough.
_MOST_COPIES = 2  # Of the average word, on both sides. Ordinary sentences have fewer.
_LOSS = 2.0  # In logs, for being further from the guide by the usual gap between a word's copies.
_MOST_LOSS = 12.0
_SWAP = 2  # A guide that strays no further from the diagonal has only taken one side of some swaps.
_TIE = 1e-4  # The share of its weight that a link loses in the corner furthest from the diagonal.


def with_copies_told_apart(batch: Batch, inference: Inference, jumps: hmm.Jumps) -> Inference:
    """Run the HMM again on the pairs that need a guide. Their sentence scores stay as they were."""
    longest = np.maximum(np.diff(batch.source.offsets), np.diff(batch.target.offsets))
    repeats = _is_repetitive(batch.source) & _is_repetitive(batch.target)
    pairs = np.flatnonzero((longest > MAX_WORDS) | (repeats & (longest >= _LEAST_WORDS)))
    if not len(pairs):
        return inference
    part, cells = batch.take(pairs), batch.cells_of(pairs)
    ratios = Directions(*(each[cells] for each in inference.ratios))
    for pair in range(part.size):
        forward, reverse = (part.grid(each, pair) for each in ratios)
        source, target = (side.take(np.array([pair])).words for side in (part.source, part.target))
        rows, columns = _monotone_matching(np.log(forward) + np.log(reverse))
        forward *= _discounts(source, len(target), rows, columns)
        reverse *= _discounts(target, len(source), columns, rows).T
    guided, _ = hmm.infer(part, ratios, jumps)
    helped = np.flatnonzero(_agreed_links(part, guided) > _agreed_links(batch, inference)[pairs])
    taken = part.cells_of(helped)

    def mended(plain: Directions, better: Directions) -> Directions:
        forward, reverse = plain.forward.copy(), plain.reverse.copy()
        forward[cells[taken]], reverse[cells[taken]] = better.forward[taken], better.reverse[taken]
        return Directions(forward, reverse)

    return inference._replace(
        ratios=mended(inference.ratios, ratios),
        posteriors=mended(inference.posteriors, guided.posteriors),
    )


def _is_repetitive(side: Side) -> Bools:
    distinct = _count_distinct(side.offsets, side.words, len(side.letters))
    return np.diff(side.offsets) > _MOST_COPIES * distinct


def _discounts(given: Ints, generated: int, given_places: Ints, generated_places: Ints) -> Floats:
    """[given position, generated position], for a guide through the places."""
    positions, n = np.arange(generated), len(given)
    centres = np.interp(positions, [-1, *generated_places, generated], [-1, *given_places, n])
    if n == generated and np.abs(centres - positions).max() <= _SWAP:
        centres = positions
    distances = np.abs(np.arange(len(given))[:, np.newaxis] - centres)
    losses = np.zeros_like(distances)
    for word in np.flatnonzero(np.bincount(given) > 1):
        copies = np.flatnonzero(given == word)
        in_gaps = distances[copies] / np.median(np.diff(copies))
        nearest = in_gaps.min(axis=0)
        # A guide that passes far from every copy, as when runs change places, favours none.
        losses[copies] = _LOSS * (in_gaps - nearest) * (nearest <= 1)
    discounts: Floats = np.exp(-np.minimum(losses, _MOST_LOSS))
    return discounts


def _agreed_links(batch: Batch, inference: Inference) -> Floats:
    """For each pair, the expected number of links that both directions choose."""
    forward, reverse = inference.posteriors
    return np.add.reduceat(forward * reverse, batch.offsets[:-1], dtype=np.float64)


@kernel
def _count_distinct(offsets: Ints, words: Ints, vocabulary_size: int) -> Ints:
    """The number of different words in each sentence."""
    counts, last_seen = np.zeros(len(offsets) - 1, np.int64), np.zeros(vocabulary_size, np.int64)
    for sentence in range(len(counts)):
        for token in range(offsets[sentence], offsets[sentence + 1]):
            counts[sentence] += last_seen[words[token]] <= sentence
            last_seen[words[token]] = sentence + 1
    return counts


@kernel
def _monotone_matching(weights: Cells) -> tuple[Ints, Ints]:
    """The rows and columns of the heaviest links that do not cross, by Needleman and Wunsch."""
    n, m = weights.shape
    best = np.zeros((n + 1, m + 1), np.float64)
    for i in range(n):
        for j in range(m):
            weight = weights[i, j] * (1 - _TIE * ((i + 0.5) / n - (j + 0.5) / m) ** 2)
            best[i + 1, j + 1] = max(best[i, j] + weight, best[i, j + 1], best[i + 1, j])
    rows, columns = np.empty(n, np.int64), np.empty(n, np.int64)
    i, j, first = n, m, n
    while i and j:
        if best[i, j] == best[i - 1, j]:
            i -= 1
        elif best[i, j] == best[i, j - 1]:
            j -= 1
        else:
            i, j, first = i - 1, j - 1, first - 1
            rows[first], columns[first] = i, j
    return rows[first:], columns[first:]
