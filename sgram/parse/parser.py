"""Synchronous parsing as two ordinary parses (Dyer 2010).

Parsing the source gives a forest. Read through its rules' target sides, that forest is itself a
context-free grammar, whose sentences are the translations; parsing the target with it leaves the
derivations of the pair. For rules that split to rank k the cost is O(n^(k+1) · m^(k+1)).
"""

from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints, Ragged, row_numbers
from sgram.core.compiled import kernel
from sgram.core.errors import LimitError
from sgram.core.tokens import Tokens
from sgram.forest.forest import Forest
from sgram.forest.hypergraph import LABEL, START, Hypergraph
from sgram.grammar.productions import Productions
from sgram.grammar.rule_set import RuleSet
from sgram.parse import earley
from sgram.parse.bracketing.detect import BracketingRules, bracketing_rules
from sgram.parse.constraints import Constraints
from sgram.parse.failure import largest_pieces, uncovered_words
from sgram.parse.trie import NO_LIMIT, Cfg, SpanMasks

MAX_WORDS = 10_000
# Up to this many words in all, a forest is too small for the bracketing kernel to save anything.
_TINY_PAIR = 12


class Parser:
    """Holds the array forms of one grammar between sentences."""

    def __init__(self, grammar: RuleSet) -> None:
        self.grammar = grammar

    @cached_property
    def for_pairs(self) -> Productions:
        return Productions(self.grammar, synchronous=True)

    @cached_property
    def for_sources(self) -> Productions:
        return Productions(self.grammar, synchronous=False)

    @cached_property
    def _bracketing(self) -> BracketingRules | None:
        return bracketing_rules(self.grammar)

    def parse(self, source: Tokens, target: Tokens | None, constraints: Constraints) -> Forest:
        is_tiny = len(source) + len(target or ()) <= _TINY_PAIR
        if target is not None and not (constraints or is_tiny) and self._bracketing:
            from sgram.parse.bracketing.forest import BracketingForest

            general = partial(self.parse_in_general, source, target, constraints)
            explain = partial(self.explain_failure, source, target)
            return BracketingForest(
                self.grammar, self._bracketing, source, target, general, explain
            )
        if max(len(source), len(target or ())) > MAX_WORDS:
            raise LimitError(f"a sentence has more than {MAX_WORDS:,} words")
        return self.parse_in_general(source, target, constraints)

    def parse_in_general(
        self, source: Tokens, target: Tokens | None, constraints: Constraints
    ) -> Forest:
        productions = self.for_sources if target is None else self.for_pairs
        parses = _TwoParses(productions, source, target, constraints)
        graph = constraints.keep_linked(
            parses.parse(0), productions, (len(source), len(target or ()))
        )
        if len(graph.nodes):
            graph = graph.weighted(productions.log_weights)
        return Forest(productions, source, target, graph, parses.explain_failure)

    def explain_failure(self, source: Tokens, target: Tokens) -> str:
        """Why a pair is known to have no parse."""
        return _TwoParses(self.for_pairs, source, target, Constraints()).explain_failure()


class _TwoParses(NamedTuple):
    productions: Productions
    source: Tokens
    target: Tokens | None
    constraints: Constraints

    def parse(self, goal: int | None) -> Hypergraph:
        """Nodes are (label, start, end), and for a pair also (target start, target end)."""
        graph = self._parse_source(goal)
        return graph if self.target is None else self._parse_target(graph, self.target, goal)

    def explain_failure(self) -> str:
        productions, source, target, constraints = self
        if reason := uncovered_words(productions, self._usable(), source, target):
            return reason
        try:
            reason = largest_pieces(self.parse(None).nodes, productions, source, target)
        except LimitError:
            reason = "every word has a rule, but no derivation covers them all"
        if (constraints.max_span or NO_LIMIT) < len(source) and not productions.is_glue.any():
            reason += f"; without glue rules, nothing may span over {constraints.max_span} words"
        if replace(constraints, max_span=None):
            reason = f"with the given links or brackets, {reason}"
        return reason

    def _usable(self) -> Bools:
        usable = self.productions.source.fitting(self.source)
        if self.target is not None:
            usable &= self.productions.target.fitting(self.target)
        return usable

    def _parse_source(self, goal: int | None) -> Hypergraph:
        productions, source, _, constraints = self
        spans = productions.span_limits(constraints.max_span)
        sides = productions.source
        grammar = Cfg(
            len(productions.labels), productions.heads, sides.offsets, sides.symbols, spans
        )
        masks = constraints.source_masks(productions, len(source))
        return earley.parse(grammar, self._usable(), sides.encode(source), goal, masks)

    def _parse_target(
        self, translations: Hypergraph, target: Tokens, goal: int | None
    ) -> Hypergraph:
        sides = self.productions.target
        masks = self.constraints.target_masks(self.productions, translations.nodes, len(target))
        targets = Ragged(sides.offsets, sides.symbols)
        return parse_target(translations, targets, sides.encode(target), goal, masks)


def parse_target(
    translations: Hypergraph, targets: Ragged, sentence: Ints, goal: int | None, masks: SpanMasks
) -> Hypergraph:
    """The derivations that have this translation, given each production's target side."""
    offsets, symbols = targets.take(translations.rules)
    gaps = symbols >= 0
    first_tails = translations.tail_offsets[row_numbers(offsets)[gaps]]
    symbols[gaps] = translations.tails[first_tails + symbols[gaps]]
    heads = row_numbers(translations.edge_offsets)
    grammar = Cfg(len(translations.nodes), heads, offsets, symbols, np.full_like(heads, NO_LIMIT))
    graph = earley.parse(grammar, np.ones(len(heads), np.bool_), sentence, goal, masks)
    graph = graph._replace(
        nodes=np.hstack([translations.nodes[graph.nodes[:, LABEL]], graph.nodes[:, START:]]),
        rules=translations.rules[graph.rules],
    )
    return graph._replace(tails=_tails_in_source_order(graph, *targets))


@kernel
def _tails_in_source_order(graph: Hypergraph, offsets: Ints, symbols: Ints) -> Ints:
    rules, tail_offsets, in_target_order = graph.rules, graph.tail_offsets, graph.tails
    tails = np.empty_like(in_target_order)
    taken = 0
    for edge, rule in enumerate(rules):
        for place in range(offsets[rule], offsets[rule + 1]):
            if symbols[place] >= 0:
                tails[tail_offsets[edge] + symbols[place]] = in_target_order[taken]
                taken += 1
    return tails
