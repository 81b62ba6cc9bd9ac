"""What may not be reordered in a line: its sentences and blocks, and placeholders such as `%s`."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise

from sgram.core.tokens import Link, Tokens
from sgram.translate.raw.casing import openings
from sgram.translate.raw.kinds import edge, ends_sentence, is_block_tag, is_positional

_STRAIGHT_QUOTES = "\"'"


def find_walls(tokens: Tokens, true_cased: Tokens) -> list[int]:
    """The tokens that start a block of HTML, or surely start a later sentence."""
    walls = [place for place, token in enumerate(tokens) if is_block_tag(token)]
    for opening in openings(tokens):
        stops = [place for place in opening.marks if ends_sentence(tokens[place])]
        is_lowered = tokens[opening.word] != true_cased[opening.word]
        if stops and (is_lowered or edge(tokens[stops[-1]], 0) == "wide"):
            wall = stops[-1] + 1
            while edge(tokens[wall], 0) == "closing" or _closes_quote(tokens, wall):
                wall += 1
            walls.append(wall)
    return sorted(walls)


def _closes_quote(tokens: Tokens, place: int) -> bool:
    return tokens[place] in _STRAIGHT_QUOTES and tokens[:place].count(tokens[place]) % 2 == 1


def within_walls(order: list[int], words: Tokens, walls: Sequence[int]) -> list[int]:
    """An order of the words, as far as it is allowed."""
    if not _is_sorted(place for place in order if is_positional(words[place])):
        return sorted(order)
    return sorted(order, key=lambda place: bisect_right(walls, place))


def cuts_for(words: Tokens, walls: Sequence[int]) -> list[int]:
    """Where to cut, so that the pieces' translations in a row cannot break the order."""
    placeholders = [place for place, word in enumerate(words) if is_positional(word)]
    later = [
        second
        for first, second in pairwise(placeholders)
        if bisect_right(walls, first) == bisect_right(walls, second)
    ]
    return sorted({*walls, *later})


def keeps_order(links: list[Link], words: Tokens, walls: Sequence[int]) -> bool:
    """Two `%s` that changed places would be filled with each other's values."""
    sources = [i for i, _ in sorted(links, key=lambda link: link[::-1])]
    return _is_sorted(i for i in sources if is_positional(words[i])) and _is_sorted(
        bisect_right(walls, i) for i in sources
    )


def _is_sorted(numbers: Iterable[int]) -> bool:
    return all(first <= second for first, second in pairwise(numbers))
