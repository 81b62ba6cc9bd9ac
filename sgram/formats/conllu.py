"""Dependency trees in CoNLL-U, the format of Universal Dependencies.

The `conllu` package is not used: its errors have no line, and it lets a row with too few columns
pass, or shifts the columns after a word that holds two spaces.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from sys import intern

from sgram.core.errors import InputError, counted
from sgram.formats.syntax_tree import NO_LABEL, Multiword, SyntaxTree, heads_first

_COLUMNS = 10
_START = re.compile(r"(?:\s*#[^\r\n]*[\r\n])*\s*(?:1|1-[0-9]+|0\.1)\t[^\t\r\n]*\t")
_SENTENCE_COMMENT = re.compile(r"#\s*(sent_id|text)\s*=\s*(.*?)\s*$")
_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_EMPTY_NODE = re.compile(r"[0-9]+\.[0-9]+")


def starts_like_conllu(text: str) -> bool:
    return bool(_START.match(text) or _SENTENCE_COMMENT.match(text.lstrip().splitlines()[0]))


def read_conllu(lines: Iterable[str], name: str) -> Iterator[SyntaxTree]:
    """The basic tree of each sentence. Empty nodes belong to the enhanced graph, and are left out.

    A sentence that has a `sent_id` or `text` but no words, or no heads, is an empty parse.
    """
    sentence = None
    for number, line in enumerate(chain(lines, [""]), 1):
        try:
            if line.strip(" \t"):
                sentence = sentence or _Sentence(number)
                sentence.add(line, number)
            elif sentence:
                if sentence.words or sentence.comments:
                    yield sentence.tree()
                sentence = None
        except InputError as error:
            raise error.at(name, error.line or number, None if error.line else line) from None


class _Sentence:
    def __init__(self, line: int) -> None:
        self.line = line
        self.comments: dict[str, str] = {}
        self.words: list[str] = []
        self._tags: list[str] = []
        self._heads: list[str] = []
        self._relations: list[str] = []
        self._word_lines: list[int] = []
        self._multiwords: list[Multiword] = []
        self._last_range_line = line

    def add(self, line: str, number: int) -> None:
        if line.startswith("#"):
            if comment := _SENTENCE_COMMENT.match(line):
                self.comments[comment[1]] = comment[2]
            return
        columns = line.split("\t")
        if len(columns) < _COLUMNS or "".join(columns[_COLUMNS:]).strip(" "):
            raise InputError(
                f"a word of CoNLL-U has {_COLUMNS} columns, and this line has {len(columns)}",
                remedy="Part the columns with tabs, and write _ in an empty one.",
            )
        word_id, form, _, universal_tag, own_tag, _, head, relation = columns[:8]
        if not (form := form.strip(" ")):
            raise InputError("this word has no form")
        if word_id != str(len(self.words) + 1):
            self._add_other(word_id, form, number)
            return
        self.words.append(intern(form))
        tag = own_tag if universal_tag in ("", NO_LABEL) else universal_tag
        self._tags.append(intern(tag or NO_LABEL))
        self._heads.append(head)
        self._relations.append(intern(relation or NO_LABEL))
        self._word_lines.append(number - self.line)

    def _add_other(self, word_id: str, form: str, number: int) -> None:
        start = len(self.words)
        if span := _RANGE.fullmatch(word_id):
            overlaps = self._multiwords and self._multiwords[-1].end > start
            if overlaps or not start + 1 == int(span[1]) <= int(span[2]):
                raise InputError(f"the token {word_id} must stand just before its own words")
            self._multiwords.append(Multiword(form, start, int(span[2])))
            self._last_range_line = number
        elif not _EMPTY_NODE.fullmatch(word_id):
            remedy = "Put a blank line between sentences." if word_id == "1" else None
            raise InputError(f"expected word {start + 1}, not {word_id!r}", remedy=remedy)

    def tree(self) -> SyntaxTree:
        if self._multiwords and (last := self._multiwords[-1]).end > len(self.words):
            cause = f"the token {last.form!r} ends at word {last.end}, which the sentence lacks"
            raise InputError(cause, line=self._last_range_line)
        is_parsed = any(head != NO_LABEL for head in self._heads)
        return SyntaxTree(
            self.line,
            tuple(self.words),
            tuple(self._tags),
            tuple(self._word_lines),
            heads=self._checked_heads() if is_parsed else (),
            relations=tuple(self._relations) if is_parsed else (),
            multiwords=tuple(self._multiwords),
            sentence_id=self.comments.get("sent_id"),
        )

    def _checked_heads(self) -> tuple[int, ...]:
        size = len(self.words)
        for word, head in enumerate(self._heads):
            if not (head.isdecimal() and len(head) < 10 and int(head) <= size):
                cause = f"has the head {head!r}, in a sentence of {counted(size, 'word')}"
                raise self._error(word, cause)
        heads = tuple(int(head) - 1 for head in self._heads)
        if len(reached := heads_first(heads)) < size:
            word = min(set(range(size)).difference(reached))
            for _ in heads:  # So many steps up end inside the cycle.
                word = heads[word]
            cycle = [word]
            while heads[cycle[-1]] != word:
                cycle.append(heads[cycle[-1]])
            path = " → ".join(str(each + 1) for each in [*cycle, word])
            raise self._error(word, f"is in a cycle of heads: {path}")
        return heads

    def _error(self, word: int, cause: str) -> InputError:
        line = self.line + self._word_lines[word]
        return InputError(f"word {word + 1}, {self.words[word]!r}, {cause}", line=line)
