"""The sentences of all documents, one side at a time, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgram.align.encoder.interface import Vectors
from sgram.align.sentences.interface import Text
from sgram.core.arrays import Bools, Ints, offsets_of
from sgram.corpus.sentences import Sentences
from sgram.corpus.tokenizer import split_raw


@dataclass(frozen=True)
class Side:
    """Document d has the sentences `firsts[d]:firsts[d + 1]`."""

    words: Sentences
    lengths: Ints  # [sentence]: its characters, without spaces
    starts_paragraph: Bools
    firsts: Ints
    vectors: Sequence[Vectors]  # Of each document, or of none.

    @classmethod
    def of(cls, texts: Sequence[Text]) -> "Side":
        words = Sentences.of(
            split_raw(sentence) or (" ",) for text in texts for sentence in text.sentences
        )
        letters = np.array([len(word) for word in words.vocabulary], np.int64)
        lengths = np.diff(offsets_of(letters[words.tokens])[words.offsets]).clip(1)
        paragraphs = np.concatenate([np.array(text.starts_paragraph, np.bool_) for text in texts])
        firsts = offsets_of([len(text.sentences) for text in texts])
        vectors = [text.vectors for text in texts if text.vectors is not None]
        return cls(words, lengths, paragraphs, firsts, vectors)

    def sentences_of(self, document: int) -> slice:
        return slice(self.firsts[document], self.firsts[document + 1])

    def token_offsets(self, document: int) -> Ints:
        """Where each of its sentences starts, and the last ends, among all tokens."""
        return self.words.offsets[self.firsts[document] : self.firsts[document + 1] + 1]
