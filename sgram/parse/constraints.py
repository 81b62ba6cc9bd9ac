"""Limiting a parse to trees that have given links, or that cross no given bracket."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sgram.core.arrays import Bools, Ints, offsets_of, row_numbers
from sgram.core.errors import InputError, check_range, counted
from sgram.core.tokens import Link, Span, Tokens
from sgram.forest.hypergraph import END, LABEL, START, Hypergraph, check_size
from sgram.forest.word_positions import edge_links
from sgram.formats.brackets import parse_brackets
from sgram.formats.pharaoh import PairLinks, as_links
from sgram.grammar.productions import Productions
from sgram.parse import earley
from sgram.parse.trie import NONE, SpanMasks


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

    def keep_linked(self, graph: Hypergraph, productions: Productions, shape: Span) -> Hypergraph:
        """Drop each edge that covers a source word without making all of that word's links."""
        if not (self.links or self.only_links) or not len(graph.nodes):
            return graph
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
        return earley.trim(graph, usable, 0)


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
