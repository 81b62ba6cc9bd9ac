"""The productions of a table, for one sentence at a time."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Floats, Ints, row_numbers
from sgram.core.errors import InputError
from sgram.core.numbering import Numbering, look_up
from sgram.core.tokens import Tokens
from sgram.grammar.dialects.reading import unescaper
from sgram.grammar.productions import HIDDEN, Productions, Sides, split_rules
from sgram.grammar.rule import MAX_LOG_WEIGHT, UNKNOWN, Rule
from sgram.grammar.rule_set import RuleSet, without_case_twins
from sgram.grammar.table.columns import WEIGHT, Columns, Names, count_in_rows, using_only
from sgram.grammar.table.sequence import TableRules


class Pieces(NamedTuple):
    """Productions, each with the number of its rule; and the labels that they are numbered by."""

    columns: Columns
    rule_numbers: Ints
    labels: Sequence[str]

    def take(self, rows: Ints) -> "Pieces":
        if len(rows) == self.columns.size and (np.diff(rows) > 0).all():
            return self
        return Pieces(self.columns.take(rows), self.rule_numbers[rows], self.labels)

    def merged_with(self, split: "Pieces") -> "Pieces":
        """In the order of their rules, and then the hidden ones, as in `Productions`."""
        if not split.columns.size:
            return self._replace(labels=split.labels)
        numbers = np.append(self.rule_numbers, split.rule_numbers)
        order = np.lexsort([numbers, numbers == HIDDEN])
        return Pieces(self.columns.followed_by(split.columns), numbers, split.labels).take(order)


class TableLookup:
    """Finds a sentence's rules in a grammar that is held as a table.

    Its words are those that sentences have: without escapes, unless `as_written`, and in lower
    case if the grammar ignores case. Its first label is the start label. Only the rules that must
    be split, or may be equal but for case, become `Rule`s.
    """

    def __init__(self, grammar: RuleSet, rules: TableRules, as_written: bool = False) -> None:
        self.grammar, self.table = grammar, rules.table
        self._rules, self._as_written = rules, as_written
        self._added = np.arange(len(self.table), len(rules))
        names, unescape = self.table.names, unescaper(None if as_written else self.table.dialect)
        labels = Numbering([grammar.start, *grammar.labels])
        source_words, target_words, features = (Numbering[str]() for _ in range(3))
        self._new_numbers: Names[Ints] = Names(
            labels.encode(names.labels),
            source_words.encode(map(grammar._folded, map(unescape, names.source_words))),
            target_words.encode(map(grammar._folded, map(unescape, names.target_words))),
            features.encode(names.features),
        )
        features.encode(name for rule in rules.added for name in rule.features)
        self.numbers: Names[dict[str, int]] = Names(
            *map(dict, (labels, source_words, target_words, features))
        )

    def productions_for(self, source: Tokens, target: Tokens | None) -> "TableProductions":
        """All that `Parser` would find usable for this input."""
        synchronous = target is not None
        pieces = self.fitting(_present(self.numbers.source_words, (*source, UNKNOWN)))
        if target is not None:
            present = _present(self.numbers.target_words, (*target, UNKNOWN))
            pieces = pieces.take(np.flatnonzero(using_only(pieces.columns.target, present)))
        ranks = pieces.columns.ranks()
        must_split = ranks > 2
        if synchronous:
            sides = pieces.columns.source, pieces.columns.target
            has_source, has_target = (np.diff(side.offsets) > ranks for side in sides)
            must_split |= (ranks > 0) & (has_source != has_target)
        split = self.split(pieces.rule_numbers[must_split], synchronous, synchronous)
        whole = pieces.take(np.flatnonzero(~must_split))
        return TableProductions(self, whole.merged_with(split), synchronous)

    def fitting(self, present: Bools) -> Pieces:
        """The table's rules whose source words are all `present`, but for those switched off."""
        numbers = self.table.fitting(present[self._new_numbers.source_words])
        columns = self.table.take(numbers).renumbered(self._new_numbers)
        pieces = Pieces(columns, numbers.astype(np.int32), list(self.numbers.labels))
        is_on = self.weights(columns) > 0
        if self.grammar.lowercase:
            twins = _with_equal_words(columns)
            rules = without_case_twins(self.rules(numbers[twins]))
            is_on[twins] = [rule.weight > 0 for rule in rules]
        return pieces.take(np.flatnonzero(is_on))

    def split(self, numbers: Ints, synchronous: bool, split_unpaired_words: bool) -> Pieces:
        """The pieces of these rules, and of those that were added to the table."""
        numbers = np.append(numbers, self._added)
        rules: Iterable[Rule] = self.rules(numbers)
        if self.grammar.lowercase:
            rules = map(Rule.lowercased, without_case_twins(rules))
        pieces, origins = split_rules(rules, synchronous, split_unpaired_words)
        labels = Numbering(self.numbers.labels)
        columns = Columns.of(pieces, self.numbers._replace(labels=labels))
        return Pieces(columns, np.append(numbers, HIDDEN)[origins].astype(np.int32), list(labels))

    def rules(self, numbers: Ints) -> list[Rule]:
        return self._rules.make(numbers, self._as_written)

    def weights(self, columns: Columns) -> Floats:
        weights = np.ones(columns.size)
        if WEIGHT in self.numbers.features:
            is_weight = columns.features.values == self.numbers.features[WEIGHT]
            weights[row_numbers(columns.features.offsets)[is_weight]] = columns.values[is_weight]
        return weights

    def nearest_rule(self, side: str, word: str, sentences: Mapping[str, Tokens]) -> Rule | None:
        """Of the rules with this word, the first that has the fewest words outside `sentences`."""
        words = {"source": self.numbers.source_words, "target": self.numbers.target_words}
        present = {name: _present(words[name], tokens) for name, tokens in sentences.items()}
        nearest, least = None, math.inf
        for numbers in self.table.batches() if word in words[side] else ():
            columns = self.table.take(numbers).renumbered(self._new_numbers)
            offsets, symbols = getattr(columns, side)
            rows = np.flatnonzero(
                (count_in_rows(offsets, symbols == ~words[side][word]) > 0)
                & (self.weights(columns) > 0)
            )
            lacking = np.zeros(len(rows), np.int64)
            for name, is_present in present.items():
                offsets, symbols = getattr(columns, name).take(rows)
                is_lacking = (symbols < 0) & ~is_present[np.maximum(~symbols, 0)]
                lacking += count_in_rows(offsets, is_lacking)
            if len(rows) and lacking.min() < least:
                nearest, least = numbers[rows[lacking.argmin()]], lacking.min()
        return None if nearest is None else self._rules[nearest]


class TableProductions(Productions):
    def __init__(self, lookup: TableLookup, pieces: Pieces, synchronous: bool) -> None:
        self.grammar, self.synchronous = lookup.grammar, synchronous
        self._lookup, self._pieces = lookup, pieces
        self.rule_numbers, self.heads = pieces.rule_numbers, pieces.columns.heads
        self.source = Sides(lookup.numbers.source_words, *pieces.columns.source)
        self.target = Sides(lookup.numbers.target_words, *pieces.columns.target)
        self._name_labels(pieces.labels)

    @cached_property
    def pieces(self) -> list[Rule]:  # type: ignore[override]
        _, *others = self._lookup.numbers
        return list(self._pieces.columns.rules(Names(self._pieces.labels, *map(list, others))))

    @cached_property
    def log_weights(self) -> Floats:
        """Summed in the order of `Rule.log_weight`, so that they are the same to the last bit."""
        columns, size = self._pieces.columns, len(self.heads)
        given = self.grammar.weights
        weights = np.array([given.get(name, 0.0) for name in self._lookup.numbers.features], float)
        with np.errstate(over="ignore"):
            terms = np.append(
                logs_of(self._lookup.weights(columns)),
                weights[columns.features.values] * columns.values,
            )
        owners = np.append(np.arange(size), row_numbers(columns.features.offsets))
        totals = np.bincount(owners, terms, size).astype(np.float64)
        try:
            for production in np.flatnonzero(~(np.abs(totals) <= MAX_LOG_WEIGHT)):
                self.grammar.rules[self.rule_numbers[production]].log_weight(given)
        except InputError as error:
            raise error.at(self.grammar.name) from None
        return totals

    def _word_pairs(self) -> Iterable[Rule]:
        if len(self._lookup.table.word_labels) < 2:
            return ()
        is_pair = (self._pieces.columns.ranks() == 0) & (self.rule_numbers != HIDDEN)
        return self._lookup.rules(self.rule_numbers[is_pair])


def logs_of(weights: Floats) -> Floats:
    """By `math.log`, from which NumPy's may differ in the last bit."""
    logs = np.zeros(len(weights))
    logs[weights != 1] = list(map(math.log, weights[weights != 1].tolist()))
    return logs


def _present(words: Mapping[str, int], sentence: Tokens) -> Bools:
    present = np.zeros(len(words) + 1, np.bool_)
    present[look_up(words, sentence, unknown=len(words))] = True
    return present


def _with_equal_words(columns: Columns) -> Ints:
    """At least the rows that have the same head and sides as another."""
    keys = columns.heads.astype(np.float64)
    for salt, (offsets, symbols) in enumerate([columns.source, columns.target], 1):
        scrambled = (symbols.astype(np.int64) * 2 + salt) ** 2 * 2654435761 % 2**31
        keys += np.bincount(row_numbers(offsets), scrambled, columns.size)
    _, kinds, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return np.flatnonzero(counts[kinds] > 1)
