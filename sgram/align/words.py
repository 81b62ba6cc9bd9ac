"""The words that every aligner learns from: those of a text, and those of a dictionary."""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints, Ragged
from sgram.corpus.sentences import Sentences
from sgram.formats.dictionary import Entry
from sgram.grammar.spellings import fold as fold


def count_words(sentences: Sentences, used: Bools) -> tuple[list[str], Ints]:
    """The words of the `used` sentences, not yet folded, and how often each occurs there."""
    counts = np.bincount(sentences.tokens[np.repeat(used, sentences.lengths)])
    seen = np.flatnonzero(counts)
    return [sentences.vocabulary[word] for word in seen.tolist()], counts[seen]


def tokens_of(sentences: Sentences, rows: Ints) -> Ragged:
    """Some of the sentences, still numbered by the vocabulary of them all."""
    return Ragged(sentences.offsets, sentences.tokens).take(rows)


class DictionaryLinks(NamedTuple):
    """A dictionary as a prior: word pairs that count as `weights` links seen before training."""

    sources: list[str]
    targets: list[str]
    weights: list[float]

    @classmethod
    def of(cls, entries: Iterable[Entry]) -> "DictionaryLinks":
        """An entry of several words shares its weight among their pairs."""
        links = cls([], [], [])
        for entry in entries:
            for source, target in product(entry.source, entry.target):
                links.sources.append(source)
                links.targets.append(target)
                links.weights.append(entry.weight / (len(entry.source) * len(entry.target)))
        return links
