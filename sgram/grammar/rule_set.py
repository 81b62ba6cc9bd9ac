"""The contents of a grammar. `parse.grammar.Grammar` adds all that a user can do with them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from types import MappingProxyType
from typing import Any, TypeVar

from sgram.core.arguments import string, takes
from sgram.core.errors import InputError, did_you_mean, first_few
from sgram.core.files import FilePath, write_lines
from sgram.core.pickling import PickledWithoutCaches
from sgram.core.tokens import Sentence, Tokens, as_tokens
from sgram.formats.quoting import quote
from sgram.grammar.dialects.features import Dialect, Weights
from sgram.grammar.dialects.writing import rule_lines
from sgram.grammar.grammar_text import GrammarText
from sgram.grammar.rewrite import rewrite_weights
from sgram.grammar.rule import UNKNOWN, Gap, Rule, words_of
from sgram.grammar.table.sequence import TableRules

Kind = TypeVar("Kind", bound="RuleSet")


class RuleSet(PickledWithoutCaches):
    """Rules, a start label, and weights for the rules' named features. It never changes."""

    # How it was read, which tells a translator what the table's own decoder would do.
    _dialect: Dialect | None = "sgram"
    _start_is_named = True
    _given_weights: Weights | None = None

    def __init__(
        self,
        rules: Iterable[Rule],
        start: str | None = None,
        *,
        weights: Weights | None = None,
        lowercase: bool = False,
        name: str = "<grammar>",
    ) -> None:
        self.rules: Sequence[Rule]
        if isinstance(rules, TableRules):
            self.rules = rules
            labels = chain(rules.table.defined_labels, (rule.label for rule in rules.added))
        else:
            self.rules = tuple(without_case_twins(rules) if lowercase else rules)
            labels = chain(rule.label for rule in self.rules)
        self.labels = tuple(dict.fromkeys(labels))
        if not self.labels:
            raise InputError("the grammar has no rules", path=name)
        self.start = start or self.labels[0]
        self.weights: Weights = MappingProxyType(dict(weights or {}))
        self.lowercase = lowercase
        self.name = name
        self._text: GrammarText | None = None  # To keep comments and features in training.
        self._idle_rules: tuple[Rule, ...] = ()  # Instances that no word can complete.
        self._is_trained = False
        if self.start not in self.labels:
            raise InputError(
                f"the start label {self.start} has no rule{did_you_mean(self.start, self.labels)}",
                path=name,
                remedy=f"Labels with rules: {first_few(self.labels)}.",
            )

    @takes(dialect=string)
    def save(self, path: FilePath, dialect: Dialect = "sgram") -> None:
        """Write the rules. Whatever the dialect cannot hold is named, in an error or a warning."""
        write_lines(path, self._lines(dialect))

    def __len__(self) -> int:
        return len(self.rules)

    def __str__(self) -> str:
        return "\n".join(self._lines("sgram"))

    def __getstate__(self) -> dict[str, Any]:
        """A mapping proxy cannot be pickled."""
        return super().__getstate__() | {"weights": dict(self.weights)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, weights=MappingProxyType(state["weights"]))

    @classmethod
    def _of_sound_rules(
        cls: type[Kind], rules: Iterable[Rule], start: str | None, **options: Any
    ) -> Kind:
        """Rules that sgram made itself are spared the checks of a subclass's constructor."""
        grammar = cls.__new__(cls)
        RuleSet.__init__(grammar, rules, start, **options)
        return grammar

    def _folded(self, word: str) -> str:
        return word.lower() if self.lowercase else word

    def _tokens(self, sentence: Sentence) -> Tokens:
        tokens = as_tokens(sentence)
        return tuple(map(str.lower, tokens)) if self.lowercase else tokens

    @cached_property
    def _source_words(self) -> set[str]:
        """As `_tokens` would give them. Any other word is unknown."""
        if isinstance(self.rules, TableRules):
            return set(map(self._folded, self.rules.words("source")))
        return {self._folded(word) for rule in self.rules for word in words_of(rule.source)}

    def _target_spellings(self) -> dict[str, str]:
        """For each target word in lower case, how the rules first write it."""
        if isinstance(self.rules, TableRules):
            return {word.lower(): word for word in reversed(self.rules.words("target"))}
        return {w.lower(): w for rule in reversed(self.rules) for w in words_of(rule.target)}

    @cached_property
    def _copying_rules(self) -> list[Rule]:
        """Those of `%unknown`."""
        rules = self.rules.for_unknown_words() if isinstance(self.rules, TableRules) else self.rules
        return [rule for rule in rules if rule.source == (UNKNOWN,) and rule.weight]

    def _place(self, rule: Rule) -> str:
        """`lexicon.itg:7`."""
        return (rule.path or self.name) + (f":{rule.line}" if rule.line else "")

    def _lines(self, dialect: Dialect) -> Iterator[str]:
        rules = self.rules.stream() if isinstance(self.rules, TableRules) else self.rules
        if dialect != "sgram":
            return rule_lines(rules, dialect, self.name, lambda labels: self.start)
        if self._is_trained and self._text:
            return rewrite_weights(self._text, self.rules, self.start)
        return chain([f"%start {quote([self.start])}"], map(str, rules))

    def _with_rules(self: Kind, rules: Iterable[Rule], start: str) -> Kind:
        grammar = self._of_sound_rules(rules, start, weights=self.weights, name=self.name)
        grammar.lowercase = self.lowercase  # Its twins are switched off already.
        return grammar

    def _with_log_weights(self: Kind, log_weights: list[float]) -> Kind:
        """Rules keep their features, and their own weights make up the difference."""
        rules = []
        for rule, wanted in zip(self.rules, log_weights, strict=True):
            own = wanted - replace(rule, weight=1).log_weight(self.weights)
            rules.append(replace(rule, weight=float(f"{math.exp(min(own, 700)):.12g}")))
        grammar = self._with_rules(rules, self.start)
        grammar._text, grammar._idle_rules, grammar._is_trained = self._text, self._idle_rules, True
        return grammar

    def _undefined_labels(self) -> dict[str, Rule]:
        """Each label that has no rule, with the first rule that uses it."""
        defined = set(self.labels)
        if isinstance(self.rules, TableRules):
            uses = self.rules.table.first_uses.items()
            return {label: self.rules[number] for label, number in uses if label not in defined}
        undefined: dict[str, Rule] = {}
        firsts = {rule.source: rule for rule in reversed(self.rules)}
        for rule in sorted(firsts.values(), key=lambda rule: rule.line or 0):
            for symbol in rule.source:
                if isinstance(symbol, Gap) and symbol.label not in defined:
                    undefined.setdefault(symbol.label, rule)
        return undefined


def without_case_twins(rules: Iterable[Rule]) -> Iterator[Rule]:
    """A rule that differs from an earlier one only in case is switched off, not counted twice."""
    originals: dict[Rule, Rule] = {}
    for rule in rules:
        is_twin = originals.setdefault(rule.lowercased(), rule) != rule
        yield replace(rule, weight=0) if is_twin else rule
