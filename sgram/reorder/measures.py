"""Measures of reordering, for one sentence or a corpus. Each costs O(n log n) a sentence."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from sgram.core.arguments import takes
from sgram.core.arrays import Floats, Ints, row_numbers
from sgram.core.compiled import kernel
from sgram.corpus.link_table import LinkTable
from sgram.formats.pharaoh import PairLinks, as_links
from sgram.permutation.reading import as_permutation
from sgram.permutation.shapes import shapes_of
from sgram.reorder.policies import Permutations, Position, Unlinked, to_permutations


@dataclass(frozen=True)
class Reordering:
    """How far a permutation is from the source order.

    Scores are 1 for the source order. For a corpus they are means over its sentences of two words
    or more, and None if it has none. Counts are sums. The last three are maxima, and None for a
    corpus with no words.
    """

    kendall_tau: float | None  # 1 - 2 · discordant pairs / all pairs
    spearman: float | None  # The correlation of source and target ranks.
    hamming: float | None  # The share of words that stay in their place.
    ulam: float | None  # 1 - the fewest single words to move / (n - 1)
    fuzzy: float | None  # The share of target neighbours in source sequence (Talbot 2011).
    bracketing: float | None  # The share of n - 1 binary nodes that the tree has; 1 if ITG.
    straightness: float | None  # The share of n - 1 binary nodes that are straight.
    words: int
    discordant_pairs: int
    crossing_links: int
    monotone: int  # Target neighbours that are also source neighbours in that order,
    swap: int  # in the other order,
    discontinuous: int  # or not at all.
    straight_nodes: int
    inverted_nodes: int
    prime_nodes: int
    jumps: dict[int, int]  # How often each |start - previous end - 1| occurs, in target order.
    max_jump: int | None  # The least distortion limit that allows this order.
    window: int | None  # The least k such that each word is among the first k uncovered ones.
    max_arity: int | None


SCORES = [field.name for field in fields(Reordering) if field.type == float | None]
_MAXIMA = ["max_jump", "window", "max_arity"]


def measure_permutation(permutation: str | Iterable[int]) -> Reordering:
    """Measure target ranks given in source order, counted from 0 or from 1."""
    ranks = as_permutation(permutation)
    permutations = Permutations(np.array([0, len(ranks)]), ranks - ranks.min(initial=1))
    return Measures(permutations, permutations.as_links()).of_one_sentence()


@takes(links=as_links)
def measure_links(
    links: PairLinks, *, position: Position = "first", unlinked: Unlinked = "drop"
) -> Reordering:
    """Measure one pair's links, made into a permutation as by `to_permutation`."""
    table = LinkTable.of_pair(links)
    lengths = np.array([table.sources.max(initial=-1) + 1])
    return Measures(to_permutations(table, lengths, position, unlinked), table).of_one_sentence()


class Measures:
    """`columns` has each field of `Reordering`, but for `jumps`, as an array by sentence.

    A score means nothing for a sentence of under two words.
    """

    def __init__(self, permutations: Permutations, links: LinkTable) -> None:
        offsets, ranks = permutations
        one_to_one = permutations.as_links()
        sentences, n = row_numbers(offsets), np.diff(offsets)
        shifts = (ranks - one_to_one.sources).astype(float)
        order = np.empty_like(ranks)  # Source positions in target order.
        order[offsets[sentences] + ranks] = one_to_one.sources
        is_first = one_to_one.sources == 0
        jumps = order - np.where(is_first, -1, np.roll(order, 1)) - 1
        self._jumps = np.abs(jumps)

        def count(marked: Any) -> Ints:
            return np.bincount(sentences[marked], minlength=len(n))

        def greatest(values: Ints) -> Ints:
            maxima = np.zeros(len(n), np.int64)
            np.maximum.at(maxima, sentences, values.astype(np.int64))
            return maxima

        def score(faults: Any, most: Any) -> Floats:
            return 1 - faults / np.maximum(most, 1)

        shapes = shapes_of(one_to_one)
        discordant = crossing_links(one_to_one)
        monotone, swap = count((jumps == 0) & ~is_first), count(jumps == -2)
        adjacent = np.maximum(n - 1, 0)  # Pairs of neighbours, and also nodes of a binary tree.
        self.columns: dict[str, Any] = {
            "kendall_tau": score(4 * discordant, n * adjacent),
            "spearman": score(6 * np.bincount(sentences, shifts**2, len(n)), n * (n**2 - 1.0)),
            "hamming": score(count(shifts != 0), n),
            "ulam": score(n - _longest_increasing(offsets, ranks), adjacent),
            "fuzzy": score(adjacent - monotone, adjacent),
            "bracketing": score(adjacent - shapes.straight - shapes.inverted, adjacent),
            "straightness": score(adjacent - shapes.straight, adjacent),
            "words": n,
            "discordant_pairs": discordant,
            "crossing_links": crossing_links(links),
            "monotone": monotone,
            "swap": swap,
            "discontinuous": adjacent - monotone - swap,
            "straight_nodes": shapes.straight,
            "inverted_nodes": shapes.inverted,
            "prime_nodes": shapes.primes,
            "max_jump": greatest(self._jumps),
            # A word passes over those to its left that come later in the target.
            "window": greatest(_inversion_table(offsets, ranks) + 1),
            "max_arity": shapes.max_arity,
        }

    def of_one_sentence(self) -> Reordering:
        """Under two words are in the source order, and score 1."""
        total = self.total()
        usual: dict[str, Any] = dict.fromkeys(SCORES, 1.0) | dict.fromkeys(_MAXIMA, 0)
        return replace(total, **{k: v for k, v in usual.items() if getattr(total, k) is None})

    def total(self) -> Reordering:
        can_reorder = self.columns["words"] > 1
        totals: dict[str, Any] = {"jumps": dict(sorted(Counter(self._jumps.tolist()).items()))}
        for name, values in self.columns.items():
            if name in SCORES:
                totals[name] = float(values[can_reorder].mean()) if can_reorder.any() else None
            elif name in _MAXIMA:
                totals[name] = int(values.max()) if self.columns["words"].any() else None
            else:
                totals[name] = int(values.sum())
        return Reordering(**totals)


def crossing_links(table: LinkTable) -> Ints:
    """For each pair, how many two of its links are in opposite orders on the two sides."""
    before = np.append(0, _inversion_table(table.offsets, table.targets).cumsum())
    return np.diff(before[table.offsets])


@kernel
def _inversion_table(offsets: Ints, values: Ints) -> Ints:
    """For each value, how many earlier ones of its row are greater, by a Fenwick tree."""
    counts = np.zeros(len(values), np.int64)
    for row in range(len(offsets) - 1):
        size = 0
        for place in range(offsets[row], offsets[row + 1]):
            size = max(size, values[place] + 1)
        seen = np.zeros(size + 1, np.int32)
        for place in range(offsets[row], offsets[row + 1]):
            node = values[place] + 1
            while node <= size:
                counts[place] += seen[node]
                node += node & -node
            node = values[place]
            while node > 0:
                seen[node] += 1
                node -= node & -node
    return counts


@kernel
def _longest_increasing(offsets: Ints, values: Ints) -> Ints:
    """The length of each row's longest increasing subsequence, by patience sorting."""
    lengths, piles = np.zeros(len(offsets) - 1, np.int64), np.empty_like(values)
    for row in range(len(lengths)):
        for value in values[offsets[row] : offsets[row + 1]]:
            low, high = 0, lengths[row]
            while low < high:
                middle = (low + high) // 2
                if piles[middle] < value:
                    low = middle + 1
                else:
                    high = middle
            piles[low] = value
            lengths[row] = max(lengths[row], low + 1)
    return lengths
