"""Another decoder's table without its configuration: where it starts, its glue, its penalties."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sgram.core.arrays import Ints, Ragged, row_numbers
from sgram.core.errors import warn
from sgram.grammar.dialects.features import (
    EVERY_RULE_PENALTY,
    PHRASE_PENALTY,
    Weights,
    column_of,
    match_weights,
    unmatched_weights,
    unweighted_features,
    warn_of_features,
    warn_of_weights,
)
from sgram.grammar.table.columns import count_in_rows
from sgram.lm.language_model import LanguageModel
from sgram.parse.grammar import Grammar
from sgram.parse.trie import NO_LIMIT
from sgram.translate.escaping import ESCAPES, Spelling, TableSpelling, know_escapes
from sgram.translate.log_linear import (
    GLUE,
    PER_WORD,
    WORD_PENALTY,
    LogLinearModel,
    language_model_names,
)
from sgram.translate.markers import BEGIN, END, without_markers
from sgram.translate.rule_arrays import end_symbols, with_feature, word_counts
from sgram.translate.rules import GrammarRules, RuleProvider, Rules
from sgram.translate.search.sentence_grammar import Start

_GOALS = "S", "X~S", "GOAL"


def spelled_rules(
    grammar: Grammar, models: Sequence[LanguageModel], max_span: int | None
) -> tuple[RuleProvider, Spelling]:
    """A table's words keep their escapes if the language models know them that way."""
    table = GrammarRules(grammar, max_span)
    if (dialect := grammar._dialect) not in ESCAPES:
        return table, Spelling()
    if as_written := know_escapes(models, table.target_words, dialect):
        table = GrammarRules(grammar, max_span, as_written=True)
    return table, TableSpelling(dialect, as_written)


def warn_of_unused(
    model: LogLinearModel,
    grammar: Grammar,
    given: Weights | None,
    rule_features: Sequence[str],
    language_models: int,
) -> None:
    """Name the weights and features that count for nothing. `given` replaced the grammar's own."""
    if given is not None:
        model.warn_of_mismatches(given, grammar.name)
    elif grammar._given_weights is not None:  # The rest were named when the grammar was read.
        of_decoders, _ = unmatched_weights(grammar._given_weights, model.names)
        warn_of_weights(grammar.name, of_decoders, model.names)
    elif grammar.weights:
        model.warn_of_mismatches(grammar.weights, grammar.name)
    else:
        warn_of_features(grammar.name, unweighted_features(model.given, rule_features))
    for name in language_model_names(language_models):
        if name not in model.given:
            warn(f"the weights have no {name}, so that language model has no effect")


class DecoderTable:
    """A `RuleProvider` with what a decoder adds to its table, as far as the weights ask for it.

    `start` is where that decoder would start, if that is not simply the grammar's start label.
    """

    def __init__(
        self, table: RuleProvider, grammar: Grammar, weights: Weights, has_gaps: bool
    ) -> None:
        self._table = table
        self.labels, self.word_labels = table.labels, table.word_labels
        self.source_words, self.target_words = table.source_words, table.target_words
        self._glue_labels: list[int] = []  # Those whose rules start with a marker.
        self.start = self._find_start(grammar) if has_gaps else None

        own = table.feature_names
        given = match_weights(weights, own)
        wanted = [name for name in (PHRASE_PENALTY, EVERY_RULE_PENALTY) if name in given]
        if self._glue_labels:
            wanted += [WORD_PENALTY, *[GLUE] * (GLUE in given)]
        added = [name for name in wanted if name not in own]
        self.feature_names: Sequence[str] = [*own, *added]
        self._added = {name: number for number, name in enumerate(added, len(own))}
        self._is_column = np.array([column_of(name) is not None for name in own], np.bool_)
        self._is_whole = np.array([label is not None for label in self.labels])

    def rules_for(self, sentence: Ints) -> Rules:
        rules = self._table.rules_for(sentence)
        if not (self._added or self._glue_labels):
            return rules
        is_glue, is_whole = np.isin(rules.heads, self._glue_labels), self._is_whole[rules.heads]
        values = {PHRASE_PENALTY: is_whole & ~is_glue, EVERY_RULE_PENALTY: is_whole}
        if self._glue_labels:
            lengths = word_counts(rules.target)
            rules = without_markers(rules, self.target_words)
            rules = replace(rules, spans=np.where(is_glue, NO_LIMIT, rules.spans))
            values[WORD_PENALTY] = (lengths - word_counts(rules.target)) * PER_WORD
        if GLUE in self._added:
            # The one score of a glue rule is the glue table's, and has a weight of its own.
            offsets, numbers = rules.features
            is_column = self._is_column[numbers]
            has_one = is_glue & (count_in_rows(offsets, is_column) == 1)
            renamed = np.where(
                is_column & has_one[row_numbers(offsets)], self._added[GLUE], numbers
            )
            rules = replace(rules, features=Ragged(offsets, renamed))
        for name in self._added.keys() & values.keys():
            rules = with_feature(rules, self._added[name], values[name])
        return rules

    def _find_start(self, grammar: Grammar) -> Start | None:
        if grammar._dialect == "sgram":
            return None
        if goal := self._goal_between_markers():
            return Start(grammar.start if grammar._start_is_named else goal, has_markers=True)
        if grammar._start_is_named:
            return None
        if "X" not in self.word_labels and "X" not in grammar.labels:
            if grammar.start not in _GOALS and len(grammar.labels) > 1:
                warn(
                    f"{grammar.name} has no rule for S or X, so translations start from its "
                    f"first label, {grammar.start}; choose another with --start"
                )
            return None
        if grammar.start not in _GOALS:
            if grammar.start != "X":
                warn(
                    f"{grammar.name}: translations start from S over X, as in cdec; for its "
                    f"first label, use --start {grammar.start}"
                )
            return Start(None, glued=("X",))
        wordless = self._table.rules_for(np.empty(0, np.int32))
        has_glue = ((wordless.heads == 0) & (word_counts(wordless.source) == 0)).any()
        return None if has_glue else Start(grammar.start, glued=("X",))

    def _goal_between_markers(self) -> str | None:
        if BEGIN not in self.source_words or END not in self.source_words:
            return None
        begin, end = self.source_words[BEGIN], self.source_words[END]
        rules = self._table.rules_for(np.array([begin, end], np.int32))
        opening, closing = (
            [k for k in np.unique(rules.heads[has]).tolist() if self.labels[k] not in ("X", None)]
            for has in map(np.equal, end_symbols(rules.source), (~begin, ~end))
        )
        if not (opening and closing):
            return None
        self._glue_labels = [*{*opening, *closing}]
        glue = {self.labels[label] for label in self._glue_labels}
        self.word_labels = [label for label in self.word_labels if label not in glue]
        return self.labels[closing[0]]
