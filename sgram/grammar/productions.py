"""A grammar as arrays, with its long rules split for parsing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from sgram.core.arrays import Bools, Floats, Ints, Ragged, offsets_of, row_numbers
from sgram.core.compiled import kernel
from sgram.core.errors import InputError
from sgram.core.numbering import Numbering, look_up
from sgram.core.tokens import Link, Tokens
from sgram.grammar.binarize import split_off_words, split_rule
from sgram.grammar.rule import UNKNOWN, Gap, Rule, Side
from sgram.grammar.rule_set import RuleSet

NO_LIMIT = 2**30  # On the span of a rule.
HIDDEN = -1  # The rule number of a piece that was split off a rule.
_HIDDEN_MARK = "\0"  # Starts the labels of such pieces. No grammar file can hold it.


@dataclass(frozen=True)
class Sides:
    """One side of every production. A symbol is `~word`, or else stands for a gap."""

    words: dict[str, int]
    offsets: Ints
    symbols: Ints

    def encode(self, sentence: Tokens) -> Ints:
        return ~look_up(self.words, sentence, unknown=len(self.words))

    def fitting(self, sentence: Tokens) -> Bools:
        """Which productions use only words of this sentence."""
        return self.using_only(~self.encode(sentence))

    def covered(self, sentence: Tokens, productions: Bools) -> Bools:
        """Which words of the sentence are in one of these productions."""
        symbols = Ragged(self.offsets, self.symbols).take(np.flatnonzero(productions)).values
        is_covered = np.zeros(len(self.words) + 1, np.bool_)
        is_covered[~symbols[symbols < 0]] = True
        return is_covered[~self.encode(sentence)]

    def word_places(self) -> Ragged:
        """Where each production's words are among its symbols."""
        words = np.flatnonzero(self.symbols < 0)
        owners = row_numbers(self.offsets)[words]
        return Ragged(words.searchsorted(self.offsets), words - self.offsets[owners])

    def using_only(self, words: Ints) -> Bools:
        present = np.zeros(len(self.words) + 1, np.bool_)
        present[np.minimum(words, len(self.words))] = True
        return _all_present(self.offsets, self.symbols, present)


class Links(NamedTuple):
    """The links of production p are the rows `places[offsets[p]:offsets[p + 1]]`."""

    offsets: Ints
    places: Ints

    @classmethod
    def of(cls, source: Sides, target: Sides, given: Mapping[int, Sequence[Link]]) -> "Links":
        """Every word is linked to every word, but in the productions `given`, in rising order."""
        sources, targets = source.word_places(), target.word_places()
        widths, is_given = np.diff(targets.offsets), np.zeros(len(sources.offsets) - 1, np.bool_)
        counts = np.diff(sources.offsets) * widths
        is_given[list(given)], counts[list(given)] = True, list(map(len, given.values()))
        offsets = offsets_of(counts)
        owners = row_numbers(offsets)
        places = np.empty((len(owners), 2), np.int32)
        places[is_given[owners]] = np.reshape([*chain.from_iterable(given.values())], (-1, 2))
        usual = np.flatnonzero(~is_given[owners])
        owners = owners[usual]
        i, j = np.divmod(usual - offsets[owners], widths[owners])
        places[usual, 0] = sources.values[sources.offsets[owners] + i]
        places[usual, 1] = targets.values[targets.offsets[owners] + j]
        return cls(offsets, places)


class Shapes(NamedTuple):
    """A value for each production."""

    ranks: Ints
    has_words: Bools  # On a side that is parsed.
    reorders: Bools


class RuleSource(Protocol):
    """What a forest needs to know of the productions on its edges."""

    @property
    def labels(self) -> Sequence[str | None]:
        """None for the label of a piece that was split off a rule."""

    @property
    def log_weights(self) -> Floats: ...

    def rule(self, production: int) -> Rule | None:
        """The user's rule; None for a piece."""

    def is_ambiguous(self, rule: Rule) -> bool:
        """Whether this is a word pair that also has another label."""


class Productions:
    """The rules of a grammar as the parser sees them.

    A gap is its label's number on the source side, and its own number on the target side. A rule
    of weight 0 is left out. Without `synchronous`, targets are ignored so that every rule can be
    split to rank 2; trees get their targets from the original rules. With `split_unpaired_words`, a
    rule with gaps, and with words on just one side, has those words moved to leaves of their own.
    The words of a grammar that ignores case are in lower case here.
    """

    def __init__(
        self, grammar: RuleSet, synchronous: bool, split_unpaired_words: bool = False
    ) -> None:
        self.grammar, self.synchronous = grammar, synchronous
        rules = map(Rule.lowercased, grammar.rules) if grammar.lowercase else grammar.rules
        self.pieces, self.rule_numbers = split_rules(rules, synchronous, split_unpaired_words)
        label_numbers = Numbering([grammar.start])
        self.heads = label_numbers.encode(piece.label for piece in self.pieces)
        self.source = _encode([piece.source for piece in self.pieces], label_numbers)
        self._name_labels(label_numbers)

    def rule(self, production: int) -> Rule | None:
        number = self.rule_numbers[production]
        return None if number == HIDDEN else self.grammar.rules[number]

    def is_ambiguous(self, rule: Rule) -> bool:
        return len(self.grammar.labels) > 1 and (rule.source, rule.target) in self._ambiguous

    @cached_property
    def log_weights(self) -> Floats:
        weights = dict(self.grammar.weights)
        try:
            return np.array([piece.log_weight(weights) for piece in self.pieces])
        except InputError as error:
            raise error.at(error.path or self.grammar.name) from None

    @cached_property
    def copying(self) -> list[int]:
        """The productions of the rules for unknown words."""
        if UNKNOWN not in self.source.words:
            return []
        return [number for number, piece in enumerate(self.pieces) if piece.copies]

    @cached_property
    def target(self) -> Sides:
        return _encode([piece.target for piece in self.pieces], None)

    @cached_property
    def shapes(self) -> Shapes:
        size, source, target = len(self.heads), self.source, self.target
        ranks = np.bincount(row_numbers(source.offsets)[source.symbols >= 0], minlength=size)
        has_words = np.diff(source.offsets) > ranks
        if self.synchronous:
            has_words |= np.diff(target.offsets) > ranks
        owners, numbers = (
            each[target.symbols >= 0] for each in (row_numbers(target.offsets), target.symbols)
        )
        is_moved = numbers != np.arange(len(numbers)) - offsets_of(ranks)[owners]
        return Shapes(ranks, has_words, np.bincount(owners[is_moved], minlength=size) > 0)

    @cached_property
    def links(self) -> Links:
        given = {k: piece.links for k, piece in enumerate(self.pieces) if piece.links is not None}
        return Links.of(self.source, self.target, given)

    def span_limits(self, max_span: int | None) -> Ints:
        """The most source words that each production may cover."""
        if max_span is None:
            return np.full_like(self.heads, NO_LIMIT)
        return np.where(self.is_glue, NO_LIMIT, min(max_span, NO_LIMIT)).astype(np.int32)

    @cached_property
    def is_glue(self) -> Bools:
        """Which productions are `S -> X` or `S -> [S X]`, for the start S and another label X."""
        start = self.grammar.start
        glue = np.zeros(len(self.heads), np.bool_)
        offsets, symbols = self.source.offsets, self.source.symbols
        with_words = np.bincount(row_numbers(offsets)[symbols < 0], minlength=len(glue)) > 0
        for number in np.flatnonzero((self.heads == 0) & ~with_words):
            rule = self.grammar.rules[self.rule_numbers[number]]
            if rule.source == rule.target == rule.gaps != ():
                *before, last = (gap.label for gap in rule.gaps)
                glue[number] = before in ([], [start]) and last != start
        return glue

    @cached_property
    def _ambiguous(self) -> set[tuple[Side, Side]]:
        labels: dict[tuple[Side, Side], str] = {}
        return {
            (rule.source, rule.target)
            for rule in self._word_pairs()
            if labels.setdefault((rule.source, rule.target), rule.label) != rule.label
        }

    def _word_pairs(self) -> Iterable[Rule]:
        return (rule for rule in self.grammar.rules if Gap not in map(type, rule.source))

    def _name_labels(self, labels: Iterable[str]) -> None:
        self.labels = shown_labels(labels)
        self.is_hidden = np.array([label is None for label in self.labels])


def shown_labels(labels: Iterable[str]) -> list[str | None]:
    return [None if label[0] == _HIDDEN_MARK else label for label in labels]


def split_rules(
    rules: Iterable[Rule], synchronous: bool, split_unpaired_words: bool
) -> tuple[list[Rule], Ints]:
    """The pieces that `Productions` describes, and for each the place of its rule or `HIDDEN`."""
    pieces, origins = [], []
    hidden_labels: dict[Rule, str] = {}

    def hide(piece: Rule) -> str:
        return hidden_labels.setdefault(piece, f"{_HIDDEN_MARK}{len(hidden_labels)}")

    for number, rule in enumerate(rules):
        if not rule.weight:
            continue
        rank = [*map(type, rule.source)].count(Gap)
        if (
            rank
            and split_unpaired_words
            and (len(rule.source) == rank) != (len(rule.target) == rank)
        ):
            rule = split_off_words(rule, hide)
            rank = rule.rank
        if rank > 2:
            rule = rule if synchronous else replace(rule, target=rule.gaps, links=())
            rule = split_rule(rule, hide, keep_links=True)
        pieces.append(rule)
        origins.append(number)
    hidden = [replace(piece, label=label) for piece, label in hidden_labels.items()]
    return pieces + hidden, np.array(origins + [HIDDEN] * len(hidden), np.int32)


def _encode(sides: list[Side], label_numbers: dict[str, int] | None) -> Sides:
    symbols = list(chain.from_iterable(sides))
    words = Numbering[str]()
    codes = dict.fromkeys(symbols, 0)
    for symbol in codes:
        if isinstance(symbol, Gap):
            codes[symbol] = symbol.number if label_numbers is None else label_numbers[symbol.label]
        else:
            codes[symbol] = ~words[symbol]
    encoded = np.fromiter(map(codes.__getitem__, symbols), np.int32, len(symbols))
    return Sides(dict(words), offsets_of(list(map(len, sides))), encoded)


@kernel
def _all_present(offsets: Ints, symbols: Ints, present: Bools) -> Bools:
    fits = np.ones(len(offsets) - 1, np.bool_)
    for row in range(len(fits)):
        for place in range(offsets[row], offsets[row + 1]):
            if symbols[place] < 0 and not present[~symbols[place]]:
                fits[row] = False
                break
    return fits
