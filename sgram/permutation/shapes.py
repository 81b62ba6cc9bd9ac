"""What the trees of a whole corpus's links are like, without building them in Python."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints
from sgram.core.compiled import kernel
from sgram.corpus.link_table import LinkTable
from sgram.permutation.phrases import BOUND, INVERTED, LEAF, PRIME, STRAIGHT, phrase_nodes


class Shapes(NamedTuple):
    """A value for each pair."""

    is_itg: Bools  # Straight and inverted nodes join its smallest phrase pairs.
    has_whole_blocks: Bools  # Each of those pairs links all of its words to each other.
    max_arity: Ints
    straight: Ints  # The binary nodes of each kind that its tree would have,
    inverted: Ints
    primes: Ints  # and its prime nodes.

    @property
    def is_derivable(self) -> Bools:
        """Whether an ITG whose word pairs are blocks of words gives exactly these links."""
        return self.is_itg & self.has_whole_blocks


def shapes_of(table: LinkTable) -> Shapes:
    is_itg, has_whole_blocks = np.ones((2, table.size), np.bool_)
    shapes = Shapes(is_itg, has_whole_blocks, *np.zeros((4, table.size), np.int32))
    _measure(table, shapes)
    return shapes


@kernel
def count_children(kinds: Ints, parents: Ints) -> Ints:
    counts = np.zeros(len(kinds), np.int32)
    for node, parent in enumerate(parents):
        if parent >= 0 and kinds[node] != BOUND:
            counts[parent] += 1
    return counts


@kernel
def _measure(table: LinkTable, shapes: Shapes) -> None:
    for pair in range(len(table.offsets) - 1):
        first, end = table.offsets[pair], table.offsets[pair + 1]
        if first == end:
            continue
        kinds, parents, boxes = phrase_nodes(table.sources[first:end], table.targets[first:end])
        arity, area = 1, 0
        for node, children in enumerate(count_children(kinds, parents)):
            if kinds[node] == STRAIGHT:
                shapes.straight[pair] += children - 1
            elif kinds[node] == INVERTED:
                shapes.inverted[pair] += children - 1
            elif children:
                shapes.primes[pair] += 1
            elif kinds[node] in (LEAF, PRIME):
                source_start, source_end, target_start, target_end = boxes[node]
                area += (source_end - source_start) * (target_end - target_start)
            arity = max(arity, children if kinds[node] == PRIME else min(children, 2))
        shapes.max_arity[pair] = arity
        shapes.is_itg[pair] = shapes.primes[pair] == 0
        shapes.has_whole_blocks[pair] = area == end - first
