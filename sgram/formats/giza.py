"""GIZA++'s A3 files. A pair is a header, its target, and its source words with their links:

# Sentence pair (1) source length 2 target length 3 alignment score : 0.0012
la maison bleue
NULL ({ 1 }) blue ({ 3 }) house ({ 2 })
"""

import re
from collections.abc import Iterable, Iterator

from sgram.core.errors import InputError
from sgram.core.tokens import Link, Pair, split_at_spaces
from sgram.formats.pharaoh import GoldLinks, all_sure

A3_HEADER = re.compile(r"# Sentence pair \(([0-9]{1,9})\)")
_WORD = re.compile(r"[ \t]*([^ \t]+)[ \t]+\(\{((?:[ \t]+[0-9]{1,9})*)[ \t]+\}\)")


def read_a3(lines: Iterable[str], name: str) -> list[GoldLinks]:
    """The links in order of the pairs' numbers, so that mgiza's parts can simply be joined."""
    by_number: dict[int, frozenset[Link]] = {}
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if not line.strip(" \t"):
            continue
        try:
            if not (header := A3_HEADER.match(line)):
                raise InputError("expected `# Sentence pair (N)`")
            if int(header[1]) in by_number:
                raise InputError(f"pair {header[1]} is here twice")
            _, target = next(numbered, (number, ""))
            number, line = next(numbered, (number, ""))
            by_number[int(header[1])] = _read_links(line, len(split_at_spaces(target)))
        except InputError as error:
            raise error.at(name, number, line) from None
    if missing := set(range(1, len(by_number) + 1)) - by_number.keys():
        raise InputError(f"pair {min(missing)} is missing", path=name, remedy="Join all the parts.")
    return [all_sure(links) for _, links in sorted(by_number.items())]


def a3_lines(pairs: Iterable[tuple[Pair, Iterable[Link]]]) -> Iterator[str]:
    for number, ((source, target), links) in enumerate(pairs, 1):
        chosen = [0] * len(target)
        for i, j in links:
            if chosen[j]:
                raise InputError(
                    f"A3 cannot hold pair {number}: its target word {j} has several links",
                    remedy="Write one direction, an intersection, or another format.",
                )
            chosen[j] = i + 1
        places = [""] * (len(source) + 1)
        for j, i in enumerate(chosen, 1):
            places[i] += f" {j}"
        yield (
            f"# Sentence pair ({number}) source length {len(source)} "
            f"target length {len(target)} alignment score : 1"
        )
        yield "".join(word + " " for word in target)
        words = zip(["NULL", *source], places, strict=True)
        yield "".join(f"{word} ({{{positions} }}) " for word, positions in words)


def _read_links(line: str, target_length: int) -> frozenset[Link]:
    links, source, place = set(), -1, 0  # The first word is NULL, whatever it is called.
    while word := _WORD.match(line, place):
        for position in map(int, word[2].split()):
            if not 1 <= position <= target_length:
                raise InputError(f"there is no target word {position}", column=word.start(2) + 1)
            links.add((source, position - 1))
        source, place = source + 1, word.end()
    if source < 0 or line[place:].strip(" \t"):
        raise InputError("expected a word and its links, as in `house ({ 2 3 })`", column=place + 1)
    return frozenset(link for link in links if link[0] >= 0)
