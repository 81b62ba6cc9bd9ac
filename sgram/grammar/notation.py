"""Reading rules in sgram's notation."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from sgram.core.errors import InputError
from sgram.formats.numbers import read_number
from sgram.formats.quoting import BARE_CHARACTER, unquote
from sgram.grammar.agreement import Features, label_name, label_values, tidy_label
from sgram.grammar.rule import UNKNOWN, Bracket, Gap, Part, Rule, Side, Symbol, WordPair
from sgram.grammar.sides import check_links, check_size, number_gaps
from sgram.grammar.syntax import BRACES, WORDS, parse_line

MAX_NESTING = 100

_PAIR = re.compile(rf"({WORDS})/({WORDS})")
_GAP = re.compile(rf"({WORDS}(?:{BRACES})?):([0-9]{{1,9}})")
# Large grammars are written by programs, one plain rule a line. Those need no parser.
_BARE, _WORD = f"{BARE_CHARACTER}+", rf'(?:{BARE_CHARACTER}+|"(?:[^"\\ \t]|\\[^ ])+")'
_PLAIN_RULE = re.compile(
    rf"(?!%)({_BARE}(?:{BRACES})?) +->(?: ({WORDS}/{WORDS})|((?: {_WORD})*) \|\|\|((?: {_WORD})*)"
    rf"(?: \|\|\|((?: [0-9]+-[0-9]+)*))?)(?: @((?: {_BARE})+))?"
)


_WEIGHT_HINT = "After @ come a weight and then any features, with spaces between: @ 0.5 lex=-1.2."


class Include(NamedTuple):
    path: str
    line: int


class NotationReader:
    """Streams the rules of one file as they are written, and its `%include` lines.

    `start` holds its %start label once that has been read. Its %feature lines go into `features`.
    """

    def __init__(self, lines: Iterable[str], name: str, features: Features | None = None) -> None:
        self.start: str | None = None
        self._lines = lines
        self._name = name
        self._features = Features() if features is None else features
        self._label: str | None = None

    def __iter__(self) -> Iterator[Rule | Include]:
        for number, line in enumerate(self._lines, 1):
            try:
                yield from self._read_plain(line, number) or self._read(line, number)
            except InputError as error:
                raise error.at(self._name, number, line) from None

    def _read_plain(self, line: str, number: int) -> list[Rule]:
        if not (match := _PLAIN_RULE.fullmatch(line)):
            return []
        head, pair, *parts = match.groups()
        source, target, links, values = (part and part.split(" ")[1:] for part in parts)
        with suppress(InputError):  # The parser will find the fault again, with its column.
            self._label = label = _plain_label(head)
            if head[-1] == "}":
                self._features.terms(head)
            fields = _fields(values or (), number)
            if pair:
                words = _word_pair(pair)
                check_size(max(map(len, words)))
                return [Rule(label, words.source, words.target, **fields)]
            return [_general_rule(label, source, target, links, fields)]
        return []

    def _read(self, line: str, number: int) -> Sequence[Rule | Include]:
        tree = parse_line(line)
        for node in tree.iter_subtrees() if "{" in line else ():
            for token in filter(_has_features, node.children):
                self._check_features(token)
        children: list[Any] = tree.children
        match tree.data:
            case "start":
                self._read_start(children[0])
            case "feature":
                self._features.declare(str(children[0]), [*map(str, children[1:])])
            case "include":
                self._label = None
                return [Include(_path(children[0]), number)]
            case "unknown":
                self._label = None
                return [_unknown_word_rule(child, number) for child in children]
            case "rule" | "continuation":
                if tree.data == "rule":
                    self._label = _label(children.pop(0))
                if self._label is None:
                    raise InputError(
                        "| continues a rule, but none is above",
                        column=line.index("|") + 1,
                        remedy="Start the line with a label and an arrow: N -> cat/chat.",
                    )
                return [_alternative(self._label, child.children, number) for child in children]
        return []

    def _read_start(self, token: str) -> None:
        if self.start is not None:
            remedy = "Keep one %start line; --start chooses another label for one run."
            raise _fault(token, f"the start label is already {self.start}", remedy)
        self.start = _label(token)

    def _check_features(self, token: Any) -> None:
        try:
            self._features.terms(token[: token.index("}") + 1])
        except InputError as error:
            raise _fault(token, error.cause, error.remedy) from None


def _has_features(token: Any) -> bool:
    is_label = getattr(token, "type", None) in ("HEAD", "FEATURED", "FEATURED_GAP")
    return is_label and token[0] != '"' and "{" in token


def _path(token: str) -> str:
    """A backslash in a path is no escape."""
    return token[1:-1] if token.startswith('"') else str(token)


def _unknown_word_rule(alternative: Any, line: int) -> Rule:
    body, *values = alternative.children
    if not isinstance(body, str) or _PAIR.fullmatch(body):
        remedy = "Name the label that unknown words get: %unknown Name @ 0.01."
        raise _fault(alternative.meta, "expected a label after %unknown", remedy)
    return Rule(_label(body), (UNKNOWN,), (UNKNOWN,), **_fields(values, line))


def _alternative(label: str, children: list[Any], line: int) -> Rule:
    body, *values = children
    fields = _fields(values, line)
    if isinstance(body, str) or body.data != "general":
        part = _part(body, 0)
        *lengths, rank = _size(part)
        check_size(max(lengths), rank)
        return Rule.from_brackets(label, part, **fields)
    source, target, *links = (child.children for child in body.children)
    return _general_rule(label, source, target, links[0] if links else None, fields)


def _part(node: Any, depth: int) -> Part:
    if not isinstance(node, str):
        if depth == MAX_NESTING:
            remedy = "Give the inner brackets a label and a rule of their own."
            raise _fault(node.meta, f"brackets nest more than {MAX_NESTING} deep", remedy)
        parts = tuple(_part(child, depth + 1) for child in node.children)
        return Bracket(node.data == "inverted", parts)
    if _PAIR.fullmatch(node):
        return _word_pair(node)
    if _GAP.fullmatch(node):
        remedy = "Numbers are for rules with |||. Brackets need none: [A B] or <A B>."
        raise _fault(node, f"expected a label without a number, but found {node}", remedy)
    return _label(node) if _words(node, node) else WordPair((), ())


def _size(part: Part) -> tuple[int, ...]:
    """The length of its source, that of its target, and its rank."""
    if isinstance(part, Bracket):
        return tuple(map(sum, zip(*map(_size, part.parts), strict=True)))
    return (1, 1, 1) if isinstance(part, str) else (*map(len, part), 0)


def _word_pair(token: str) -> WordPair:
    match = _PAIR.fullmatch(token)
    assert match
    return WordPair(_words(match[1], token), _words(match[2], token))


def _general_rule(
    label: str,
    source_tokens: Sequence[str],
    target_tokens: Sequence[str],
    link_tokens: Sequence[str] | None,
    fields: dict[str, Any],
) -> Rule:
    try:
        source, target = _side(source_tokens), _side(target_tokens)
        source, target = number_gaps(source, _with_features_of(source, target))
        links = None if link_tokens is None else check_links(link_tokens, source, target)
    except InputError as error:
        # Point at the last token that the message names.
        tokens = [*source_tokens, *target_tokens, *(link_tokens or ())]
        named = [token for token in tokens if token in error.cause.split(" ")[:1]]
        error.column = error.column or getattr((named or tokens)[-1], "column", None)
        raise
    return Rule(label, source, target, links=links, **fields)


def _with_features_of(source: Side, target: Side) -> Side:
    """The target may give a gap's features in another order, or leave them out."""

    def key(gap: Gap) -> tuple[int, str, frozenset[str]]:
        return gap.number, label_name(gap.label), frozenset(label_values(gap.label))

    full = {}
    for gap in source:
        if isinstance(gap, Gap) and gap.label[-1] == "}":
            full[key(gap)] = full[key(gap._replace(label=label_name(gap.label)))] = gap
    if not full:
        return target
    return tuple(full.get(key(each), each) if isinstance(each, Gap) else each for each in target)


def _side(tokens: Sequence[str]) -> Side:
    symbols: list[Symbol] = []
    for token in tokens:
        try:
            symbols += _symbols(str(token))
        except InputError as error:
            raise _fault(token, error.cause, error.remedy) from None
    return tuple(symbols)


@lru_cache(maxsize=1 << 16)
def _symbols(token: str) -> Side:
    gap = _GAP.fullmatch(token)
    return (Gap(_label(gap[1]), int(gap[2])),) if gap else unquote(token)


@lru_cache(maxsize=1 << 12)
def _plain_label(text: str) -> str:
    return _label(text)


def _label(token: str) -> str:
    if token[-1] == "}":
        return tidy_label(token)
    words = _words(token, token)
    if len(words) != 1:
        raise _fault(
            token, f"expected a label, but found {token}", "Words come in pairs: source/target."
        )
    return words[0]


def _words(text: str, token: str) -> tuple[str, ...]:
    try:
        return unquote(str(text))
    except InputError as error:
        raise _fault(token, error.cause, error.remedy) from None


def _fields(tokens: Sequence[str], line: int) -> dict[str, Any]:
    """What follows @, as arguments for `Rule`."""
    weight = 1.0
    features: dict[str, float] = {}
    for place, token in enumerate(tokens):
        name, _, value = token.rpartition("=")
        try:
            number = read_number(str(value))
        except InputError as error:
            raise _fault(token, error.cause, error.remedy or _WEIGHT_HINT) from None
        if name:
            name = _plain_label(name)
            if name in features:
                raise _fault(token, f"the feature {name} is given twice", "Keep one value for it.")
            features[name] = number
        elif place > 0 or "=" in token:
            raise _fault(token, f"expected a feature (name=value), but found {token}", _WEIGHT_HINT)
        elif math.copysign(1, weight := number) < 0:
            raise _fault(
                token,
                f"expected a weight of 0 or more, but found {token}",
                "A weight is a factor. Give a log weight as a feature: @ name=-1.2.",
            )
    return {"weight": weight, "features": features, "line": line}


def _fault(token: object, cause: str, remedy: str | None = None) -> InputError:
    return InputError(cause, column=getattr(token, "column", None), remedy=remedy)
