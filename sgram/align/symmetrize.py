"""Combining the two directions of an alignment (Och and Ney 2003; Koehn et al. 2003).

Start from the intersection. `grow-diag` adds, until none is left, each link of the union that
touches a kept link, at a side or a corner, and has a word with no link yet. `final` then adds any
link with such a word, and `final-and` any link with two: the forward ones first. Links are tried
in sorted order, which makes the result that of fast_align's atools.
"""

from typing import get_args

import numpy as np

from sgram.align.directions import Heuristic
from sgram.core.arguments import takes
from sgram.core.arrays import Bools, Ints, offsets_of, row_numbers
from sgram.core.compiled import kernel
from sgram.core.errors import InputError, check_choice
from sgram.core.tokens import Link
from sgram.corpus.link_table import LinkTable
from sgram.formats.pharaoh import PairLinks, as_links

_FORWARD, _REVERSE, _BOTH = 1, 2, 3
_AFTER_ALL_LINKS = 2**62  # The key of a list that has run out.


@takes(forward=as_links, reverse=as_links)
def symmetrize(
    forward: PairLinks,
    reverse: PairLinks,
    heuristic: Heuristic = "grow-diag-final-and",
) -> list[Link]:
    """Combine one pair's links. Both sets are (source, target), whichever way they were trained."""
    first, second = LinkTable.of_pair(forward), LinkTable.of_pair(reverse)
    return symmetrize_tables(first, second, heuristic).links(0)


def symmetrize_tables(forward: LinkTable, reverse: LinkTable, heuristic: Heuristic) -> LinkTable:
    check_choice("heuristic", heuristic, get_args(Heuristic))
    if forward.size != reverse.size:
        raise InputError(f"{forward.size:,} pairs have forward links, but {reverse.size:,} reverse")
    union, directions = _merge(forward, reverse)
    if heuristic == "union":
        return union
    kept = directions == _BOTH
    if heuristic != "intersect":
        _grow_diag(union, kept)
    if heuristic == "grow-diag-final":
        _final(union, directions, kept, free_words_needed=1)
    elif heuristic == "grow-diag-final-and":
        _final(union, directions, kept, free_words_needed=2)
    sizes = np.bincount(row_numbers(union.offsets)[kept], minlength=union.size)
    return LinkTable(offsets_of(sizes), union.sources[kept], union.targets[kept])


@kernel
def _merge(forward: LinkTable, reverse: LinkTable) -> tuple[LinkTable, Ints]:
    """The union, and for each of its links the directions that have it."""
    sources, targets, directions = np.empty(
        (3, len(forward.sources) + len(reverse.sources)), np.int32
    )
    offsets = np.zeros_like(forward.offsets)
    f = r = size = 0
    for pair in range(1, len(offsets)):
        while f < forward.offsets[pair] or r < reverse.offsets[pair]:
            first = _key(forward, f) if f < forward.offsets[pair] else _AFTER_ALL_LINKS
            second = _key(reverse, r) if r < reverse.offsets[pair] else _AFTER_ALL_LINKS
            sources[size], targets[size] = divmod(min(first, second), 2**31)
            in_forward, in_reverse = first <= second, second <= first
            directions[size] = _FORWARD * in_forward + _REVERSE * in_reverse
            f += in_forward
            r += in_reverse
            size += 1
        offsets[pair] = size
    return LinkTable(offsets, sources[:size], targets[:size]), directions[:size]


@kernel
def _key(table: LinkTable, link: int) -> int:
    return table.sources[link] * 2**31 + table.targets[link]


@kernel
def _grow_diag(union: LinkTable, kept: Bools) -> None:
    offsets, sources, targets = union
    for pair in range(len(offsets) - 1):
        links = range(offsets[pair], offsets[pair + 1])
        has_grown = True
        while has_grown:
            has_grown = False
            for link in links:
                if not kept[link]:
                    free_words, touches = _survey(sources, targets, kept, links, link)
                    if free_words and touches:
                        kept[link] = has_grown = True


@kernel
def _final(union: LinkTable, directions: Ints, kept: Bools, free_words_needed: int) -> None:
    offsets, sources, targets = union
    for pair in range(len(offsets) - 1):
        links = range(offsets[pair], offsets[pair + 1])
        for direction in _FORWARD, _REVERSE:
            for link in links:
                if not kept[link] and directions[link] == direction:
                    free_words, _ = _survey(sources, targets, kept, links, link)
                    kept[link] = free_words >= free_words_needed


@kernel
def _survey(sources: Ints, targets: Ints, kept: Bools, links: range, link: int) -> tuple[int, bool]:
    """How many of a link's words have no kept link, and whether it touches a kept link."""
    source_is_free = target_is_free = True
    touches = False
    for other in links:
        if kept[other]:
            down, across = abs(sources[other] - sources[link]), abs(targets[other] - targets[link])
            source_is_free &= down > 0
            target_is_free &= across > 0
            touches |= max(down, across) == 1
    return source_is_free + target_is_free, touches
