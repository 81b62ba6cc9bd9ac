"""Reading sentence pairs: `source ||| target` lines, tab-separated columns, or two files."""

import re
from collections.abc import Iterable, Iterator

from sgram.errors import InputError
from sgram.text.files import FilePath, display_name, read_lines, zip_lines
from sgram.text.tokens import Tokens, tokenize

Pair = tuple[Tokens, Tokens]
Query = tuple[Tokens, Tokens | None]  # A pair, or a source alone.

_LONE_BARS = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")
_LINKS = re.compile(r"(?: *\d+[-?p]\d+)* *")


def read_pairs(
    path: FilePath, target: FilePath | None = None, *, encoding: str | None = None
) -> Iterator[Pair]:
    """Stream one pair for each line of a corpus. A blank line is a pair of empty sentences."""
    if target is not None:
        return _read_parallel_files(path, target, encoding)
    return _read_one_file(path, encoding)


def split_queries(lines: Iterable[str], name: str) -> Iterator[Query]:
    """Read lines that each hold `source ||| target` or a source alone."""
    for number, line in enumerate(lines, 1):
        try:
            yield split_at_bars(line)
        except InputError as error:
            raise error.at(name, number) from None


def split_at_bars(line: str) -> Query:
    """The two sides of `source ||| target`; the target is None if there is no `|||`."""
    bars = line.find("|||")
    if bars < 0:
        return tokenize(line), None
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
    return tokenize(line[:bars]), tokenize(line[bars + 3 :])


def _split_at_tab(line: str) -> Query:
    source, *rest = line.split("\t")
    if not rest:
        return tokenize(source), None
    # Gold corpora carry links in a third column, and spreadsheets add empty ones.
    if not all(_LINKS.fullmatch(column) for column in rest[1:]):
        raise InputError(
            f"{len(rest) + 1} tab-separated columns, where two were expected",
            text=line,
            remedy="Keep only the source and target columns, for example with `cut -f 1,2`.",
        )
    return tokenize(source), tokenize(rest[0])


def _read_one_file(path: FilePath, encoding: str | None) -> Iterator[Pair]:
    split = None  # The first line with words decides the layout of the whole file.
    for number, line in enumerate(read_lines(path, encoding), 1):
        if not line.strip(" \t"):
            yield (), ()
            continue
        split = split or (_split_at_tab if "\t" in line and "|||" not in line else split_at_bars)
        try:
            source, target = split(line)
        except InputError as error:
            raise error.at(display_name(path), number) from None
        if target is None:
            raise InputError(
                f"no {'tab' if split is _split_at_tab else '|||'} separates source from target",
                path=display_name(path),
                line=number,
                text=line,
                remedy="Use `source ||| target` lines, two tab-separated columns, or two files.",
            )
        yield source, target


def _read_parallel_files(
    source: FilePath, target: FilePath, encoding: str | None
) -> Iterator[Pair]:
    if source == target == "-":
        raise InputError("only one of the two parallel files can be standard input")
    files = [(display_name(path), read_lines(path, encoding)) for path in (source, target)]
    for source_line, target_line in zip_lines(*files):
        yield tokenize(source_line), tokenize(target_line)
