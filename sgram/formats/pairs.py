"""Sentence pairs: `source ||| target` lines, tab-separated columns, or two files."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from sgram.core.errors import InputError
from sgram.core.files import FilePath, display_name, read_line_groups, read_lines, zip_lines
from sgram.core.tokens import Pair, RawPair, Tokens, as_tokens, split_at_spaces
from sgram.formats.choices import Columns
from sgram.formats.sheets import Sheet, skips_header

Query = tuple[Tokens, Tokens | None]  # A pair, or a source alone.
RawQuery = tuple[str, str | None]

_GROUP_SIZE = 2000
_LONE_BARS = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")
_LINKS_CELL = re.compile(r"(?: *\d+[-?p]\d+(?!\d))* *")  # Passed over, in a corpus.
_LINKS_FIELD = re.compile(r"(?: *[0-9]+[-?pP][0-9]+)* *")  # Kept, by `read_pair_line`.


class PairLine(NamedTuple):
    """`source ||| target`, or `source ||| target ||| links`."""

    source: Tokens
    target: Tokens
    links: str = ""

    def line(self) -> str:
        words = " ".join([*self.source, "|||", *self.target])
        return f"{words} ||| {self.links}" if self.links else words


def read_pair_line(line: str) -> PairLine:
    """Read what `PairLine` writes, or the same fields in tab-separated columns."""
    separator = "|||" if "|||" in line else "\t"
    if "\t" in line.rstrip(" \t"):  # Spreadsheets add empty columns.
        line = line.rstrip(" \t")
    words, _, links = line.rpartition(separator)
    if separator not in words or not _LINKS_FIELD.fullmatch(links):
        words, links = line, ""
    if separator == "|||":
        source, target = split_at_bars(words)
    elif words.count("\t") == 1:
        source, target = map(split_at_spaces, words.split("\t"))
    else:
        raise InputError("expected columns of source, target and perhaps links", text=line)
    return PairLine(source, target or (), links.strip(" "))


def given_pairs(rows: Any, columns: Columns = None) -> Iterator[RawPair]:
    """The sides of each (source, target), or of each of NLTK's `AlignedSent`s."""
    for pair in rows:
        sides = (pair.words, pair.mots) if hasattr(pair, "mots") else pair
        if isinstance(sides, str) or len(sides := tuple(sides)) != 2:
            raise InputError(f"expected a (source, target) pair, not {pair!r:.60}")
        yield sides[0], sides[1]


def read_pairs(
    path: FilePath, target: FilePath | None = None, *, encoding: str | None = None
) -> Iterator[Pair]:
    """Stream the tokens of a tokenized corpus."""
    for group in read_pair_groups(path, target, encoding=encoding):
        yield from ((as_tokens(source), as_tokens(target)) for source, target in group)


def read_pair_groups(
    path: FilePath,
    target: FilePath | None = None,
    *,
    encoding: str | None = None,
    columns: Columns = None,
) -> Iterator[list[RawPair]]:
    """One pair for each line, in the groups in which they arrive. A blank line has empty sides."""
    if target is None:
        split = _LineSplitter(display_name(path))
        return (list(map(split, lines)) for lines in read_line_groups(path, encoding) if lines)
    pairs = _read_parallel_files(path, target, encoding)
    return iter(lambda: list(islice(pairs, _GROUP_SIZE)), [])


def split_queries(lines: Iterable[str], name: str, first_line: int = 1) -> Iterator[RawQuery]:
    """Read lines that each hold `source ||| target` or a source alone."""
    for number, line in enumerate(lines, first_line):
        try:
            yield sides_at_bars(line)
        except InputError as error:
            raise error.at(name, number) from None


def split_at_bars(line: str) -> Query:
    source, target = sides_at_bars(line)
    return split_at_spaces(source), None if target is None else split_at_spaces(target)


def sides_at_bars(line: str) -> RawQuery:
    """The two sides of `source ||| target`; the target is None if there is no `|||`."""
    bars = line.find("|||")
    if bars < 0:
        return line, None
    if line.find("|||", bars + 1) >= 0:
        lone = [match.start() for match in _LONE_BARS.finditer(line)]
        if len(lone) != 1:
            raise InputError(
                "more than one ||| could separate the two sides",
                column=(lone[1] if lone else line.find("|||", bars + 1)) + 1,
                text=line,
                remedy="Keep one ||| with a space on each side, or use two parallel files.",
            )
        bars = lone[0]
    return line[:bars].removesuffix(" "), line[bars + 3 :].removeprefix(" ")


class _LineSplitter:
    """Splits the lines of one file in turn. The first with words decides the layout of all."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._number = 0
        self._sheet = Sheet(name)
        self._split: Callable[[str], RawQuery] | None = None

    def __call__(self, line: str) -> RawPair:
        self._number += 1
        if not line.strip(" \t"):
            return "", ""
        if self._split is None:
            has_cells = ("\t" in line or self._sheet.is_csv) and "|||" not in line
            self._split = self._split_cells if has_cells else sides_at_bars
        try:
            source, target = self._split(line)
            if target is None:
                separator = "|||" if self._split is sides_at_bars else self._sheet.separator
                raise InputError(
                    f"no {separator} separates source from target",
                    remedy="Use `source ||| target` lines, two columns with a tab, two files, "
                    "or CSV in a file named .csv.",
                )
        except InputError as error:
            raise error.at(self._name, self._number, line) from None
        return source, target

    def _split_cells(self, line: str) -> RawQuery:
        cells = self._sheet.cells(line)
        if len(cells) == 1:
            return cells[0], None
        if self._number == 1 and skips_header(cells, self._name):
            return "", ""
        if not all(map(_LINKS_CELL.fullmatch, cells[2:])):  # Gold corpora have a column of links.
            raise InputError(
                f"{len(cells)} {self._sheet.separator}-separated columns, where two were expected",
                remedy="Keep only the source and target columns, for example with `cut -f 1,2`.",
            )
        return cells[0], cells[1]


def _read_parallel_files(
    source: FilePath, target: FilePath, encoding: str | None
) -> Iterator[RawPair]:
    if source == target == "-":
        raise InputError("only one of the two parallel files can be standard input")
    files = [(display_name(path), read_lines(path, encoding)) for path in (source, target)]
    rows = zip_lines(*files)
    first = [("", "") if skips_header(row, files[0][0]) else row for row in islice(rows, 1)]
    yield from ((row[0], row[1]) for row in chain(first, rows))
