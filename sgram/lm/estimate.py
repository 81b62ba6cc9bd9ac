"""Estimating n-gram models from text. The cost is one sort of the text for each order."""

import math
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Floats, Ints, offsets_of, row_numbers
from sgram.core.errors import InputError, counted, first_few, warn
from sgram.core.numbering import Numbering, look_up
from sgram.corpus.sentences import Sentences
from sgram.lm.ngrams import BEGIN, END, MARKERS, NEVER, UNKNOWN, Ngrams

_FALLBACK_DISCOUNTS = 0.0, 0.5, 1.0, 1.5
_STUPID_FACTOR = 0.4


class _Level(NamedTuple):
    """The n-grams of one length. Contexts and suffixes are indexes into the level before."""

    contexts: Ints
    words: Ints
    suffixes: Ints
    counts: Ints
    opens_sentence: Bools


class Limits(NamedTuple):
    """Which n-grams a model keeps."""

    thresholds: Sequence[int]  # For each length: an n-gram must occur more often than this.
    vocabulary: Sequence[str] | None  # The model's words, whether or not the text has them.


def kneser_ney(text: Sentences, order: int, limits: Limits) -> Ngrams:
    """Interpolated modified Kneser-Ney (Chen and Goodman 1998), as KenLM's lmplz makes it.

        p(w | h) = (a(hw) - D(a(hw))) / Σ a(h·) + γ(h) · p(w | h without its first word)

    The count a is the continuation count, of the different words that precede an n-gram; or that of
    the n-gram itself, if it is of the highest order or starts with <s>. γ(h) is what the discounts
    D take from h. Pruning changes neither a nor D: a pruned n-gram gives its whole count to γ(h).
    """
    vocabulary, levels = _count(text, order, limits)
    words, used = _select(vocabulary, levels, limits)
    lower: Floats = np.array([1 / (words.sum() - 1)])  # Uniform over all words but <s>.
    probabilities, backoffs, fallen_back = [], [], []
    for length, level in enumerate(levels, 1):
        counts = level.counts
        if length < order:
            continuations = np.bincount(levels[length].suffixes, minlength=len(counts))
            counts = np.where(level.opens_sentence, counts, continuations)
        discounts = _discounts(counts)
        if discounts is None and len(counts):
            fallen_back.append(length)
        discounted = np.array(discounts or _FALLBACK_DISCOUNTS)[np.minimum(counts, 3)]
        discounted = np.where(used[length - 1], discounted, counts)
        totals = np.bincount(level.contexts, counts, len(lower))
        gamma = np.bincount(level.contexts, discounted, len(lower)) / np.maximum(totals, 1)
        own = (counts - discounted) / totals[level.contexts]
        lower = own + gamma[level.contexts] * lower[level.suffixes]
        probabilities.append(np.log10(lower))
        backoffs.append(np.log10(np.where(totals > 0, gamma, 1)))
    if fallen_back:
        warn(
            f"too little text for the discounts of order {first_few(fallen_back)}: using fixed ones"
        )
    backoffs = [*backoffs[1:], np.zeros(len(lower))]
    return _assemble(vocabulary, levels, [words, *used[1:]], probabilities, backoffs)


def stupid_backoff(text: Sentences, order: int, limits: Limits) -> Ngrams:
    """S(w | h) = count(hw) / count(h), or if that is 0, 0.4 · S(w | h') (Brants et al. 2007).

    The factor also applies to histories that were never seen, which a back-off weight cannot say.
    So each n-gram carries the factors for all the longer ones. An unknown word counts as seen once.
    """
    vocabulary, levels = _count(text, order, limits)
    words, used = _select(vocabulary, levels, limits)
    scores: list[Floats] = []
    for length, level in enumerate(levels, 1):
        totals = np.bincount(level.contexts, level.counts)[level.contexts]
        missed = np.where(level.opens_sentence, 0, order - length)
        scores.append(
            np.log10(np.maximum(level.counts, 1) / totals) + missed * math.log10(_STUPID_FACTOR)
        )
    backoffs: list[Floats] = [np.zeros(len(each)) for each in scores]
    return _assemble(vocabulary, levels, [words, *used[1:]], scores, backoffs)


def _select(
    vocabulary: list[str], levels: list[_Level], limits: Limits
) -> tuple[Bools, list[Bools]]:
    """The words that the model has; and for each length, the n-grams whose counts it uses.

    Thresholds do not fall with length, so their contexts and suffixes are used too.
    """
    used = [levels[0].counts > limits.thresholds[0]]
    used[0][: len(MARKERS)] = True
    words = used[0]
    if limits.vocabulary is not None:
        listed = {*MARKERS, *limits.vocabulary}
        words = np.array([word in listed for word in vocabulary])
        used[0] &= words
    for level, threshold in zip(levels[1:], limits.thresholds[1:], strict=True):
        used.append(
            (level.counts > threshold) & used[-1][level.contexts] & used[-1][level.suffixes]
        )
    return words, used


def _discounts(counts: Ints) -> tuple[float, ...] | None:
    """For counts of 0, 1, 2, and 3 or more; None if the text is too small to give sound ones."""
    n = np.bincount(np.minimum(counts, 5), minlength=6).tolist()
    if not all(n[1:4]):
        return None
    ratio = n[1] / (n[1] + 2 * n[2])
    discounts = [k - (k + 1) * ratio * n[k + 1] / n[k] for k in (1, 2, 3)]
    return (0.0, *discounts) if min(discounts) > 0 else None


def _count(text: Sentences, order: int, limits: Limits) -> tuple[list[str], list[_Level]]:
    if not len(text.tokens):
        raise InputError("there is no text to learn from")
    vocabulary, stream = _marked(text)
    if limits.vocabulary is not None:
        if set(vocabulary[len(MARKERS) :]).isdisjoint(limits.vocabulary):
            raise InputError("the vocabulary has no word of the text")
        vocabulary = list(dict.fromkeys([*vocabulary, *limits.vocabulary]))
    return vocabulary, list(_levels(stream, len(vocabulary), order))


def _marked(text: Sentences) -> tuple[list[str], Ints]:
    """The text as one array, with <s> and </s> around each sentence."""
    used = [text.vocabulary[word] for word in np.flatnonzero(np.bincount(text.tokens)).tolist()]
    numbers = Numbering([*MARKERS, *used])
    tokens = look_up(numbers, text.vocabulary, UNKNOWN)[text.tokens]
    sentences = row_numbers(text.offsets)
    is_first, is_last = np.diff(sentences, prepend=-1) > 0, np.diff(sentences, append=len(text)) > 0
    kept = ~(is_first & (tokens == BEGIN) | is_last & (tokens == END))  # It was marked already.
    tokens, sentences = tokens[kept], sentences[kept]
    if (inner := (tokens == BEGIN) | (tokens == END)).any():
        warn(f"{counted(int(inner.sum()), 'word')} <s> or </s> inside sentences: counted as <unk>")
        tokens[inner] = UNKNOWN
    offsets = offsets_of(np.bincount(sentences, minlength=len(text)) + 2)
    stream = np.full(offsets[-1], END, np.int32)
    stream[offsets[:-1]] = BEGIN
    stream[np.arange(len(tokens)) + 2 * sentences + 1] = tokens
    return list(numbers), stream


def _levels(stream: Ints, size: int, order: int) -> Iterator[_Level]:
    words = np.arange(size)
    counts = np.bincount(stream, minlength=size)
    counts[BEGIN] = 0  # It is never predicted.
    empty = np.zeros_like(words)  # The context and the suffix of every unigram.
    level = _Level(empty, words, empty, counts, opens_sentence=words == BEGIN)
    yield level
    ending = stream  # For each position, the n-gram that ends there, or -1.
    for _ in range(1, order):
        places = np.flatnonzero((ending[:-1] >= 0) & (stream[1:] != BEGIN)) + 1
        keys = ending[places - 1].astype(np.int64) * size + stream[places]
        distinct, which, counts = np.unique(keys, return_inverse=True, return_counts=True)
        contexts, words = np.divmod(distinct, size)
        suffixes = np.empty_like(contexts)
        suffixes[which] = ending[places]
        level = _Level(contexts, words, suffixes, counts, level.opens_sentence[contexts])
        yield level
        ending = np.full_like(stream, -1)
        ending[places] = which


def _assemble(
    vocabulary: list[str],
    levels: list[_Level],
    kept: list[Bools],
    probabilities: list[Floats],
    backoffs: list[Floats],
) -> Ngrams:
    probabilities[0][BEGIN] = NEVER
    # The new place of each n-gram that is kept, by length from 0.
    places = [np.zeros(1, np.int64), *(np.cumsum(each) - 1 for each in kept)]
    return Ngrams.from_levels(
        list(compress(vocabulary, kept[0])),
        contexts=[places[n][level.contexts[kept[n]]] for n, level in enumerate(levels)],
        words=[places[1][level.words[kept[n]]] for n, level in enumerate(levels)],
        log_probabilities=[np.minimum(each[kept[n]], 0) for n, each in enumerate(probabilities)],
        backoffs=[each[kept[n]] for n, each in enumerate(backoffs)],
    )
