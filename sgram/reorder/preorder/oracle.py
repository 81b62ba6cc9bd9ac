"""The order that links ask for, the nearest that an ITG can give, and how near any other is."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from sgram.core.arguments import positive, takes
from sgram.core.arrays import Floats, Ints, offsets_of, row_numbers
from sgram.core.compiled import kernel
from sgram.core.display import html_of
from sgram.corpus.arguments import a_bitext, corpus_links
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import Links, link_table_for
from sgram.formats.scores import DiscordanceRecord
from sgram.reorder.measures import crossing_links
from sgram.reorder.policies import Permutations, Position, to_permutations
from sgram.reorder.preorder.chart import best_order
from sgram.reorder.preorder.pieces import lines_over, order_in_pieces, warn_of_long
from sgram.reorder.preorder.preordering import Preordering, preorderings

MAX_ORACLE_WORDS = 1000
UNLINKED = -1

_TIE_BREAK = 2.0**-20  # Exact, and less than 1 when summed over all the pairs of a sentence.


class Discordance(NamedTuple):
    """How many pairs of linked words are against their target order, in each order of a text."""

    source: int
    reversed: int
    preordered: int
    oracle: int

    @property
    def removed(self) -> float:
        """The percentage of the source's discordant pairs by which preordering lowers them."""
        return self._removed(self.preordered)

    def _repr_html_(self) -> str | None:
        return html_of(self)

    def __str__(self) -> str:
        rows = (
            f"{name:<10}  {pairs:>16,}  {self._removed(pairs):>6.1f}%"
            for name, pairs in self._asdict().items()
        )
        return "\n".join(["order       discordant pairs  removed", *rows])

    def _record(self) -> DiscordanceRecord:
        return DiscordanceRecord(**self._asdict(), removed=self.removed)

    def _removed(self, left: int) -> float:
        return 100 * (self.source - left) / max(self.source, 1)


class ReferenceOrder(NamedTuple):
    """Each source word's rank as `to_permutation` gives it, or UNLINKED."""

    offsets: Ints
    ranks: Ints

    @classmethod
    def of(cls, bitext: Bitext, links: Links, position: Position) -> "ReferenceOrder":
        table, source = link_table_for(bitext, links), bitext.source
        linked = np.unique(table.source_tokens(source.offsets))
        ranks = np.full(len(source.tokens), UNLINKED, np.int32)
        ranks[linked] = to_permutations(table, source.lengths, position, "drop").ranks
        return cls(source.offsets, ranks)

    def oracle(self, jobs: int | None = None) -> Permutations:
        """The nearest order that an ITG can give."""
        order = partial(_oracle_order, self.ranks)
        return order_in_pieces(self.offsets, MAX_ORACLE_WORDS, order, jobs)

    def discordant_pairs(self, ranks: Ints) -> int:
        """How many pairs of linked words are out of order, if words are sorted by `ranks`."""
        linked = np.flatnonzero(self.ranks != UNLINKED)
        sentences = row_numbers(self.offsets)[linked]
        offsets = offsets_of(np.bincount(sentences, minlength=len(self.offsets) - 1))
        reference = self.ranks[linked[np.lexsort((ranks[linked], sentences))]]
        return int(crossing_links(Permutations(offsets, reference).as_links()).sum())

    def compare(self, preordered: Permutations, jobs: int | None = None) -> Discordance:
        source = np.arange(len(self.ranks))
        orders = source, -source, preordered.ranks, self.oracle(jobs).ranks
        return Discordance(*map(self.discordant_pairs, orders))


@takes(bitext=a_bitext, links=corpus_links, jobs=positive)
def oracle_preorderings(
    bitext: Bitext, links: Links, *, position: Position = "first", jobs: int | None = None
) -> Iterator[Preordering]:
    """For each source sentence, the ITG order with the fewest discordant pairs of linked words.

    Of several, it is one that swaps the fewest pairs, which places the unlinked words. It is
    exact, in O(n³), up to 1,000 words.
    """
    reference = ReferenceOrder.of(bitext, links, position)
    warn_of_long(lines_over(bitext.source.lengths, MAX_ORACLE_WORDS), MAX_ORACLE_WORDS, bitext.name)
    return preorderings(bitext.source, reference.oracle(jobs))


@kernel
def swap_gains(reference: Ints) -> Floats:
    """At [a, b + 1], the discordant pairs that swapping words a < b removes: 1, 0 or -1."""
    gains = np.zeros((len(reference) + 1, len(reference) + 1))
    for a in range(len(reference)):
        for b in range(a + 1, len(reference)):
            if reference[a] != UNLINKED and reference[b] != UNLINKED:
                gains[a, b + 1] = 1 if reference[a] > reference[b] else -1
    return gains


@kernel
def _oracle_order(reference: Ints, bounds: Ints, ranks: Ints) -> None:
    for piece in range(len(bounds) - 1):
        start, end = bounds[piece], bounds[piece + 1]
        best_order(swap_gains(reference[start:end]) - _TIE_BREAK, ranks[start:end])
