"""A grammar as arrays, with its long rules split for parsing."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sgram.arrays import Bools, Ints, offsets_of
from sgram.compiled import kernel
from sgram.errors import InputError
from sgram.grammar.binarize import split_rule
from sgram.grammar.rule import Gap, Rule, Side
from sgram.text.tokens import Tokens

if TYPE_CHECKING:
    from sgram.grammar.grammar import Grammar

HIDDEN = -1  # The rule number of a piece that was split off a rule.
_HIDDEN_MARK = "\0"  # Starts the labels of such pieces. No grammar file can hold it.


@dataclass(frozen=True)
class Sides:
    """One side of every production. A symbol is `~word`, or else stands for a gap."""

    words: dict[str, int]
    offsets: Ints
    symbols: Ints

    def encode(self, sentence: Tokens) -> Ints:
        unknown = len(self.words)
        return np.array([~self.words.get(word, unknown) for word in sentence], np.int32)

    def fitting(self, sentence: Tokens) -> Bools:
        """Which productions use only words of this sentence."""
        present = np.zeros(len(self.words) + 1, np.bool_)
        present[~self.encode(sentence)] = True
        return _all_present(self.offsets, self.symbols, present)


class Links(NamedTuple):
    """The links of production p are the rows `places[offsets[p]:offsets[p + 1]]`."""

    offsets: Ints
    places: Ints


class Productions:
    """The rules of a grammar as the parser sees them.

    A gap is its label's number on the source side, and its own number on the target side. A rule
    of weight 0 is left out. Without `synchronous`, targets are ignored so that every rule can be
    split to rank 2; trees get their targets from the original rules.
    """

    def __init__(self, grammar: "Grammar", synchronous: bool) -> None:
        self.grammar = grammar
        self.pieces: list[Rule] = []
        self._hidden_labels: dict[Rule, str] = {}
        origins: list[int] = []
        log_weights: list[float] = []
        for number, rule in enumerate(grammar.rules):
            if not rule.weight:
                continue
            log_weight = rule.log_weight(grammar.weights)
            if not math.isfinite(log_weight):
                raise InputError("the weight overflows", path=grammar.name, line=rule.line)
            if len(rule.source) > 2 and rule.rank > 2:
                rule = rule if synchronous else replace(rule, target=rule.gaps, links=())
                rule = split_rule(rule, self._hide, keep_links=True)
            self.pieces.append(rule)
            origins.append(number)
            log_weights.append(log_weight)
        hidden = [replace(piece, label=label) for piece, label in self._hidden_labels.items()]
        self.pieces += hidden
        self.rule_numbers = np.array(origins + [HIDDEN] * len(hidden), np.int32)
        self.log_weights = np.array(log_weights + [0.0] * len(hidden))

        label_numbers = defaultdict(count(1).__next__, {grammar.start: 0})
        self.heads = np.array([label_numbers[piece.label] for piece in self.pieces], np.int32)
        self.source = _encode([piece.source for piece in self.pieces], label_numbers)
        self.labels = [None if label[0] == _HIDDEN_MARK else label for label in label_numbers]
        self.is_hidden = np.array([label is None for label in self.labels])

    @cached_property
    def target(self) -> Sides:
        return _encode([piece.target for piece in self.pieces], None)

    @cached_property
    def links(self) -> Links:
        links = [piece.word_links for piece in self.pieces]
        places = np.array([link for row in links for link in row], np.int32).reshape(-1, 2)
        return Links(offsets_of([len(row) for row in links]), places)

    @cached_property
    def is_glue(self) -> Bools:
        """Which productions are `S -> X` or `S -> [S X]`, for the start S and another label X."""
        start = self.grammar.start
        glue = np.zeros(len(self.pieces), np.bool_)
        for number in np.flatnonzero(self.heads == 0):
            rule = self.grammar.rules[self.rule_numbers[number]]
            if rule.source == rule.target == rule.gaps != ():
                *before, last = (gap.label for gap in rule.gaps)
                glue[number] = before in ([], [start]) and last != start
        return glue

    @cached_property
    def ambiguous_word_pairs(self) -> set[tuple[Side, Side]]:
        """The word pairs that have rules under more than one label."""
        labels: dict[tuple[Side, Side], str] = {}
        return {
            (rule.source, rule.target)
            for rule in self.grammar.rules
            if Gap not in map(type, rule.source)
            and labels.setdefault((rule.source, rule.target), rule.label) != rule.label
        }

    def _hide(self, piece: Rule) -> str:
        return self._hidden_labels.setdefault(piece, f"{_HIDDEN_MARK}{len(self._hidden_labels)}")


def _encode(sides: list[Side], label_numbers: dict[str, int] | None) -> Sides:
    words: dict[str, int] = defaultdict(count().__next__)
    symbols = [
        (symbol.number if label_numbers is None else label_numbers[symbol.label])
        if isinstance(symbol, Gap)
        else ~words[symbol]
        for side in sides
        for symbol in side
    ]
    return Sides(dict(words), offsets_of(list(map(len, sides))), np.array(symbols, np.int32))


@kernel
def _all_present(offsets: Ints, symbols: Ints, present: Bools) -> Bools:
    fits = np.ones(len(offsets) - 1, np.bool_)
    for row in range(len(fits)):
        for place in range(offsets[row], offsets[row + 1]):
            if symbols[place] < 0 and not present[~symbols[place]]:
                fits[row] = False
                break
    return fits
