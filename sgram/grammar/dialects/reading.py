"""Streaming the rules of a file in any dialect, and telling which dialect that is."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import get_args

import numpy as np

from sgram.core.errors import InputError, check_choice, warn
from sgram.core.files import FilePath, InputFile, block_of_lines, display_name, lines_of_block
from sgram.core.tokens import split_at_spaces
from sgram.grammar.dialects.features import Dialect
from sgram.grammar.dialects.hiero import CDEC_TARGET_GAP, LEFT_SIDE, HieroReader, unescape_joshua
from sgram.grammar.dialects.moses import MosesReader, unescape_moses
from sgram.grammar.grammar_text import GrammarText, TextReader
from sgram.grammar.rule import Rule
from sgram.grammar.shipped import find_grammar
from sgram.grammar.table.binary import is_binary_table, open_table
from sgram.grammar.table.table import Table

LineReader = HieroReader | MosesReader

_LINES_TO_JUDGE = 1000
_WRITTEN_BY_A_PROGRAM = 100  # So many rules. A person may well leave out the last line end.
_STARTS_LIKE_NOTATION = re.compile(r"[ \t]*[^ \t]+?[ \t]*(?:->|→)")
_UNESCAPES: dict[str | None, Callable[[str], str]] = {
    "joshua": unescape_joshua,
    "moses": unescape_moses,
}
_GOALS = {"cdec": ["S"], "joshua": ["GOAL"], "moses": ["S", "X~S"], None: ["S", "GOAL"]}


class RuleStream:
    """The rules of a file, read once. `dialect` is None for a table that cdec or Joshua may own.

    If `signs_matter`, such a table is refused at the first value whose sign is in doubt. `saved`
    is the table of a binary file, which has no lines.
    """

    def __init__(
        self,
        source: InputFile | list[str],
        name: str,
        dialect: Dialect | None,
        signs_matter: bool,
        file: Path | None = None,
        encoding: str | None = None,
    ) -> None:
        check_dialect(dialect)
        self.name = name
        self.start: str | None = None
        self.may_lack_targets = False
        self.saved: Table | None = None
        self._source, self._signs_matter = source, signs_matter
        blocks: Iterator[bytes] = iter(())
        if not isinstance(source, InputFile):
            blocks = iter([block_of_lines(source)])
        elif is_binary_table(source.start):
            self.saved = open_table(source)
            _check_saved_dialect(self.saved.dialect, dialect, name)
        else:
            blocks = source.line_blocks()
        self._first_lines, self._blocks = _with_first_lines(blocks)
        self.dialect: Dialect | None = dialect or (
            _judge_dialect(self._first_lines) if self.saved is None else self.saved.dialect
        )
        lines = chain.from_iterable(map(lines_of_block, self._blocks))
        self.notation = TextReader(GrammarText(lines, name, file), encoding)

    @classmethod
    def open(
        cls, path: FilePath, dialect: Dialect | None, signs_matter: bool, encoding: str | None
    ) -> "RuleStream":
        """Stream a file, or a shipped grammar by name."""
        found = find_grammar(path)
        name = display_name(path) if found == path else Path(found).name
        file = None if found == "-" else Path(found)
        check_dialect(dialect)
        return cls(InputFile(found, encoding), name, dialect, signs_matter, file, encoding)

    @property
    def is_table(self) -> bool:
        return self.dialect != "sgram" or self.saved is not None

    def rules(self, start: str | None = None) -> Iterator[Rule]:
        """All of them, with any that `start` needs. After the last, `self.start` is known."""
        labels: dict[str, None] = {}
        for rule in self._written():
            labels[rule.label] = None
            yield unescaped(rule, self.dialect)
        start, above = self.notation.start(labels, start)
        named = None if self.saved is None else self.saved.start
        self.start = start or named or default_start(self.dialect, labels)
        yield from above

    def line_reader(self) -> LineReader:
        if self.dialect == "moses":
            return MosesReader(self.name, self.may_lack_targets)
        return HieroReader(self.dialect, self._signs_matter)

    def table_blocks(self) -> Iterator[bytes]:
        """The lines of a text table, as `InputFile.line_blocks` gives them."""
        last = b""
        for block in self._blocks:
            last = block or last
            yield block
        if isinstance(self._source, InputFile) and self._source.lacks_last_line_end:
            self._check_last_line(lines_of_block(last)[-1])

    def table_rules(self, read: LineReader, lines: Iterable[tuple[int, str]]) -> Iterator[Rule]:
        """The rules, as written, on these numbered lines."""
        for number, line in lines:
            if text := line.strip(" \t"):
                try:
                    yield read(text, number)
                except InputError as error:
                    if not text.startswith("#") or "|||" in text:
                        raise error.at(self.name, number, line) from None

    def _written(self) -> Iterator[Rule]:
        if self.saved is not None:
            return chain.from_iterable(map(self.saved.rules, self.saved.batches()))
        if self.dialect == "sgram":
            return iter(self.notation)
        lines = chain.from_iterable(map(lines_of_block, self.table_blocks()))
        return self.table_rules(self.line_reader(), enumerate(lines, 1))

    def _check_last_line(self, line: str) -> None:
        """It has no line end. Half a rule is often a rule, but a long table is of one pattern."""
        others = [each for each in self._first_lines[:-1] if "|||" in each]
        if len(others) < _WRITTEN_BY_A_PROGRAM or "|||" not in line:
            return
        field = 2 if self.dialect == "moses" else 3
        shapes = np.array([_shape(each, field) for each in others])
        if (_shape(line, field) < shapes.min(axis=0)).any():
            raise InputError(
                "the table seems to be cut short: its last line has no line end, "
                "and fewer fields or values than the others",
                path=self.name,
                text=line,
                remedy="Copy it again. If it is whole, add the line end.",
            )
        warn(f"{self.name}: the last line has no line end, so the table may have been cut short")


def unescaper(dialect: Dialect | None) -> Callable[[str], str]:
    return _UNESCAPES.get(dialect, str)


def unescaped(rule: Rule, dialect: Dialect | None) -> Rule:
    if dialect not in _UNESCAPES:
        return rule
    unescape = unescaper(dialect)
    source, target = (
        tuple(unescape(symbol) if isinstance(symbol, str) else symbol for symbol in side)
        for side in (rule.source, rule.target)
    )
    is_same = (source, target) == (rule.source, rule.target)
    return rule if is_same else replace(rule, source=source, target=target)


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


def _with_first_lines(blocks: Iterator[bytes]) -> tuple[list[str], Iterator[bytes]]:
    read, lines = [], list[str]()
    for block in blocks:
        read.append(block)
        lines += lines_of_block(block)
        if len(lines) >= _LINES_TO_JUDGE:
            break
    return lines[:_LINES_TO_JUDGE], chain(read, blocks)


def _shape(line: str, field: int) -> tuple[int, int]:
    """How many fields it has, and how many values in this one."""
    fields = line.split("|||")
    return len(fields), len(split_at_spaces("".join(fields[field : field + 1]).replace(";", " ")))


def _check_saved_dialect(saved: Dialect | None, given: Dialect | None, name: str) -> None:
    if given not in (None, saved) and not (saved is None and given in ("cdec", "joshua")):
        raise InputError(
            f"this binary table was read as {saved or 'cdec or joshua'}, not as {given}",
            path=name,
            remedy=f"Leave out --dialect, or convert the text again with --dialect {given}.",
        )
