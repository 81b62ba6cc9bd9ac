"""Matching the words of a lexicon to the ways in which a text writes them."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product

from sgram.core.tokens import Tokens
from sgram.formats.dictionary import Entry

_MOST_SPELLINGS = 64  # Of a side of several words.


def fold(word: str) -> str:
    """The form in which words are compared."""
    return unicodedata.normalize("NFKC", word).lower()


def in_every_spelling(
    entries: Sequence[Entry], source_words: Iterable[str], target_words: Iterable[str]
) -> Iterator[Entry]:
    """The entries, and copies of them for words that have none but differ only in case."""
    sources = _Spellings((entry.source for entry in entries), source_words)
    targets = _Spellings((entry.target for entry in entries), target_words)
    for entry in entries:
        for source, target in product(sources.of(entry.source), targets.of(entry.target)):
            yield Entry(source, target, entry.weight)


class _Spellings:
    def __init__(self, sides: Iterable[Tokens], written: Iterable[str]) -> None:
        known = dict.fromkeys(word for side in sides for word in side)
        # Of known words that fold alike, only one lends its entries: the folded one if it can.
        lenders = {fold(word): word for word in known} | {word: word for word in known}
        self._others: dict[str, list[str]] = defaultdict(list)
        for word in dict.fromkeys(written):
            if word not in known and fold(word) in lenders:
                self._others[lenders[fold(word)]].append(word)

    def of(self, side: Tokens) -> Iterable[Tokens]:
        choices = ([word, *self._others.get(word, ())] for word in side)
        return islice(product(*choices), _MOST_SPELLINGS)
