"""Files of links in Pharaoh, NAACL or GIZA++ A3 format, which is told from the content."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, islice
from os import PathLike
from typing import Literal, TypeVar, get_args

import numpy as np

from sgram.core.arguments import file_path, natural, optional, ordered, string, takes
from sgram.core.arrays import row_numbers
from sgram.core.errors import InputError, check_choice, counted, warn
from sgram.core.files import FilePath, display_name, read_lines, write_lines
from sgram.core.tokens import Link
from sgram.corpus.arguments import a_bitext
from sgram.corpus.bitext import Bitext
from sgram.corpus.line_up import moved, rows_left_out
from sgram.corpus.link_table import MAX_POSITION, LinkTable
from sgram.formats.giza import A3_HEADER, a3_lines, read_a3
from sgram.formats.naacl import NAACL_LINE, naacl_lines, read_naacl
from sgram.formats.pharaoh import (
    GoldLinks,
    PairLinks,
    all_sure,
    as_links,
    each_pair,
    format_gold_links,
    parse_links,
)
from sgram.formats.sheets import skips_header

LinkFormat = Literal["pharaoh", "naacl", "a3"]
Links = FilePath | Iterable[PairLinks] | LinkTable  # A file, or each pair's links.

_PLAIN_LINE = re.compile(r"(?:[0-9]{1,6}-[0-9]{1,6}(?: |$))*")
_PLAIN_POSITIONS = 10**6  # More than any in a plain line.
_LINES_AT_ONCE = 10_000

_PAIRS_TO_TELL = 10
Row = TypeVar("Row")


class LinkFile:
    """The links of a file, from 0. In a Pharaoh file they count from `base`.

    `base_option` is what a message tells the user to pass if they seem to count from 1.
    """

    def __init__(
        self, path: FilePath, encoding: str | None = None, base: int = 0, base_option: str = ""
    ) -> None:
        self.name = display_name(path)
        self._advice = (
            f"If it counts from 1, pass {base_option} 1." if base_option else "Links count from 0."
        )
        if not isinstance(base, int | np.integer):
            raise InputError(f"links count from 0 or 1, not from {base!r}")
        self._base = base
        self._unsure: dict[int, frozenset[Link]] = {}
        lines = read_lines(path, encoding)
        start = list(islice(lines, _LINES_AT_ONCE))
        self._has_header = bool(start) and skips_header(start[0].split("\t"), self.name)
        if self._has_header:
            start[0] = ""
        first = next((line for line in start if line.strip(" \t")), "")
        self.format: LinkFormat = "pharaoh"
        if A3_HEADER.match(first):
            self.format, self.table = "a3", self._collect(read_a3(chain(start, lines), self.name))
        elif NAACL_LINE.fullmatch(first):
            self.format = "naacl"
            self.table = self._collect(read_naacl(chain(start, lines), self.name))
        else:
            groups = chain([start], iter(lambda: list(islice(lines, _LINES_AT_ONCE)), []))
            firsts = count(0, _LINES_AT_ONCE)
            self.table = LinkTable.joined(list(map(self._read_pharaoh, groups, firsts)))
            _, sources, targets = self.table
            if not base and len(sources) > 1 and min(sources.min(), targets.min()) > 0:
                warn(f"{self.name}: no link has the index 0. {self._advice}")

    def gold(self) -> list[GoldLinks]:
        pairs = enumerate(map(frozenset, self.table.lists()))
        return [GoldLinks(links - self._unsure.get(k, frozenset()), links) for k, links in pairs]

    def match_size(self, size: int, other: str, advice: str = "") -> None:
        """Insist on as many pairs as `other` has, but for those that a format or editor hides."""
        offsets = self.table.offsets
        counts = counted(self.table.size, "line"), counted(size, "line")
        mismatch = f"{self.name} has {counts[0]}, but {other} has {counts[1]}"
        if self.format == "naacl" and self.table.size < size:
            offsets = np.pad(offsets, (0, size - self.table.size), "edge")
        elif 0 < size < self.table.size and offsets[size] == offsets[-1]:
            warn(f"{mismatch}; the extra lines are blank, and were ignored{advice}")
        elif size != self.table.size:
            remedy = f"Each pair needs a line, empty if it has no links{advice}."
            raise InputError(mismatch, remedy=remedy)
        self.table = self.table._replace(offsets=offsets[: size + 1])

    def match(self, bitext: Bitext, only_first: bool = False) -> Bitext:
        """Make pair k that of the bitext's row k. Gives the rows: all, or the first that it has."""
        a_bitext(bitext)
        may_stop = only_first or self.format == "naacl"
        shift = rows_left_out(
            self.table, bitext, self.name, has_header=self._has_header, may_stop=may_stop
        )
        if shift is not None:
            if only_first:
                rows = np.arange(min(len(bitext), self.table.size + shift))
                bitext = bitext._take(rows)
            if (
                self.table.offsets[min(len(bitext) - shift, self.table.size)]
                < self.table.offsets[-1]
            ):
                self.match_size(len(bitext) - shift, bitext.name)  # Refuses the links past the end.
            self.table = moved(self.table, shift, len(bitext))
            self._unsure = {k + shift: links for k, links in self._unsure.items()}
        self.match_size(len(bitext), bitext.name)
        advice = self._advice if self.format == "pharaoh" and not self._base else ""
        _check_range(self.table, bitext, self.name, self._base, advice, shift or 0)
        return bitext

    def flip(self) -> None:
        """Exchange source and target."""
        offsets, sources, targets = self.table
        self.table = LinkTable.from_arrays(row_numbers(offsets), targets, sources, self.table.size)
        self._unsure = {k: frozenset((j, i) for i, j in links) for k, links in self._unsure.items()}

    def _collect(self, pairs: Sequence[GoldLinks], first: int = 0) -> LinkTable:
        for number, (sure, possible) in enumerate(pairs, first):
            if possible and max(map(max, possible)) >= MAX_POSITION:
                raise InputError(
                    f"pair {number + 1} has a link past {MAX_POSITION:,}", path=self.name
                )
            if sure != possible:
                self._unsure[number] = possible - sure
        return LinkTable.from_lists(pair.possible for pair in pairs)

    def _read_pharaoh(self, lines: list[str], first: int) -> LinkTable:
        """The lines of the pairs from number `first`, counted from 0."""
        if not self._base and all(map(_PLAIN_LINE.fullmatch, lines)):
            return _read_plain_lines(lines)
        pairs = []
        for number, line in enumerate(lines, first + 1):
            try:
                pairs.append(parse_links(line, self._base))
            except InputError as error:
                raise error.at(self.name, number) from None
        return self._collect(pairs, first)


def _read_plain_lines(lines: list[str]) -> LinkTable:
    """Lines of nothing but sure links, which NumPy can read all at once."""
    numbers = np.fromstring(" ".join(lines).replace("-", " ").strip(), np.int64, sep=" ")
    pairs = np.repeat(np.arange(len(lines)), [line.count("-") for line in lines])
    # One number for each link, so that repeated links are quickly dropped.
    keys = np.sort((pairs * _PLAIN_POSITIONS + numbers[0::2]) * _PLAIN_POSITIONS + numbers[1::2])
    keys = keys[np.diff(keys, prepend=-1) != 0]  # `np.unique` hashes them, and is far slower.
    keys, targets = np.divmod(keys, _PLAIN_POSITIONS)
    pairs, sources = np.divmod(keys, _PLAIN_POSITIONS)
    return LinkTable.from_arrays(pairs, sources, targets, len(lines))


@takes()
def read_links(path: FilePath, *, encoding: str | None = None) -> list[list[Link]]:
    """Each pair's links, from a Pharaoh, NAACL or GIZA++ A3 file."""
    return list(LinkFile(path, encoding).table.lists())


@takes(base=natural, bitext=a_bitext)
def read_gold(
    path: FilePath, *, base: int = 0, bitext: Bitext | None = None, encoding: str | None = None
) -> list[GoldLinks]:
    """Each pair's sure and possible links, counted from `base`. With `bitext`, they must fit it."""
    file = LinkFile(path, encoding, base, "--gold-base")
    if bitext is not None:
        file.match(bitext)
    return file.gold()


def read_first_gold(
    path: FilePath, bitext: Bitext, base: int, encoding: str | None = None
) -> tuple[Bitext, list[GoldLinks]]:
    """Gold links for the first pairs of a bitext, and those pairs."""
    file = LinkFile(path, encoding, base, "--gold-base")
    first = file.match(bitext, only_first=True)
    return first, file.gold()


def match_files(first: LinkFile, second: LinkFile, bitext: Bitext | None) -> None:
    """Insist that two files are for the same pairs."""
    if bitext is not None:
        first.match(bitext)
        second.match(bitext)
        return
    shorter, longer = sorted([first, second], key=lambda file: file.table.size)
    changed, kept = (shorter, longer) if shorter.format == "naacl" else (longer, shorter)
    starts_blank = [not file.table.offsets[:2].any() for file in (longer, shorter)]
    advice = "; if only one has a line for the corpus's header, pass --corpus"
    changed.match_size(kept.table.size, kept.name, advice * (starts_blank == [True, False]))


def link_table_for(
    bitext: Bitext, links: Links | Iterable[GoldLinks], encoding: str | None = None
) -> LinkTable:
    """Links in any form that a user may give them, checked against their text."""
    a_bitext(bitext)
    if isinstance(links, str | PathLike):
        file = LinkFile(links, encoding)
        file.match(bitext)
        return file.table
    table = links if isinstance(links, LinkTable) else _table_of(links)
    shift = rows_left_out(table, bitext, "the links") if table.size < len(bitext) else 0
    if shift is None or table.size + shift > len(bitext):
        raise InputError(
            f"{counted(table.size, 'pair')} have links, but the text has {len(bitext):,}"
        )
    table = moved(table, shift, len(bitext))
    _check_range(table, bitext, "the links", 0, "", shift)
    return table


def with_every_row(
    bitext: Bitext, rows: list[Row], has_links: Sequence[bool], blank: Row
) -> list[Row]:
    """One result for each pair, with a `blank` for a header or last blank lines that it lacks."""
    table = LinkTable.from_lists([(0, 0)] * each for each in has_links)
    shift = rows_left_out(table, bitext, "the links") if len(rows) < len(bitext) else None
    if shift is None:
        return rows
    return [blank] * shift + rows + [blank] * (len(bitext) - shift - len(rows))


def _table_of(links: Iterable[PairLinks | GoldLinks]) -> LinkTable:
    try:
        return LinkTable.from_lists(map(as_links, each_pair(links)))
    except OverflowError:
        raise InputError(f"a link is two positions from 0 to {MAX_POSITION - 1:,}") from None


@takes(path=optional(file_path), links=ordered, format=string, bitext=a_bitext)
def write_links(
    path: FilePath | None,
    links: Iterable[PairLinks | GoldLinks] | LinkTable,
    format: LinkFormat = "pharaoh",
    bitext: Bitext | None = None,
) -> None:
    """Write each pair's links, or gold links. An A3 file also holds the text, so needs `bitext`."""
    check_choice("format", format, get_args(LinkFormat))
    if isinstance(links, LinkTable):
        if format == "pharaoh":
            return write_lines(path, links.lines())
        links = links.lists()
    pairs = (
        each if isinstance(each, GoldLinks) else all_sure(as_links(each))
        for each in each_pair(links)
    )
    return write_lines(path, _lines(pairs, format, bitext))


def _lines(pairs: Iterator[GoldLinks], format: LinkFormat, bitext: Bitext | None) -> Iterator[str]:
    if format == "naacl":
        return naacl_lines(pairs)
    if format == "pharaoh":
        return map(format_gold_links, pairs)
    if bitext is None:
        raise InputError("an A3 file holds the sentences too", remedy="Give them with --corpus.")
    table = link_table_for(bitext, pairs)
    return a3_lines(zip(bitext, table.lists(), strict=True))


def _check_range(
    table: LinkTable, bitext: Bitext, name: str, base: int, advice: str, shift: int
) -> None:
    pairs = row_numbers(table.offsets)
    n, m = bitext.source.lengths[pairs], bitext.target.lengths[pairs]
    is_raw = bitext.source.splitting == "raw"
    tokenizing = "" if is_raw else ", and give --tokenize if the links were made with it"
    is_negative = np.minimum(table.sources, table.targets) < 0
    for link in np.flatnonzero((table.sources >= n) | (table.targets >= m) | is_negative):
        raise InputError(
            f"the link {table.sources[link] + base}-{table.targets[link] + base} is out of range: "
            f"the pair has {counted(n[link], 'source word')} and {counted(m[link], 'target word')}",
            path=name,
            line=int(pairs[link]) + 1 - shift,
            remedy=f"Check that source and target are not swapped{tokenizing}. {advice}".strip(),
        )
    if is_raw:
        _warn_if_between_spaces(table, bitext, name)


def _warn_if_between_spaces(table: LinkTable, bitext: Bitext, name: str) -> None:
    """Links made without the tokenizer fit its tokens too, but never reach the last of them."""
    source, target = bitext.source, bitext.target
    n, m, pairs = source.spaced_lengths(), target.spaced_lengths(), row_numbers(table.offsets)
    could_tell = ((n < source.lengths) | (m < target.lengths)) & (np.diff(table.offsets) > 0)
    fits = (table.sources < n[pairs]).all() and (table.targets < m[pairs]).all()
    if fits and could_tell.sum() >= _PAIRS_TO_TELL:
        warn(f"{name}: they seem to count words between spaces; if so, leave out --tokenize")
