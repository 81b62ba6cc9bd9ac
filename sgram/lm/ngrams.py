"""The contents of a back-off model, as a trie of arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sgram.core.archive import State, checked, checked_offsets
from sgram.core.arrays import Floats, Ints, offsets_of, row_numbers
from sgram.core.numbering import numbered

UNKNOWN, BEGIN, END = 0, 1, 2
MARKERS = "<unk>", "<s>", "</s>"
NEVER = -99.0  # What ARPA files give as the log probability of <s>.
ABSENT = -(2.0**90)  # In place of the log probability of a marker that the model was not given.
MAX_ORDER = 100


@dataclass(frozen=True, eq=False)
class Ngrams:
    """N-gram g is `words[g]` after the n-gram `contexts[g]`. The empty n-gram is 0.

    Those of n words are `offsets[n]:offsets[n + 1]`, and word w alone is w + 1. An n-gram without
    its first word is always there too. The vocabulary starts with the three markers.
    """

    vocabulary: list[str]
    offsets: Ints
    contexts: Ints
    words: Ints
    log_probabilities: Floats
    backoffs: Floats

    @classmethod
    def from_levels(
        cls,
        vocabulary: list[str],
        contexts: Sequence[Ints],
        words: Sequence[Ints],
        log_probabilities: Sequence[Floats],
        backoffs: Sequence[Floats],
    ) -> "Ngrams":
        """Join an array for each length from 1. Here a context counts within the level before."""

        def joined(levels: Sequence[NDArray[Any]], dtype: DTypeLike) -> NDArray[Any]:
            return np.concatenate([[0], *levels]).astype(dtype)  # The 0 is the empty n-gram's.

        offsets = offsets_of([1, *map(len, words)])
        return cls(
            vocabulary,
            offsets,
            joined([level + offsets[length] for length, level in enumerate(contexts)], np.int32),
            joined(words, np.int32),
            joined(log_probabilities, np.float32),
            joined(backoffs, np.float32),
        )

    @property
    def order(self) -> int:
        return len(self.offsets) - 2

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The number of each word that a text can hold. There, `<s>` is an unknown word."""
        return numbered(self.vocabulary[len(MARKERS) :], first=len(MARKERS))

    def lacks(self, marker: int) -> bool:
        return bool(self.log_probabilities[marker + 1] == ABSENT)

    def state(self) -> State:
        return {
            "vocabulary": self.vocabulary,
            "offsets": self.offsets,
            "contexts": self.contexts,
            "words": self.words,
            "log_probabilities": self.log_probabilities,
            "backoffs": self.backoffs,
        }

    @classmethod
    def from_state(cls, state: State) -> "Ngrams":
        vocabulary, size = list(map(str, state["vocabulary"])), len(state["words"])
        ngrams = cls(
            vocabulary,
            checked_offsets(state["offsets"], None, size),
            checked(state["contexts"], np.int32, (size,), (0, size - 1)),
            checked(state["words"], np.int32, (size,), (0, len(vocabulary) - 1)),
            checked(state["log_probabilities"], np.float32, (size,), (-1e30, 1e30)),
            checked(state["backoffs"], np.float32, (size,), (-1e30, 1e30)),
        )
        lengths = row_numbers(ngrams.offsets)
        if (
            tuple(vocabulary[:3]) != MARKERS
            or ngrams.offsets[1] != 1
            or not np.array_equal(ngrams.words[lengths == 1], np.arange(len(vocabulary)))
            or (lengths[ngrams.contexts[1:]] != lengths[1:] - 1).any()
        ):
            raise ValueError("the n-grams do not form a trie")
        return ngrams
