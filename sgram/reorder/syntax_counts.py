"""Counting, from links, what swaps in source trees and what stays together."""

from collections.abc import Iterator, Sequence

import numpy as np

from sgram.core.arrays import Bools, Floats, Ints, row_numbers
from sgram.core.compiled import kernel
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable
from sgram.corpus.tree_matching import MatchedTree
from sgram.formats.pharaoh import format_links
from sgram.reorder.intervals import share_of
from sgram.reorder.policies import Position, target_places
from sgram.reorder.syntax import Cohesion, OrderChange, Syntax, SyntaxExample
from sgram.reorder.syntax_cases import Cases, cases_of

_EXAMPLES_OF_AN_OUTCOME = 3
_COST_OF_DOUBT = 12  # An example may be so many words longer, if its links are the usual ones.


def syntax_of(
    trees: Sequence[MatchedTree], bitext: Bitext, links: LinkTable, position: Position
) -> Syntax:
    cases, text = cases_of(trees, bitext.source.offsets), _LinkedText(bitext, links, position)
    by_constituent, cohesion = text.cohesion(cases.constituents)
    return Syntax(text.swaps(cases.relations), text.swaps(cases.tags), by_constituent, cohesion)


class _LinkedText:
    """Spans are [case, start or end] arrays of source tokens, counted through the corpus."""

    def __init__(self, bitext: Bitext, links: LinkTable, position: Position) -> None:
        self._bitext, self._links = bitext, links
        self._link_tokens = links.source_tokens(bitext.source.offsets)
        self._linked, self._places = target_places(links, bitext.source.offsets, position)
        self._doubts = self._doubts_of_links()

    def swaps(self, cases: Cases) -> dict[str, OrderChange]:
        """A part of several tokens goes to the mean of their places. Parts that tie do not swap."""
        are_apart = cases.left[:, 1] <= cases.right[:, 0]  # Or one token holds words of both.
        are_linked = (self._linked_in(cases.left) > 0) & (self._linked_in(cases.right) > 0)
        cases = cases.where(are_apart & are_linked)
        left, right = (_means(self._places, self._linked, s) for s in (cases.left, cases.right))
        swapped = left - right > 1e-6  # Sums over a whole corpus are not exact.
        costs = self._costs(cases)
        return {
            name: OrderChange(
                len(rows),
                *share_of(swapped[rows], cases.pairs[rows]),
                self._examples(cases, rows, swapped, costs),
            )
            for name, rows in _by_label(cases)
        }

    def cohesion(self, cases: Cases) -> tuple[dict[str, Cohesion], Cohesion | None]:
        """Only constituents that could break count: two linked tokens within, and one without."""
        offsets, inside = self._bitext.source.offsets, self._linked_in(cases.left)
        sentences = np.column_stack([offsets[cases.pairs], offsets[cases.pairs + 1]])
        cases = cases.where((inside >= 2) & (inside < self._linked_in(sentences)))
        own_links = self._own_links(cases.left)
        extents = _extents(self._links.targets, own_links)
        broken = _is_broken(self._links, cases.pairs, own_links, extents)
        costs = self._costs(cases)

        def tally(rows: Ints) -> Cohesion:
            share = share_of(~broken[rows], cases.pairs[rows])
            return Cohesion(len(rows), *share, self._examples(cases, rows, broken, costs))

        overall = tally(np.arange(len(broken))) if len(broken) else None
        return {name: tally(rows) for name, rows in _by_label(cases)}, overall

    def _own_links(self, spans: Ints) -> Ints:
        """Each span's links, as a span of the table."""
        return np.ascontiguousarray(np.searchsorted(self._link_tokens, spans))

    def _linked_in(self, spans: Ints) -> Ints:
        return np.diff(np.searchsorted(self._linked, spans))[:, 0]

    def _doubts_of_links(self) -> Floats:
        """1 less Dice's coefficient of a link's two words among all other links."""
        source, target, links = self._bitext.source, self._bitext.target, self._links
        sources = source.tokens[self._link_tokens].astype(np.int64)
        targets = target.tokens[target.offsets[row_numbers(links.offsets)] + links.targets]
        _, kinds, times = np.unique(
            sources << 32 | targets, return_inverse=True, return_counts=True
        )
        uses = np.bincount(sources)[sources] + np.bincount(targets)[targets]
        return 1 - 2 * (times[kinds] - 1) / uses

    def _costs(self, cases: Cases) -> Floats:
        """A good example is short on both sides, and has no rare link, which may be a wrong one."""
        parts, targets = (cases.left, cases.right), self._links.targets
        doubt = np.maximum(*(_means(self._doubts, self._link_tokens, spans) for spans in parts))
        left, right = (_extents(targets, self._own_links(spans)) for spans in parts)
        lows, highs = np.sort([left, right], axis=0).transpose(2, 0, 1)
        are_tangled = lows[1] <= highs[0]  # Then it is hard to see which part comes first.
        words = cases.right[:, 1] - cases.left[:, 0] + highs[1] - lows[0]
        return words + _COST_OF_DOUBT * (doubt + are_tangled)

    def _examples(
        self, cases: Cases, rows: Ints, changed: Bools, costs: Floats
    ) -> list[SyntaxExample]:
        examples: list[SyntaxExample] = []
        usual = bool(changed[rows].mean() >= 0.5)
        for outcome in usual, not usual:
            among = rows[changed[rows] == outcome]
            found: dict[str, SyntaxExample] = {}
            for case in among[np.argsort(costs[among], kind="stable")]:
                example = self._example(cases, case, outcome)
                found.setdefault(example.source, example)
                if len(found) == _EXAMPLES_OF_AN_OUTCOME:
                    break
            examples += found.values()
        return examples

    def _example(self, cases: Cases, case: int, changed: bool) -> SyntaxExample:
        pair = int(cases.pairs[case])
        offset = self._bitext.source.offsets[pair]
        start, left_end = (cases.left[case] - offset).tolist()
        right_start, end = (cases.right[case] - offset).tolist()
        links = [
            (i, j)
            for i, j in self._links.links(pair)
            if start <= i < left_end or right_start <= i < end
        ]
        low, high = min(j for _, j in links), max(j for _, j in links)
        source, target = self._bitext[pair]
        words = " ".join(source[start:end]), " ".join(target[low : high + 1])
        within = format_links((i - start, j - low) for i, j in links)
        return SyntaxExample(pair + 1, *words, within, changed)


def _by_label(cases: Cases) -> Iterator[tuple[str, Ints]]:
    """Each label with its cases, the commonest first."""
    counts = np.bincount(cases.labels, minlength=len(cases.names))
    rows = np.split(np.argsort(cases.labels, kind="stable"), counts.cumsum())
    for label in sorted(np.flatnonzero(counts), key=lambda k: (-counts[k], cases.names[k])):
        yield cases.names[label], rows[label]


def _means(values: Floats, tokens: Ints, spans: Ints) -> Floats:
    """For each span, the mean of the values whose sorted `tokens` lie in it."""
    sums = np.append(0, values.cumsum(dtype=float))
    firsts, ends = np.searchsorted(tokens, spans).T
    return (sums[ends] - sums[firsts]) / (ends - firsts)


@kernel
def _extents(targets: Ints, own_links: Ints) -> Ints:
    """The least and the greatest target position in each span of links."""
    extents = np.empty_like(own_links)
    for case in range(len(own_links)):
        low = high = targets[own_links[case, 0]]
        for link in range(own_links[case, 0], own_links[case, 1]):
            low, high = min(low, targets[link]), max(high, targets[link])
        extents[case, 0], extents[case, 1] = low, high
    return extents


@kernel
def _is_broken(table: LinkTable, pairs: Ints, own_links: Ints, extents: Ints) -> Bools:
    """Whether another link of the pair ends strictly between two of a constituent's own."""
    broken = np.zeros(len(pairs), np.bool_)
    for case, pair in enumerate(pairs):
        first, end = own_links[case, 0], own_links[case, 1]
        low, high = extents[case, 0], extents[case, 1]
        for link in range(table.offsets[pair], table.offsets[pair + 1]):
            if low < table.targets[link] < high and not first <= link < end:
                broken[case] = True
    return broken
