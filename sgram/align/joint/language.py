"""What the HMM and the ITG know about a word: its prefixes, its frequency and its letters."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from anyascii import anyascii
from numpy.typing import NDArray

from sgram.align.words import fold
from sgram.core.arrays import Ints
from sgram.core.numbering import look_up, numbered

UNSEEN = 0

#: The most frequent words are a jump context each. All others share RARE.
CONTEXTS = 256
MIN_CONTEXT_COUNT = 5
RARE, BOUNDARY = 0, 1

#: The shares of the text between which frequency matters. A text counts as PADDING words longer
#: than it is, or in a tiny one every word would be.
FREQUENT, MOST_FREQUENT = 1 / 2000, 1 / 25
PADDING = 2000

MAX_LETTERS = 31


class WordTypes(NamedTuple):
    """The features of each word of a vocabulary."""

    classes: NDArray[np.int32]  # [level, word]
    contexts: NDArray[np.int32]  # [word]
    log_frequencies: NDArray[np.float32]  # [word]: 0 unless the word is frequent
    letters: NDArray[np.uint8]  # [word, k]: a length, then the word transliterated to ASCII


@dataclass(frozen=True)
class Language:
    """The word classes of one side of the training text. Case is ignored.

    A word belongs to one class at each level, coarse to fine: its prefixes, then all of itself.
    """

    prefixes: tuple[int, ...]
    wide_letters: int
    classes: tuple[dict[str, int], ...]
    counts: tuple[Ints, ...]  # [level][class]
    contexts: dict[str, int]
    log_frequencies: NDArray[np.float32]  # [class of the last level]

    @classmethod
    def learn(
        cls, words: Sequence[str], counts: Ints, prefixes: tuple[int, ...], wide_letters: int
    ) -> Language:
        """Number the classes of `words`, which occur `counts` times, in order of spelling."""
        classes, totals = [], []
        for names in _class_names([fold(word) for word in words], prefixes, wide_letters):
            numbers = numbered(sorted(set(names)), UNSEEN + 1)
            members = look_up(numbers, names, UNSEEN)
            classes.append(numbers)
            totals.append(np.bincount(members, counts, len(numbers) + 1).astype(np.int64))
        whole, count = classes[-1], totals[-1]
        common = sorted(whole, key=lambda word: -count[whole[word]])[: CONTEXTS - 2]
        common = [word for word in common if count[whole[word]] >= MIN_CONTEXT_COUNT]
        shares = np.clip(count / (count.sum() + PADDING), FREQUENT, MOST_FREQUENT)
        return cls(
            prefixes,
            wide_letters,
            tuple(classes),
            tuple(totals),
            numbered(common, BOUNDARY + 1),
            np.log(shares / FREQUENT).astype(np.float32),
        )

    @cached_property
    def size(self) -> int:
        """The number of training tokens, and one for all unseen words."""
        return int(self.counts[-1].sum()) + 1

    @cached_property
    def inverse_unigram(self) -> tuple[NDArray[np.float32], ...]:
        """[level][class]: 1 / p(class)."""
        return tuple((self.size / np.maximum(each, 1)).astype(np.float32) for each in self.counts)

    @property
    def entropy(self) -> float:
        """The mean of -log p(word) over the training text."""
        return float(np.sum(self.counts[-1] * np.log(self.inverse_unigram[-1]))) / max(
            1, self.size - 1
        )

    @property
    def words(self) -> list[str]:
        """The classes of the last level by number, with a blank for UNSEEN."""
        return ["", *self.classes[-1]]

    def classify(self, words: Sequence[str]) -> NDArray[np.int32]:
        """[level, word]: the classes of any words, seen in training or not."""
        return self._classify([fold(word) for word in words])

    def describe(self, words: Sequence[str]) -> WordTypes:
        folded = [fold(word) for word in words]
        classes = self._classify(folded)
        letters = bytearray().join(map(spell, folded))
        return WordTypes(
            classes,
            look_up(self.contexts, folded, RARE),
            self.log_frequencies[classes[-1]],
            np.frombuffer(letters, np.uint8).reshape(len(words), MAX_LETTERS + 1),
        )

    def _classify(self, folded: list[str]) -> NDArray[np.int32]:
        names = _class_names(folded, self.prefixes, self.wide_letters)
        levels = zip(self.classes, names, strict=True)
        return np.array([look_up(numbers, each, UNSEEN) for numbers, each in levels], np.int32)


def prefix(word: str, letters: int, wide_letters: int) -> str:
    """The start of a word. A wide character stands for a syllable or more, so counts as several."""
    if not word.isascii():
        counted = 0
        for end, character in enumerate(word, 1):
            counted += wide_letters if unicodedata.east_asian_width(character) == "W" else 1
            if counted >= letters:
                return word[:end]
    return word[:letters]


def _class_names(folded: list[str], prefixes: Sequence[int], wide: int) -> list[list[str]]:
    """[level][word]."""
    by_prefix = [[prefix(word, letters, wide) for word in folded] for letters in prefixes]
    return [*by_prefix, folded]


def spell(word: str) -> bytes:
    letters = anyascii(word).lower().encode()[:MAX_LETTERS]
    return bytes([len(letters)]) + letters.ljust(MAX_LETTERS, b"\0")
