"""The productions for a source with unknown words: the grammar's, and one more for each copy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgram.core.numbering import look_up, numbered
from sgram.core.tokens import Tokens
from sgram.grammar.productions import Productions, Sides
from sgram.grammar.rule import Rule


def with_copies(productions: Productions, source: Tokens) -> Productions:
    """The productions themselves, unless the grammar has `%unknown` and the source needs it."""
    if not productions.copying:
        return productions
    unknown = [
        word for word in dict.fromkeys(source) if word not in productions.grammar._source_words
    ]
    return WithCopies(productions, unknown) if unknown else productions


class WithCopies(Productions):
    """Arrays are extended, not made again, so a large grammar costs little for each sentence."""

    def __init__(self, base: Productions, unknown: list[str]) -> None:
        schemas = self._schemas = np.repeat(base.copying, len(unknown))
        words = unknown * len(base.copying)
        self._base = base
        self._copies = [
            base.grammar.rules[number].for_word(word)
            for number, word in zip(base.rule_numbers[schemas], words, strict=True)
        ]
        self.grammar, self.synchronous = base.grammar, base.synchronous
        self.labels, self.is_hidden = base.labels, base.is_hidden
        self.pieces = base.pieces + self._copies
        self.rule_numbers = self.extended(base.rule_numbers)
        self.heads = self.extended(base.heads)
        self.log_weights = self.extended(base.log_weights)
        self.source, self.target = _with_words(base.source, words), _with_words(base.target, words)

    def extended(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values for the grammar's own productions, and then each copy's."""
        return np.append(values, values[self._schemas])

    def rule(self, production: int) -> Rule | None:
        copy = production - len(self._base.pieces)
        return self._base.rule(production) if copy < 0 else self._copies[copy]

    def is_ambiguous(self, rule: Rule) -> bool:
        return len(self._base.copying) > 1 if rule.copies else self._base.is_ambiguous(rule)


def _with_words(sides: Sides, words: list[str]) -> Sides:
    """With a side of one word for each of these."""
    new = [word for word in dict.fromkeys(words) if word not in sides.words]
    numbers = sides.words | numbered(new, first=len(sides.words))
    offsets = np.append(sides.offsets, sides.offsets[-1] + 1 + np.arange(len(words)))
    symbols = np.append(sides.symbols, ~look_up(numbers, words, unknown=len(numbers)))
    return Sides(numbers, offsets, symbols)
