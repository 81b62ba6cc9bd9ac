"""The words that a preorderer knows, and their classes. Case is ignored."""

import numpy as np

from sgram.core.archive import State, checked
from sgram.core.arrays import Ints
from sgram.core.numbering import Numbering, look_up, numbered
from sgram.corpus.classes import MAX_CLASSES, induce_classes
from sgram.corpus.sentences import Sentences

_CLASS_COUNTS = 128, 32  # Fine and coarse.
_LEAST_COUNT = 2  # Rarer words stay unknown, so that training learns what to do with such words.


class Lexicon:
    """`words` has the commonest first. `classes` has a row for each, and one for unknown words."""

    def __init__(self, words: list[str], classes: Ints) -> None:
        self._words, self._classes = words, classes
        self._numbers = numbered(words)

    @classmethod
    def induce(cls, sentences: Sentences) -> "Lexicon":
        folded: Numbering[str] = Numbering()
        tokens = folded.encode(map(str.lower, sentences.vocabulary))[sentences.tokens]
        vocabulary = list(folded)
        counts = np.bincount(tokens, minlength=len(vocabulary))
        known = np.argsort(-counts, kind="stable")[: (counts >= _LEAST_COUNT).sum()]
        words = [vocabulary[word] for word in known.tolist()]
        numbers = np.full(len(counts), len(known), np.int32)
        numbers[known] = np.arange(len(known))
        text = Sentences([*words, ""], numbers[tokens], sentences.offsets)
        return cls(words, np.column_stack([induce_classes(text, n) for n in _CLASS_COUNTS]))

    @classmethod
    def from_state(cls, state: State) -> "Lexicon":
        words = state["words"]
        if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
            raise ValueError("its words are not a list of strings")
        shape = len(words) + 1, len(_CLASS_COUNTS)
        return cls(words, checked(state["classes"], np.int32, shape, (0, MAX_CLASSES)))

    def state(self) -> State:
        return {"words": self._words, "classes": self._classes}

    def symbols(self, sentences: Sentences) -> Ints:
        """For each token, its word's number, fine class and coarse class."""
        numbers = look_up(self._numbers, map(str.lower, sentences.vocabulary), unknown=len(self))
        return np.column_stack([numbers, self._classes[numbers]])[sentences.tokens]

    def __len__(self) -> int:
        return len(self._words)
