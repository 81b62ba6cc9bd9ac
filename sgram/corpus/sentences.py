"""One side of a corpus, held as arrays of word numbers."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal

import numpy as np

from sgram.core.arrays import Ints, offsets_of, row_numbers, take_rows
from sgram.core.errors import InputError
from sgram.core.numbering import Numbering
from sgram.core.tokens import Sentence, Span, Tokens, as_tokens
from sgram.corpus.subwords import join_pieces
from sgram.corpus.tokenizer import Token, locate, split_raw

#: How text becomes words: at its spaces, by the tokenizer, or by joining its subword pieces.
Splitting = Literal["spaces", "raw", "subwords"]


def splitting_of(tokenize: bool, subwords: bool = False) -> Splitting:
    if tokenize and subwords:
        raise InputError("text is either raw or in subwords: choose one")
    return "raw" if tokenize else "subwords" if subwords else "spaces"


def splitting_for(sentences: Sequence[Sentence], usual: Splitting) -> Splitting:
    """The tokens of `tokenize` are of raw text, whatever a model is used to; others are not."""
    lists = [each for each in sentences if isinstance(each, list | tuple) and each]
    if any(isinstance(tokens[0], Token) for tokens in lists):
        return "raw"
    return "spaces" if usual == "raw" and not any(isinstance(s, str) for s in sentences) else usual


def split(sentence: Sentence, splitting: Splitting) -> Tokens:
    """A sentence's words. Tokens that are given stay as they are, unless they are pieces."""
    if splitting == "raw" and isinstance(sentence, str):
        return split_raw(sentence)
    tokens = as_tokens(sentence)
    return join_pieces(tokens)[0] if splitting == "subwords" else tokens


@dataclass(frozen=True, eq=False, repr=False)
class Sentences:
    """Sentence s is `tokens[offsets[s]:offsets[s + 1]]`, as indexes into `vocabulary`.

    `extents[token]` is its start and end: in the characters of raw text, or else in `pieces`.
    """

    vocabulary: list[str]
    tokens: Ints
    offsets: Ints
    extents: Ints | None = None
    pieces: "Sentences | None" = None

    @classmethod
    def of(
        cls, sentences: "Iterable[Sentence] | Sentences", splitting: Splitting = "spaces"
    ) -> "Sentences":
        if isinstance(sentences, Sentences):
            return sentences
        if isinstance(sentences, str) or not isinstance(sentences, Iterable):
            given = "one string" if isinstance(sentences, str) else f"{sentences!r:.60}"
            raise InputError(f"expected a list of sentences, not {given}")
        builder = SentencesBuilder(splitting)
        for sentence in sentences:
            builder.add(sentence)
        return builder.build()

    @property
    def splitting(self) -> Splitting:
        return "spaces" if self.extents is None else "raw" if self.pieces is None else "subwords"

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> Tokens:
        index = range(len(self))[index]
        numbers = self.tokens[self.offsets[index] : self.offsets[index + 1]]
        return tuple(map(self.vocabulary.__getitem__, numbers.tolist()))

    def __iter__(self) -> Iterator[Tokens]:
        return map(self.__getitem__, range(len(self)))

    def with_breaks(self, mark: int) -> Ints:
        """All the tokens in a row, with `mark` before, between and after the sentences."""
        stream = np.full(len(self.tokens) + len(self) + 1, mark, np.int32)
        stream[np.arange(len(self.tokens)) + row_numbers(self.offsets) + 1] = self.tokens
        return stream

    def as_given(self, index: int) -> Tokens:
        """A sentence's pieces if it came in them, or else its words."""
        return self[index] if self.pieces is None else self.pieces[index]

    def spaced_lengths(self) -> Ints:
        """How many words each raw sentence would have, if it were split at its spaces."""
        assert self.extents is not None
        follows_space = self.extents[:, 0] != np.roll(self.extents[:, 1], 1)
        follows_space[self.offsets[:-1][self.lengths > 0]] = True
        return np.diff(offsets_of(follows_space.astype(np.int64))[self.offsets])

    def character_offsets(self, index: int) -> list[Span] | None:
        """Of each word of a sentence, if it was raw."""
        if self.extents is None or self.pieces is not None:
            return None
        rows = self.extents[self.offsets[index] : self.offsets[index + 1]]
        return [(start, end) for start, end in rows.tolist()]

    def take(self, rows: Ints) -> "Sentences":
        """These sentences, with a vocabulary of just their words."""
        offsets, places = take_rows(self.offsets, rows)
        words, tokens = np.unique(self.tokens[places], return_inverse=True)
        return Sentences(
            [self.vocabulary[k] for k in words.tolist()],
            tokens.astype(np.int32),
            offsets,
            None if self.extents is None else self.extents[places],
            None if self.pieces is None else self.pieces.take(rows),
        )

    def __add__(self, other: "Sentences") -> "Sentences":
        """Extents are kept if both were split in the same way."""
        numbers = Numbering(self.vocabulary)
        renumbered = numbers.encode(other.vocabulary)
        extents = pieces = None
        if self.splitting == other.splitting:
            if self.extents is not None and other.extents is not None:
                extents = np.concatenate([self.extents, other.extents])
            if self.pieces is not None and other.pieces is not None:
                pieces = self.pieces + other.pieces
        return Sentences(
            list(numbers),
            np.concatenate([self.tokens, renumbered[other.tokens]]),
            np.concatenate([self.offsets, other.offsets[1:] + self.offsets[-1]]),
            extents,
            pieces,
        )


class SentencesBuilder:
    """Splits sentences as they arrive, and numbers their words in order of first appearance."""

    def __init__(self, splitting: Splitting = "spaces") -> None:
        self._splitting = splitting
        self._numbers: Numbering[str] = Numbering()
        self._tokens, self._extents = array("i"), array("i")
        self._offsets = array("q", [0])
        self._pieces = SentencesBuilder() if splitting == "subwords" else None

    def add(self, sentence: Sentence) -> None:
        extents: Iterable[Span] = ()
        if self._pieces is not None:
            self._pieces.add(pieces := as_tokens(sentence))
            words, extents = join_pieces(pieces)
        elif self._splitting == "raw":
            words, extents = words_and_offsets(sentence)
        else:
            words = as_tokens(sentence)
        self._tokens.extend(map(self._numbers.__getitem__, words))
        self._extents.extend(chain.from_iterable(extents))
        self._offsets.append(len(self._tokens))

    def build(self) -> Sentences:
        extents = np.array(self._extents, np.int32).reshape(-1, 2)
        return Sentences(
            list(self._numbers),
            np.array(self._tokens, np.int32),
            np.array(self._offsets, np.int64),
            None if self._splitting == "spaces" else extents,
            None if self._pieces is None else self._pieces.build(),
        )


def words_and_offsets(sentence: Sentence) -> tuple[Tokens, Iterable[Span]]:
    """Of raw text. Tokens that do not know their places count as one space apart."""
    if isinstance(sentence, str):
        words = split_raw(sentence)
        return words, locate(sentence, words)
    given = list(sentence) if isinstance(sentence, list | tuple) else []
    words = as_tokens(sentence)
    if given and all(isinstance(token, Token) for token in given):
        return words, [(token.start, token.end) for token in given]
    return words, locate(" ".join(words), words)
