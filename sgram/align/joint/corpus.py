"""Looking up a bitext's words, and making batches of its pairs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgram.align.joint.batch import Batch, Side
from sgram.align.joint.language import Language, WordTypes
from sgram.align.joint.settings import Settings
from sgram.align.words import count_words, tokens_of
from sgram.core.arrays import Bools, Ints
from sgram.corpus.bitext import Bitext
from sgram.corpus.sentences import Sentences


@dataclass(frozen=True)
class Corpus:
    """A bitext whose words have been looked up in a model's two languages."""

    bitext: Bitext
    source: WordTypes
    target: WordTypes

    @classmethod
    def of(cls, bitext: Bitext, source: Language, target: Language) -> "Corpus":
        return cls(
            bitext,
            source.describe(bitext.source.vocabulary),
            target.describe(bitext.target.vocabulary),
        )

    def batch(self, pairs: Ints) -> Batch:
        source, target = self.bitext.source, self.bitext.target
        return Batch.of(_side(source, self.source, pairs), _side(target, self.target, pairs))


def learn_language(
    sentences: Sentences, used: Bools, settings: Settings, listed: Sequence[str] = ()
) -> Language:
    """The words of the `used` sentences, and the `listed` ones, which need not occur."""
    words, counts = count_words(sentences, used)
    counts = np.pad(counts, (0, len(listed)))
    return Language.learn([*words, *listed], counts, settings.prefixes, settings.wide_letters)


def _side(sentences: Sentences, types: WordTypes, pairs: Ints) -> Side:
    offsets, words = tokens_of(sentences, pairs)
    classes = np.take(types.classes, words, axis=1)
    contexts, log_frequencies = types.contexts[words], types.log_frequencies[words]
    # Only these words' letters, as a batch may travel.
    distinct, rows = np.unique(words, return_inverse=True)
    letters = types.letters[distinct]
    return Side(offsets, rows.astype(np.int32), classes, contexts, log_frequencies, letters)
