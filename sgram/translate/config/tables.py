"""Several tables with one numbering of labels and words, and the decoder's names for features."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Ints, Ragged
from sgram.core.errors import InputError, counted
from sgram.core.numbering import Numbering, look_up
from sgram.core.tokens import Tokens
from sgram.grammar.dialects.features import COLUMN_PREFIXES, column_of
from sgram.grammar.table.columns import only_marked
from sgram.parse.grammar import Grammar
from sgram.parse.trie import NO_LIMIT
from sgram.translate.config.settings import Table
from sgram.translate.rules import GrammarRules, RuleProvider, Rules, table_rules

_NOT_A_FEATURE = -1


class Renumbering(NamedTuple):
    """A provider, and our number for each of its labels and words."""

    provider: RuleProvider
    labels: Ints
    source_words: Ints
    target_words: Ints

    def rules_for(self, words: Sequence[str]) -> Rules:
        known = self.provider.source_words
        rules = self.provider.rules_for(look_up(known, words, unknown=len(known)))
        return replace(
            rules,
            heads=self.labels[rules.heads],
            source=_renumbered(rules.source, self.source_words, self.labels),
            target=_renumbered(rules.target, self.target_words, None),
        )


class Tables:
    """`more_labels` and `more_features` are those of the rules that the decoder adds."""

    def __init__(
        self,
        tables: Sequence[Table],
        more_labels: Sequence[str],
        more_features: Sequence[str],
        only_for: Sequence[Tokens] | None,
        encoding: str | None,
    ) -> None:
        self.tables = tables
        self.labels: list[str | None] = []
        self.label_numbers: dict[str, int] = {}
        self.source_words: Numbering[str] = Numbering()
        self.target_words: Numbering[str] = Numbering()
        features: Numbering[str] = Numbering()
        self._parts, self._features = [], []
        for table in tables:
            provider = _read(table, only_for, encoding)
            self._parts.append(self.renumbering(provider))
            names = _feature_names(table, provider.feature_names)
            numbers = [features[name] if name else _NOT_A_FEATURE for name in names]
            self._features.append(np.array(numbers, np.int32))
        for label in more_labels:
            self.label_number(label)
        self.feature_names = list(dict.fromkeys([*features, *more_features]))

    def label_number(self, label: str | None) -> int:
        """Each None is a new label."""
        if label in self.label_numbers:
            return self.label_numbers[label]
        if label is not None:
            self.label_numbers[label] = len(self.labels)
        self.labels.append(label)
        return len(self.labels) - 1

    def renumbering(self, provider: RuleProvider) -> Renumbering:
        labels = np.array(list(map(self.label_number, provider.labels)), np.int32)
        sources = self.source_words.encode(provider.source_words)
        return Renumbering(
            provider, labels, sources, self.target_words.encode(provider.target_words)
        )

    def each_for(self, words: Sequence[str]) -> list[Rules]:
        """The rules of each table that may match these words."""
        found = []
        for table, part, numbers in zip(self.tables, self._parts, self._features, strict=True):
            rules = part.rules_for(words)
            features = Ragged(rules.features.offsets, numbers[rules.features.values])
            is_feature = features.values != _NOT_A_FEATURE
            span = NO_LIMIT if table.max_span is None else min(table.max_span, NO_LIMIT)
            found.append(
                replace(
                    rules,
                    features=only_marked(features, is_feature),
                    values=rules.values[is_feature],
                    spans=np.full(len(rules), span, np.int32),
                )
            )
        return found


def _read(table: Table, only_for: Sequence[Tokens] | None, encoding: str | None) -> RuleProvider:
    if isinstance(table.rules, Path):
        return table_rules(table.rules, table.dialect, only_for=only_for, encoding=encoding)
    return GrammarRules(Grammar._of_sound_rules(table.rules, None), None)


def column_count(features: Sequence[str]) -> int:
    """Of a Moses table."""
    return sum(name.startswith(COLUMN_PREFIXES["moses"]) for name in features)


def _feature_names(table: Table, ours: Sequence[str]) -> list[str | None]:
    """The decoder's name for each feature of a table. Moses's counts are no features."""
    if table.column_names and len(table.column_names) != column_count(ours):
        raise InputError(
            f"its rules have {counted(column_count(ours), 'score')}, "
            f"but {table.owner} has num-features={len(table.column_names)}",
            path=table.rules,
        )
    names: list[str | None] = []
    for name in ours:
        column = column_of(name) if name.startswith(COLUMN_PREFIXES[table.dialect]) else None
        if column is None:
            names.append(None if name.startswith("MosesCount_") else table.sparse_prefix + name)
        elif table.column_names:
            names.append(table.column_names[column])
        else:
            names.append(f"{table.column_prefix}{column}")
    return names


def _renumbered(side: Ragged, words: Ints, labels: Ints | None) -> Ragged:
    """A target's gaps are not labels but places, and stay."""
    symbols, is_word = side.values.copy(), side.values < 0
    symbols[is_word] = ~words[~symbols[is_word]]
    if labels is not None:
        symbols[~is_word] = labels[symbols[~is_word]]
    return Ragged(side.offsets, symbols)
