"""The reordering profile of a word-aligned corpus."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from sgram.core.arguments import natural, optional, takes
from sgram.core.arrays import Bools
from sgram.core.display import ShownAsHtml
from sgram.core.pickling import PickledWithoutCaches
from sgram.corpus.arguments import a_bitext, corpus_links
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import Links, link_table_for
from sgram.formats.json_lines import with_field_names
from sgram.formats.pharaoh import format_links
from sgram.permutation.shapes import shapes_of
from sgram.reorder.measures import Measures, Reordering
from sgram.reorder.patterns import CorpusPatterns, PrimeNodes, find_patterns
from sgram.reorder.policies import Position, Unlinked, to_permutations
from sgram.reorder.report import Example, LengthBand, Pattern, Summary, Trigger, report_lines

_LENGTHS = 1, 6, 11, 16, 21, 31, 41, 61
_WINDOWS = 2, 3, 4, 6, 10
_DISTORTION_LIMITS = 0, 2, 4, 6, 10, 20


class ReorderingProfile(ShownAsHtml, PickledWithoutCaches):
    """How a corpus reorders. It prints as tables. Coverage is in percent of the pairs with links.

    `links` is a file, or each pair's links. `position` and `unlinked` say how links become a
    permutation, as for `to_permutation`.
    """

    @takes(bitext=a_bitext, links=corpus_links)
    def __init__(
        self,
        bitext: Bitext,
        links: Links,
        *,
        position: Position = "first",
        unlinked: Unlinked = "drop",
    ) -> None:
        self.bitext = bitext
        self._links = link_table_for(bitext, links)
        self._is_linked = np.diff(self._links.offsets) > 0
        self._shapes = shapes_of(self._links)
        permutations = to_permutations(self._links, bitext.source.lengths, position, unlinked)
        self._measures = Measures(permutations, self._links)
        self._columns = self._measures.columns

    @property
    def pairs(self) -> int:
        """How many pairs have links."""
        return int(self._is_linked.sum())

    @property
    def itg_coverage(self) -> float:
        """Pairs whose smallest phrase pairs are joined by straight and inverted nodes alone."""
        return self._share(self._shapes.is_itg)

    @property
    def coverage(self) -> dict[str, float]:
        """What share of the links each kind of grammar can give."""
        return {
            "ITG over blocks of words": self._share(self._shapes.is_derivable),
            "ITG over phrase pairs": self.itg_coverage,
            "SCFG of rank 2": self._share(self._shapes.max_arity <= 2),
        }

    @property
    def constraints(self) -> dict[str, float]:
        """What share of the permutations each limit on a decoder's search allows."""
        windows, jumps = self._columns["window"], self._columns["max_jump"]
        return {
            "ITG": self._share(self._columns["prime_nodes"] == 0),
            **{f"IBM window {k}": self._share(windows <= k) for k in _WINDOWS},
            **{f"distortion limit {k}": self._share(jumps <= k) for k in _DISTORTION_LIMITS},
        }

    @property
    def by_length(self) -> list[LengthBand]:
        lengths, columns = self.bitext.source.lengths, self._columns
        bands = []
        for shortest, next_shortest in pairwise([*_LENGTHS, 2**31]):
            among = self._is_linked & (shortest <= lengths) & (lengths < next_shortest)
            if among.any():
                band = LengthBand(
                    shortest=shortest,
                    longest=min(next_shortest - 1, int(lengths.max())),
                    pairs=int(among.sum()),
                    itg=self._share(self._shapes.is_itg, among),
                    itg_order=self._share(columns["prime_nodes"] == 0, among),
                    window_4=self._share(columns["window"] <= 4, among),
                    distortion_6=self._share(columns["max_jump"] <= 6, among),
                )
                bands.append(band)
        return bands

    @property
    def arities(self) -> dict[int, int]:
        """How many pairs' trees of links have each maximal arity."""
        return dict(sorted(Counter(self._shapes.max_arity[self._is_linked].tolist()).items()))

    @cached_property
    def measures(self) -> Reordering:
        return self._measures.total()

    @takes(most=optional(natural), examples=optional(natural))
    def patterns(self, most: int = 10, examples: int = 2) -> list[Pattern]:
        """The commonest prime nodes, each with its shortest examples."""
        primes = self._found.primes
        counts = Counter({name: len(nodes.pairs) for name, nodes in primes.items()})
        return [
            Pattern(name, occurrences, self._shortest(primes[name], examples))
            for name, occurrences in counts.most_common()[:most]
        ]

    @takes(most=optional(natural))
    def triggers(self, most: int = 15) -> list[Trigger]:
        """The source words whose inversions most exceed what their frequency alone would give."""
        source = self.bitext.source
        size, inversions = len(source.vocabulary), self._found.inversions
        linked = np.unique(self._links.source_tokens(source.offsets))
        starts = source.offsets[inversions.pairs]
        bordering = np.union1d(starts + inversions.before, starts + inversions.after)
        totals = np.bincount(source.tokens[linked], minlength=size)
        hits = np.bincount(source.tokens[bordering], minlength=size)
        excess = hits - totals * (len(bordering) / max(len(linked), 1))
        ranked = np.argsort(-excess, kind="stable")[:most]
        return [
            Trigger(source.vocabulary[w], int(totals[w]), int(hits[w])) for w in ranked if hits[w]
        ]

    def rows(self) -> Iterator[list[Any]]:
        """A header, then each pair's measures and text. A pair with no links has no measures."""
        shapes = {"itg": self._shapes.is_itg.astype(int), "link_arity": self._shapes.max_arity}
        columns = {name: np.round(v, 6).tolist() for name, v in (shapes | self._columns).items()}
        yield ["line", "source_words", "target_words", *columns, "source", "target"]
        for pair, values in enumerate(zip(*columns.values(), strict=True)):
            sides = self.bitext[pair]
            shown = values if self._is_linked[pair] else [None] * len(values)
            yield [pair + 1, *map(len, sides), *shown, *map(" ".join, sides)]

    def records(self) -> list[dict[str, Any]]:
        """Each pair's row by the header's names: `pandas.DataFrame(profile.records())`."""
        header, *rows = self.rows()
        return [dict(zip(header, row, strict=True)) for row in rows]

    @takes(most=optional(natural))
    def to_json(self, most: int = 10) -> dict[str, Any]:
        return {
            "pairs": self.pairs,
            "itg_coverage": self.itg_coverage,
            "coverage": self.coverage,
            "constraints": self.constraints,
            "by_length": with_field_names(self.by_length),
            "arities": self.arities,
            "measures": vars(self.measures),
            "patterns": with_field_names(self.patterns(most)),
            "triggers": with_field_names(self.triggers(most)),
        }

    def __str__(self) -> str:
        return "\n".join(report_lines(self._summary(most=10)))

    def __repr__(self) -> str:
        return f"<ReorderingProfile of {self.pairs:,} pairs, {self.itg_coverage:.1f}% ITG>"

    def _summary(self, most: int) -> Summary:
        return Summary(
            pairs=self.pairs,
            pairs_without_links=len(self.bitext) - self.pairs,
            coverage=self.coverage,
            constraints=self.constraints,
            by_length=self.by_length,
            arities=self.arities,
            measures=self.measures,
            patterns=self.patterns(most),
            triggers=self.triggers(most),
        )

    @cached_property
    def _found(self) -> CorpusPatterns:
        return find_patterns(self._links)

    def _share(self, marked: Bools, among: Bools | None = None) -> float:
        chosen = marked[self._is_linked if among is None else among]
        return float(100 * chosen.mean()) if len(chosen) else 100.0

    def _shortest(self, nodes: PrimeNodes, most: int) -> list[Example]:
        sizes = nodes.source_ends - nodes.source_starts + nodes.target_ends - nodes.target_starts
        examples: dict[tuple[str, str], Example] = {}
        for row in np.argsort(sizes, kind="stable"):
            if len(examples) == most:
                break
            pair, start, end, low, high = (int(column[row]) for column in nodes)
            source, target = self.bitext[pair]
            words = " ".join(source[start:end]), " ".join(target[low:high])
            links = ((i - start, j - low) for i, j in self._links.links(pair) if start <= i < end)
            examples.setdefault(words, Example(pair + 1, *words, format_links(links)))
        return list(examples.values())
