"""Translating with the stack decoder, whose lattice is a forest like any other."""

import math
from dataclasses import replace

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, offsets_of, row_numbers
from sgram.core.errors import check_range
from sgram.forest.hypergraph import Hypergraph, check_size
from sgram.forest.kbest import Yields
from sgram.forest.rule_trees import apply_rule
from sgram.forest.tree import SyncTree
from sgram.grammar.rule import Gap, Rule
from sgram.translate.pieces import MAX_WORDS
from sgram.translate.rules import RuleCollector
from sgram.translate.search.forest import SearchGraph, TranslationForest
from sgram.translate.search.hypotheses import Arcs, useful_part
from sgram.translate.search.sentence_grammar import SentenceGrammar
from sgram.translate.search.stack_decoder import (
    MAX_COVERED_WORDS,
    MODELS,
    START,
    STOP,
    Lattice,
    Options,
    Settings,
    estimate_alone,
    fill_stacks,
)

_FIRST_ROOM = 1 << 18
_FORCED_POP_LIMIT = 10_000

assert MAX_WORDS <= MAX_COVERED_WORDS, "a hypothesis needs a bit of coverage for each word"


class PhraseSearch:
    """Uses the rules without gaps. Each starts within `distortion_limit` of the last one's end."""

    edge_features = (
        *(
            f"{turn}{side}"
            for side in ("Before", "After")
            for turn in ("Monotone", "Swap", "Discontinuous")
        ),
        "Distortion",
    )

    def __init__(self, distortion_limit: int) -> None:
        check_range("the distortion limit", distortion_limit, 0)
        self._distortion_limit = min(distortion_limit, 10_000)

    def search(self, grammar: SentenceGrammar, pop_limit: int) -> TranslationForest:
        return self._decode(grammar, pop_limit, None)

    def force(self, grammar: SentenceGrammar, target: Ints) -> TranslationForest:
        return self._decode(grammar, _FORCED_POP_LIMIT, target)

    def _decode(
        self, grammar: SentenceGrammar, pop_limit: int, target: Ints | None
    ) -> TranslationForest:
        assert len(grammar.source) <= MAX_COVERED_WORDS, "the sentence should have been cut"
        options, rules = _options(grammar)
        forced = np.empty(0, np.int32) if target is None else target
        room = min(2 * pop_limit * (len(grammar.source) + 1) + 8, _FIRST_ROOM)
        while True:
            states = np.zeros((room, MODELS + len(grammar.scorer.weights)), np.int32)
            values = np.zeros((room, len(self.edge_features)))
            arcs = Arcs.with_room(room, room)
            limits = self._distortion_limit, min(pop_limit, room), target is not None
            settings = Settings(grammar.model.edge_weights, *limits, forced)
            size, count = fill_stacks(
                options, grammar.scorer, settings, Lattice(np.empty(room), states, arcs, values)
            )
            if count < room:
                break
            check_size(4 * (room := 4 * room))

        # Two rules of no words open and close every path.
        ends, opening = RuleCollector({"X": 0}, {}), len(grammar.rules.heads)
        for _ in range(2):
            ends.add_words(Rule("X", (), ()), [], [])
        arcs.origins[0] = len(rules)
        nodes = np.column_stack([np.zeros(size, np.int32), states[:size, [START, STOP]]])
        graph, kept = useful_part(
            arcs, count, nodes, np.append(rules, [opening, opening + 1]).astype(np.int32)
        )
        grammar = replace(grammar, rules=grammar.rules + ends.rules())
        return _PhraseForest(grammar, SearchGraph(graph, values[kept]))


class _PhraseForest(TranslationForest):
    """An edge adds a phrase after its one tail. A tree has one node over all of its phrases."""

    def _yields(self) -> Yields:
        offsets, symbols = self._grammar.rules.target
        has_tail = np.arange(len(offsets) - 1) != len(offsets) - 3
        with_tails = np.insert(symbols, offsets[:-1][has_tail], 0)
        return Yields(self._graph.rules, Ragged(offsets + offsets_of(has_tail), with_tails))

    def _tree(self, edges: list[int]) -> SyncTree:
        graph, weights = self._graph, self._graph.weights
        steps = edges[-2:0:-1]
        starts = graph.nodes[graph.edge_offsets.searchsorted(steps, "right") - 1, 1]
        phrases = []
        for edge in np.array(steps)[starts.argsort()].tolist():
            rule = self._grammar.rule(graph.rules[edge])
            assert rule is not None
            phrases.append(apply_rule(rule, [], float(weights[edge])))
        gaps = tuple(Gap("X", number) for number in range(len(steps)))
        order = Rule("S", gaps, tuple(gaps[rank] for rank in starts.argsort().argsort()))
        return apply_rule(order, phrases, float(weights[edges[0]]))


def _options(grammar: SentenceGrammar) -> tuple[Options, Ints]:
    """The phrases of every span, and the rule of each."""
    n, found = len(grammar.source), _phrase_edges(grammar)
    _, starts, stops = found.nodes[row_numbers(found.edge_offsets)].T
    is_phrase = (np.diff(found.tail_offsets) == 0) & (starts < stops)
    rules, spans = found.rules[is_phrase], (starts * (n + 1) + stops)[is_phrase]
    estimates = grammar.log_weights[rules] + estimate_alone(
        grammar.rules.target.take(rules), grammar.scorer
    )
    order = np.lexsort((-estimates, spans))
    rules = rules[order]
    orientations = np.full((len(grammar.rules.heads), 6), math.log(1 / 3))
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
    future = np.full((n + 1, n + 1), -np.inf)
    np.maximum.at(future.reshape(-1), spans, estimates)
    np.fill_diagonal(future, 0)
    for split in range(1, n):
        np.maximum(future, future[:, split, np.newaxis] + future[split], out=future)
    return future
