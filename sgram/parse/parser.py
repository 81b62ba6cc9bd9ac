"""Choosing an engine for each input.

| engine | takes | its cost follows |
|---|---|---|
| Earley (`two_parses`) | any grammar | the number of edges, each of which is listed |
| `dense` | any ITG | the number of boxes, but is hundreds of times as fast for each |
| `beam` | any grammar, if the user asks | the width of the beam |
"""

import math
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.errors import LimitError, check_range
from sgram.core.tokens import Tokens
from sgram.forest.forest import Forest
from sgram.forest.hypergraph import MAX_EDGES
from sgram.forest.listed import ListedForest
from sgram.grammar.copying import WithCopies, with_copies
from sgram.grammar.productions import Productions
from sgram.grammar.rule_set import RuleSet
from sgram.grammar.table.productions import TableLookup
from sgram.grammar.table.sequence import TableRules
from sgram.parse import failure, two_parses
from sgram.parse.constraints import Constraints
from sgram.parse.problem import GOAL, Problem

MAX_WORDS = 10_000
_FEW_EDGES = 100_000  # Listing these takes no longer than planning a dense chart.
_EARLEY_EDGES_A_SECOND = 1e7  # On the scale of the dense engine's estimates.
_PATIENCE = 20  # How many times the dense engine's cost is spent before giving up on Earley's.
_USE_A_BEAM = "use --beam 30 (in Python, beam=30) to prune"


class Parser:
    """Holds the array forms of one grammar between sentences."""

    def __init__(self, grammar: RuleSet) -> None:
        self.grammar = grammar

    @cached_property
    def for_pairs(self) -> Productions:
        return Productions(self.grammar, synchronous=True, split_unpaired_words=True)

    @cached_property
    def for_sources(self) -> Productions:
        return Productions(self.grammar, synchronous=False)

    @cached_property
    def _lookup(self) -> TableLookup | None:
        rules = self.grammar.rules
        return TableLookup(self.grammar, rules) if isinstance(rules, TableRules) else None

    def problem(
        self,
        source: Tokens,
        target: Tokens | None,
        constraints: Constraints,
        trained_weights: Floats | None = None,
    ) -> Problem:
        words = (
            self.grammar._tokens(source),
            None if target is None else self.grammar._tokens(target),
        )
        productions: Productions
        if trained_weights is None and self._lookup:  # Training needs every rule anyway.
            productions = self._lookup.productions_for(*words)
        else:
            productions = self.for_sources if target is None else self.for_pairs
        productions = with_copies(productions, words[0])
        if trained_weights is not None and isinstance(productions, WithCopies):
            trained_weights = productions.extended(trained_weights)
        return Problem(productions, *words, constraints, trained_weights, (source, target))


def parse(problem: Problem, beam: int | None = None) -> Forest:
    if beam is not None:
        check_range("the beam", beam, 1)
    if max(problem.lengths) > MAX_WORDS:
        raise LimitError(f"a sentence has more than {MAX_WORDS:,} words")
    if beam is not None and problem.target is not None:  # A source alone has no target spans.
        from sgram.parse.beam.widening import parse_with_beam  # Small jobs need not load it.

        return parse_with_beam(problem, beam, parse_exactly)
    try:
        return parse_exactly(problem)
    except LimitError as error:
        remedy = "--max-span makes it smaller" if problem.target is None else _USE_A_BEAM
        raise LimitError(f"{error}; {remedy}") from None


def parse_exactly(problem: Problem) -> Forest:
    if not problem.has_rules_for_all_words:
        return ListedForest.empty(
            problem.productions, problem.source, problem.target, partial(failure.explain, problem)
        )
    if _most_edges(problem) <= _FEW_EDGES or not _has_wordless_binary_rules(problem):
        return parse_by_earley(problem)
    return _by_estimated_cost(problem)


def parse_by_earley(problem: Problem, most_edges: int | None = None) -> ListedForest:
    graph = two_parses.parse(problem, GOAL, most_edges)
    if len(graph.nodes):
        graph = graph.weighted(problem.log_weights)
    explain = partial(failure.explain, problem)
    return ListedForest(problem.productions, problem.source, problem.target, graph, explain)


def _by_estimated_cost(problem: Problem) -> Forest:
    from sgram.parse.chart.forest import ChartForest
    from sgram.parse.chart.rules import ChartRules
    from sgram.parse.chart.source_spans import SourceSpans
    from sgram.parse.dense.chart import DenseChart
    from sgram.parse.earley_cost import has_more_edges

    rules = ChartRules(problem)
    spans = SourceSpans.if_affordable(rules)
    chart = DenseChart.if_affordable(rules, spans)
    if chart is None:
        if has_more_edges(rules, spans, MAX_EDGES):
            n, m = problem.lengths
            raise LimitError(f"with this grammar, {n} and {m} words are too many to parse exactly")
        return parse_by_earley(problem)
    break_even = int(chart.seconds * _EARLEY_EDGES_A_SECOND) + _FEW_EDGES
    if not has_more_edges(rules, spans, break_even):
        with suppress(LimitError):  # The count leaves out some kinds of edge.
            return parse_by_earley(problem, _PATIENCE * break_even)
    return ChartForest(chart, partial(failure.explain, problem))


def _has_wordless_binary_rules(problem: Problem) -> bool:
    """Apart from glue. Only their edges are cheaper in a dense chart, which lists the others."""
    productions = problem.productions
    is_binary = (productions.shapes.ranks == 2) & ~productions.shapes.has_words & problem.usable
    return bool((is_binary & ~productions.is_glue).any())


def _most_edges(problem: Problem) -> float:
    """An upper bound, in which a rule of rank r has r + 1 ends to choose on each side."""
    ranks = np.bincount(problem.productions.shapes.ranks[problem.usable])
    return sum(
        count * math.prod(math.comb(length + rank + 1, rank + 1) for length in problem.lengths)
        for rank, count in enumerate(ranks.tolist())
    )
