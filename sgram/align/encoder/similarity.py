"""How alike the words of a pair are, by the vectors of their pieces.

A sentence's mean vector is first taken from each of its own. That takes out what belongs to the
language, the topic or the encoder, and needs no other text.
"""

import numpy as np

from sgram.align.encoder.interface import Pieces, Vectors, unit
from sgram.core.arrays import Ints
from sgram.core.tokens import Link, Pair

_ROWS_AT_ONCE = 512  # Words are limited in number, but their pieces could be fifty times as many.


def similarities(pair: Pair, source: Pieces, target: Pieces) -> Vectors:
    """[layer, i, j]: the greatest cosine of two words' pieces, or NaN if a word has none."""
    found = np.full((len(source.vectors), *map(len, pair)), np.nan, np.float32)
    if len(source.words) and len(target.words):
        x, y = map(unit, _centred(source, target))
        rows, columns = _word_starts(source), _word_starts(target)
        blocks = np.split(x, range(_ROWS_AT_ONCE, x.shape[1], _ROWS_AT_ONCE), axis=1)
        by_word = [np.maximum.reduceat(each @ y.swapaxes(1, 2), columns, axis=2) for each in blocks]
        best = np.maximum.reduceat(np.concatenate(by_word, axis=1), rows, axis=1)
        found[:, source.words[rows, np.newaxis], target.words[columns]] = best
    return found


def log_ratios(similar: Vectors, temperature: float) -> Vectors:
    """[direction, ..., i, j]: log K, where K is how much likelier than chance a link is.

    A target word chooses among the n source words by a softmax, and K is n times that; likewise
    in reverse. A word with no pieces has K = 1 with every other.
    """
    is_known = ~np.isnan(similar)
    scaled = np.where(is_known, similar, 0) / np.float32(temperature)
    weights = np.exp(scaled) * is_known
    found = np.zeros((2, *similar.shape), np.float32)
    for own, axis in zip(found, (-2, -1), strict=True):
        choices = np.maximum(is_known.sum(axis, np.float32, keepdims=True), 1)
        mean = np.maximum(weights.sum(axis, keepdims=True) / choices, np.finfo(np.float32).tiny)
        np.subtract(scaled, np.log(mean), out=own, where=is_known)
    return found


def mutual_best(source: Pieces, target: Pieces) -> list[Link]:
    """The encoder's own links, at the first layer given: words that are each other's nearest.

    A word's vector is here the mean of its pieces, which serves this rule better.
    """
    if not (len(source.words) and len(target.words)):
        return []
    (x, y), rows, columns = _centred(source, target), _word_starts(source), _word_starts(target)
    cosines = unit(np.add.reduceat(x[0], rows)) @ unit(np.add.reduceat(y[0], columns)).T
    nearest = cosines.argmax(axis=1)
    is_mutual = cosines.argmax(axis=0)[nearest] == np.arange(len(rows))
    i, j = source.words[rows[is_mutual]], target.words[columns[nearest[is_mutual]]]
    return list(zip(i.tolist(), j.tolist(), strict=True))


def _centred(source: Pieces, target: Pieces) -> tuple[Vectors, Vectors]:
    """A word on its own would be left with nothing, so it loses the other side's mean."""
    x, y = source.vectors, target.vectors
    x_mean, y_mean = x.mean(axis=1, keepdims=True), y.mean(axis=1, keepdims=True)
    return (
        x - (x_mean if source.words[0] < source.words[-1] else y_mean),
        y - (y_mean if target.words[0] < target.words[-1] else x_mean),
    )


def _word_starts(pieces: Pieces) -> Ints:
    return np.unique(pieces.words, return_index=True)[1]
