"""A parallel corpus, held as arrays of word numbers."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sgram.core.arrays import Ints, row_numbers, take_rows
from sgram.core.errors import InputError, counted
from sgram.core.files import FilePath, display_name
from sgram.core.numbering import Numbering
from sgram.core.tokens import Pair, Sentence, Tokens, as_tokens
from sgram.formats.pairs import as_pair, read_pair_groups, read_pairs
from sgram.formats.pharaoh import PairLinks, as_links


@dataclass(frozen=True, eq=False, repr=False)
class Sentences:
    """Sentence s is `tokens[offsets[s]:offsets[s + 1]]`, as indexes into `vocabulary`."""

    vocabulary: list[str]
    tokens: Ints
    offsets: Ints

    @classmethod
    def of(cls, sentences: "Iterable[Sentence] | Sentences") -> "Sentences":
        if isinstance(sentences, Sentences):
            return sentences
        if isinstance(sentences, str):
            raise InputError("expected a list of sentences, not one string")
        builder = SentencesBuilder()
        for sentence in sentences:
            builder.add(as_tokens(sentence))
        return builder.build()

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

    def take(self, rows: Ints) -> "Sentences":
        """These sentences, with a vocabulary of just their words."""
        offsets, places = take_rows(self.offsets, rows)
        words, tokens = np.unique(self.tokens[places], return_inverse=True)
        return Sentences(
            [self.vocabulary[k] for k in words.tolist()], tokens.astype(np.int32), offsets
        )

    def __add__(self, other: "Sentences") -> "Sentences":
        numbers = Numbering(self.vocabulary)
        renumbered = numbers.encode(other.vocabulary)
        return Sentences(
            list(numbers),
            np.concatenate([self.tokens, renumbered[other.tokens]]),
            np.concatenate([self.offsets, other.offsets[1:] + self.offsets[-1]]),
        )


class SentencesBuilder:
    """Numbers words in order of first appearance, as sentences arrive."""

    def __init__(self) -> None:
        self._numbers: Numbering[str] = Numbering()
        self._tokens = array("i")
        self._offsets = array("q", [0])

    def add(self, sentence: Tokens) -> None:
        self._tokens.extend(map(self._numbers.__getitem__, sentence))
        self._offsets.append(len(self._tokens))

    def build(self) -> Sentences:
        return Sentences(
            list(self._numbers), np.array(self._tokens, np.int32), np.array(self._offsets, np.int64)
        )


@dataclass(frozen=True, eq=False, repr=False)
class Bitext:
    """Sentence pairs, one for each line of the corpus, blank lines included."""

    source: Sentences
    target: Sentences
    name: str = "<bitext>"

    @classmethod
    def read(
        cls, path: FilePath, target: FilePath | None = None, *, encoding: str | None = None
    ) -> "Bitext":
        """Read `source ||| target` lines or tab-separated columns; with `target`, two files."""
        return cls._collect(read_pairs(path, target, encoding=encoding), display_name(path))

    @classmethod
    def read_in_parts(
        cls, path: FilePath, target: FilePath | None = None, *, encoding: str | None = None
    ) -> Iterator["Bitext"]:
        """Stream a corpus of any size as small bitexts, each as soon as its lines have arrived."""
        for pairs in read_pair_groups(path, target, encoding=encoding):
            yield cls._collect(pairs, display_name(path))

    @classmethod
    def from_pairs(cls, pairs: Iterable[tuple[Sentence, Sentence]]) -> "Bitext":
        """Collect pairs, each side a string or tokens; or NLTK's `AlignedSent`s."""
        return cls._collect(map(as_pair, pairs))

    @classmethod
    def _collect(cls, pairs: Iterable[Pair], name: str = "<bitext>") -> "Bitext":
        sources, targets = SentencesBuilder(), SentencesBuilder()
        for source, target in pairs:
            sources.add(source)
            targets.add(target)
        return cls(sources.build(), targets.build(), name)

    def to_nltk(self, links: Iterable[PairLinks] | None = None) -> list[Any]:
        """An `nltk.translate.AlignedSent` for each pair, with its links if they are given."""
        from nltk.translate import AlignedSent, Alignment  # Late, as NLTK is slow to load.

        given = [[]] * len(self) if links is None else list(map(as_links, links))
        if len(given) != len(self):
            raise InputError(f"{counted(len(given), 'pair')} have links, of {len(self):,}")
        pairs = zip(self, given, strict=True)
        return [
            AlignedSent(list(source), list(target), Alignment(k)) for (source, target), k in pairs
        ]

    def _take(self, pairs: Ints) -> "Bitext":
        return Bitext(self.source.take(pairs), self.target.take(pairs), self.name)

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, index: int) -> Pair:
        return self.source[index], self.target[index]

    def __iter__(self) -> Iterator[Pair]:
        return map(self.__getitem__, range(len(self)))

    def __add__(self, other: "Bitext") -> "Bitext":
        return Bitext(self.source + other.source, self.target + other.target, self.name)

    def __repr__(self) -> str:
        return f"<Bitext of {counted(len(self), 'pair')} from {self.name}>"
