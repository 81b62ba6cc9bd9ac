"""Preparing the text that a system is trained on."""

import numpy as np

from sgram.core.arrays import Ints, row_numbers
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable
from sgram.corpus.sentences import Sentences
from sgram.reorder.preorder.preorderer import Preorderer

_HELD_OUT_SHARE, _MOST_HELD_OUT = 0.1, 500


def whole_pairs(bitext: Bitext) -> Ints:
    """The numbers of the pairs that have words on both sides."""
    return np.flatnonzero(bitext.source.lengths * bitext.target.lengths)


def without_header(text: Sentences, rows: int) -> Sentences:
    """A header is read as empty rows, which a language model would take for empty sentences."""
    return text.take(np.arange(rows, len(text))) if rows else text


def hold_out(bitext: Bitext) -> tuple[Ints, Ints]:
    """The pairs to train on, and evenly spaced ones to tune on, the same for every seed."""
    usable = whole_pairs(bitext)
    size = min(int(len(usable) * _HELD_OUT_SHARE), _MOST_HELD_OUT)
    held_out = usable[np.arange(1, size + 1) * len(usable) // max(size, 1) - 1]
    return np.delete(np.arange(len(bitext)), held_out), held_out


def preordered(
    bitext: Bitext, table: LinkTable, preorderer: Preorderer, jobs: int | None
) -> tuple[Bitext, LinkTable]:
    """The corpus with each source in target order, and its links moved to match."""
    source = bitext.source
    offsets, ranks = preorderer.permutations(source, jobs=jobs)
    tokens = np.empty_like(source.tokens)
    tokens[offsets[row_numbers(offsets)] + ranks] = source.tokens
    pairs = row_numbers(table.offsets)
    moved = LinkTable.from_arrays(
        pairs, ranks[offsets[pairs] + table.sources], table.targets, table.size
    )
    return Bitext(Sentences(source.vocabulary, tokens, offsets), bitext.target, bitext.name), moved
