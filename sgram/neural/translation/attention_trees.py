"""Attention as a synchronous tree: the ITG alignment whose links have most of it."""

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.tokens import Tokens
from sgram.forest.forest import Forest
from sgram.forest.tree import SyncTree
from sgram.neural.translation.placeholders import Filled
from sgram.parse.biparse.scores import biparse

_LEAST_ATTENTION = 0.25  # With less, a link weighs less than leaving its words unlinked.
_MAX_BLOCK = 2
_MOST_EXACT_CELLS, _BEAM = 24 * 24, 8


def attention_forest(attention: Floats, source: Tokens, target: Tokens) -> Forest:
    with np.errstate(divide="ignore"):
        scores = np.log(attention / _LEAST_ATTENTION)
    beam = None if scores.size <= _MOST_EXACT_CELLS else _BEAM
    return biparse(scores, source, target, beam, max_block=_MAX_BLOCK)


def attention_tree(source: Tokens, target: Filled) -> SyncTree:
    """A copied word is linked to its original, even where no ITG could do that."""
    attention = target.attention.copy()
    for i, j in target.links:
        attention[i, :] = attention[:, j] = 0
    best = attention_forest(attention, source, target.words).best()
    if not target.links:
        return best
    return SyncTree.from_links(source, target.words, best.links + target.links)
