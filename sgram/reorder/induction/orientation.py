"""Choosing between `[X w/ε]` and `<X w/ε>`.

They derive the same pairs, so EM cannot choose. But the best tree of a source alone drops many
words that a translation would keep, and should still put them in their usual place.
"""

from collections import defaultdict

import numpy as np

from sgram.core.arrays import Bools
from sgram.core.tokens import Tokens
from sgram.reorder.induction.forests import INVERTED, STRAIGHT
from sgram.reorder.induction.leaves import LeafCorpus
from sgram.reorder.induction.tables import RuleTables, maximize
from sgram.reorder.induction.unlinked import AFTER, BEFORE, Adjuncts


def inverted_adjuncts(corpus: LeafCorpus, adjuncts: Adjuncts, counts: RuleTables) -> Bools:
    """[adjunct, place, label]: whether its words, when linked, mostly swap with such a sibling.

    For a word w after the label B, that is the sign of

        Σ (count(A -> <B C>) - count(A -> [B C])) · p(C -> w/e)   over A, C and e.

    Of an adjunct's words, each counts by the share of its occurrences that are unlinked.
    """
    blocks_of: dict[Tokens, list[int]] = defaultdict(list)
    for number, block in enumerate(corpus.blocks):
        blocks_of[block.source].append(number)
    lexical, linked = maximize(counts).lexical, corpus.block_counts()
    as_label = np.zeros((len(adjuncts.parts), counts.label_count))
    for word, adjunct, unlinked in zip(
        corpus.unlinked, adjuncts.of_unlinked, corpus.unlinked_counts(), strict=True
    ):
        if blocks := blocks_of.get(word.source):
            share = unlinked / (unlinked + linked[blocks].sum())
            as_label[adjunct] += share * lexical[blocks].sum(0)
    swaps = (counts.binary[INVERTED] - counts.binary[STRAIGHT]).sum(0)  # [first, second]
    votes = np.empty((len(adjuncts.parts), 2, counts.label_count))
    votes[:, BEFORE] = np.einsum("wb,bc->wc", as_label, swaps)
    votes[:, AFTER] = np.einsum("wc,bc->wb", as_label, swaps)
    return votes > 0
