"""How alike two words are spelled: evidence for names, numbers and cognates."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sgram.align.joint.batch import Batch, BySide, Side
from sgram.align.joint.language import MAX_LETTERS
from sgram.align.joint.settings import Settings
from sgram.core.arrays import Ints
from sgram.core.compiled import borrowing_kernel, inline_kernel

SAME = 255

assert MAX_LETTERS < 64, "the places in a word are the bits of one integer"


def similarities(batch: Batch, settings: Settings) -> NDArray[np.uint8]:
    """For each cell, the share of letters in common, rescaled from [chance, 1] to [0, SAME].

    That share is the longest common subsequence ratio (LCSR).
    """
    cells = np.zeros(batch.offsets[-1], np.uint8)
    if settings.spelling:
        alphabets = BySide(_alphabets(batch.source), _alphabets(batch.target))
        places = np.zeros(256, np.int64)
        _compare_words(
            batch, alphabets, settings.chance_share, settings.least_shared, places, cells
        )
    return cells


def _alphabets(side: Side) -> Ints:
    """For each token, a bit for each letter in it. Some characters share a bit."""
    alphabets = np.zeros(len(side.words), np.int64)
    _mark_letters(side.letters, side.words, alphabets)
    return alphabets


@borrowing_kernel
def _mark_letters(letters: NDArray[np.uint8], words: Ints, out: Ints) -> None:
    for token, word in enumerate(words):
        for k in range(np.int64(letters[word, 0])):
            out[token] |= 1 << (letters[word, k + 1] & 63)


@borrowing_kernel
def _compare_words(
    batch: Batch,
    alphabets: BySide,
    chance: float,
    least: int,
    places: NDArray[np.int64],
    out: NDArray[np.uint8],
) -> None:
    source, target = batch.source, batch.target
    cell = 0
    for pair in range(len(batch.offsets) - 1):
        for i in range(source.offsets[pair], source.offsets[pair + 1]):
            word, mine = source.letters[source.words[i]], alphabets.source[i]
            length = np.int64(word[0])
            for k in range(length):
                places[word[k + 1]] |= 1 << k
            for j in range(target.offsets[pair], target.offsets[pair + 1]):
                other = target.letters[np.uint32(target.words[np.uint64(j)])]
                longest, theirs = max(length, other[0]), alphabets.target[np.uint64(j)]
                needed = max(min(least, longest), int(chance * longest) + 1)
                # Letters that the other word lacks rule out most pairs at once.
                if (
                    min(length - _popcount(mine & ~theirs), other[0] - _popcount(theirs & ~mine))
                    >= needed
                ):
                    shared = _lcs_length(places, other)
                    if shared >= needed:
                        out[cell] = SAME * (shared / longest - chance) / (1 - chance)
                cell += 1
            for k in range(length):
                places[word[k + 1]] = 0


@borrowing_kernel
def _lcs_length(places: NDArray[np.int64], word: NDArray[np.uint8]) -> int:
    """Bit-parallel longest common subsequence; places[c] marks where the other word has c."""
    row = np.int64(-1)
    for k in range(np.int64(word[0])):
        matches = row & places[word[k + 1]]
        row = (row + matches) | (row - matches)
    return _popcount(~row)


@inline_kernel
def _popcount(marks: int | np.int64) -> int:
    """The number of ones. This loop compiles to one instruction."""
    count = 0
    while marks:
        marks &= marks - 1
        count += 1
    return count
