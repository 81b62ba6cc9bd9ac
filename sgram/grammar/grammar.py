"""Weighted synchronous context-free grammars."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING

from sgram.errors import InputError, counted, did_you_mean, first_few, warn
from sgram.grammar.notation import NotationReader
from sgram.grammar.rule import Bracket, Gap, Rule
from sgram.grammar.shipped import find_grammar
from sgram.grammar.weights import read_weights
from sgram.text.brackets import Span
from sgram.text.files import FilePath, display_name, open_output, read_lines, split_lines
from sgram.text.quoting import quote
from sgram.text.tokens import Link, Sentence, Tokens, as_tokens

if TYPE_CHECKING:
    from sgram.chart.forest import Forest
    from sgram.chart.parser import Parser

Weights = Mapping[str, float]
Brackets = str | Iterable[Span]


class Grammar:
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
        start: str | None = None,
        weights: Weights | FilePath | None = None,
        glue: bool = False,
        lowercase: bool = False,
        encoding: str | None = None,
    ) -> "Grammar":
        """Read a grammar file, or a shipped grammar by name. `glue` adds `S -> X | [S X]`."""
        found = find_grammar(path)
        name = display_name(path) if found == path else Path(found).name
        if weights is not None and not isinstance(weights, Mapping):
            weights = read_weights(weights, encoding=encoding)
        reader = NotationReader(read_lines(found, encoding), name)
        return cls._assemble(reader, name, start, weights, glue, lowercase)

    @classmethod
    def from_text(
        cls,
        text: str,
        *,
        start: str | None = None,
        weights: Weights | None = None,
        glue: bool = False,
        lowercase: bool = False,
    ) -> "Grammar":
        """Read a grammar from a string, as `load` reads a file."""
        reader = NotationReader(split_lines(text), "<text>")
        return cls._assemble(reader, "<text>", start, weights, glue, lowercase)

    @classmethod
    def _assemble(
        cls,
        reader: NotationReader,
        name: str,
        start: str | None,
        weights: Weights | None,
        glue: bool,
        lowercase: bool,
    ) -> "Grammar":
        rules = list(reader)
        if glue:
            rules += _glue_rules(rules)
        start = start or ("S" if glue else reader.start)
        grammar = cls(rules, start, weights=weights, lowercase=lowercase, name=name)
        grammar._warn_of_undefined_labels()
        return grammar

    def parse(
        self,
        source: Sentence,
        target: Sentence | None = None,
        *,
        max_span: int | None = None,
        links: str | Iterable[Link] | None = None,
        only_links: bool = False,
        source_brackets: Brackets | None = None,
        target_brackets: Brackets | None = None,
    ) -> "Forest":
        """All derivations of a sentence pair or, without `target`, all translations of `source`.

        With `max_span`, only glue rules may cover more source words than that. Every tree has
        all of `links`, and with `only_links` no others. No constituent crosses a given bracket:
        those are (start, end) spans, a string in parentheses, or an NLTK tree.
        """
        from sgram.chart.constraints import Constraints

        words = self._tokens(source), None if target is None else self._tokens(target)
        brackets = source_brackets, target_brackets
        constraints = Constraints.checked(*words, max_span, links, only_links, *brackets)
        return self._parser.parse(*words, constraints)

    def save(self, path: FilePath) -> None:
        with open_output(path) as file:
            file.writelines(line + "\n" for line in self._lines())

    def __len__(self) -> int:
        return len(self.rules)

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def __repr__(self) -> str:
        return f"<Grammar {self.name}: {counted(len(self), 'rule')}, start {self.start}>"

    @cached_property
    def _parser(self) -> "Parser":
        from sgram.chart.parser import Parser

        return Parser(self)

    def _tokens(self, sentence: Sentence) -> Tokens:
        tokens = as_tokens(sentence)
        return tuple(map(str.lower, tokens)) if self.lowercase else tokens

    def _lines(self) -> Iterator[str]:
        yield f"%start {quote([self.start])}"
        yield from map(str, self.rules)

    def _undefined_labels(self) -> dict[str, Rule]:
        """Each label that has no rule, with the first rule that uses it."""
        defined = set(self.labels)
        undefined: dict[str, Rule] = {}
        for rule in self.rules:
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


def _glue_rules(rules: list[Rule]) -> Iterator[Rule]:
    """`S -> X | [S X]`; in a grammar without X, the same for each of its labels."""
    labels = dict.fromkeys(rule.label for rule in rules)
    for label in ["X"] if "X" in labels else labels:
        if label != "S":
            yield Rule.from_brackets("S", label)
            yield Rule.from_brackets("S", Bracket(False, ("S", label)), features={"Glue": 1.0})
