"""Limiting a parse to trees that have given links, or that cross no given bracket."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints, offsets_of, row_numbers
from sgram.core.compiled import inline_kernel
from sgram.core.errors import InputError, check_range, counted
from sgram.core.tokens import Link, Span, Tokens
from sgram.forest.hypergraph import END, LABEL, START, Hypergraph, check_size
from sgram.forest.word_positions import edge_links
from sgram.formats.brackets import parse_brackets
from sgram.formats.pharaoh import PairLinks, as_links
from sgram.grammar.productions import Productions
from sgram.parse.trie import NONE, SpanMasks


class BoxLimits(NamedTuple):
    """Which boxes a label may cover, in a form for kernels. All are empty if it may cover any."""

    source_uncrossed: Bools  # [s, t]
    target_uncrossed: Bools  # [u, v]
    first_target: Ints  # [s, t]: of those words' links
    last_target: Ints
    link_counts: Ints
    links_before: Ints  # [u]


_NO_SPANS, _NO_NUMBERS = np.empty((0, 0), np.bool_), np.empty((0, 0), np.int64)
_NO_BOX_LIMITS = BoxLimits(
    _NO_SPANS, _NO_SPANS, _NO_NUMBERS, _NO_NUMBERS, _NO_NUMBERS, np.empty(0, np.int64)
)


@inline_kernel
def is_open(limits: BoxLimits, s: int, t: int, u: int, v: int) -> bool:
    """Whether a box crosses no bracket, and holds all of its source words' links and no others."""
    return not len(limits.links_before) or (
        limits.source_uncrossed[s, t]
        and limits.target_uncrossed[u, v]
        and u <= limits.first_target[s, t]
        and limits.last_target[s, t] < v
        and limits.links_before[v] - limits.links_before[u] == limits.link_counts[s, t]
    )


@dataclass(frozen=True)
class Constraints:
    """What a tree must obey. It is false if it asks for nothing."""

    max_span: int | None = None
    links: frozenset[Link] = frozenset()
    only_links: bool = False
    source_brackets: tuple[Span, ...] = ()
    target_brackets: tuple[Span, ...] = ()

    @classmethod
    def checked(
        cls,
        source: Tokens,
        target: Tokens | None,
        max_span: int | None,
        links: PairLinks | None,
        only_links: bool,
        source_brackets: Any,
        target_brackets: Any,
    ) -> "Constraints":
        """The constraints that the arguments of `Grammar.parse` describe."""
        if max_span is not None:
            check_range("max_span", max_span, 1)
        given = frozenset(as_links(() if links is None else links))
        if target is None and (given or only_links or target_brackets):
            raise InputError("links and target brackets need a target sentence")
        n, m = len(source), len(target or ())
        for i, j in sorted(given):
            if not (0 <= i < n and 0 <= j < m):
                raise InputError(f"the link {i}-{j} is outside a pair of {n} and {m} words")
        brackets = _spans(source_brackets, n), _spans(target_brackets, m)
        return cls(max_span, given, only_links, *brackets)

    def __bool__(self) -> bool:
        return self != Constraints()

    def source_masks(self, productions: Productions, length: int) -> SpanMasks:
        if not self.source_brackets:
            return SpanMasks.none()
        allowed = _uncrossed(self.source_brackets, length)[np.newaxis]
        return SpanMasks(np.where(productions.is_hidden, NONE, 0).astype(np.int32), allowed)

    def target_masks(self, productions: Productions, nodes: Ints, length: int) -> SpanMasks:
        """A source node's target span must hold all of that node's links, and no others."""
        if not (self.links or self.target_brackets):
            return SpanMasks.none()
        sources, targets = np.array([*self.links], np.int32).reshape(-1, 2).T
        inside = (nodes[:, [START]] <= sources) & (sources < nodes[:, [END]])
        first = np.where(inside, targets, length).min(axis=1, initial=length)
        last = np.where(inside, targets, -1).max(axis=1, initial=-1)
        needs, kinds = np.unique([first, last, inside.sum(axis=1)], axis=1, return_inverse=True)
        check_size(needs.shape[1] * length**2 // 8)
        first, last, count = needs[..., np.newaxis, np.newaxis]
        before = offsets_of(np.bincount(targets, minlength=length))
        starts, ends = np.ogrid[: length + 1, : length + 1]
        allowed = (starts <= first) & (last < ends) & (before[ends] - before[starts] == count)
        kinds = np.where(productions.is_hidden[nodes[:, LABEL]], NONE, kinds.ravel())
        return SpanMasks(kinds.astype(np.int32), allowed & _uncrossed(self.target_brackets, length))

    def box_limits(self, lengths: tuple[int, int]) -> BoxLimits:
        n, m = lengths
        if not (self.links or self.source_brackets or self.target_brackets):
            return _NO_BOX_LIMITS
        shape = n + 1, n + 1
        first, last, count = np.full(shape, m), np.full(shape, -1), np.full(shape, 0)
        for i, j in self.links:
            around = np.s_[: i + 1, i + 1 :]
            first[around], last[around] = np.minimum(first[around], j), np.maximum(last[around], j)
            count[around] += 1
        before = offsets_of(np.bincount([j for _, j in self.links], minlength=m))
        uncrossed = _uncrossed(self.source_brackets, n), _uncrossed(self.target_brackets, m)
        return BoxLimits(*uncrossed, first, last, count, before)

    @property
    def has_links(self) -> bool:
        return bool(self.links) or self.only_links

    def keeps_links(self, graph: Hypergraph, productions: Productions, shape: Span) -> Bools:
        """Which edges make all the links of the source words that they cover."""
        given = np.zeros(shape, np.bool_)
        for link in self.links:
            given[link] = True
        before = offsets_of(given.sum(axis=1))
        under = before[graph.nodes[:, END]] - before[graph.nodes[:, START]]
        heads, edges = row_numbers(graph.edge_offsets), len(graph.rules)
        owed = under[heads] - np.bincount(
            row_numbers(graph.tail_offsets), under[graph.tails], edges
        )
        made = edge_links(graph, productions)
        usable = np.bincount(made.edges, given[made.sources, made.targets], edges) == owed
        if self.only_links:
            usable &= np.bincount(made.edges, minlength=edges) == owed
        return usable


def _spans(brackets: Any, length: int) -> tuple[Span, ...]:
    if isinstance(brackets, str) or hasattr(brackets, "leaves"):  # An NLTK tree prints as Penn's.
        brackets = parse_brackets(str(brackets), length)
    spans = tuple((start, end) for start, end in brackets or ())
    for start, end in spans:
        if not 0 <= start <= end <= length:
            raise InputError(f"{start}-{end} is not a span of {counted(length, 'word')}")
    return spans


def _uncrossed(brackets: Iterable[Span], length: int) -> Bools:
    """For each (start, end), whether that span crosses no bracket."""
    allowed = np.ones((length + 1, length + 1), np.bool_)
    for start, end in brackets:
        allowed[:start, start + 1 : end] = False
        allowed[start + 1 : end, end + 1 :] = False
    return allowed
