"""The link format of the HLT-NAACL 2003 task: `sentence source target [S|P] [confidence]`.

Everything counts from 1, position 0 is NULL, and a pair without links has no line.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from sgram.core.errors import InputError, counted
from sgram.core.tokens import Link
from sgram.formats.pharaoh import GoldLinks

MAX_UNLISTED_PAIRS = 100_000  # Or one stray number would stand for gigabytes of empty pairs.
NAACL_LINE = re.compile(
    r"[ \t]*([0-9]{1,9})[ \t]+([0-9]{1,9})[ \t]+([0-9]{1,9})"
    r"(?:[ \t]+([SPsp]))?(?:[ \t]+[-+.0-9eE]+)?[ \t]*"
)


def read_naacl(lines: Iterable[str], name: str) -> list[GoldLinks]:
    """The links of every pair up to the last one that the file names."""
    sure: dict[int, set[Link]] = defaultdict(set)
    possible: dict[int, set[Link]] = defaultdict(set)
    size = number = 0
    for number, line in enumerate(lines, 1):
        if not line.strip(" \t"):
            continue
        match = NAACL_LINE.fullmatch(line)
        if not match or not int(match[1]):
            cause = "expected a sentence's number from 1, two positions, and perhaps S or P"
            raise InputError(cause, path=name, line=number, text=line)
        pair, i, j = (int(text) - 1 for text in match.groups()[:3])
        size = max(size, pair + 1)
        if i >= 0 and j >= 0:
            possible[pair].add((i, j))
            if match[4] not in ("P", "p"):
                sure[pair].add((i, j))
    if size > number + MAX_UNLISTED_PAIRS:
        cause = f"it names sentence {size:,}, but has only {counted(number, 'line')}"
        raise InputError(cause, path=name, remedy="Number the sentences from 1.")
    pairs = [GoldLinks(frozenset(), frozenset())] * size
    for pair, links in possible.items():
        pairs[pair] = GoldLinks(frozenset(sure[pair]), frozenset(links))
    return pairs


def naacl_lines(pairs: Iterable[GoldLinks]) -> Iterator[str]:
    for number, (sure, possible) in enumerate(pairs, 1):
        for i, j in sorted(possible):
            yield f"{number:04} {i + 1} {j + 1} {'S' if (i, j) in sure else 'P'}"
        if not possible:
            yield f"{number:04} 0 0 P"  # NULL to NULL, so that a last empty pair is not lost.
