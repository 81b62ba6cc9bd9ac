"""Finding the prime nodes and the inversions in the trees of a corpus's links."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Ints, Ragged
from sgram.core.compiled import kernel
from sgram.corpus.link_table import LinkTable
from sgram.permutation.phrases import (
    BOUND,
    INVERTED,
    PRIME,
    SOURCE_START,
    PhraseNodes,
    phrase_nodes,
)
from sgram.permutation.shapes import count_children

# A pattern is spelled in these symbols, and in the numbers of its node's children, from 1.
_OWN_WORDS, _UNLINKED, _END_OF_SIDE = 0, -1, -2


class PrimeNodes(NamedTuple):
    """The pair and the spans of each."""

    pairs: Ints
    source_starts: Ints
    source_ends: Ints
    target_starts: Ints
    target_ends: Ints


class Inversions(NamedTuple):
    """For each split of an inverted node, its pair and the linked source words on either side."""

    pairs: Ints
    before: Ints
    after: Ints


class CorpusPatterns(NamedTuple):
    primes: dict[str, PrimeNodes]  # By pattern.
    inversions: Inversions


def find_patterns(table: LinkTable) -> CorpusPatterns:
    primes, spellings, inversions = _scan(table)
    primes = primes.reshape(-1, len(PrimeNodes._fields))
    inversions = inversions.reshape(-1, len(Inversions._fields))
    rows_by_spelling = defaultdict(list)
    for row, (start, end) in enumerate(pairwise(spellings.offsets.tolist())):
        rows_by_spelling[spellings.values[start:end].tobytes()].append(row)
    by_name = {
        _name(spellings.row(rows[0])): PrimeNodes(*primes[rows].T)
        for rows in rows_by_spelling.values()
    }
    return CorpusPatterns(by_name, Inversions(*inversions.T))


def _name(symbols: list[int]) -> str:
    """`2 4 1 3`, or both sides if the node has words of its own: `* 1 * ||| 1 *`."""
    middle = symbols.index(_END_OF_SIDE)
    source, target = symbols[:middle], symbols[middle + 1 : -1]
    if _OWN_WORDS not in source:
        return " ".join(str(target.index(child) + 1) for child in source)
    return " ||| ".join(
        " ".join("*" if symbol == _OWN_WORDS else str(symbol) for symbol in side)
        for side in (source, target)
    )


@kernel
def _scan(table: LinkTable) -> tuple[Ints, Ragged, Ints]:
    """Rows of `PrimeNodes` end to end, each one's pattern, and rows of `Inversions` likewise."""
    primes, inversions = [], []
    symbols, offsets = [], [0]
    for pair in range(len(table.offsets) - 1):
        links = slice(table.offsets[pair], table.offsets[pair + 1])
        sources, targets = table.sources[links], table.targets[links]
        if len(sources) == 0:
            continue
        nodes = phrase_nodes(sources, targets)
        for node, children in enumerate(count_children(nodes.kinds, nodes.parents)):
            source_start, source_end, target_start, target_end = nodes.boxes[node]
            if _follows_inversion(nodes, node):
                before = source_start - 1
                while before not in sources:
                    before -= 1
                inversions.extend([pair, before, source_start])
            if nodes.kinds[node] == PRIME and children:
                primes.extend([pair, source_start, source_end, target_start, target_end])
                symbols.extend(_spell(nodes, node, sources, targets))
                offsets.append(len(symbols))
    spellings = Ragged(np.array(offsets), np.array(symbols, np.int32))
    return np.array(primes, np.int64), spellings, np.array(inversions, np.int64)


@kernel
def _follows_inversion(nodes: PhraseNodes, node: int) -> bool:
    """Whether it is a child of an inverted node, but not the first."""
    parent = nodes.parents[node]
    if parent < 0 or nodes.kinds[parent] != INVERTED:
        return False
    return nodes.boxes[node, SOURCE_START] > nodes.boxes[parent, SOURCE_START]


@kernel
def _spell(nodes: PhraseNodes, node: int, sources: Ints, targets: Ints) -> list[int]:
    """A node's two sides, with a symbol for each child and each run of its own words."""
    source_start, source_end, target_start, target_end = nodes.boxes[node]
    source, target = np.full(source_end, _UNLINKED), np.full(target_end, _UNLINKED)
    for link in range(len(sources)):
        if source_start <= sources[link] < source_end:
            source[sources[link]] = target[targets[link]] = _OWN_WORDS
    children = np.flatnonzero((nodes.parents == node) & (nodes.kinds != BOUND))
    for child in children:
        s, t, u, v = nodes.boxes[child]
        number = 1  # In source order.
        for other in children:
            if nodes.boxes[other, SOURCE_START] < s:
                number += 1
        source[s:t] = number
        target[u:v] = number
    symbols = []
    for side in source[source_start:], target[target_start:]:
        last = _UNLINKED
        for symbol in side:
            if symbol != _UNLINKED and symbol != last:
                symbols.append(symbol)
                last = symbol
        symbols.append(_END_OF_SIDE)
    return symbols
