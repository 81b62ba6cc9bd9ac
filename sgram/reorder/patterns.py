"""Finding the prime nodes and the inversions in the trees of a corpus's links."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Ints
from sgram.core.compiled import kernel
from sgram.corpus.link_table import LinkTable
from sgram.permutation.phrases import BOUND, INVERTED, PRIME, PhraseNodes, phrase_nodes
from sgram.permutation.shapes import count_children

_OWN_WORDS, _UNLINKED, _END_OF_SIDE = 0, -1, -2


class Findings(NamedTuple):
    """`primes` has rows (pair, source start, source end, target start, target end), by pattern.

    `inversions` has rows (pair, the word before a split of an inverted node, the word after it).
    """

    primes: dict[str, Ints]
    inversions: Ints


def find_patterns(table: LinkTable) -> Findings:
    primes, symbols, inversions = _scan(table)
    rows, start = defaultdict(list), 0
    for row, end in enumerate(primes[:, 5].tolist()):
        rows[symbols[start:end].tobytes()].append(row)
        start = end
    by_name = {_name(np.frombuffer(key, np.int32).tolist()): primes[rows[key], :5] for key in rows}
    return Findings(by_name, inversions)


def _name(symbols: list[int]) -> str:
    """`2 4 1 3`, or both sides if the node has words of its own: `* 1 * ||| 1 *`."""
    middle = symbols.index(_END_OF_SIDE)
    source, target = symbols[:middle], symbols[middle + 1 : -1]
    if _OWN_WORDS not in source:
        return " ".join(str(target.index(child) + 1) for child in source)
    return " ||| ".join(
        " ".join(str(symbol or "*") for symbol in side) for side in (source, target)
    )


@kernel
def _scan(table: LinkTable) -> tuple[Ints, Ints, Ints]:
    """A row for each prime node, ending with where its symbols end; the symbols; the inversions."""
    primes, symbols, inversions = [0][:0], [0][:0], [0][:0]
    for pair in range(len(table.offsets) - 1):
        links = slice(table.offsets[pair], table.offsets[pair + 1])
        sources, targets = table.sources[links], table.targets[links]
        if len(sources) == 0:
            continue
        nodes = phrase_nodes(sources, targets)
        for node, children in enumerate(count_children(nodes.kinds, nodes.parents)):
            start, end, low, high = nodes.boxes[node]
            parent = nodes.parents[node]
            if parent >= 0 and nodes.kinds[parent] == INVERTED and start > nodes.boxes[parent, 0]:
                before = start - 1
                while before not in sources:
                    before -= 1
                inversions.extend([pair, before, start])
            if nodes.kinds[node] == PRIME and children:
                _describe(nodes, node, sources, targets, symbols)
                primes.extend([pair, start, end, low, high, len(symbols)])
    return (
        np.array(primes).reshape(-1, 6),
        np.array(symbols, np.int32),
        np.array(inversions).reshape(-1, 3),
    )


@kernel
def _describe(
    nodes: PhraseNodes, node: int, sources: Ints, targets: Ints, symbols: list[int]
) -> None:
    """Add a node's two sides, as its children's numbers from 1 and its runs of own words."""
    start, end, low, high = nodes.boxes[node]
    source, target = np.full(end, _UNLINKED), np.full(high, _UNLINKED)
    for link in range(len(sources)):
        if start <= sources[link] < end:
            source[sources[link]] = target[targets[link]] = _OWN_WORDS
    children = np.flatnonzero((nodes.parents == node) & (nodes.kinds != BOUND))
    for child in children:
        box, number = nodes.boxes[child], 1
        for other in children:
            number += nodes.boxes[other, 0] < box[0]
        source[box[0] : box[1]] = number
        target[box[2] : box[3]] = number
    for side in source[start:], target[low:]:
        last = _UNLINKED
        for symbol in side:
            if symbol != _UNLINKED and symbol != last:
                symbols.append(symbol)
                last = symbol
        symbols.append(_END_OF_SIDE)
