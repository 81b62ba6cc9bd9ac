"""The grammar that another decoder would use for one sentence."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np

from sgram.core.arrays import Bools, Ints, Ragged, row_numbers
from sgram.core.errors import InputError
from sgram.core.tokens import Tokens
from sgram.grammar.rule import Rule
from sgram.grammar.table.columns import count_in_rows
from sgram.parse.trie import NO_LIMIT
from sgram.translate.config.limits import best_rules
from sgram.translate.config.reordering import OrientationScores
from sgram.translate.config.settings import Settings
from sgram.translate.config.tables import Tables
from sgram.translate.log_linear import LogLinearModel
from sgram.translate.markers import BEGIN, END, MARKERS, without_markers
from sgram.translate.rule_arrays import end_symbols, with_feature, word_counts
from sgram.translate.rules import RuleCollector, Rules
from sgram.translate.search.sentence_grammar import (
    ANY_COPY,
    SentenceGrammar,
    Vocabulary,
    covered_words,
)
from sgram.translate.units import Units


class ConfiguredGrammars:
    """A `GrammarBuilder` that adds no rule but those of the configuration."""

    units = Units()

    def __init__(
        self, settings: Settings, tables: Tables, orientations: Sequence[OrientationScores]
    ) -> None:
        self._settings, self._tables, self._orientations = settings, tables, orientations
        self._any_goal = tables.label_number(None)
        self._is_whole = np.array([label is not None for label in tables.labels])
        # Plain dictionaries, which a look-up does not add to.
        self.source_words, self.target_words = dict(tables.source_words), dict(tables.target_words)
        self._known_words = list(self.target_words)

    def grammars(self, source: Tokens, model: LogLinearModel) -> Iterator[SentenceGrammar]:
        settings, sources = self._settings, Vocabulary(self.source_words)
        numbers = sentence = list(map(sources.number, source))
        words = source
        if settings.has_markers:
            sentence, words = sources.between_markers(source, numbers), (BEGIN, *source, END)
            numbers = sentence[1:-1]
        parts = self._table_rules(words, model)
        covered = set().union(*(covered_words(part, alone=True) for part in parts))
        copied = {
            number: word
            for number, word in zip(numbers, source, strict=True)
            if settings.unknown.copies_any or number not in covered
        }
        copies, new_words = self._copies(copied, model)
        rules = reduce(add, [*parts, self._with_penalties(copies, "oov", model)])
        grammar = SentenceGrammar(
            source=source,
            sentence=~np.array(sentence, np.int32),
            rules=rules,
            labels=self._tables.labels,
            goal=self._tables.label_numbers.get(settings.goal or "", self._any_goal),
            model=model,
            known_words=self._known_words,
            new_words=list(new_words),
            scored_words=list(new_words.values()),
        )
        if settings.jumps:
            yield replace(grammar, rules=self._phrases(grammar, settings.jumps.options_per_span))
        elif settings.goal is None:
            yield replace(grammar, rules=rules + self._goal_rules(rules, sentence[-1]))
        else:
            yield replace(grammar, only_at_start=self._only_at_start(parts, rules))

    def _table_rules(self, words: Tokens, model: LogLinearModel) -> list[Rules]:
        settings, scorer, parts = self._settings, model.scorer(()), []
        # Joshua's stack search keeps one option too few, wherever it must leave any out.
        too_few = int(settings.decoder == "Joshua" and settings.jumps is not None)
        for table, rules in zip(settings.tables, self._tables.each_for(words), strict=True):
            if settings.jumps and (rules.source.values >= 0).any():
                cause = f"{table.rules} has rules with gaps, but the search is phrase-based"
                raise InputError(cause)
            rules = self._with_penalties(rules, table.owner, model)
            if settings.has_markers and not self.target_words.keys().isdisjoint(MARKERS):
                rules = without_markers(rules, self.target_words)
            if settings.frees_unary_rules:
                rules = replace(rules, spans=np.where(_are_unary(rules), NO_LIMIT, rules.spans))
            kept = table.limit and max(table.limit - too_few, 1)
            parts.append(best_rules(rules, table.limit, kept, model, scorer))
        return parts

    def _with_penalties(self, rules: Rules, owner: str, model: LogLinearModel) -> Rules:
        for penalty in self._settings.penalties:
            counts: Ints | Bools
            if penalty.counts == "rules":
                counts = self._is_whole[rules.heads] & (penalty.owner in (None, owner))
                if penalty.rank is not None:
                    counts = counts & (self._ranks(rules) == penalty.rank)
            else:
                is_target = penalty.counts == "target words"
                counts = word_counts(rules.target if is_target else rules.source)
            rules = with_feature(rules, model.numbers[penalty.name], counts * penalty.value)
        return rules

    def _ranks(self, rules: Rules) -> Ints:
        """Of the rules as they were written. Only one that was split has a gap with no label."""
        offsets, symbols = rules.source
        ranks = count_in_rows(offsets, symbols >= 0)
        gaps = np.flatnonzero(symbols >= 0)
        for row in row_numbers(offsets)[gaps[~self._is_whole[symbols[gaps]]]].tolist():
            if rule := rules.origin(row):
                ranks[row] = rule.rank
        return ranks

    def _copies(
        self, words: Mapping[int, str], model: LogLinearModel
    ) -> tuple[Rules, dict[str, str]]:
        """Their rules; and the new target words, each with the word that the models score."""
        unknown, targets = self._settings.unknown, Vocabulary(self.target_words)
        copies = RuleCollector(self._tables.label_numbers, model.numbers)
        scored = {}
        for number, word in words.items():
            marked = f"{unknown.prefix}{word}{unknown.suffix}"
            scored[marked] = marked if unknown.scores_marks else word
            target = () if unknown.drops and not re.search("[0-9]", word) else (marked,)
            for label, value in unknown.labels.items():
                features = {unknown.feature: value} if unknown.feature else {}
                rule = Rule(label, (word,), target, features=features, schema=ANY_COPY)
                copies.add_words(rule, [number], list(map(targets.number, target)))
        return copies.rules(), {word: scored[word] for word in targets.added}

    def _phrases(self, grammar: SentenceGrammar, limit: int | None) -> Rules:
        rules = best_rules(grammar.rules, limit, limit, grammar.model, grammar.scorer)
        scores = [table.scores(grammar.source, rules) for table in self._orientations]
        return replace(rules, orientations=np.hstack(scores)) if scores else rules

    def _goal_rules(self, rules: Rules, end: int) -> Rules:
        """Rules that no tree shows, from the goal to each label that can end with the marker."""
        lasts, labels = end_symbols(rules.source)[1], np.empty(0, np.int32)
        while len(found := np.unique(rules.heads[np.isin(lasts, [~end, *labels])])) > len(labels):
            labels = found
        size = len(labels)
        one_each = np.arange(size + 1)
        return Rules(
            heads=np.full(size, self._any_goal, np.int32),
            source=Ragged(one_each, labels),
            target=Ragged(one_each, np.zeros(size, np.int32)),
            features=Ragged.of([[]] * size),
            values=np.empty(0),
            spans=np.full(size, NO_LIMIT, np.int32),
            origin=_no_origin,
        )

    def _only_at_start(self, parts: list[Rules], rules: Rules) -> Bools | None:
        """Which rules apply only there; or None if no derivation could use them elsewhere."""
        flags = [table.only_at_start for table in self._settings.tables]
        is_bound = np.zeros(len(rules), np.bool_)
        is_bound[: sum(map(len, parts))] = np.repeat(flags, list(map(len, parts)))
        if self._settings.frees_unary_rules:
            is_bound &= ~_are_unary(rules)
        heads = np.unique(rules.heads[is_bound])
        leading = np.isin(end_symbols(rules.source)[0][is_bound], heads).sum()
        return is_bound if np.isin(rules.source.values, heads).sum() > leading else None


def _are_unary(rules: Rules) -> Bools:
    return (np.diff(rules.source.offsets) == 1) & (end_symbols(rules.source)[0] >= 0)


def _no_origin(rule: int) -> None:
    return None
