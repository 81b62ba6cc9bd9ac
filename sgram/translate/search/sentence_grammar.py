"""Per-sentence grammars: the rules that match, with glue, pass-through and dictionary rules."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Protocol

import numpy as np

from sgram.core.arrays import Bools, Floats, Ints, row_numbers
from sgram.core.numbering import Numbering
from sgram.core.tokens import Link, Tokens
from sgram.forest.hypergraph import END, ROOT, START, Hypergraph
from sgram.formats.dictionary import Entry
from sgram.grammar.dialects.features import EVERY_RULE_PENALTY, LOG_WEIGHT, Weights
from sgram.grammar.rule import UNKNOWN, Bracket, Rule
from sgram.parse import earley
from sgram.parse.trie import Cfg, SpanMasks
from sgram.translate.log_linear import GLUE, PASS_THROUGH, LanguageScorer, LogLinearModel
from sgram.translate.markers import MARKERS
from sgram.translate.rules import RuleCollector, RuleProvider, Rules
from sgram.translate.units import Units

ANY_COPY = Rule("X", (UNKNOWN,), (UNKNOWN,))  # The schema of pass-through rules.


class Start(NamedTuple):
    """The label over a whole sentence, or None for a new one; and the labels glued under it."""

    goal: str | None
    glued: tuple[str, ...] = ()
    has_markers: bool = False  # The sentence is parsed between <s> and </s>.


@dataclass(frozen=True)
class SentenceGrammar:
    """The rules that may apply to one sentence. It is also the `RuleSource` of its forest."""

    source: Tokens
    sentence: Ints  # As symbols, and between markers if the rules read those.
    rules: Rules
    labels: Sequence[str | None]
    goal: int
    model: LogLinearModel
    known_words: Sequence[str]
    new_words: Sequence[str]  # Target words of this sentence only, numbered after the known ones.
    scored_words: Sequence[str] | None = None  # Those as the language models see them, if not so.
    only_at_start: Bools | None = None  # The rules that apply nowhere else.

    @cached_property
    def scorer(self) -> LanguageScorer:
        return self.model.scorer(self.scored_words or self.new_words)

    @cached_property
    def log_weights(self) -> Floats:
        return self.model.rule_scores(self.rules, self.scorer)

    def rule(self, production: int) -> Rule | None:
        return self.rules.origin(int(production))

    def is_ambiguous(self, rule: Rule) -> bool:
        return False

    def parse(self, only: Bools | None = None) -> Hypergraph:
        """The source's derivations; or else every constituent that `only` some rules give."""
        rules = self.rules
        cfg = Cfg(len(self.labels), rules.heads, *rules.source, rules.spans)
        usable = np.ones(len(rules), np.bool_) if only is None else only
        goal = self.goal if only is None else None
        graph = earley.parse(cfg, usable, self.sentence, goal, SpanMasks.none())
        if self.only_at_start is not None and len(graph.nodes):
            starts = graph.nodes[row_numbers(graph.edge_offsets), START]
            graph = earley.trim(graph, (starts == 0) | ~self.only_at_start[graph.rules], ROOT)
        if len(self.sentence) > len(self.source):  # Spans do not count the markers.
            spans = graph.nodes[:, [START, END]]
            graph.nodes[:, [START, END]] = (spans - 1).clip(0, len(self.source))
        return graph

    def words(self, numbers: Iterable[int]) -> Tokens:
        known, size = self.known_words, len(self.known_words)
        return tuple(
            known[word] if word < size else self.new_words[word - size] for word in numbers
        )


class GrammarBuilder(Protocol):
    @property
    def source_words(self) -> Mapping[str, int]: ...

    @property
    def target_words(self) -> Mapping[str, int]: ...

    @property
    def units(self) -> Units: ...

    def grammars(self, source: Tokens, model: LogLinearModel) -> Iterator[SentenceGrammar]:
        """The grammars to try in turn."""


class SentenceGrammarBuilder:
    """Adds glue, pass-through and dictionary rules to those of a provider.

    For raw text, `is_verbatim` tells the words that may only be copied: no other rule reads or
    writes them. A run of such words and unknown ones is then copied as a whole. A grammar's
    `copying_rules` take the place of pass-through rules for its unknown words.
    """

    def __init__(
        self,
        provider: RuleProvider,
        dictionary: Iterable[Entry],
        is_verbatim: Callable[[str], bool] | None = None,
        copying_rules: Sequence[Rule] = (),
        start: Start | None = None,
    ) -> None:
        self.provider = provider
        self.source_words, self.target_words = provider.source_words, provider.target_words
        self._copying_rules = copying_rules
        self._target_words = list(provider.target_words)
        self._never_written = np.flatnonzero(
            list(map(is_verbatim, self._target_words)) if is_verbatim else []
        )
        is_copied = is_verbatim and partial(_is_copied, provider.source_words, is_verbatim)
        self.units = Units(dictionary, is_copied)
        named = [label for label in provider.labels if label is not None]
        self._glue_label = next(
            name for name in ("S", "GOAL", f"{max(named, key=len)}_") if name not in named
        )
        missing = [] if "X" in named else ["X"]
        self._labels = [*provider.labels, *missing, self._glue_label]
        self._numbers = {label: k for k, label in enumerate(self._labels) if label is not None}
        first = start or (Start(None, ("X",)) if named[0] == "X" else Start(named[0]))
        self._starts = [*dict.fromkeys([first, Start(None, (*dict.fromkeys([*named, "X"]),))])]

    def grammars(self, source: Tokens, model: LogLinearModel) -> Iterator[SentenceGrammar]:
        """The grammars to try in turn: by the rules' own start label, and then gluing every label.

        The last has a derivation for any sentence. A start label X is glued from the first.
        """
        return (self._build(source, model, start) for start in self._starts)

    def _provided(self, words: list[int]) -> Rules:
        rules = self.provider.rules_for(np.array(words, np.int32))
        if not len(self._never_written):
            return rules
        offsets, symbols = rules.target
        barred = row_numbers(offsets)[np.isin(~symbols, self._never_written)]
        return rules.take(np.delete(np.arange(len(rules)), barred))

    def _build(self, source: Tokens, model: LogLinearModel, start: Start) -> SentenceGrammar:
        provider, terms = self.provider, self.units.terms(source)
        sources, targets = Vocabulary(provider.source_words), Vocabulary(provider.target_words)
        runs = self.units.copied_runs(source, terms)
        # No other rule can match a term or a run, because its words get numbers of their own.
        in_term = {place for term in terms + runs for place in term}
        words = [sources.number(f" {k}" if k in in_term else word) for k, word in enumerate(source)]
        sentence = sources.between_markers(source, words) if start.has_markers else words
        rules = self._provided(sentence)
        goal = start.goal or self._glue_label
        is_glued = bool(start.glued) or start.has_markers
        word_labels = provider.word_labels
        if start.glued or (start.has_markers and "X" in word_labels):
            word_labels = ["X"]
        added = RuleCollector(self._numbers, model.numbers)

        def add_pair(
            numbers: list[int],
            pair: tuple[Tokens, Tokens],
            features: Weights,
            links: tuple[Link, ...] | None = None,
        ) -> None:
            if EVERY_RULE_PENALTY in model.numbers:
                features = {**features, EVERY_RULE_PENALTY: 1.0}
            for label in word_labels:
                schema = ANY_COPY if PASS_THROUGH in features else None
                rule = Rule(label, *pair, features=features, links=links, schema=schema)
                added.add_words(rule, numbers, list(map(targets.number, pair[1])))

        for term in terms:
            for entry in self.units.entries[source[term.start : term.stop]]:
                weight = {LOG_WEIGHT: math.log(entry.weight)}
                add_pair(words[term.start : term.stop], (entry.source, entry.target), weight)
        for run in runs:
            copy = source[run.start : run.stop]
            links = tuple((k, k) for k in range(len(run))) if len(run) > 1 else None
            add_pair(words[run.start : run.stop], (copy, copy), {PASS_THROUGH: len(run)}, links)
        copies_any = model.weights[model.numbers[PASS_THROUGH]] != 0
        covered = set() if copies_any else covered_words(rules, alone=is_glued)
        inner = sentence[1:-1] if start.has_markers else words
        free = {inner[k]: word for k, word in enumerate(source) if k not in in_term}
        for number, word in free.items():
            schemas = () if word in provider.source_words else self._copying_rules
            for schema in schemas:
                features = {**schema.features, LOG_WEIGHT: math.log(schema.weight)}
                rule = replace(schema.for_word(word), weight=1, features=features)
                added.add_words(rule, [number], [targets.number(word)])
            if number not in covered and not schemas:
                add_pair([number], ((word,), (word,)), {PASS_THROUGH: 1.0})
        for label in start.glued:
            added.add_gaps(Rule.from_brackets(goal, label))
            joined = Bracket(False, (goal, label))
            added.add_gaps(Rule.from_brackets(goal, joined, features={GLUE: 1.0}))
        return SentenceGrammar(
            source=source,
            sentence=~np.array(sentence, np.int32),
            rules=rules + added.rules(),
            labels=self._labels,
            goal=self._numbers[goal],
            model=model,
            known_words=self._target_words,
            new_words=list(targets.added),
        )


def _is_copied(known: Mapping[str, int], is_verbatim: Callable[[str], bool], word: str) -> bool:
    return word not in known or is_verbatim(word)


class Vocabulary:
    """Known words, and after them any others in order of appearance."""

    def __init__(self, known: Mapping[str, int]) -> None:
        self._known = known
        self.added: Numbering[str] = Numbering()

    def number(self, word: str) -> int:
        if word in self._known:
            return self._known[word]
        return len(self._known) + self.added[word]

    def between_markers(self, words: Tokens, numbers: list[int]) -> list[int]:
        """A marker among the words themselves becomes an unknown word."""
        begin, end = map(self.number, MARKERS)
        inner = (
            self.number(f" {word}") if number in (begin, end) else number
            for word, number in zip(words, numbers, strict=True)
        )
        return [begin, *inner, end]


def covered_words(rules: Rules, alone: bool) -> set[int]:
    """The words that some rule has; or, if `alone`, that are the whole source side of one."""
    offsets, symbols = rules.source
    if alone:
        symbols = symbols[(np.diff(offsets) == 1)[row_numbers(offsets)]]
    return set((~np.unique(symbols[symbols < 0])).tolist())
