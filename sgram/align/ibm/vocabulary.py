"""The words of one language, numbered, with their frequencies and classes. Case is ignored."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sgram.align.words import count_words, fold, tokens_of
from sgram.core.archive import State, checked
from sgram.core.arrays import Bools, Floats, Ints
from sgram.core.errors import InputError
from sgram.core.numbering import look_up, numbered
from sgram.corpus.classes import induce_classes
from sgram.corpus.sentences import Sentences

#: These come first among words, and each is a class of its own.
NULL, UNSEEN = 0, 1
RESERVED = 2
#: Model 4's table grows with the product of the two languages' numbers of classes.
MAX_CLASSES = 256


@dataclass(frozen=True, eq=False)
class Vocabulary:
    words: list[str]  # In order of spelling, after a blank for each reserved number.
    counts: Ints
    classes: Ints

    @classmethod
    def learn(cls, sentences: Sentences, used: Bools, more: Iterable[str] = ()) -> Vocabulary:
        """Number the words of the `used` sentences and `more`, all in one class."""
        seen, counts = count_words(sentences, used)
        totals = dict.fromkeys(map(fold, more), 0)
        for word, count in zip(map(fold, seen), counts.tolist(), strict=True):
            totals[word] = totals.get(word, 0) + count
        words = [""] * RESERVED + sorted(totals)
        classes = np.minimum(np.arange(len(words), dtype=np.int32), UNSEEN)
        return cls(words, np.array([totals.get(word, 0) for word in words], np.int64), classes)

    def with_induced_classes(self, sentences: Sentences, used: Bools) -> Vocabulary:
        offsets, words = tokens_of(sentences, np.flatnonzero(used))
        tokens = self.look_up(sentences.vocabulary)[words]
        classes = induce_classes(Sentences(self.words, tokens, offsets)) + RESERVED
        return replace(self, classes=np.where(self.counts > 0, classes, self.classes))

    def with_classes(self, given: Mapping[str, int]) -> Vocabulary:
        """A word that is not listed shares the class of unseen words."""
        folded = {fold(word): label for word, label in given.items()} | dict(given)
        labels = sorted({folded[word] for word in self.words if word in folded})
        if len(labels) > MAX_CLASSES:
            raise InputError(
                f"the words fall in {len(labels):,} classes, and the limit is {MAX_CLASSES}",
                remedy="Give fewer classes, or none to have 50 induced.",
            )
        numbers = numbered(labels, RESERVED)
        words = self.words[RESERVED:]
        classes = [numbers[folded[word]] if word in folded else UNSEEN for word in words]
        return replace(self, classes=np.array([NULL, UNSEEN, *classes], np.int32))

    def __len__(self) -> int:
        return len(self.words)

    @cached_property
    def class_count(self) -> int:
        return int(self.classes.max()) + 1

    @cached_property
    def unigram(self) -> Floats:
        """p(word), where a word that never occurred counts as if it had once."""
        return np.maximum(self.counts, 1) / (self.counts.sum() + 1)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return numbered(self.words[RESERVED:], RESERVED)

    def number(self, word: str | None) -> int:
        return NULL if word is None else self._numbers.get(fold(word), UNSEEN)

    def look_up(self, words: Iterable[str]) -> Ints:
        return look_up(self._numbers, map(fold, words), UNSEEN)

    def state(self) -> State:
        return {"words": self.words, "counts": self.counts, "classes": self.classes}

    @classmethod
    def from_state(cls, state: State) -> Vocabulary:
        words = list(state["words"])
        if len(words) < RESERVED or not all(isinstance(word, str) for word in words):
            raise ValueError("a vocabulary is not a list of words")
        counts = checked(state["counts"], np.int64, (len(words),), (0, 2**40))
        classes = checked(state["classes"], np.int32, (len(words),), (0, MAX_CLASSES + 1))
        return cls(words, counts, classes)
