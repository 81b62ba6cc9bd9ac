"""Phrases under a bracketing grammar, with a learned choice of straight or inverted.

As in Xiong et al. (2006), a logistic model sees the words at the edges of the two blocks. Here
those are source words and their classes, so that the choice needs no state of its own.
"""

from dataclasses import replace

import numpy as np

from sgram.core.archive import State, checked, load_archive, save_archive
from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import inline_kernel, kernel
from sgram.core.files import FilePath
from sgram.corpus.classes import induce_classes
from sgram.corpus.sentences import Sentences
from sgram.forest.hypergraph import END, LABEL, START, Hypergraph
from sgram.grammar.rule import Bracket, Rule
from sgram.translate.extraction.corpus import (
    BREAK,
    MAX_PHRASE,
    Corpus,
    Side,
    find_phrases,
    is_phrase,
    target_span,
)
from sgram.translate.extraction.matching import mix
from sgram.translate.rules import RuleCollector
from sgram.translate.search.chart_search import ChartSearch
from sgram.translate.search.sentence_grammar import SentenceGrammar

_MAX_SPAN = 20  # Wider blocks are only glued.
_TABLE_SIZE, _EPOCHS, _RATE, _CLASSES = 1 << 20, 2, 0.1, 50
_MOST_EXAMPLES = 3_000_000

assert _MAX_SPAN <= MAX_PHRASE, "blocks are found as phrases"

_BLOCK = 0  # The number of the label X, which phrases and their joins have.

# The columns of an example. Its blocks are the words `start:split` and `split:end`.
_START, _SPLIT, _END, _IS_INVERTED = range(4)

# The boundary words: the one before the blocks, the ends of each block, and the one after.
_BOUNDARIES = 6
_BEFORE, _LEFT_FIRST, _LEFT_LAST, _RIGHT_FIRST, _RIGHT_LAST, _AFTER = range(_BOUNDARIES)
_AS_WORD, _AS_CLASS = 0, _BOUNDARIES  # Added to a boundary, to say how it is read.
_PAIRS = [
    (_LEFT_LAST, _RIGHT_FIRST),
    (_LEFT_LAST, _RIGHT_LAST),
    (_LEFT_FIRST, _RIGHT_FIRST),
    (_LEFT_FIRST, _RIGHT_LAST),
    (_LEFT_FIRST, _LEFT_LAST),
    (_RIGHT_FIRST, _RIGHT_LAST),
    (_BEFORE, _LEFT_FIRST),
    (_RIGHT_LAST, _AFTER),
]
_READINGS = [
    (_AS_WORD, _AS_WORD),
    (_AS_CLASS, _AS_CLASS),
    (_AS_WORD, _AS_CLASS),
    (_AS_CLASS, _AS_WORD),
]
# Each word and class alone, then the pairs. Saved weights depend on this order.
_TEMPLATES = np.array(
    [(single, single) for single in range(2 * _BOUNDARIES)]
    + [(a + a_as, b + b_as) for a, b in _PAIRS for a_as, b_as in _READINGS]
)


class BracketingSearch(ChartSearch):
    edge_features = ("Orientation", "Joins", "Inversions")  # The first is ln p(its orientation).

    def __init__(self, classes: Ints, weights: Floats) -> None:
        self._classes = classes
        self._weights = weights

    @classmethod
    def train(cls, corpus: Corpus, text: Sentences) -> "BracketingSearch":
        """Learn from every two adjacent phrases of the source `text` that together are one."""
        source, target = corpus.source, corpus.target
        rng = np.random.default_rng(0)
        starts = rng.permutation(len(source.words))
        examples = _examples(source, find_phrases(source, target, _MAX_SPAN), starts)
        classes = induce_classes(text, _CLASSES).astype(np.int32)
        weights, squares = np.zeros((2, _TABLE_SIZE), np.float32)
        symbols = _symbols(source.words, classes)
        for _ in range(_EPOCHS):
            _adagrad_epoch(symbols, rng.permutation(examples), weights, squares)
        return cls(classes, weights.astype(np.float16).astype(np.float32))

    def save(self, path: FilePath) -> None:
        state = {"classes": self._classes, "weights": self._weights.astype(np.float16)}
        save_archive(path, "orientation model", 1, state)

    @classmethod
    def load(cls, path: FilePath) -> "BracketingSearch":
        return load_archive(path, "orientation model", {1: cls._from_state})

    @classmethod
    def _from_state(cls, state: State) -> "BracketingSearch":
        weights = checked(state["weights"], np.float16, (_TABLE_SIZE,), (-1e4, 1e4))
        if not len(classes := checked(state["classes"], np.int32, (None,))):
            raise ValueError("it has no word classes")
        return cls(classes, weights.astype(np.float32))

    def _prepared(self, grammar: SentenceGrammar) -> SentenceGrammar:
        joins = RuleCollector({"X": _BLOCK}, {})
        for inverted in False, True:
            joins.add_gaps(Rule.from_brackets("X", Bracket(inverted, ("X", "X"))))
        limited = replace(joins.rules(), spans=np.full(2, _MAX_SPAN, np.int32))
        return replace(grammar, rules=grammar.rules + limited)

    def _edge_values(self, grammar: SentenceGrammar, graph: Hypergraph) -> Floats:
        """Glue is a straight join too, but is not counted as one."""
        joins = np.flatnonzero(np.diff(graph.tail_offsets) == 2)
        left, right = (graph.nodes[graph.tails[graph.tail_offsets[joins] + k]] for k in (0, 1))
        words = np.concatenate([[BREAK], ~grammar.sentence, [BREAK]]).astype(np.int32)
        spans = np.column_stack([left[:, START], left[:, END], right[:, END]]) + 1  # Past BREAK.
        odds = _log_odds(_symbols(words, self._classes), spans, self._weights)

        targets = grammar.rules.target
        gap_written_first = targets.values[targets.offsets[graph.rules[joins]]]
        is_inverted = gap_written_first == 1
        log_probability = -np.logaddexp(0, np.where(is_inverted, -odds, odds))
        is_counted = left[:, LABEL] == _BLOCK
        values = np.zeros((len(graph.rules), len(self.edge_features)))
        values[joins] = np.column_stack([log_probability, is_counted, is_inverted])
        return values


def _symbols(words: Ints, classes: Ints) -> Ints:
    """Two rows: the words, and their classes. Breaks and unknown words have negative classes."""
    is_known = (words >= 0) & (words < len(classes))
    return np.array(
        [words, np.where(is_known, classes[words * is_known], np.minimum(words, 0) - 1)], np.int32
    )


@kernel
def _examples(source: Side, phrases: Ints, starts: Ints) -> Ints:
    """Each way to split a phrase in two phrases, and whether the target swaps them."""
    rows, count = np.empty((_MOST_EXAMPLES, 4), np.int32), 0
    for start in starts:
        for end in range(start + 2, start + _MAX_SPAN + 1):
            for split in range(start + 1, end if is_phrase(phrases, start, end) else 0):
                if (
                    count < len(rows)
                    and is_phrase(phrases, start, split)
                    and is_phrase(phrases, split, end)
                ):
                    left_target, _ = target_span(source, start, split)
                    right_target, _ = target_span(source, split, end)
                    rows[count, _START], rows[count, _SPLIT], rows[count, _END] = start, split, end
                    rows[count, _IS_INVERTED] = left_target > right_target
                    count += 1
    return rows[:count]


@inline_kernel
def _features(symbols: Ints, span: Ints, slots: Ints) -> None:
    """Hash each template, and last the two blocks' lengths, to the place of its weight."""
    start, split, end = span[_START], span[_SPLIT], span[_END]
    # Adding 0 widens an int32 as subtracting 1 does, and only a tuple of one type can be indexed.
    boundaries = start - 1, start + 0, split - 1, split + 0, end - 1, end + 0
    for template in range(len(_TEMPLATES)):
        code = template
        for part in _TEMPLATES[template]:
            code = mix(code, symbols[part // _BOUNDARIES, boundaries[part % _BOUNDARIES]])
        slots[template] = code >> 16 & _TABLE_SIZE - 1
    slots[-1] = mix(mix(-1, min(split - start, 8)), min(end - split, 8)) >> 16 & _TABLE_SIZE - 1


@kernel
def _log_odds(symbols: Ints, spans: Ints, weights: Floats) -> Floats:
    odds, slots = np.zeros(len(spans)), np.empty(len(_TEMPLATES) + 1, np.int64)
    for row in range(len(spans)):
        _features(symbols, spans[row], slots)
        for slot in slots:
            odds[row] += weights[slot]
    return odds


@kernel
def _adagrad_epoch(symbols: Ints, examples: Ints, weights: Floats, squares: Floats) -> None:
    """One pass of AdaGrad on the log loss."""
    slots = np.empty(len(_TEMPLATES) + 1, np.int64)
    for row in range(len(examples)):
        _features(symbols, examples[row], slots)
        odds = 0.0
        for slot in slots:
            odds += weights[slot]
        error = examples[row, _IS_INVERTED] - 1 / (1 + np.exp(-odds))
        for slot in slots:
            squares[slot] += error * error
            weights[slot] += _RATE * error / np.sqrt(1 + squares[slot])
