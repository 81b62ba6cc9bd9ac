"""Rules of a synchronous context-free grammar."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

from sgram.core.errors import InputError, unexpected
from sgram.core.tokens import Link, Tokens
from sgram.formats.numbers import write_number
from sgram.formats.quoting import EPSILON, in_quotes, quote, quote_label
from sgram.grammar.lookalikes import is_lookalike

MAX_LOG_WEIGHT = 1e30  # Either way from 0. Kernels trust that sums of log weights stay finite.
UNKNOWN = "\0unknown"  # Both sides of a `%unknown` rule. It stands for any word that no rule has.


class Gap(NamedTuple):
    """A nonterminal in a rule. Both sides hold the same gaps, numbered from 0 in source order."""

    label: str
    number: int


Symbol = str | Gap
Side = tuple[Symbol, ...]


class WordPair(NamedTuple):
    source: Tokens
    target: Tokens


class Bracket(NamedTuple):
    """Wu's `[...]` or `<...>`, around labels, word pairs and other brackets."""

    inverted: bool
    parts: tuple["Part", ...]


Part = str | WordPair | Bracket
LabelWriter = Callable[[str], str]


@dataclass(frozen=True, slots=True, repr=False)
class Rule:
    """`label -> source ||| target`, each side a tuple of words and gaps.

    `links` joins words by their places in the two sides; None links every word to every word.
    The other fields say how and where the rule was written, and do not affect equality: `path`
    is set in an included file, and `schema` is the written rule of which this is one instance.
    """

    label: str
    source: Side
    target: Side
    weight: float = 1.0
    features: Mapping[str, float] = field(default_factory=dict, hash=False)
    links: tuple[Link, ...] | None = None
    brackets: Bracket | None = field(default=None, compare=False)
    line: int | None = field(default=None, compare=False)
    path: str | None = field(default=None, compare=False)
    schema: "Rule | None" = field(default=None, compare=False)

    @classmethod
    def from_brackets(cls, label: str, body: Part, **fields: Any) -> "Rule":
        """The rule that Wu's notation describes. Only the words of one word pair are linked."""
        source, target, links = _flatten(body, [])
        rule = cls(label, source, target, **fields)
        return replace(
            rule,
            links=None if links == rule.word_links else links,
            brackets=body if isinstance(body, Bracket) else None,
        )

    @property
    def gaps(self) -> tuple[Gap, ...]:
        return tuple(symbol for symbol in self.source if isinstance(symbol, Gap))

    @property
    def rank(self) -> int:
        return len(self.gaps)

    @property
    def permutation(self) -> tuple[int, ...]:
        """The numbers of the gaps, in target order."""
        return tuple(symbol.number for symbol in self.target if isinstance(symbol, Gap))

    @property
    def word_links(self) -> tuple[Link, ...]:
        """`links`, with the default spelled out."""
        if self.links is not None:
            return self.links
        return tuple(product(word_places(self.source), word_places(self.target)))

    @property
    def in_brackets(self) -> WordPair | Bracket | None:
        """The right side in Wu's notation, if it was written so or has only words or only gaps."""
        if self.brackets is not None:
            return self.brackets
        gaps = self.gaps
        if not gaps and len(self.word_links) == len(self.source) * len(self.target):
            return WordPair(words_of(self.source), words_of(self.target))
        if gaps and self.source == gaps and self.target in (gaps, gaps[::-1]):
            return Bracket(self.target != gaps, tuple(gap.label for gap in gaps))
        return None

    def log_weight(self, weights: Mapping[str, float]) -> float:
        """The natural log of the weight, plus the dot product of the features with `weights`."""
        if not self.weight:
            return -math.inf
        total = math.log(self.weight)
        if weights:
            try:
                for name, value in self.features.items():
                    total += weights.get(name, 0.0) * value
            except (AttributeError, TypeError):
                raise unexpected("numbers by name", weights).about("weights") from None
        if not abs(total) <= MAX_LOG_WEIGHT:
            remedy = f"A log weight must be within {MAX_LOG_WEIGHT:g} of 0."
            raise InputError(
                f"the weight of a rule for {self.label} overflows",
                path=self.path,
                line=self.line,
                remedy=remedy,
            )
        return total

    @property
    def as_written(self) -> "Rule":
        return self.schema or self

    @property
    def copies(self) -> bool:
        """Whether it is a rule for unknown words, or an instance of one."""
        return self.as_written.source == (UNKNOWN,)

    def for_word(self, word: str) -> "Rule":
        """The instance of a rule for unknown words that copies this one."""
        return replace(self, source=(word,), target=(word,), schema=self.as_written)

    def lowercased(self) -> "Rule":
        return replace(
            self,
            source=_lowercase_side(self.source),
            target=_lowercase_side(self.target),
            brackets=self.brackets and _lowercase_part(self.brackets),
        )

    def __str__(self) -> str:
        """The rule in sgram's notation. It reads back alone, so a label with braces has quotes."""
        return _write_rule(self, _quote_plain_label)

    def __repr__(self) -> str:
        return f"<Rule {self}>"


def with_bare_labels(rule: Rule) -> str:
    """The rule as it is written below its `%feature` lines, and in messages."""
    return _write_rule(rule, quote_label)


def in_notation(symbol: Symbol) -> str:
    """A word or gap, as `str` of a rule writes it in a side."""
    return _write_symbol(symbol, _quote_plain_label)


def word_places(side: Side) -> list[int]:
    return [place for place, symbol in enumerate(side) if isinstance(symbol, str)]


def words_of(side: Side) -> Tokens:
    return tuple(symbol for symbol in side if isinstance(symbol, str))


def _flatten(part: Part, gaps: list[Gap]) -> tuple[Side, Side, tuple[Link, ...]]:
    """The source, target and links of a part. Its gaps are added to those met so far."""
    if isinstance(part, str):
        gaps.append(Gap(part, len(gaps)))
        return (gaps[-1],), (gaps[-1],), ()
    if isinstance(part, WordPair):
        return *part, tuple(product(range(len(part.source)), range(len(part.target))))
    flattened = [_flatten(inner, gaps) for inner in part.parts]
    target_length = sum(len(target) for _, target, _ in flattened)
    source: Side = ()
    target: Side = ()
    links: list[Link] = []
    for inner_source, inner_target, inner_links in flattened:
        shift = target_length - len(target) - len(inner_target) if part.inverted else len(target)
        links += ((len(source) + i, shift + j) for i, j in inner_links)
        source += inner_source
        target = inner_target + target if part.inverted else target + inner_target
    return source, target, tuple(links)


def _lowercase_side(side: Side) -> Any:
    return tuple(symbol.lower() if isinstance(symbol, str) else symbol for symbol in side)


def _lowercase_part(part: Part) -> Any:
    if isinstance(part, WordPair):
        return WordPair(*map(_lowercase_side, part))
    if isinstance(part, Bracket):
        return Bracket(part.inverted, tuple(map(_lowercase_part, part.parts)))
    return part


# A large grammar repeats its words and values.
@lru_cache(maxsize=1 << 16)
def _write_feature(name: str, value: float) -> str:
    written = quote([name])
    written = f'"{written}"' if "=" in written and written[0] != '"' else written
    return f"{written}={write_number(value)}"


@lru_cache(maxsize=1 << 16)
def _write_symbol(symbol: Symbol, label_text: LabelWriter) -> str:
    if isinstance(symbol, Gap):
        return f"{label_text(symbol.label)}:{symbol.number + 1}"
    return _write_words((symbol,))


def _write_words(words: Tokens) -> str:
    return in_quotes(words) if len(words) == 1 and is_lookalike(words[0]) else quote(words)


def _quote_plain_label(label: str) -> str:
    return quote([label])


def _write_rule(rule: Rule, label_text: LabelWriter) -> str:
    body = rule.in_brackets if rule.links is None else rule.brackets
    if rule.source == (UNKNOWN,):
        text = f"%unknown {label_text(rule.label)}"
    elif body is None:
        text = f"{label_text(rule.label)} -> {_write_sides(rule, label_text)}"
    else:
        text = f"{label_text(rule.label)} -> {_write_part(body, label_text)}"
    values = [] if rule.weight == 1 else [write_number(rule.weight)]
    values += map(_write_feature, rule.features, rule.features.values())
    return f"{text} @ {' '.join(values)}" if values else text


def _write_part(part: Part, label_text: LabelWriter) -> str:
    if isinstance(part, WordPair):
        return f"{_write_words(part.source)}/{_write_words(part.target)}"
    if isinstance(part, Bracket):
        inner = " ".join(_write_part(each, label_text) for each in part.parts)
        return f"<{inner}>" if part.inverted else f"[{inner}]"
    return label_text(part)


def _write_sides(rule: Rule, label_text: LabelWriter) -> str:
    fields = [
        " ".join([_write_symbol(symbol, label_text) for symbol in side]) or EPSILON
        for side in (rule.source, rule.target)
    ]
    if rule.links is not None:
        fields.append(" ".join(f"{i}-{j}" for i, j in rule.links))
    return " ||| ".join(fields).rstrip(" ")
