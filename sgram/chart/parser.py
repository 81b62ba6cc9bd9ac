"""Synchronous parsing as two ordinary parses (Dyer 2010).

Parsing the source gives a forest. Read through its rules' target sides, that forest is itself a
context-free grammar, whose sentences are the translations; parsing the target with it leaves the
derivations of the pair. For rules that split to rank k the cost is O(n^(k+1) · m^(k+1)).
"""

from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from sgram.arrays import Bools, Ints, row_numbers, take_rows
from sgram.chart import cfg
from sgram.chart.cfg import Parses
from sgram.chart.failure import largest_pieces, uncovered_words
from sgram.chart.forest import Forest
from sgram.chart.productions import Productions, Sides
from sgram.chart.trie import NO_LIMIT, Cfg
from sgram.compiled import kernel
from sgram.errors import InputError, LimitError
from sgram.text.tokens import Tokens

if TYPE_CHECKING:
    from sgram.grammar.grammar import Grammar

MAX_WORDS = 10_000


class Parser:
    """Holds the array forms of one grammar between sentences."""

    def __init__(self, grammar: "Grammar") -> None:
        self._grammar = grammar

    @cached_property
    def for_pairs(self) -> Productions:
        return Productions(self._grammar, synchronous=True)

    @cached_property
    def for_sources(self) -> Productions:
        return Productions(self._grammar, synchronous=False)

    def parse(self, source: Tokens, target: Tokens | None, max_span: int | None) -> Forest:
        if max_span is not None and max_span < 1:
            raise InputError(f"max_span must be at least 1, not {max_span}")
        if max(len(source), len(target or ())) > MAX_WORDS:
            raise LimitError(f"a sentence has more than {MAX_WORDS:,} words")
        productions = self.for_sources if target is None else self.for_pairs
        query = productions, source, target, max_span
        return Forest(productions, source, target, _parse(*query, 0), partial(_explain, *query))


def _parse(
    productions: Productions,
    source: Tokens,
    target: Tokens | None,
    max_span: int | None,
    goal: int | None,
) -> Parses:
    """Nodes are (label, start, end), and for a pair also (target start, target end)."""
    spans = np.full(len(productions.heads), min(max_span or NO_LIMIT, NO_LIMIT), np.int32)
    if max_span is not None:
        spans[productions.is_glue] = NO_LIMIT
    sides = productions.source
    source_cfg = Cfg(
        len(productions.labels), productions.heads, sides.offsets, sides.symbols, spans
    )
    parses = cfg.parse(source_cfg, _usable(productions, source, target), sides.encode(source), goal)
    return parses if target is None else _parse_target(parses, productions.target, target, goal)


def _usable(productions: Productions, source: Tokens, target: Tokens | None) -> Bools:
    usable = productions.source.fitting(source)
    return usable if target is None else usable & productions.target.fitting(target)


def _parse_target(translations: Parses, sides: Sides, target: Tokens, goal: int | None) -> Parses:
    offsets, places = take_rows(sides.offsets, translations.rules)
    symbols = sides.symbols[places]
    gaps = symbols >= 0
    first_tails = translations.tail_offsets[row_numbers(offsets)[gaps]]
    symbols[gaps] = translations.tails[first_tails + symbols[gaps]]
    heads = row_numbers(translations.edge_offsets)
    target_cfg = Cfg(
        len(translations.nodes), heads, offsets, symbols, np.full_like(heads, NO_LIMIT)
    )
    parses = cfg.parse(target_cfg, np.ones(len(heads), np.bool_), sides.encode(target), goal)
    parses = parses._replace(
        nodes=np.hstack([translations.nodes[parses.nodes[:, 0]], parses.nodes[:, 1:]]),
        rules=translations.rules[parses.rules],
    )
    return parses._replace(tails=_tails_in_source_order(parses, sides.offsets, sides.symbols))


@kernel
def _tails_in_source_order(parses: Parses, offsets: Ints, symbols: Ints) -> Ints:
    _, _, rules, tail_offsets, in_target_order = parses
    tails = np.empty_like(in_target_order)
    taken = 0
    for edge, rule in enumerate(rules):
        for place in range(offsets[rule], offsets[rule + 1]):
            if symbols[place] >= 0:
                tails[tail_offsets[edge] + symbols[place]] = in_target_order[taken]
                taken += 1
    return tails


def _explain(
    productions: Productions, source: Tokens, target: Tokens | None, max_span: int | None
) -> str:
    if reason := uncovered_words(productions, _usable(productions, source, target), source, target):
        return reason
    try:
        nodes = _parse(productions, source, target, max_span, None).nodes
    except LimitError:
        return "every word has a rule, but no derivation covers them all"
    reason = largest_pieces(nodes, productions, source, target)
    if max_span is not None and max_span < len(source) and not productions.is_glue.any():
        reason += f"; without glue rules, nothing may span more than {max_span} words"
    return reason
