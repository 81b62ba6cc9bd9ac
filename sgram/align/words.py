"""What the aligner knows about a word: its prefixes, its frequency and its letters."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from anyascii import anyascii
from numpy.typing import NDArray

#: A word belongs to one class at each level, coarse to fine: its prefixes, then all of itself.
PREFIXES = (3, 5, None)
LEVELS = len(PREFIXES)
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
    """The word classes of one side of the training text. Case is ignored."""

    classes: tuple[dict[str, int], ...]
    contexts: dict[str, int]
    rarity: tuple[NDArray[np.float32], ...]  # [level][class]: 1 / p(class)

    @classmethod
    def learn(cls, words: Sequence[str], counts: NDArray[np.intp]) -> Language:
        """Number the classes of `words`, which occur `counts` times, in order of spelling."""
        seen = np.flatnonzero(counts)
        folded = [fold(words[word]) for word in seen.tolist()]
        classes, frequencies = [], []
        for length in PREFIXES:
            prefixes = [word[:length] for word in folded]
            ids = {prefix: id for id, prefix in enumerate(sorted(set(prefixes)), UNSEEN + 1)}
            members = np.array([ids[prefix] for prefix in prefixes], np.int64)
            classes.append(ids)
            frequencies.append(np.maximum(np.bincount(members, counts[seen], len(ids) + 1), 1))
        whole, frequency = classes[-1], frequencies[-1]
        common = sorted(whole, key=lambda word: -frequency[whole[word]])[: CONTEXTS - 2]
        common = [word for word in common if frequency[whole[word]] >= MIN_CONTEXT_COUNT]
        return cls(
            tuple(classes),
            {word: id for id, word in enumerate(common, BOUNDARY + 1)},
            tuple((each.sum() / each).astype(np.float32) for each in frequencies),
        )

    @property
    def size(self) -> float:
        """The number of training tokens, and one for all unseen words."""
        return float(self.rarity[-1][UNSEEN])

    def describe(self, words: Sequence[str]) -> WordTypes:
        """Look up any words, seen in training or not."""
        folded = [fold(word) for word in words]
        classes = [
            [ids.get(word[:length], UNSEEN) for word in folded]
            for ids, length in zip(self.classes, PREFIXES, strict=True)
        ]
        frequencies = self.size / (self.size + PADDING) / self.rarity[-1][classes[-1]]
        letters = bytearray().join(map(spell, folded))
        return WordTypes(
            np.array(classes, np.int32),
            np.array([self.contexts.get(word, RARE) for word in folded], np.int32),
            np.log(np.clip(frequencies, FREQUENT, MOST_FREQUENT) / FREQUENT, dtype=np.float32),
            np.frombuffer(letters, np.uint8).reshape(len(words), MAX_LETTERS + 1),
        )


def fold(word: str) -> str:
    return unicodedata.normalize("NFKC", word).lower()


def spell(word: str) -> bytes:
    letters = anyascii(word).lower().encode()[:MAX_LETTERS]
    return bytes([len(letters)]) + letters.ljust(MAX_LETTERS, b"\0")
