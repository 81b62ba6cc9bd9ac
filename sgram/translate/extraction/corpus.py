"""A word-aligned corpus as flat arrays, with a suffix array over its source side."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, offsets_of, row_numbers
from sgram.core.compiled import inline_kernel, kernel
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable

BREAK = -1  # Stands before, between and after the sentences.
FAR = 2**31 - 1
MAX_PHRASE = 30

assert MAX_PHRASE < 31, "the lengths of the phrases at a position are the bits of an int32"


class Side(NamedTuple):
    """A value for each position. A word's links lie within `lows:highs` on the other side."""

    words: Ints
    lows: Ints  # FAR if it has none,
    highs: Ints  # and then 0.
    costs: Floats  # -log10 of the mean of w(word | linked word), or of w(word | NULL).


class Corpus(NamedTuple):
    source: Side
    target: Side
    links: Ragged  # The target positions of each source position.
    phrases: Ints  # Bit n is set where the next n source words form a phrase pair.

    @classmethod
    def of(cls, bitext: Bitext, table: LinkTable, longest: int) -> "Corpus":
        """`longest` limits a phrase on both sides."""
        source, target = bitext.source.with_breaks(BREAK), bitext.target.with_breaks(BREAK)
        pairs = row_numbers(table.offsets)
        sources = (bitext.source.offsets[pairs] + pairs + 1 + table.sources).astype(np.int32)
        targets = (bitext.target.offsets[pairs] + pairs + 1 + table.targets).astype(np.int32)
        keys = source[sources].astype(np.int64) << 32 | target[targets]
        _, which, counts = np.unique(keys, return_inverse=True, return_counts=True)
        sides = (
            _side(source, sources, target, targets, counts[which]),
            _side(target, targets, source, sources, counts[which]),
        )
        links = Ragged(offsets_of(np.bincount(sources, minlength=len(source))), targets)
        return cls(*sides, links, find_phrases(*sides, longest))


@kernel
def suffix_array(words: Ints, depth: int) -> Ints:
    """The positions in order of the next `depth` words or more, by radix sort from the last.

    Past the end, every word counts as a `BREAK`.
    """
    width = 2
    while width < depth:  # Samples are drawn in this order, so other widths give other rules.
        width *= 2
    padded = np.full(len(words) + width, BREAK, np.int32)
    order, spare = np.empty(len(words), np.int32), np.empty(len(words), np.int32)
    last_word = BREAK
    for position, word in enumerate(words):
        padded[position], order[position], last_word = word, position, max(last_word, word)
    for shift in range(width - 1, -1, -1):
        starts = np.zeros(last_word + 3, np.int64)  # [word + 1]
        for position in range(len(words)):
            starts[padded[position + shift] + 2] += 1
        for bucket in range(1, len(starts)):
            starts[bucket] += starts[bucket - 1]
        for start in order:
            bucket = padded[start + shift] + 1
            spare[starts[bucket]] = start
            starts[bucket] += 1
        order, spare = spare, order
    return order


def _side(words: Ints, own: Ints, other_words: Ints, other: Ints, pair_counts: Ints) -> Side:
    """Link k joins position `own[k]` to `other[k]`, and its two words are linked so many times."""
    lows, highs = np.full(len(words), FAR, np.int32), np.zeros(len(words), np.int32)
    np.minimum.at(lows, own, other)
    np.maximum.at(highs, own, other + 1)
    uses = np.bincount(other_words[other], minlength=other_words.max() + 2)
    other_is_unlinked = np.bincount(other, minlength=len(other_words)) == 0
    uses += np.bincount(
        other_words[other_is_unlinked & (other_words != BREAK)], minlength=len(uses)
    )
    sums = np.bincount(own, pair_counts / uses[other_words[other]], len(words))
    probabilities = sums / np.maximum(np.bincount(own, minlength=len(words)), 1)
    unlinked = np.flatnonzero((highs == 0) & (words != BREAK))
    probabilities[unlinked] = np.bincount(words[unlinked])[words[unlinked]] / len(unlinked)
    probabilities[words == BREAK] = 1
    return Side(words, lows, highs, -np.log10(probabilities).astype(np.float32))


@kernel
def find_phrases(source: Side, target: Side, longest: int) -> Ints:
    """The source spans of phrase pairs that are consistent with the alignment (Och and Ney 2004).

    Such a pair has a link, and no link leaves it. It may start or end with unlinked words.
    """
    phrases = np.zeros(len(source.words), np.int32)
    for start in range(len(phrases)):
        low, high, end = FAR, 0, start
        while end - start < longest and source.words[end] != BREAK:
            low, high, end = min(low, source.lows[end]), max(high, source.highs[end]), end + 1
            if high - low > longest:
                break
            is_consistent = high > 0
            for place in range(low, high):
                is_consistent &= start <= target.lows[place] and target.highs[place] <= end
            phrases[start] |= is_consistent << (end - start)
    return phrases


@inline_kernel
def is_phrase(phrases: Ints, start: int, end: int) -> bool:
    return start >= 0 and phrases[start] >> (end - start) & 1 == 1


@inline_kernel
def target_span(source: Side, start: int, end: int) -> tuple[int, int]:
    """The least target span that holds the links of these source words."""
    low, high = FAR, 0
    for place in range(start, end):
        low, high = min(low, source.lows[place]), max(high, source.highs[place])
    return low, high


@inline_kernel
def nearest_linked(side: Side, place: int, step: int) -> int:
    """The first linked word or sentence break from `place` on, going by `step`."""
    while side.highs[place] == 0 and side.words[place] != BREAK:
        place += step
    return place
