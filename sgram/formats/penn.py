"""Phrase structure trees in the brackets of the Penn Treebank."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from sys import intern

from sgram.core.errors import InputError
from sgram.formats.syntax_tree import NO_LABEL, Phrase, SyntaxTree

_TOKEN = re.compile(r"[()]|[^() \t]+")
_START = re.compile(r"\s*\(\s*(?:[^\s()]+\s*)?\(|\s*\((?:ROOT|TOP)?\)\s*$", re.MULTILINE)
_FUNCTION_TAGS = re.compile(r"(?<=.)[-=].+")
_ESCAPES = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
_ESCAPES |= {"\\/": "/", "\\*": "*"}
_ESCAPE = re.compile("|".join(map(re.escape, _ESCAPES)), re.IGNORECASE | re.ASCII)
_TRACE = "-NONE-"
_PARENTHESES = "Write parentheses in the text as -LRB- and -RRB-."


def starts_like_penn(text: str) -> bool:
    return bool(_START.match(text))


def unescaped(word: str) -> str:
    """`(` for `-LRB-`, and so on."""
    return _ESCAPE.sub(lambda match: _ESCAPES[match[0].upper()], word)


def read_penn(lines: Iterable[str], name: str) -> Iterator[SyntaxTree]:
    """Each tree, on one line or several, and an empty one for each blank line between trees.

    Traces go, with the phrases that hold nothing else, and so do function tags: `NP-SBJ-1` is `NP`.
    """
    tree = None
    for number, line in enumerate(lines, 1):
        if tree is None and not line.strip(" \t"):
            yield SyntaxTree(number, is_blank_line=True)
        for match in _TOKEN.finditer(line):
            try:
                tree = tree or _OpenTree(number)
                tree.add(match[0], number)
            except InputError as error:
                error.column = match.start() + 1
                raise error.at(name, number, line) from None
            if not tree.brackets:
                yield tree.finished()
                tree = None
    if tree is not None:
        cause = "a ( of the tree that starts here is never closed"
        raise InputError(cause, path=name, line=tree.line, remedy=_PARENTHESES)


@dataclass(slots=True)
class _Bracket:
    start: int  # Its first word,
    phrase: int  # and its place among the phrases, should it turn out to be one.
    label: str = ""
    holds_brackets: bool = False


class _OpenTree:
    def __init__(self, line: int) -> None:
        self.line = line
        self.brackets: list[_Bracket] = []
        self._words: list[str] = []
        self._tags: list[str] = []
        self._word_lines: list[int] = []
        self._phrases: list[Phrase | None] = []

    def add(self, token: str, line: int) -> None:
        if token == "(":
            if self.brackets:
                self.brackets[-1].holds_brackets = True
            self.brackets.append(_Bracket(len(self._words), len(self._phrases)))
            self._phrases.append(None)
        elif not self.brackets:
            cause = "this ) closes no bracket" if token == ")" else f"{token!r} is outside any tree"
            raise InputError(cause, remedy=_PARENTHESES)
        elif token == ")":
            self._close(self.brackets.pop())
        elif not (bracket := self.brackets[-1]).label and not bracket.holds_brackets:
            bracket.label = intern(token)
        elif bracket.label != _TRACE:
            self._words.append(intern(unescaped(token)))
            self._tags.append(NO_LABEL)
            self._word_lines.append(line - self.line)

    def _close(self, bracket: _Bracket) -> None:
        size = len(self._words) - bracket.start
        is_tag = size == 1 and not bracket.holds_brackets
        if is_tag:
            self._tags[-1] = bracket.label
        if size == 0 or (is_tag and self.brackets):
            del self._phrases[bracket.phrase :]
            return
        label = bracket.label or ("ROOT" if not self.brackets else NO_LABEL)
        if not label.startswith("-"):
            label = intern(_FUNCTION_TAGS.sub("", label))
        parent = self.brackets[-1].phrase if self.brackets else -1
        self._phrases[bracket.phrase] = Phrase(label, bracket.start, len(self._words), parent)

    def finished(self) -> SyntaxTree:
        words, tags, lines = tuple(self._words), tuple(self._tags), tuple(self._word_lines)
        return SyntaxTree(self.line, words, tags, lines, phrases=tuple(filter(None, self._phrases)))
