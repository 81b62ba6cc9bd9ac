"""The reordering profile of a word-aligned corpus."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, get_args

import numpy as np

from sgram.core.arguments import instance_of, natural, optional, path_or, string, takes
from sgram.core.arrays import Bools
from sgram.core.display import ShownAsHtml
from sgram.core.errors import InputError, check_choice
from sgram.core.files import FilePath
from sgram.core.parallel import Jobs
from sgram.core.pickling import PickledWithoutCaches
from sgram.core.progress import Report, quietly
from sgram.corpus.arguments import a_bitext, corpus_links
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import Links, link_table_for
from sgram.corpus.sides import Side, bitext_of
from sgram.corpus.tree_matching import match_trees
from sgram.corpus.treebank import Treebank
from sgram.formats.json_lines import with_field_names
from sgram.formats.pharaoh import format_links
from sgram.permutation.shapes import shapes_of
from sgram.reorder.fair_links import HMM_NOTE, hmm_links, warn_if_all_itg
from sgram.reorder.measures import SCORES, Measures, Reordering
from sgram.reorder.patterns import CorpusPatterns, PrimeNodes, find_patterns
from sgram.reorder.policies import Position, Unlinked, check_policies, to_permutations
from sgram.reorder.report import (
    ITG_OVER_PHRASE_PAIRS,
    Example,
    LengthBand,
    Pattern,
    Summary,
    Trigger,
    report_lines,
)
from sgram.reorder.syntax import Cohesion, OrderChange
from sgram.reorder.syntax_counts import syntax_of

_LENGTHS = 1, 6, 11, 16, 21, 31, 41, 61
_WINDOWS = 2, 3, 4, 6, 10
_DISTORTION_LIMITS = 0, 2, 4, 6, 10, 20

Unit = Literal["pair", "relation", "tag", "constituent"]

_trees = path_or(instance_of(Treebank))


class ReorderingProfile(ShownAsHtml, PickledWithoutCaches):
    """How a corpus reorders. It prints as tables. Coverage is in percent of the pairs with links.

    `links` is a file, or each pair's links; without them, an HMM aligns the corpus on `jobs`.
    `source_trees` adds the figures by syntax. `position` and `unlinked` say how links become a
    permutation, as for `to_permutation`. A figure with nothing to count is None.
    """

    @takes(bitext=a_bitext, links=corpus_links, source_trees=_trees)
    def __init__(
        self,
        bitext: Bitext,
        links: Links | None = None,
        *,
        source_trees: FilePath | Treebank | None = None,
        position: Position = "first",
        unlinked: Unlinked = "drop",
        jobs: Jobs = None,
        report: Report = quietly,
    ) -> None:
        check_policies(position, unlinked)
        self.bitext = bitext
        trees = None
        if source_trees is not None:  # Before aligning, so that a mismatch is told at once.
            if not isinstance(source_trees, Treebank):
                source_trees = Treebank.read(source_trees)
            trees = match_trees(source_trees, bitext.source, bitext.name)
        if links is None:
            self._links = hmm_links(bitext, jobs, report)
        else:
            self._links = link_table_for(bitext, links)
        self._is_linked = np.diff(self._links.offsets) > 0
        self._shapes = shapes_of(self._links)
        lengths = bitext.source.lengths * self._is_linked  # A pair without links has no order.
        permutations = to_permutations(self._links, lengths, position, unlinked)
        self._measures = Measures(permutations, self._links)
        self._columns = self._measures.columns
        self._syntax = None if trees is None else syntax_of(trees, bitext, self._links, position)
        self._note = HMM_NOTE if links is None else warn_if_all_itg(bitext, self._measures)

    @classmethod
    @takes(source=_trees, target=_trees, links=corpus_links)
    def from_sides(
        cls,
        source: FilePath | Treebank,
        target: FilePath | Treebank,
        links: Links | None = None,
        *,
        encoding: str | None = None,
        position: Position = "first",
        unlinked: Unlinked = "drop",
        jobs: Jobs = None,
        report: Report = quietly,
    ) -> "ReorderingProfile":
        """Profile the same sentences in two languages, each a treebank or a file of tokenized text.

        A source that is a treebank also gives the source trees.
        """
        sources = Side(source, encoding)
        bitext = bitext_of(sources, Side(target, encoding))
        return cls(
            bitext,
            None if links is None else link_table_for(bitext, links, encoding),
            source_trees=sources.treebank,
            position=position,
            unlinked=unlinked,
            jobs=jobs,
            report=report,
        )

    @property
    def pairs(self) -> int:
        """How many pairs have links."""
        return int(self._is_linked.sum())

    @property
    def itg_coverage(self) -> float | None:
        """ITG over phrase pairs: straight and inverted nodes alone join the smallest ones."""
        return self._share(self._shapes.is_itg)

    @property
    def coverage(self) -> dict[str, float | None]:
        """What share of the links each kind of grammar can give."""
        return {
            "ITG over blocks of words": self._share(self._shapes.is_derivable),
            "ITG over phrase pairs": self.itg_coverage,
            "SCFG of rank 2": self._share(self._shapes.max_arity <= 2),
        }

    @property
    def constraints(self) -> dict[str, float | None]:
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
                    itg=_percent(self._shapes.is_itg[among]),
                    itg_order=_percent(columns["prime_nodes"][among] == 0),
                    window_4=_percent(columns["window"][among] <= 4),
                    distortion_6=_percent(columns["max_jump"][among] <= 6),
                )
                bands.append(band)
        return bands

    @property
    def arities(self) -> dict[int, int]:
        """How many pairs' trees of links have each maximal arity."""
        return dict(sorted(Counter(self._shapes.max_arity[self._is_linked].tolist()).items()))

    @property
    def by_relation(self) -> dict[str, OrderChange]:
        """How often a head and a dependent swap, or in phrase structure two neighbouring sisters.

        The commonest relation is first. Like the next two, it is empty without source trees.
        """
        return self._syntax.by_relation if self._syntax else {}

    @property
    def by_tag(self) -> dict[str, OrderChange]:
        """The same, by the tag of the dependent, or of a sister that is one word."""
        return self._syntax.by_tag if self._syntax else {}

    @property
    def by_constituent(self) -> dict[str, Cohesion]:
        """How often the source constituents with each label stay together."""
        return self._syntax.by_constituent if self._syntax else {}

    @property
    def cohesion(self) -> Cohesion | None:
        """How often any source constituent stays together."""
        return self._syntax.cohesion if self._syntax else None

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
        """A header, then each pair's measures and text. What a pair lacks is None.

        A pair with no links has no measures, and one with a single word to order has no scores.
        """
        shapes = {"itg": self._shapes.is_itg.astype(int), "link_arity": self._shapes.max_arity}
        columns = {name: np.round(v, 6).tolist() for name, v in (shapes | self._columns).items()}
        for pair in np.flatnonzero(self._columns["words"] < 2).tolist():
            for name in SCORES:
                columns[name][pair] = None
        yield ["line", "source_words", "target_words", *columns, "source", "target"]
        for pair, values in enumerate(zip(*columns.values(), strict=True)):
            sides = self.bitext[pair]
            shown = values if self._is_linked[pair] else [None] * len(values)
            yield [pair + 1, *map(len, sides), *shown, *map(" ".join, sides)]

    @takes(by=string)
    def records(self, by: Unit = "pair") -> list[dict[str, Any]]:
        """A flat row for each pair or label: `pandas.DataFrame(profile.records("tag"))`."""
        check_choice("table by", by, get_args(Unit))
        if by != "pair":
            if self._syntax is None:
                raise InputError(f"a table by {by} needs trees", remedy="Give source_trees.")
            return self._syntax.records(by)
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
            **(self._syntax.to_json() if self._syntax else {}),
        }

    def __str__(self) -> str:
        return "\n".join(self._lines(most=10))

    def __repr__(self) -> str:
        share = f", {self.itg_coverage:.1f}% {ITG_OVER_PHRASE_PAIRS}" if self.pairs else ""
        return f"<ReorderingProfile of {self.pairs:,} pairs{share}>"

    def _lines(self, most: int) -> Iterator[str]:
        return report_lines(self._summary(most))

    def _summary(self, most: int) -> Summary:
        return Summary(
            pairs=self.pairs,
            pairs_without_links=len(self.bitext) - self.pairs,
            coverage=self.coverage,
            constraints=self.constraints,
            by_length=self.by_length,
            arities=self.arities,
            order_arities=dict(Counter(self._columns["max_arity"][self._is_linked].tolist())),
            measures=self.measures,
            patterns=self.patterns(most),
            triggers=self.triggers(most),
            syntax=self._syntax,
            note=self._note,
            most=most,
        )

    @cached_property
    def _found(self) -> CorpusPatterns:
        return find_patterns(self._links)

    def _share(self, marked: Bools) -> float | None:
        return _percent(marked[self._is_linked]) if self.pairs else None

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


def _percent(marked: Bools) -> float:
    return float(100 * marked.mean())
