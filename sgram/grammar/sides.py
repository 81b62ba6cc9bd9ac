"""Checks that every reader makes on the two sides of a rule."""

from collections.abc import Iterable
from functools import lru_cache

from sgram.core.errors import InputError
from sgram.core.tokens import Link
from sgram.grammar.rule import Gap, Side, Symbol, word_places

MAX_RANK = 99  # As in cdec.
MAX_SIDE_LENGTH = 1000  # Without links, a rule links every word to every word.


def check_size(length: int, rank: int = 0) -> None:
    """Refuse a rule with this many symbols on a side, or this many gaps, if that is too many."""
    remedy = "Split it into smaller rules."
    if rank > MAX_RANK:
        raise InputError(f"a rule may have {MAX_RANK} gaps, and this has {rank:,}", remedy=remedy)
    if length > MAX_SIDE_LENGTH:
        cause = f"a side of a rule may have {MAX_SIDE_LENGTH:,} symbols, and this has {length:,}"
        raise InputError(cause, remedy=remedy)


def number_gaps(source: Side, target: Side) -> tuple[Side, Side]:
    """Check that the gaps pair up as they were numbered, and renumber them in source order."""
    check_size(max(len(source), len(target)))
    renumbered = _renumbering(
        tuple([symbol for symbol in source if isinstance(symbol, Gap)]),
        tuple([symbol for symbol in target if isinstance(symbol, Gap)]),
    )
    return tuple(map(renumbered.get, source, source)), tuple(map(renumbered.get, target, target))


@lru_cache(maxsize=1 << 12)
def _renumbering(source: tuple[Gap, ...], target: tuple[Gap, ...]) -> dict[Symbol, Symbol]:
    check_size(0, len(source))
    renumbered: dict[Symbol, Symbol] = {}
    numbers = set()
    for gap in source:
        if gap.number in numbers:
            raise _fault(gap, "repeats a number on the source side")
        numbers.add(gap.number)
        renumbered[gap] = Gap(gap.label, len(renumbered))
    unpaired = list(source)
    for gap in target:
        if gap in unpaired:
            unpaired.remove(gap)
        elif gap in renumbered:
            raise _fault(gap, "is on the target side twice")
        elif gap.number in numbers:
            raise _fault(gap, "has another label on the source side")
        else:
            raise _fault(gap, "is not on the source side")
    for gap in unpaired:
        raise _fault(gap, "is not on the target side")
    return renumbered


def check_links(texts: Iterable[str], source: Side, target: Side) -> tuple[Link, ...]:
    """Read links between a rule's words."""
    source_words, target_words = word_places(source), word_places(target)
    links = set()
    for text in texts:
        i, j = read_link(text)
        if i not in source_words or j not in target_words:
            raise InputError(
                f"{text} does not link two words of this rule",
                remedy="Links count a rule's words and gaps from 0, source first.",
            )
        links.add((i, j))
    return tuple(sorted(links))


def read_link(text: str) -> Link:
    i, _, j = text.partition("-")
    if not (i.isdecimal() and j.isdecimal() and len(text) < 20):
        raise InputError(f"{text} is not a link", remedy="Write a link as 0-1.")
    return int(i), int(j)


def _fault(gap: Gap, cause: str) -> InputError:
    return InputError(
        f"{gap.label}:{gap.number} {cause}",
        remedy="Each numbered label stands once on each side of a rule.",
    )
