"""Translating with the stack decoder, whose lattice is a forest like any other."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, offsets_of, row_numbers, with_enough_room
from sgram.core.errors import check_range
from sgram.core.hashing import empty_slots
from sgram.forest.hypergraph import END, START, Hypergraph, check_size
from sgram.forest.kbest import Yields
from sgram.forest.rule_trees import apply_rule
from sgram.forest.tree import SyncTree
from sgram.grammar.rule import Gap, Rule
from sgram.translate.extraction.reordering import ORIENTATIONS, REORDERING_FEATURES
from sgram.translate.pieces import MAX_WORDS
from sgram.translate.rules import RuleCollector
from sgram.translate.search.forest import SearchGraph, TranslationForest
from sgram.translate.search.hypotheses import useful_part
from sgram.translate.search.jumps import (
    BLOCK_BACKWARD,
    EXTRACTED_REORDERING,
    NO_JUMP_LIMIT,
    Distortion,
    Reordering,
)
from sgram.translate.search.sentence_grammar import SentenceGrammar
from sgram.translate.search.stack_decoder import (
    MAX_COVERED_WORDS,
    OPENING,
    PHRASE_START,
    PHRASE_STOP,
    Lattice,
    Options,
    Settings,
    estimate_alone,
    fill_stacks,
)

_FIRST_ROOM = 1 << 18
_FORCED_POP_LIMIT = 10_000

assert MAX_WORDS <= MAX_COVERED_WORDS, "a hypothesis needs a bit of coverage for each word"


class StackSearch:
    """Uses the rules without gaps. The edge features are the orientations', then distortion."""

    def __init__(
        self, edge_features: Sequence[str], distortion: Distortion, reordering: Reordering
    ) -> None:
        self.edge_features = edge_features
        self._distortion, self._reordering = distortion, reordering

    def search(self, grammar: SentenceGrammar, pop_limit: int) -> TranslationForest:
        return self._decode(grammar, pop_limit, None)

    def force(self, grammar: SentenceGrammar, target: Ints) -> TranslationForest:
        return self._decode(grammar, _FORCED_POP_LIMIT, target)

    def _decode(
        self, grammar: SentenceGrammar, pop_limit: int, target: Ints | None
    ) -> TranslationForest:
        assert len(grammar.source) <= MAX_COVERED_WORDS, "the sentence should have been cut"
        options, option_rules = _options(grammar, self._reordering.columns.max(initial=-1) + 1)
        forced = np.empty(0, np.int32) if target is None else target

        def fill(room: int) -> tuple[tuple[Lattice, int, int], list[int]]:
            check_size(4 * room)
            settings = Settings(
                edge_weights=grammar.model.edge_weights,
                distortion=self._distortion,
                reordering=self._reordering,
                has_blocks=BLOCK_BACKWARD in self._reordering.directions,
                pop_limit=min(pop_limit, room),
                is_forced=target is not None,
                forced=forced,
            )
            lattice = Lattice.with_room(room, len(grammar.scorer.weights), settings)
            slots = empty_slots(settings.pop_limit)
            size, count = fill_stacks(options, grammar.scorer, settings, lattice, slots)
            return (lattice, size, count), [count]

        first_room = min(2 * pop_limit * (len(grammar.source) + 1) + 8, _FIRST_ROOM)
        lattice, size, count = with_enough_room(fill, first_room)
        nodes = np.zeros((size, 3), np.int32)
        nodes[:, [START, END]] = lattice.states[:size, [PHRASE_START, PHRASE_STOP]]
        graph, kept = useful_part(lattice.arcs, count, nodes)

        grammar, opening_rule, closing_rule = _with_path_ends(grammar)
        origins = graph.rules
        rules = np.where(origins == OPENING, opening_rule, closing_rule).astype(np.int32)
        is_phrase = origins >= 0
        rules[is_phrase] = option_rules[origins[is_phrase]]
        search = SearchGraph(graph._replace(rules=rules), lattice.edge_values[kept])
        return _PhraseForest(grammar, search, opening_rule)


class PhraseSearch(StackSearch):
    """With our own features. A phrase starts within `distortion_limit` of the last one's end."""

    def __init__(self, distortion_limit: int) -> None:
        check_range("the distortion limit", distortion_limit, 0)
        limit = min(distortion_limit, NO_JUMP_LIMIT)
        features = *REORDERING_FEATURES, "Distortion"
        super().__init__(features, Distortion(limit, window=limit), EXTRACTED_REORDERING)


class _PhraseForest(TranslationForest):
    """An edge adds a phrase after its one tail. A tree has one node over all of its phrases."""

    def __init__(self, grammar: SentenceGrammar, search: SearchGraph, opening_rule: int) -> None:
        super().__init__(grammar, search)
        self._opening_rule = opening_rule

    def _yields(self) -> Yields:
        """Every rule but the opening one writes its tail, and then its own words."""
        offsets, symbols = self._grammar.rules.target
        has_tail = np.arange(len(self._grammar.rules)) != self._opening_rule
        with_tails = np.insert(symbols, offsets[:-1][has_tail], 0)
        return Yields(self._graph.rules, Ragged(offsets + offsets_of(has_tail), with_tails))

    def _tree(self, edges: list[int]) -> SyncTree:
        graph = self._graph
        closing, *last_to_first, _opening = edges
        in_target_order = last_to_first[::-1]
        heads = graph.edge_offsets.searchsorted(in_target_order, "right") - 1
        source_order = graph.nodes[heads, START].argsort()
        phrases = []
        for edge in np.array(in_target_order)[source_order].tolist():
            rule = self._grammar.rule(graph.rules[edge])
            assert rule is not None
            phrases.append(apply_rule(rule, [], float(graph.weights[edge])))
        gaps = tuple(Gap("X", number) for number in range(len(phrases)))
        permutation = Rule("S", gaps, tuple(gaps[rank] for rank in source_order.argsort()))
        return apply_rule(permutation, phrases, float(graph.weights[closing]))


def _with_path_ends(grammar: SentenceGrammar) -> tuple[SentenceGrammar, int, int]:
    """The grammar with two empty rules that open and close every path, and their numbers."""
    added = RuleCollector({"X": 0}, {})
    opening, closing = len(grammar.rules), len(grammar.rules) + 1
    for _ in opening, closing:
        added.add_words(Rule("X", (), ()), [], [])
    return replace(grammar, rules=grammar.rules + added.rules()), opening, closing


def _options(grammar: SentenceGrammar, orientation_count: int) -> tuple[Options, Ints]:
    """The phrases of every span, and the rule of each."""
    n, found = len(grammar.source), _phrase_edges(grammar)
    heads = found.nodes[row_numbers(found.edge_offsets)]
    starts, stops = heads[:, START], heads[:, END]
    is_phrase = (np.diff(found.tail_offsets) == 0) & (starts < stops)
    rules, spans = found.rules[is_phrase], (starts * (n + 1) + stops)[is_phrase]
    estimates = grammar.log_weights[rules] + estimate_alone(
        grammar.rules.target.take(rules), grammar.scorer
    )
    order = np.lexsort((-estimates, spans))
    rules = rules[order]
    orientations = np.full((len(grammar.rules), orientation_count), math.log(1 / ORIENTATIONS))
    if (known := grammar.rules.orientations) is not None and known.shape[1]:
        orientations[: len(known)] = known
    offsets = offsets_of(np.bincount(spans, minlength=(n + 1) ** 2))
    targets, future = grammar.rules.target.take(rules), _future_scores(n, spans, estimates)
    return Options(offsets, targets, grammar.log_weights[rules], orientations[rules], future), rules


def _phrase_edges(grammar: SentenceGrammar) -> Hypergraph:
    offsets, symbols = grammar.rules.source
    has_no_gaps = np.bincount(row_numbers(offsets)[symbols >= 0], minlength=len(offsets) - 1) == 0
    return grammar.parse(has_no_gaps)


def _future_scores(n: int, spans: Ints, estimates: Floats) -> Floats:
    """future[i, j] is the best option of i:j, or the best future[i, k] + future[k, j]."""
    future = np.full((n + 1, n + 1), -np.inf)
    np.maximum.at(future.reshape(-1), spans, estimates)
    np.fill_diagonal(future, 0)
    for split in range(1, n):
        np.maximum(future, future[:, split, np.newaxis] + future[split], out=future)
    return future
