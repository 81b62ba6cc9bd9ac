"""How alike two words are spelled: evidence for names, numbers and cognates."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sgram.align.joint.batch import Batch
from sgram.align.joint.settings import Settings
from sgram.compiled import borrowing_kernel

SAME = 255


def similarities(batch: Batch, settings: Settings) -> NDArray[np.uint8]:
    """For each cell, the share of letters in common, rescaled from [chance, 1] to [0, SAME].

    Letters in common are the longest common subsequence.
    """
    cells = np.zeros(batch.offsets[-1], np.uint8)
    if settings.spelling:
        places = np.zeros(256, np.int64)
        _compare_words(batch, settings.chance_share, settings.least_shared, places, cells)
    return cells


@borrowing_kernel
def _compare_words(
    batch: Batch, chance: float, least: int, places: NDArray[np.int64], out: NDArray[np.uint8]
) -> None:
    source, target = batch.source, batch.target
    cell = 0
    for pair in range(len(batch.offsets) - 1):
        for i in range(source.offsets[pair], source.offsets[pair + 1]):
            word = source.letters[source.words[i]]
            length = np.int64(word[0])
            for k in range(length):
                places[word[k + 1]] |= 1 << k
            for j in range(target.offsets[pair], target.offsets[pair + 1]):
                other = target.letters[target.words[j]]
                shortest, longest = min(length, other[0]), max(length, other[0])
                needed = max(min(least, longest), int(chance * longest) + 1)
                shared = _common_letters(places, other) if shortest >= needed else 0
                if shared >= needed:
                    out[cell] = SAME * (shared / longest - chance) / (1 - chance)
                cell += 1
            for k in range(length):
                places[word[k + 1]] = 0


@borrowing_kernel
def _common_letters(places: NDArray[np.int64], word: NDArray[np.uint8]) -> int:
    """Bit-parallel longest common subsequence; places[c] marks where the other word has c."""
    row = np.int64(-1)
    for k in range(np.int64(word[0])):
        matches = row & places[word[k + 1]]
        row = (row + matches) | (row - matches)
    shared, marks = 0, ~row
    while marks:
        marks &= marks - 1
        shared += 1
    return shared
