"""Word links in Pharaoh format: a line for each pair, `source-target` for each link."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from sgram.errors import InputError, counted, warn
from sgram.text.files import FilePath, display_name, read_lines
from sgram.text.tokens import Link, tokenize

if TYPE_CHECKING:
    from sgram.text.bitext import Bitext

_LINK = re.compile(r"([0-9]{1,9})([-?pP])([0-9]{1,9})")
# So few links may well miss the first word of every sentence.
_ENOUGH_TO_JUDGE_BASE = 2


class GoldLinks(NamedTuple):
    """The reference links of one pair. Sure links are possible too."""

    sure: frozenset[Link]
    possible: frozenset[Link]


def format_links(links: Iterable[Link]) -> str:
    return " ".join(f"{source}-{target}" for source, target in links)


def parse_links(line: str, base: int = 0) -> GoldLinks:
    """Read `0-0 1?2 2p1`, where `?` and `p` mark possible links, counting from `base`.

    The links may follow the sentences, after a last `|||` or in a third tab-separated column.
    """
    columns = line.split("\t")
    if "|||" in line:
        line = line.rpartition("|||")[2]
    elif len(columns) > 2 and not all(map(_LINK.fullmatch, tokenize(columns[0]))):
        line = " ".join(columns[2:])
    sure, possible = set(), set()
    for token in tokenize(line):
        match = _LINK.fullmatch(token)
        if not match:
            raise InputError(
                f"{token[:40]!r} is not a link",
                text=line,
                column=line.find(token) + 1,
                remedy="Write links as 0-1, and possible links as 0?1 or 0p1, with spaces between.",
            )
        link = int(match[1]) - base, int(match[3]) - base
        if min(link) < 0:
            raise InputError(
                f"the link {token} is out of range for a file that counts from {base}",
                remedy="If the file counts from 0, leave out --gold-base.",
            )
        possible.add(link)
        if match[2] == "-":
            sure.add(link)
    return GoldLinks(frozenset(sure), frozenset(possible))


def read_links(
    path: FilePath, *, bitext: "Bitext | None" = None, encoding: str | None = None
) -> list[frozenset[Link]]:
    """Read an aligner's links, which count from 0. With `bitext`, check that they fit it."""
    lines = _read(path, 0, bitext, encoding, "Links must count from 0.")
    return [line.possible for line in lines]


def read_gold(
    path: FilePath, *, base: int = 0, bitext: "Bitext | None" = None, encoding: str | None = None
) -> list[GoldLinks]:
    """Read sure and possible links that count from `base`. With `bitext`, check that they fit."""
    return _read(path, base, bitext, encoding, "If it counts from 1, pass --gold-base 1.")


def _read(
    path: FilePath, base: int, bitext: "Bitext | None", encoding: str | None, base_advice: str
) -> list[GoldLinks]:
    name, lines = display_name(path), []
    for number, line in enumerate(read_lines(path, encoding), 1):
        try:
            lines.append(parse_links(line, base))
        except InputError as error:
            raise error.at(name, number) from None
    if bitext is not None:
        remedy = "Check that source and target are not swapped."
        _check_range(lines, base, bitext, name, remedy if base else f"{remedy} {base_advice}")
    links = [link for line in lines for link in line.possible]
    if base == 0 and len(links) >= _ENOUGH_TO_JUDGE_BASE and min(map(min, links)) > 0:
        warn(f"{name}: no link has the index 0. {base_advice}")
    return lines


def _check_range(
    lines: Sequence[GoldLinks], base: int, bitext: "Bitext", name: str, remedy: str
) -> None:
    if len(lines) != len(bitext):
        raise InputError(
            f"{name} has {counted(len(lines), 'line')}, "
            f"but {bitext.name} has {counted(len(bitext), 'pair')}",
            remedy="Links need one line for every pair, empty if the pair has none.",
        )
    sizes = zip(lines, bitext.source.lengths.tolist(), bitext.target.lengths.tolist(), strict=True)
    for number, (line, n, m) in enumerate(sizes, 1):
        for i, j in sorted(line.possible):
            if i >= n or j >= m:
                raise InputError(
                    f"the link {i + base}-{j + base} is out of range: "
                    f"the pair has {counted(n, 'source word')} and {counted(m, 'target word')}",
                    path=name,
                    line=number,
                    remedy=remedy,
                )
