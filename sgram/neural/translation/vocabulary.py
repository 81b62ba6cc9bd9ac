"""The words and pieces of a neural model, and which words it copies instead of translating."""

from collections.abc import Callable, Container
from dataclasses import dataclass

import numpy as np

from sgram.core.archive import State
from sgram.core.arrays import Bools, row_numbers
from sgram.core.numbering import look_up, numbered
from sgram.corpus.bitext import Bitext
from sgram.corpus.sentences import Sentences
from sgram.neural.translation.subwords import Subwords

_MOST_COUNT_TO_COPY = 20  # A commoner word is learned well enough, and may depend on its context.


@dataclass(frozen=True)
class Vocabulary:
    source_words: frozenset[str]
    target_words: frozenset[str]
    copied_words: frozenset[str]  # Of the source words. Unknown ones are copied too.
    source: Subwords
    target: Subwords

    @classmethod
    def learn(cls, bitext: Bitext, is_verbatim: Callable[[str], bool] | None) -> "Vocabulary":
        """A rare word is copied if most of its translations have it: a name, or a number."""
        source, target = bitext.source, bitext.target
        counts = np.bincount(source.tokens, minlength=len(source.vocabulary))
        kept = np.bincount(source.tokens, is_on_other_side(source, target), len(counts))
        is_copied = (2 * kept > counts) & (counts <= _MOST_COUNT_TO_COPY)
        copied = {source.vocabulary[word] for word in np.flatnonzero(is_copied).tolist()}
        never_written = set(filter(is_verbatim, target.vocabulary)) if is_verbatim else set()
        if is_verbatim:
            copied.update(filter(is_verbatim, source.vocabulary))
        is_hidden = np.array([word in copied for word in source.vocabulary])[source.tokens]
        return cls(
            frozenset(source.vocabulary),
            frozenset(target.vocabulary),
            frozenset(copied),
            _subwords(source, is_hidden, ()),
            _subwords(target, is_on_other_side(target, source, among=is_hidden), never_written),
        )

    @classmethod
    def from_state(cls, state: State) -> "Vocabulary":
        return cls(
            frozenset(state["source_words"]),
            frozenset(state["target_words"]),
            frozenset(state["copied_words"]),
            Subwords(**state["source"]),
            Subwords(**state["target"]),
        )

    def state(self) -> State:
        return {
            "source_words": sorted(self.source_words),
            "target_words": sorted(self.target_words),
            "copied_words": sorted(self.copied_words),
            "source": self.source.state(),
            "target": self.target.state(),
        }

    def copies(self, word: str) -> bool:
        return word not in self.source_words or word in self.copied_words


def is_on_other_side(side: Sentences, other: Sentences, among: Bools | None = None) -> Bools:
    """For each token, whether the other side of its pair has that word, `among` some tokens."""
    size = len(side.vocabulary) + 1
    others = look_up(numbered(side.vocabulary), other.vocabulary, unknown=size - 1)[other.tokens]
    there = row_numbers(other.offsets).astype(np.int64) * size + others
    here = row_numbers(side.offsets).astype(np.int64) * size + side.tokens
    return np.isin(here, there if among is None else there[among])


def _subwords(side: Sentences, is_hidden: Bools, left_out: Container[str]) -> Subwords:
    """Learned from the tokens that are not hidden behind placeholders."""
    counts = zip(side.vocabulary, np.bincount(side.tokens[~is_hidden]).tolist(), strict=False)
    return Subwords.learn({word: n for word, n in counts if n and word not in left_out})
