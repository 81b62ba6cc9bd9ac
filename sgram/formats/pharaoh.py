"""Word links in Pharaoh format: a line for each pair, `source-target` for each link."""

import re
from collections.abc import Iterable
from operator import index
from typing import Any, NamedTuple, Protocol

from sgram.core.errors import InputError
from sgram.core.tokens import Link, split_at_spaces

_LINK = re.compile(r"([0-9]{1,9})([-?pP])([0-9]{1,9})")


class HasLinks(Protocol):
    @property
    def links(self) -> Iterable[Link]: ...


# `0-0 1-2`, tuples, an alignment or tree of ours, or NLTK's `Alignment` or `AlignedSent`.
PairLinks = str | Iterable[Link] | HasLinks


class GoldLinks(NamedTuple):
    """The reference links of one pair. Sure links are possible too."""

    sure: frozenset[Link]
    possible: frozenset[Link]


def all_sure(links: Iterable[Link]) -> GoldLinks:
    sure = frozenset(links)
    return GoldLinks(sure, sure)


def as_links(links: PairLinks | GoldLinks) -> list[Link]:
    """One pair's links, from any of the forms in which a user may have them."""
    if isinstance(links, str | GoldLinks):
        return sorted(as_gold(links).possible)
    pairs: Any = getattr(links, "links", getattr(links, "alignment", links))
    if isinstance(pairs, bytes):  # Empty ones would pass for no links.
        pairs = None
    try:
        return [(index(i), index(j)) for i, j, *_ in pairs if i is not None and j is not None]
    except (TypeError, ValueError):
        raise InputError(f"expected links such as [(0, 1)] or '0-1', not {links!r:.60}") from None


def as_gold(gold: GoldLinks | PairLinks) -> GoldLinks:
    """One pair's gold links. Only text and `GoldLinks` can mark a link as merely possible."""
    if isinstance(gold, GoldLinks):
        return gold
    return parse_links(gold.rstrip("\r\n")) if isinstance(gold, str) else all_sure(as_links(gold))


def each_pair(links: Any) -> Iterable[Any]:
    """The links of a corpus, once they are known to be a collection and not one string."""
    if isinstance(links, str | bytes) or not isinstance(links, Iterable):
        raise InputError(f"expected a list with the links of each pair, not {links!r:.60}")
    return links


def format_links(links: Iterable[Link]) -> str:
    return " ".join(f"{source}-{target}" for source, target in links)


def format_gold_links(gold: GoldLinks) -> str:
    """In order, with `?` in the links that are only possible."""
    return " ".join(
        f"{i}{'-' if (i, j) in gold.sure else '?'}{j}" for i, j in sorted(gold.possible)
    )


def parse_links(line: str, base: int = 0) -> GoldLinks:
    """Read `0-0 1?2 2p1`, where `?` and `p` mark possible links, counting from `base`.

    The links may follow the sentences, after a last `|||` or in a third tab-separated column.
    """
    columns = line.split("\t")
    if "|||" in line:
        line = line.rpartition("|||")[2]
    elif len(columns) > 2 and not all(map(_LINK.fullmatch, split_at_spaces(columns[0]))):
        line = " ".join(columns[2:])
    sure, possible = set(), set()
    for token in split_at_spaces(line):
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
