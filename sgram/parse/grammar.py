"""Weighted synchronous context-free grammars."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from sgram.core.display import ShownAsHtml
from sgram.core.errors import InputError, counted, did_you_mean, first_few, warn
from sgram.core.files import FilePath, split_lines, write_lines
from sgram.core.tokens import Pair, Sentence, Span, Tokens, as_tokens
from sgram.formats.dictionary import Dictionary, dictionary_entries
from sgram.formats.pharaoh import PairLinks
from sgram.formats.quoting import quote
from sgram.grammar.dialects.features import Dialect, Weights, match_weights
from sgram.grammar.dialects.reading import RuleStream
from sgram.grammar.dialects.weights import read_weights
from sgram.grammar.dialects.writing import rule_lines
from sgram.grammar.lexical import bracketing_rules, canonical_rules, with_unlinked_words
from sgram.grammar.rewrite import rewrite_weights
from sgram.grammar.rule import Bracket, Gap, Rule

if TYPE_CHECKING:
    from sgram.forest.forest import Forest
    from sgram.grammar.check import GrammarReport
    from sgram.parse.em import TrainingStep
    from sgram.parse.parser import Parser

Brackets = str | Iterable[Span]


class Grammar(ShownAsHtml):
    """Rules, a start label, and weights for the rules' named features. It never changes.

    With `lowercase`, the rules' words and every sentence to be parsed are folded alike.
    """

    def __init__(
        self,
        rules: Iterable[Rule],
        start: str | None = None,
        *,
        weights: Weights | None = None,
        lowercase: bool = False,
        name: str = "<grammar>",
    ) -> None:
        self.rules = tuple(map(Rule.lowercased, rules) if lowercase else rules)
        if not self.rules:
            raise InputError("the grammar has no rules", path=name)
        self.labels = tuple(dict.fromkeys(rule.label for rule in self.rules))
        self.start = start or self.labels[0]
        self.weights: Weights = MappingProxyType(dict(weights or {}))
        self.lowercase = lowercase
        self.name = name
        self._text: list[str] | None = None  # The lines of its file, to keep comments in training.
        self._is_trained = False
        if self.start not in self.labels:
            raise InputError(
                f"the start label {self.start} has no rule{did_you_mean(self.start, self.labels)}",
                path=name,
                remedy=f"Labels with rules: {first_few(self.labels)}.",
            )

    @classmethod
    def load(
        cls,
        path: FilePath,
        *,
        dialect: Dialect | None = None,
        start: str | None = None,
        weights: Weights | FilePath | None = None,
        glue: bool = False,
        lowercase: bool = False,
        encoding: str | None = None,
    ) -> "Grammar":
        """Read a grammar file, or a shipped grammar by name. `glue` adds `S -> X | [S X]`.

        `dialect` is sgram, cdec, joshua or moses. It is needed only where the file leaves doubt.
        """
        stream = RuleStream.open(path, dialect, weights is not None, encoding)
        if weights is not None and not isinstance(weights, Mapping):
            weights = read_weights(weights, stream.dialect, encoding=encoding)
        return cls._assemble(stream, start, weights, glue, lowercase)

    @classmethod
    def from_text(
        cls,
        text: str,
        *,
        dialect: Dialect | None = None,
        start: str | None = None,
        weights: Weights | None = None,
        glue: bool = False,
        lowercase: bool = False,
    ) -> "Grammar":
        """Read a grammar from a string, as `load` reads a file."""
        stream = RuleStream(split_lines(text), "<text>", dialect, weights is not None)
        return cls._assemble(stream, start, weights, glue, lowercase)

    @classmethod
    def _assemble(
        cls,
        stream: RuleStream,
        start: str | None,
        weights: Weights | None,
        glue: bool,
        lowercase: bool,
    ) -> "Grammar":
        text = stream.keep_text()
        rules = list(stream)
        labels = dict.fromkeys(rule.label for rule in rules)
        if glue:
            rules += _glue_rules(labels)
        if weights:
            features = dict.fromkeys(chain.from_iterable(rule.features for rule in rules))
            weights = match_weights(weights, features)
            if features and weights.keys().isdisjoint(features.keys() - {"Glue"} or features):
                warn(f"{stream.name}: no weight is for its features, {first_few([*features])}")
        start = start or ("S" if glue else stream.start(labels))
        grammar = cls(rules, start, weights=weights, lowercase=lowercase, name=stream.name)
        grammar._text = text
        grammar._warn_of_undefined_labels()
        return grammar

    @classmethod
    def from_lexicon(
        cls,
        lexicon: Dictionary,
        *,
        canonical: bool = False,
        straight: float = 1.0,
        inverted: float = 1.0,
        unlinked: float = 1e-4,
        text: Iterable[Pair] = (),
        encoding: str | None = None,
    ) -> "Grammar":
        """A bracketing grammar; or the canonical one, with one derivation for each alignment.

        `lexicon` is a dictionary file, `aligner.lexicon()`, or (source, target, weight) tuples.
        Its words, and those of `text`, may also stand alone, at the weight `unlinked`.
        """
        entries = with_unlinked_words(
            dictionary_entries(lexicon, encoding=encoding), text, unlinked
        )
        if not entries:
            raise InputError("the lexicon has no entries")
        make_rules = canonical_rules if canonical else bracketing_rules
        return cls(make_rules(entries, straight, inverted), "S" if canonical else "A")

    def parse(
        self,
        source: Sentence,
        target: Sentence | None = None,
        *,
        max_span: int | None = None,
        links: PairLinks | None = None,
        only_links: bool = False,
        source_brackets: Brackets | None = None,
        target_brackets: Brackets | None = None,
    ) -> "Forest":
        """All derivations of a sentence pair or, without `target`, all translations of `source`.

        With `max_span`, only glue rules may cover more source words than that. Every tree has
        all of `links`, and with `only_links` no others. No constituent crosses a given bracket:
        those are (start, end) spans, a string in parentheses, or an NLTK tree.
        """
        from sgram.parse.constraints import Constraints

        words = self._tokens(source), None if target is None else self._tokens(target)
        brackets = source_brackets, target_brackets
        constraints = Constraints.checked(*words, max_span, links, only_links, *brackets)
        return self._parser.parse(*words, constraints)

    def check(self) -> "GrammarReport":
        """The grammar's class, size and cost, and what looks wrong in it. It prints as a table."""
        from sgram.grammar.check import check

        return check(self)

    def normalize(
        self, *, keep_words: bool = False, remove_empty: bool = False, remove_unary: bool = False
    ) -> "Grammar":
        """Binary rules and word pairs, or else the least rank. Every pair keeps its total weight.

        With `keep_words`, rules are split only to lower their rank.
        """
        from sgram.grammar.normalize import normalize

        return normalize(self, keep_words, remove_empty, remove_unary)

    def sample(
        self, n: int, rng: "np.random.Generator | int | None" = None, *, max_words: int = 100
    ) -> list[Pair]:
        """`n` pairs, drawing each label's rule by weight. Pairs over `max_words` are redrawn."""
        from sgram.grammar.generate import sample_pairs

        return list(islice(sample_pairs(self, np.random.default_rng(rng), max_words), n))

    def train(
        self,
        pairs: Iterable[tuple[Sentence, Sentence]],
        iterations: int = 10,
        *,
        conditional: bool = False,
        words_only: bool = False,
        smoothing: float = 0.0,
        max_span: int | None = None,
        jobs: int | None = None,
    ) -> Iterator["TrainingStep"]:
        """Inside-outside EM. Each step has the `log_likelihood`, `unparsed` and the new `grammar`.

        Weights sum to 1 for each label or, if `conditional`, for each label and source side.
        `words_only` holds rules with gaps fixed, and `smoothing` is added to every count.
        """
        from sgram.parse.em import GrammarTrainer

        tokens = ((self._tokens(source), self._tokens(target)) for source, target in pairs)
        trainer = GrammarTrainer(self, conditional, words_only, max_span)
        return islice(trainer.steps(tokens, smoothing, jobs), iterations)

    def to_nltk(
        self, side: Literal["source", "target"] = "source", *, probabilistic: bool = False
    ) -> Any:
        """One side as an `nltk.CFG`; or as a `PCFG`, each label's weights scaled to sum to 1."""
        from sgram.grammar.generate import project

        return project(self, side, probabilistic)

    def save(self, path: FilePath, dialect: Dialect = "sgram") -> None:
        """Write the rules. Whatever the dialect cannot hold is named, in an error or a warning."""
        write_lines(path, self._lines(dialect))

    def __len__(self) -> int:
        return len(self.rules)

    def __str__(self) -> str:
        return "\n".join(self._lines("sgram"))

    def __repr__(self) -> str:
        return f"<Grammar {self.name}: {counted(len(self), 'rule')}, start {self.start}>"

    @cached_property
    def _parser(self) -> "Parser":
        from sgram.parse.parser import Parser

        return Parser(self)

    def _tokens(self, sentence: Sentence) -> Tokens:
        tokens = as_tokens(sentence)
        return tuple(map(str.lower, tokens)) if self.lowercase else tokens

    def _lines(self, dialect: Dialect) -> Iterator[str]:
        if dialect != "sgram":
            return rule_lines(self.rules, dialect, self.name, lambda labels: self.start)
        if self._is_trained and self._text:
            return rewrite_weights(self._text, self.rules, self.start)
        return chain([f"%start {quote([self.start])}"], map(str, self.rules))

    def _with_rules(self, rules: Iterable[Rule], start: str) -> "Grammar":
        grammar = Grammar(rules, start, weights=self.weights, name=self.name)
        grammar.lowercase = self.lowercase  # The rules are folded already.
        return grammar

    def _with_log_weights(self, log_weights: list[float]) -> "Grammar":
        """Rules keep their features, and their own weights make up the difference."""
        rules = []
        for rule, wanted in zip(self.rules, log_weights, strict=True):
            own = wanted - replace(rule, weight=1).log_weight(self.weights)
            rules.append(replace(rule, weight=float(f"{math.exp(min(own, 700)):.12g}")))
        grammar = self._with_rules(rules, self.start)
        grammar._text, grammar._is_trained = self._text, True
        return grammar

    def _undefined_labels(self) -> dict[str, Rule]:
        """Each label that has no rule, with the first rule that uses it."""
        defined = set(self.labels)
        undefined: dict[str, Rule] = {}
        firsts = {rule.source: rule for rule in reversed(self.rules)}
        for rule in sorted(firsts.values(), key=lambda rule: rule.line or 0):
            for symbol in rule.source:
                if isinstance(symbol, Gap) and symbol.label not in defined:
                    undefined.setdefault(symbol.label, rule)
        return undefined

    def _warn_of_undefined_labels(self) -> None:
        if undefined := self._undefined_labels():
            (label, rule), *others = undefined.items()
            also = f"; nor for {first_few([other for other, _ in others])}" if others else ""
            hint = did_you_mean(label, self.labels)
            warn(f"{self.name}:{rule.line}: there is no rule for {label}{hint}{also}")


def _glue_rules(labels: Collection[str]) -> Iterator[Rule]:
    """`S -> X | [S X]`; in a grammar without X, the same for each of its labels."""
    for label in ["X"] if "X" in labels else labels:
        if label != "S":
            yield Rule.from_brackets("S", label)
            yield Rule.from_brackets("S", Bracket(False, ("S", label)), features={"Glue": 1.0})
