"""How unlinked words enter rules.

An *adjunct* joins a phrase, before or after it. It is a word that is often unlinked, as in
`X1 -> [ε/the X2]`, or one of two labels for all other words, as in `X1 -> [X2 SourceOnly]`. So no
learned label is spent on these words, and none derives an empty source.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints, row_numbers
from sgram.grammar.rule import WordPair
from sgram.reorder.induction.leaves import UNLINKED, LeafCorpus

BEFORE, AFTER = range(2)  # Where an adjunct stands, on its own side of the pair.
SOURCE_ONLY, TARGET_ONLY = range(2)  # The first two adjuncts.
ADJUNCT_LABELS = "SourceOnly", "TargetOnly"

_MOST_WORDS_A_SIDE = 50
_LEAST_COUNT = 20


class Adjuncts(NamedTuple):
    parts: list[str | WordPair]  # How each is written in a rule.
    of_unlinked: Ints  # [unlinked word]: its adjunct
    is_inverted: Bools  # [adjunct, BEFORE or AFTER]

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
        return cls(parts, of_unlinked, _orientations(corpus, parts))


def _orientations(corpus: LeafCorpus, parts: list[str | WordPair]) -> Bools:
    """Whether a source word, where it is linked, mostly swaps with the next or the previous block.

    `[X w/ε]` and `<X w/ε>` derive the same pairs, so EM cannot choose. But the best tree of a
    source alone drops many words that a translation would keep. This puts them in their usual
    place.
    """
    source, _, partners = corpus.rows
    linked = np.flatnonzero(partners != UNLINKED)
    pairs, blocks = row_numbers(source.offsets)[linked], source.values[linked]
    swaps = -np.sign(np.diff(partners[linked])) * (np.diff(pairs) == 0)
    block_votes = np.zeros((len(corpus.blocks), 2), np.int64)
    np.add.at(block_votes[:, BEFORE], blocks[:-1], swaps)
    np.add.at(block_votes[:, AFTER], blocks[1:], swaps)
    adjuncts = {part.source: k for k, part in enumerate(parts) if isinstance(part, WordPair)}
    votes = np.zeros((len(parts), 2), np.int64)
    for number, block in enumerate(corpus.blocks):
        if block.source in adjuncts:
            votes[adjuncts[block.source]] += block_votes[number]
    return votes > 0
