"""Cutting a bitext into batches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sgram.align.joint.batch import Batch, Side
from sgram.align.words import Language, WordTypes
from sgram.arrays import Bools, Ints, take_rows
from sgram.text.bitext import Bitext, Sentences

#: A batch has about this many cells at most, so that its arrays stay in the cache.
BATCH_CELLS = 1_000_000
MIN_BATCH_CELLS = 50_000


@dataclass(frozen=True)
class Corpus:
    """A bitext whose words have been looked up in a model's two languages."""

    bitext: Bitext
    source: WordTypes
    target: WordTypes

    @classmethod
    def of(cls, bitext: Bitext, source: Language, target: Language) -> "Corpus":
        vocabularies = bitext.source.vocabulary, bitext.target.vocabulary
        return cls(bitext, source.describe(vocabularies[0]), target.describe(vocabularies[1]))

    def batch(self, pairs: Ints) -> Batch:
        source, target = self.bitext.source, self.bitext.target
        return Batch.of(_side(source, self.source, pairs), _side(target, self.target, pairs))

    def runs(self, used: Bools, jobs: int) -> Iterator[Ints]:
        """Cut the pairs into runs whose `used` pairs make a batch, with work for every thread."""
        lengths = self.bitext.source.lengths, self.bitext.target.lengths
        cells = np.cumsum(lengths[0] * lengths[1] * used)
        size = np.clip(cells.max(initial=0) // (2 * jobs) + 1, MIN_BATCH_CELLS, BATCH_CELLS)
        yield from np.split(np.arange(len(cells)), np.flatnonzero(np.diff(cells // size)) + 1)


def fitting(bitext: Bitext, limit: float = np.inf, pairs: Ints | slice = slice(None)) -> Bools:
    """Which of the pairs have from 1 to `limit` words on each side."""
    n, m = (s.offsets[1:][pairs] - s.offsets[:-1][pairs] for s in (bitext.source, bitext.target))
    return (np.minimum(n, m) > 0) & (np.maximum(n, m) <= limit)


def learn_language(sentences: Sentences, used: Bools) -> Language:
    tokens = sentences.tokens[np.repeat(used, sentences.lengths)]
    return Language.learn(sentences.vocabulary, np.bincount(tokens))


def _side(sentences: Sentences, types: WordTypes, pairs: Ints) -> Side:
    offsets, places = take_rows(sentences.offsets, pairs)
    words = sentences.tokens[places]
    classes = np.take(types.classes, words, axis=1)
    contexts, log_frequencies = types.contexts[words], types.log_frequencies[words]
    return Side(offsets, words, classes, contexts, log_frequencies, types.letters)
