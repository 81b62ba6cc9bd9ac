"""The rules that a decoder may use on one sentence, and where they come from."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Protocol

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, offsets_of, row_numbers, take_rows
from sgram.core.files import FilePath
from sgram.core.numbering import Numbering
from sgram.core.tokens import Tokens
from sgram.grammar.dialects.features import LOG_WEIGHT, Dialect
from sgram.grammar.dialects.reading import RuleStream, default_start
from sgram.grammar.productions import HIDDEN, Productions, shown_labels
from sgram.grammar.rule import Rule
from sgram.grammar.table.columns import WEIGHT, using_only
from sgram.grammar.table.loading import read_table
from sgram.grammar.table.productions import TableLookup, TableProductions, logs_of
from sgram.grammar.table.sequence import TableRules
from sgram.parse.grammar import Grammar
from sgram.parse.trie import NO_LIMIT

Origin = Callable[[int], Rule | None]


@dataclass(frozen=True)
class Rules:
    """Rules as arrays, with symbols as in `Productions`. `origin` gives each as a `Rule`."""

    heads: Ints
    source: Ragged
    target: Ragged
    features: Ragged  # Their numbers,
    values: Floats  # and beside each its value.
    spans: Ints
    origin: Origin
    orientations: Floats | None = None  # For the first so many, if they are extracted phrases.

    def __len__(self) -> int:
        return len(self.heads)

    def __add__(self, other: "Rules") -> "Rules":
        return Rules(
            np.concatenate([self.heads, other.heads]),
            self.source.followed_by(other.source),
            self.target.followed_by(other.target),
            self.features.followed_by(other.features),
            np.concatenate([self.values, other.values]),
            np.concatenate([self.spans, other.spans]),
            partial(_either_origin, self.origin, len(self), other.origin),
            self.orientations,
        )

    def take(self, rows: Ints) -> "Rules":
        offsets, places = take_rows(self.features.offsets, rows)
        return Rules(
            self.heads[rows],
            self.source.take(rows),
            self.target.take(rows),
            Ragged(offsets, self.features.values[places]),
            self.values[places],
            self.spans[rows],
            partial(_origin_in_rows, self.origin, rows),
            None if self.orientations is None else self.orientations[rows],
        )


def _either_origin(first: Origin, size: int, second: Origin, rule: int) -> Rule | None:
    return first(rule) if rule < size else second(rule - size)


def _origin_in_rows(origin: Origin, rows: Ints, rule: int) -> Rule | None:
    return origin(rows[rule])


class RuleProvider(Protocol):
    """A grammar, or a corpus from which rules are extracted as they are needed."""

    @property
    def labels(self) -> Sequence[str | None]:
        """The start label first. None is the label of a piece that was split off a rule."""

    @property
    def word_labels(self) -> Sequence[str]:
        """The labels that have rules without gaps."""

    @property
    def source_words(self) -> Mapping[str, int]: ...

    @property
    def target_words(self) -> Mapping[str, int]: ...

    @property
    def feature_names(self) -> Sequence[str]: ...

    def rules_for(self, sentence: Ints) -> Rules:
        """At least all rules that match these word numbers, which may be past the vocabulary."""


class GrammarRules:
    """The `RuleProvider` of a grammar. With `as_written`, a table's words keep their escapes."""

    def __init__(self, grammar: Grammar, max_span: int | None, as_written: bool = False) -> None:
        held = self._held = (
            _TableProvider(TableLookup(grammar, grammar.rules, as_written), max_span)
            if isinstance(grammar.rules, TableRules)
            else _ListProvider(grammar, max_span)
        )
        self.labels, self.word_labels = held.labels, held.word_labels
        self.source_words, self.target_words = held.source_words, held.target_words
        self.feature_names = held.feature_names

    def rules_for(self, sentence: Ints) -> Rules:
        return self._held.rules_for(sentence)


class _TableProvider:
    """Long rules are split at once, because a decoder must know every label."""

    def __init__(self, lookup: TableLookup, max_span: int | None) -> None:
        self._lookup, self._max_span = lookup, max_span
        self._split = lookup.split(
            lookup.table.long_rule_numbers(), True, split_unpaired_words=False
        )
        self.labels = shown_labels(self._split.labels)
        labels, self.source_words, self.target_words, features = lookup.numbers
        self.word_labels = sorted(lookup.table.word_labels, key=labels.__getitem__)
        names = Numbering[str]()
        self._feature_numbers = names.encode(LOG_WEIGHT if f == WEIGHT else f for f in features)
        self._weight_number = features.get(WEIGHT, -1)
        self.feature_names = list(names)

    def rules_for(self, sentence: Ints) -> Rules:
        present = np.zeros(len(self.source_words) + 1, np.bool_)
        present[np.minimum(sentence, len(self.source_words))] = True
        whole, split = self._lookup.fitting(present), self._split
        if len(self._lookup.table.long_rules):
            whole = whole.take(np.flatnonzero(whole.columns.ranks() <= 2))
        if split.columns.size:
            split = split.take(np.flatnonzero(using_only(split.columns.source, present)))
        pieces = whole.merged_with(split)
        columns, (offsets, features) = pieces.columns, pieces.columns.features
        is_weight = features == self._weight_number
        columns.values[is_weight] = logs_of(columns.values[is_weight])
        return Rules(
            columns.heads,
            columns.source,
            columns.target,
            Ragged(offsets, self._feature_numbers[features]),
            columns.values,
            TableProductions(self._lookup, pieces, True).span_limits(self._max_span),
            partial(_origin_in_rows, self._rule, pieces.rule_numbers),
        )

    def _rule(self, number: int) -> Rule | None:
        return None if number == HIDDEN else self._lookup.rules(np.array([number]))[0]


class _ListProvider:
    def __init__(self, grammar: Grammar, max_span: int | None) -> None:
        productions = self._productions = Productions(grammar, synchronous=True)
        self.labels = productions.labels
        self.source_words, self.target_words = productions.source.words, productions.target.words
        with_gaps = row_numbers(productions.source.offsets)[productions.source.symbols >= 0]
        word_heads = np.unique(np.delete(productions.heads, with_gaps))
        self.word_labels = [str(self.labels[head]) for head in word_heads]
        self._spans = productions.span_limits(max_span)

        features = [
            {**piece.features, LOG_WEIGHT: math.log(piece.weight)}
            if piece.weight != 1
            else piece.features
            for piece in productions.pieces
        ]
        numbers: Numbering[str] = Numbering()
        self._features = Ragged(
            offsets_of(list(map(len, features))),
            numbers.encode(chain.from_iterable(features)),
        )
        self._values = np.fromiter(chain.from_iterable(each.values() for each in features), float)
        self.feature_names = list(numbers)

    def rules_for(self, sentence: Ints) -> Rules:
        productions = self._productions
        rows = np.flatnonzero(productions.source.using_only(sentence))
        offsets, places = take_rows(self._features.offsets, rows)
        return Rules(
            productions.heads[rows],
            Ragged(productions.source.offsets, productions.source.symbols).take(rows),
            Ragged(productions.target.offsets, productions.target.symbols).take(rows),
            Ragged(offsets, self._features.values[places]),
            self._values[places],
            self._spans[rows],
            partial(_origin_in_rows, productions.rule, rows),
        )


def table_rules(
    path: FilePath,
    dialect: Dialect | None,
    *,
    max_span: int | None = None,
    only_for: Iterable[Tokens] | None = None,
    encoding: str | None = None,
) -> RuleProvider:
    """A table as its own decoder reads it: words keep their escapes, and rules their order.

    Rules that no sentence of `only_for` can use may be left out, but not their labels or features.
    A Moses table may be all `source ||| scores`, and then its targets are empty.
    """
    stream = RuleStream.open(path, dialect, signs_matter=True, encoding=encoding)
    stream.may_lack_targets = True
    table = read_table(stream, only_for, as_written=True)
    start = table.start or default_start(stream.dialect, table.defined_labels)
    grammar = Grammar._of_sound_rules(TableRules(table), start, name=stream.name)
    return GrammarRules(grammar, max_span, as_written=True)


class RuleCollector:
    """Gathers the few rules that a decoder adds by itself. They may have any span."""

    def __init__(self, labels: Mapping[str, int], features: Mapping[str, int]) -> None:
        self._labels = labels
        self._feature_numbers = features
        self._rules: list[Rule] = []
        self._sources: list[Sequence[int]] = []
        self._targets: list[Sequence[int]] = []

    def add_words(self, rule: Rule, source: Sequence[int], target: Sequence[int]) -> None:
        self._add(rule, [~word for word in source], [~word for word in target])

    def add_gaps(self, rule: Rule) -> None:
        self._add(rule, [self._labels[gap.label] for gap in rule.gaps], rule.permutation)

    def rules(self) -> Rules:
        rules = self._rules
        return Rules(
            np.array([self._labels[rule.label] for rule in rules], np.int32),
            Ragged.of(self._sources),
            Ragged.of(self._targets),
            Ragged.of([[self._feature_numbers[name] for name in rule.features] for rule in rules]),
            np.array([value for rule in rules for value in rule.features.values()], float),
            np.full(len(rules), NO_LIMIT, np.int32),
            rules.__getitem__,
        )

    def _add(self, rule: Rule, source: Sequence[int], target: Sequence[int]) -> None:
        self._rules.append(rule)
        self._sources.append(source)
        self._targets.append(target)
