"""How unlinked words enter rules.

An *adjunct* joins a phrase, before or after it. It is a word that is often unlinked, as in
`X1 -> [ε/the X2]`, or one of two labels for all other words, as in `X1 -> [X2 SourceOnly]`. So no
learned label is spent on these words, and none derives an empty source.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Ints
from sgram.grammar.rule import WordPair
from sgram.reorder.induction.leaves import LeafCorpus

BEFORE, AFTER = range(2)  # Where an adjunct stands, on its own side of the pair.
SOURCE_ONLY, TARGET_ONLY = range(2)  # The first two adjuncts.
ADJUNCT_LABELS = "SourceOnly", "TargetOnly"

_MOST_WORDS_A_SIDE = 50
_LEAST_COUNT = 20


class Adjuncts(NamedTuple):
    parts: list[str | WordPair]  # How each is written in a rule.
    of_unlinked: Ints  # [unlinked word]: its adjunct

    @classmethod
    def of(cls, corpus: LeafCorpus) -> "Adjuncts":
        counts = corpus.unlinked_counts()
        sides = np.array([SOURCE_ONLY if w.source else TARGET_ONLY for w in corpus.unlinked], int)
        frequent = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= _LEAST_COUNT)]
        chosen = np.concatenate(
            [frequent[sides[frequent] == side][:_MOST_WORDS_A_SIDE] for side in range(2)]
        )
        parts = [*ADJUNCT_LABELS, *(corpus.unlinked[word] for word in chosen.tolist())]
        of_unlinked = sides.copy()
        of_unlinked[chosen] = len(ADJUNCT_LABELS) + np.arange(len(chosen))
        return cls(parts, of_unlinked)
