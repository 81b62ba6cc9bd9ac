"""Word classes, induced from text by the exchange algorithm."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, offsets_of
from sgram.core.compiled import kernel
from sgram.core.errors import InputError
from sgram.corpus.sentences import Sentences

MAX_CLASSES = 2000
MAX_PASSES = 20
_TABULATED = 1 << 16  # n log n is looked up for smaller counts
_LEAST_GAIN = 1e-6  # less may be rounding, and a word would move to and fro for ever


def induce_classes(sentences: Sentences, count: int = 50) -> Ints:
    """A class in `range(count)` for each word of the vocabulary, as mkcls finds them.

    The exchange algorithm (Kneser and Ney 1993) moves each word in turn to the class that most
    raises the likelihood of a class bigram model, Σ N(c, d) log N(c, d) - 2 Σ N(c) log N(c).
    A pass costs O(count × distinct bigrams) at most. The order of the sentences does not matter.
    """
    if not 1 <= count <= MAX_CLASSES:
        raise InputError(f"the number of classes must be from 1 to {MAX_CLASSES:,}, not {count}")
    size = len(sentences.vocabulary)
    frequencies = np.bincount(sentences.tokens, minlength=size)
    by_spelling = np.array(sorted(range(size), key=sentences.vocabulary.__getitem__), np.int64)
    by_frequency = by_spelling[np.argsort(-frequencies[by_spelling], kind="stable")]

    # The most frequent words start with a class each. The sentence boundary keeps its own.
    classes = np.full(size + 1, count, np.int64)
    classes[by_frequency] = np.minimum(np.arange(size), count - 1)
    first, second, counts = _bigrams(sentences)
    bigram_counts = np.zeros((count + 1, count + 1), np.int64)
    np.add.at(bigram_counts, (classes[first], classes[second]), counts)
    n = np.arange(_TABULATED, dtype=np.float64)
    model = _ClassModel(
        classes, bigram_counts, bigram_counts.sum(axis=1), n * np.log(np.maximum(n, 1))
    )

    after, before = _Neighbours.of(first, second, counts), _Neighbours.of(second, first, counts)
    seen = by_frequency[frequencies[by_frequency] > 0]
    for _ in range(MAX_PASSES):
        if not len(seen) or not _exchange(model, seen, after, before):
            break
    return classes[:size].astype(np.int32)


class _Neighbours(NamedTuple):
    """A ragged array: the words on one side of each word, and how often they are there."""

    offsets: Ints
    words: Ints
    counts: Ints

    @classmethod
    def of(cls, words: Ints, neighbours: Ints, counts: Ints) -> "_Neighbours":
        order = np.argsort(words, kind="stable")
        return cls(offsets_of(np.bincount(words)), neighbours[order], counts[order])


class _ClassModel(NamedTuple):
    classes: Ints  # [word]
    bigram_counts: Ints  # [c, d]: N(c, d)
    class_counts: Ints  # [c]: N(c)
    n_log_n: Floats


def _bigrams(sentences: Sentences) -> tuple[Ints, Ints, Ints]:
    """Distinct bigrams and their counts. The boundary is the word after the vocabulary's last."""
    boundary = len(sentences.vocabulary)
    stream = sentences.with_breaks(boundary).astype(np.int64)
    keys, counts = np.unique(stream[:-1] * (boundary + 1) + stream[1:], return_counts=True)
    return keys // (boundary + 1), keys % (boundary + 1), counts


@kernel
def _exchange(model: _ClassModel, words: Ints, after: _Neighbours, before: _Neighbours) -> int:
    """Put each word in its best class, and return how many moved."""
    following, preceding = np.zeros_like(model.class_counts), np.zeros_like(model.class_counts)
    gains = np.zeros(len(model.class_counts) - 1)
    moved = 0
    for word in words:
        repeats = _count_by_class(after, word, model.classes, following)
        _count_by_class(before, word, model.classes, preceding)
        old = new = model.classes[word]
        _add_word(model, old, following, preceding, repeats, -1)
        _find_gains(model, following, preceding, repeats, gains)
        for c in range(len(gains)):
            if gains[c] > gains[new] + _LEAST_GAIN:
                new = c
        _add_word(model, new, following, preceding, repeats, 1)
        model.classes[word] = new
        if new != old:
            moved += 1
    return moved


@kernel
def _count_by_class(neighbours: _Neighbours, word: int, classes: Ints, counts: Ints) -> int:
    """Count the word's other neighbours by class, and return how often it is its own."""
    counts[:] = 0
    repeats = 0
    for k in range(neighbours.offsets[word], neighbours.offsets[word + 1]):
        if neighbours.words[k] == word:
            repeats = neighbours.counts[k]
        else:
            counts[classes[neighbours.words[k]]] += neighbours.counts[k]
    return repeats


@kernel(inline="always")
def _add_word(
    model: _ClassModel, c: int, following: Ints, preceding: Ints, repeats: int, sign: int
) -> None:
    for d in range(len(following)):
        model.bigram_counts[c, d] += sign * following[d]
        model.bigram_counts[d, c] += sign * preceding[d]
        model.class_counts[c] += sign * following[d]
    model.bigram_counts[c, c] += sign * repeats
    model.class_counts[c] += sign * repeats


@kernel
def _find_gains(
    model: _ClassModel, following: Ints, preceding: Ints, repeats: int, gains: Floats
) -> None:
    """What the likelihood gains from adding a word, now in no class, to each class."""
    _, bigram_counts, class_counts, table = model
    frequency = following.sum() + repeats
    for c in range(len(gains)):
        within = following[c] + preceding[c] + repeats
        gains[c] = _n_log_n_growth(table, bigram_counts[c, c], within)
        gains[c] -= 2 * _n_log_n_growth(table, class_counts[c], frequency)
    for d in range(len(following)):
        if following[d] or preceding[d]:
            for c in range(len(gains)):
                if c != d:
                    gains[c] += _n_log_n_growth(table, bigram_counts[c, d], following[d])
                    gains[c] += _n_log_n_growth(table, bigram_counts[d, c], preceding[d])


@kernel
def _n_log_n_growth(n_log_n: Floats, n: int, more: int) -> float:
    if n + more < _TABULATED:
        return n_log_n[n + more] - n_log_n[n]
    return (n + more) * np.log(n + more) - n * np.log(max(n, 1))
