"""A parallel corpus, held as arrays of word numbers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, TypedDict, overload

import numpy as np

from sgram.core.arguments import file_path, ordered, takes
from sgram.core.arrays import Ints
from sgram.core.errors import InputError, counted
from sgram.core.files import FilePath, display_name
from sgram.core.tokens import Pair, RawPair
from sgram.corpus.sentences import Sentences, SentencesBuilder, Splitting, splitting_of
from sgram.formats.choices import Columns
from sgram.formats.columns import parse_columns
from sgram.formats.given import given_pairs
from sgram.formats.pairs import read_pair_groups
from sgram.formats.pharaoh import PairLinks, as_links, each_pair
from sgram.formats.rows import HEADER


def _columns(value: Any) -> Any:
    parse_columns(value)
    return value


class Reading(TypedDict):
    """The options of `Bitext.read`, for a job that reads several corpora in one way."""

    encoding: str | None
    columns: Columns
    tokenize: bool
    subwords: bool


@dataclass(frozen=True, eq=False, repr=False)
class Bitext:
    """Sentence pairs, one for each line of the corpus, blank lines included."""

    source: Sentences
    target: Sentences
    name: str = "<bitext>"
    _header_rows: int = 0  # The first pairs, if they stand for a header. Links may leave them out.

    @classmethod
    @takes(target=file_path, columns=_columns)
    def read(
        cls,
        path: FilePath,
        target: FilePath | None = None,
        *,
        encoding: str | None = None,
        columns: Columns = None,
        tokenize: bool = False,
        subwords: bool = False,
    ) -> "Bitext":
        """Read a corpus in any format; with `target`, two files.

        `columns` picks the source and target: numbers from 1, header names, JSON keys or TMX
        languages. Text is split at its spaces. With `tokenize` it is raw, and its tokens keep
        their offsets. With `subwords` it is in pieces, which are joined into words.
        """
        splitting = splitting_of(tokenize, subwords)
        groups = read_pair_groups(path, target, encoding=encoding, columns=columns)
        return cls._collect(chain.from_iterable(groups), splitting, display_name(path))

    @classmethod
    @takes(target=file_path, columns=_columns)
    def read_in_parts(
        cls,
        path: FilePath,
        target: FilePath | None = None,
        *,
        encoding: str | None = None,
        columns: Columns = None,
        tokenize: bool = False,
        subwords: bool = False,
    ) -> Iterator["Bitext"]:
        """Stream a corpus of any size as small bitexts, each as soon as its lines have arrived."""
        splitting = splitting_of(tokenize, subwords)
        for pairs in read_pair_groups(path, target, encoding=encoding, columns=columns):
            yield cls._collect(pairs, splitting, display_name(path))

    @classmethod
    @takes(columns=_columns)
    def from_pairs(
        cls,
        pairs: Iterable[Any],
        *,
        columns: Columns = None,
        tokenize: bool = False,
        subwords: bool = False,
    ) -> "Bitext":
        """Collect pairs, mappings, a data frame's rows or NLTK's `AlignedSent`s.

        Each side is a string or tokens. The options are those of `read`.
        """
        return cls._collect(given_pairs(pairs, columns), splitting_of(tokenize, subwords))

    @classmethod
    def _collect(
        cls, pairs: Iterable[RawPair], splitting: Splitting, name: str = "<bitext>"
    ) -> "Bitext":
        sources, targets = SentencesBuilder(splitting), SentencesBuilder(splitting)
        header_rows = 0
        for number, pair in enumerate(pairs, 1):
            if pair is HEADER:
                header_rows = number
            try:
                sources.add(pair[0])
                targets.add(pair[1])
            except InputError as error:
                raise error.at(name, number) from None
        return cls(sources.build(), targets.build(), name, header_rows)

    @takes(links=ordered)
    def to_nltk(self, links: Iterable[PairLinks] | None = None) -> list[Any]:
        """An `nltk.translate.AlignedSent` for each pair, with its links if they are given."""
        from nltk.translate import AlignedSent, Alignment  # Late, as NLTK is slow to load.

        given = [[]] * len(self) if links is None else list(map(as_links, each_pair(links)))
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

    @overload
    def __getitem__(self, index: int) -> Pair: ...
    @overload
    def __getitem__(self, index: slice) -> "Bitext": ...
    def __getitem__(self, index: int | slice) -> "Pair | Bitext":
        if isinstance(index, slice):
            return self._take(np.arange(len(self))[index])
        return self.source[index], self.target[index]

    def __iter__(self) -> Iterator[Pair]:
        return map(self.__getitem__, range(len(self)))

    def __add__(self, other: "Bitext") -> "Bitext":
        if not isinstance(other, Bitext):
            return NotImplemented
        return replace(self, source=self.source + other.source, target=self.target + other.target)

    def __repr__(self) -> str:
        return f"<Bitext of {counted(len(self), 'pair')} from {self.name}>"
