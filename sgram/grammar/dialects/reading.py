"""Streaming the rules of a file in any dialect, and telling which dialect that is."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import get_args

from sgram.core.errors import InputError, check_choice
from sgram.core.files import FilePath, display_name, read_lines
from sgram.core.tokens import split_at_spaces
from sgram.grammar.dialects.features import Dialect
from sgram.grammar.dialects.hiero import CDEC_TARGET_GAP, LEFT_SIDE, HieroReader, unescape_joshua
from sgram.grammar.dialects.moses import MosesReader, unescape_moses
from sgram.grammar.grammar_text import GrammarText, TextReader
from sgram.grammar.rule import Rule
from sgram.grammar.shipped import find_grammar

_LINES_TO_JUDGE = 1000
_STARTS_LIKE_NOTATION = re.compile(r"[ \t]*[^ \t]+?[ \t]*(?:->|→)")
_UNESCAPES = {"joshua": unescape_joshua, "moses": unescape_moses}
_GOALS = {"cdec": ["S"], "joshua": ["GOAL"], "moses": ["S", "X~S"], None: ["S", "GOAL"]}


class RuleStream:
    """The rules of a text, read once. `dialect` is None for a table that cdec or Joshua may own.

    If `signs_matter`, such a table is refused at the first value whose sign is in doubt.
    """

    def __init__(
        self,
        lines: Iterable[str],
        name: str,
        dialect: Dialect | None,
        signs_matter: bool,
        file: Path | None = None,
        encoding: str | None = None,
    ) -> None:
        check_dialect(dialect)
        lines = iter(lines)
        first_lines = list(islice(lines, _LINES_TO_JUDGE))
        self.name = name
        self.start: str | None = None
        self.may_lack_targets = False
        self.dialect = dialect or _judge_dialect(first_lines)
        self._signs_matter = signs_matter
        self._lines: Iterable[str] = chain(first_lines, lines)
        self.notation = TextReader(GrammarText(self._lines, name, file), encoding)

    @classmethod
    def open(
        cls, path: FilePath, dialect: Dialect | None, signs_matter: bool, encoding: str | None
    ) -> "RuleStream":
        """Stream a file, or a shipped grammar by name."""
        found = find_grammar(path)
        name = display_name(path) if found == path else Path(found).name
        file = None if found == "-" else Path(found)
        return cls(read_lines(found, encoding), name, dialect, signs_matter, file, encoding)

    def keep_text(self) -> GrammarText | None:
        """Hold the lines in memory and return them, if they are in sgram's own notation."""
        return self.notation.keep_text() if self.dialect == "sgram" else None

    def rules(self, start: str | None = None, as_written: bool = False) -> Iterator[Rule]:
        """All of them, with any that `start` needs. After the last, `self.start` is known."""
        labels: dict[str, None] = {}
        for rule in self._written():
            labels[rule.label] = None
            yield rule if as_written else unescaped(rule, self.dialect)
        start, above = self.notation.start(labels, start)
        self.start = start or default_start(self.dialect, labels)
        yield from above

    def _written(self) -> Iterator[Rule]:
        if self.dialect == "sgram":
            return iter(self.notation)
        if self.dialect == "moses":
            return self._table_rules(MosesReader(self.name, self.may_lack_targets))
        return self._table_rules(HieroReader(self.dialect, self._signs_matter))

    def _table_rules(self, read: Callable[[str, int], Rule]) -> Iterator[Rule]:
        for number, line in enumerate(self._lines, 1):
            if text := line.strip(" \t"):
                try:
                    yield read(text, number)
                except InputError as error:
                    if not text.startswith("#") or "|||" in text:
                        raise error.at(self.name, number, line) from None


def unescaped(rule: Rule, dialect: Dialect | None) -> Rule:
    if not (unescape := _UNESCAPES.get(dialect or "")):
        return rule
    source, target = (
        tuple(unescape(symbol) if isinstance(symbol, str) else symbol for symbol in side)
        for side in (rule.source, rule.target)
    )
    return replace(rule, source=source, target=target)


def default_start(dialect: Dialect | None, labels: Collection[str]) -> str | None:
    """The dialect's goal if that has rules, and otherwise the first label."""
    goals = (goal for goal in _GOALS.get(dialect, []) if goal in labels)
    return next(chain(goals, labels), None)


def check_dialect(dialect: str | None) -> None:
    check_choice("dialect", dialect or "sgram", get_args(Dialect))


def _judge_dialect(lines: list[str]) -> Dialect | None:
    first = next((line for line in lines if line.strip(" \t")[:1] not in "#%"), "")
    if LEFT_SIDE.match(first):
        targets = (line.split("|||")[2] for line in lines if line.count("|||") > 1)
        tokens = (token for target in targets for token in split_at_spaces(target))
        return "cdec" if any(map(CDEC_TARGET_GAP.fullmatch, tokens)) else None
    return "moses" if first.count("|||") > 1 and not _STARTS_LIKE_NOTATION.match(first) else "sgram"
