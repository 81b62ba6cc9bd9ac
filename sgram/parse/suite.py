"""Testing a grammar on pairs that must parse, and on starred pairs that must not."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from sgram.core.errors import DivergenceError, InputError, LimitError, counted, first_few, warn
from sgram.core.files import FilePath, display_name, read_lines
from sgram.core.tokens import Tokens, split_at_spaces
from sgram.corpus.tokenizer import split_raw
from sgram.forest.forest import Forest
from sgram.forest.listed import ListedForest
from sgram.formats.pairs import sides_at_bars
from sgram.formats.tables import printable
from sgram.grammar.mistaken_input import refuse_grammar
from sgram.grammar.rule import Rule, with_bare_labels, words_of
from sgram.grammar.rule_set import RuleSet

_MOST_LISTED = 50


class Case(NamedTuple):
    line: int
    text: str
    source: Tokens
    target: Tokens | None
    is_starred: bool


class Failure(NamedTuple):
    """`reason` says why a pair has no parse; `tree` is the best parse of a starred pair."""

    line: int
    text: str
    starred: bool
    reason: str | None
    tree: str | None


@dataclass(frozen=True)
class SuiteReport:
    """It is true if all cases `passed`. `unused` has the written rules that no good pair used."""

    name: str
    cases: int
    failures: list[Failure]
    unused: list[Rule]
    _grammar_name: str

    @property
    def passed(self) -> bool:
        return not self.failures

    def to_json(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "cases": self.cases,
            "failures": [failure._asdict() for failure in self.failures],
            "unused": [
                {"path": self._path(rule), "line": rule.line, "rule": with_bare_labels(rule)}
                for rule in self.unused
            ],
        }

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return "\n".join(map(printable, self._lines()))

    def _path(self, rule: Rule) -> str:
        return rule.path or self._grammar_name

    def _lines(self) -> Iterator[str]:
        for line, text, starred, reason, tree in self.failures:
            verdict = "must not parse" if starred and tree else "failed"
            yield f"{self.name}:{line}: {verdict}: {text}"
            details = [f"it parses as {tree}"] if tree else (reason or "").split("; the ")
            yield from (f"  {'the ' * (k > 0)}{detail}" for k, detail in enumerate(details))
        for rule in self.unused[:_MOST_LISTED]:
            place = self._path(rule) + (f":{rule.line}" if rule.line else "")
            yield f"{place}: unused: {with_bare_labels(rule)}"
        if more := len(self.unused[_MOST_LISTED:]):
            yield f"... and {more:,} more, which --json lists"
        passed = f"{self.cases - len(self.failures):,} of {counted(self.cases, 'case')} passed"
        yield f"{passed}; {counted(len(self.unused), 'rule')} unused"


def read_cases(
    given: FilePath | Iterable[str], grammar: RuleSet, tokenize: bool, encoding: str | None
) -> tuple[list[Case], str]:
    """The cases of a file or of some lines, and a name for them."""
    if isinstance(given, str | os.PathLike):
        refuse_grammar(given, grammar, encoding)
        name, lines = display_name(given), read_lines(given, encoding)
    else:
        name, lines = "<cases>", iter(given)
    split: Callable[[str], Iterable[str]] = split_raw if tokenize else split_at_spaces
    cases = []
    for number, line in enumerate(lines, 1):
        text = line.strip(" \t\r\n")
        if not text or text.startswith("#"):
            continue
        try:
            source, target, is_starred = _sides(text)
        except InputError as error:
            raise error.at(name, number) from None
        target_words = None if target is None else tuple(split(target))
        cases.append(Case(number, text, tuple(split(source)), target_words, is_starred))
    if not cases:
        raise InputError("there are no cases", path=name, remedy="Write `source ||| target` lines.")
    return cases, name


def _sides(text: str) -> tuple[str, str | None, bool]:
    """The star may be on either side. After a backslash, a first * or # is a word."""
    if "\t" in text and "|||" not in text:
        raise InputError("this line has a tab but no |||", remedy="Write `source ||| target`.")
    source, target = sides_at_bars(text)
    sides = [side.lstrip(" \t") for side in (source, target or "")]
    is_starred = any(side.startswith("*") for side in sides)
    sides = [side[1:] if side.startswith(("*", "\\*", "\\#")) else side for side in sides]
    return sides[0], None if target is None else sides[1], is_starred


def run_suite(
    grammar: RuleSet, parse: Callable[..., Forest], cases: list[Case], name: str
) -> SuiteReport:
    failures, used = [], set[int]()
    known = _Vocabulary(grammar)
    for case in cases:
        reason = tree = None
        try:
            forest = parse(case.source, case.target)
            if forest and case.is_starred:
                tree = _best_tree(forest)
            elif forest:
                used.update(id(rule.as_written) for rule in _used_rules(forest))
            elif not case.is_starred:
                reason = forest.reason
            elif words := known.unknown_words(case):
                warn(f"{name}:{case.line}: this tests little, as no rule has {first_few(words)}")
        except LimitError as error:
            reason = f"not parsed: {error}"
        if reason or tree:
            failures.append(Failure(case.line, case.text, case.is_starred, reason, tree))
    written = {id(rule.as_written): rule.as_written for rule in grammar.rules if rule.weight}
    is_from_file = any(rule.line for rule in written.values())  # Then any others were added to it.
    unused = [
        rule for key, rule in written.items() if key not in used and (rule.line or not is_from_file)
    ]
    return SuiteReport(name, len(cases), failures, unused, grammar.name)


def _best_tree(forest: Forest) -> str:
    try:
        return str(forest.best())
    except DivergenceError:
        return "endlessly many trees"


def _used_rules(forest: Forest) -> Iterator[Rule]:
    """Those in any derivation."""
    numbers = None
    if not isinstance(forest, ListedForest):  # A chart may have too many edges to list.
        with suppress(DivergenceError):
            productions, uses = forest._expected_uses()
            numbers = productions[uses > 0]
    if numbers is None:
        numbers = forest._hypergraph().rules
    return filter(None, map(forest._productions.rule, set(numbers.tolist())))


class _Vocabulary:
    """A starred pair with a misspelt word fails for the wrong reason."""

    def __init__(self, grammar: RuleSet) -> None:
        self._grammar = grammar
        rules = grammar.rules
        self._targets = {grammar._folded(w) for rule in rules for w in words_of(rule.target)}

    def unknown_words(self, case: Case) -> list[str]:
        folded = self._grammar._folded
        unknown = [word for word in case.source if folded(word) not in self._grammar._source_words]
        copied = set(map(folded, unknown)) if self._grammar._copying_rules else set()
        if case.target is not None:
            copied &= set(map(folded, case.target))
        unknown = [word for word in unknown if folded(word) not in copied]
        unwritten = (word for word in case.target or () if folded(word) not in self._targets)
        unknown += (word for word in unwritten if folded(word) not in copied)
        return [f"'{word}'" for word in dict.fromkeys(unknown)]
