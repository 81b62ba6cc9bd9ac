"""The rules that one input can use, sorted by what a chart does with them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints, Ragged, offsets_of
from sgram.core.compiled import inline_kernel, kernel
from sgram.grammar.productions import NO_LIMIT
from sgram.parse.constraints import BoxLimits, is_open
from sgram.parse.problem import GOAL, Problem

#: Constraints put each box in a *regime*, a sum of these. Only the hidden labels of split rules may
#: cover a closed box, and only glue rules a wide one.
CLOSED, WIDE, REGIMES = 1, 2, 4


class BinaryRules(NamedTuple):
    """`head -> [first second]`, or `<first second>` if inverted, in order of head and orientation.

    Those of head h and orientation o start at `offsets[2 * h + o]`.
    """

    productions: Ints
    heads: Ints
    firsts: Ints
    seconds: Ints
    inverted: Ints
    offsets: Ints


class UnaryRules(NamedTuple):
    productions: Ints
    heads: Ints
    children: Ints


class Regimes(NamedTuple):
    size: int  # How many there are: 1 without constraints.
    max_span: int
    limits: BoxLimits


@inline_kernel
def regime_of(regimes: Regimes, s: int, t: int, u: int, v: int) -> int:
    if regimes.size == 1:
        return 0
    return CLOSED * (not is_open(regimes.limits, s, t, u, v)) + WIDE * (t - s > regimes.max_span)


class ChartRules:
    """Labels are numbered anew, leaving out those that no tree with these words can have."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        productions, shapes = problem.productions, problem.productions.shapes
        candidates = np.flatnonzero(problem.usable)
        sources = Ragged(productions.source.offsets, productions.source.symbols)
        is_productive = np.zeros(len(productions.labels), np.bool_)
        usable = candidates[_find_productive(candidates, productions.heads, sources, is_productive)]
        is_reached = np.arange(len(productions.labels)) == GOAL
        usable = usable[_find_reached(usable, productions.heads, sources, is_reached)]
        self.labels = np.flatnonzero(is_reached)  # The grammar's number for each.
        self.numbers = is_reached.cumsum() - 1  # The other way round.
        self.is_hidden = productions.is_hidden[self.labels]

        ranks, has_words = shapes.ranks[usable], shapes.has_words[usable]
        self.binary = self._binary_rules(usable[(ranks == 2) & ~has_words])
        unary = usable[(ranks == 1) & ~has_words]
        self.unary = UnaryRules(unary, self.heads(unary), self._gap_labels(unary, 0))
        self.leaves = usable[ranks == 0]
        self.empty = usable[(ranks == 0) & ~has_words]  # Leaves too: those with no word at all.
        self.other = usable[(ranks > 2) | ((ranks > 0) & has_words)]
        self.has_wordless_long_rule = not has_words[ranks > 2].all()

    @property
    def label_count(self) -> int:
        return len(self.labels)

    @cached_property
    def regimes(self) -> Regimes:
        constraints = self.problem.constraints
        max_span = min(constraints.max_span or NO_LIMIT, NO_LIMIT)
        limits = constraints.box_limits(self.problem.lengths)
        return Regimes(REGIMES if constraints else 1, max_span, limits)

    def heads(self, productions: Ints) -> Ints:
        return self.numbers[self.problem.productions.heads[productions]]

    def source_sides(self, productions: Ints) -> Ragged:
        """A symbol is `~word`, or a gap's label."""
        source = self.problem.productions.source
        offsets, symbols = Ragged(source.offsets, source.symbols).take(productions)
        symbols[symbols >= 0] = self.numbers[symbols[symbols >= 0]]
        return Ragged(offsets, symbols)

    def target_sides(self, productions: Ints) -> Ragged:
        """A symbol is `~word`, or a gap's number. For a source alone, only the gaps are left."""
        if self.problem.target is None:
            ranks = self.problem.productions.shapes.ranks[productions]
            return Ragged.of([range(rank) for rank in ranks.tolist()])
        target = self.problem.productions.target
        return Ragged(target.offsets, target.symbols).take(productions)

    @cached_property
    def sentences(self) -> tuple[Ints, Ints]:
        """The source and the target, as symbols."""
        problem = self.problem
        source = problem.productions.source.encode(problem.source)
        if problem.target is None:
            return source, np.empty(0, np.int32)
        return source, problem.productions.target.encode(problem.target)

    def _gap_labels(self, wordless: Ints, gap: int) -> Ints:
        source = self.problem.productions.source
        return self.numbers[source.symbols[source.offsets[wordless] + gap]]

    def _binary_rules(self, productions: Ints) -> BinaryRules:
        inverted = self.problem.productions.shapes.reorders[productions].astype(np.int64)
        if self.problem.target is None:
            inverted[:] = 0
        groups = 2 * self.heads(productions) + inverted
        order = groups.argsort(kind="stable")
        productions = productions[order]
        return BinaryRules(
            productions,
            self.heads(productions),
            self._gap_labels(productions, 0),
            self._gap_labels(productions, 1),
            inverted[order],
            offsets_of(np.bincount(groups, minlength=2 * self.label_count)),
        )


@kernel
def _find_productive(productions: Ints, heads: Ints, sources: Ragged, labels: Bools) -> Bools:
    """Mark the labels that have a derivation, and return which productions can be in one."""
    is_useful = np.zeros(len(productions), np.bool_)
    has_grown = True
    while has_grown:
        has_grown = False
        for k, production in enumerate(productions):
            if is_useful[k]:
                continue
            is_useful[k] = True
            for place in range(sources.offsets[production], sources.offsets[production + 1]):
                is_useful[k] &= sources.values[place] < 0 or labels[sources.values[place]]
            if is_useful[k] and not labels[heads[production]]:
                labels[heads[production]] = has_grown = True
    return is_useful


@kernel
def _find_reached(productions: Ints, heads: Ints, sources: Ragged, labels: Bools) -> Bools:
    """Mark the labels below those that are marked, and return which productions are theirs."""
    is_reached = np.zeros(len(productions), np.bool_)
    has_grown = True
    while has_grown:
        has_grown = False
        for k, production in enumerate(productions):
            if labels[heads[production]] and not is_reached[k]:
                is_reached[k] = has_grown = True
                for place in range(sources.offsets[production], sources.offsets[production + 1]):
                    if sources.values[place] >= 0:
                        labels[sources.values[place]] = True
    return is_reached
