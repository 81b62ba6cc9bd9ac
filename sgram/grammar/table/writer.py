"""Writing many rules of the label X from arrays, with the same text as `rule_lines` gives.

A batch becomes a matrix of *cells*, with a row for each line. A cell is the number of a piece of
text, such as a word with the space before it, or `~n` for the decimal n / 10^5. NumPy lays out the
cells as the dialect wants, and one kernel spells them.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.core.arrays import Bools, Floats, Ints, Ragged, offsets_of, with_enough_room
from sgram.core.compiled import borrowing_kernel, inline_kernel
from sgram.grammar.dialects.features import Dialect
from sgram.grammar.dialects.moses import LOG_FLOOR, write_score
from sgram.grammar.dialects.writing import write_symbol
from sgram.grammar.rule import Gap, Symbol

PADDING = -(2**31 - 1)
DECIMALS = 5
MAX_SIDE = 32  # Symbols. The link i-j is held as `i * MAX_SIDE + j`.

_GAPS = Gap("X", 0), Gap("X", 1)
_NOTHING = 0  # The empty piece.
_UNIT = 10**DECIMALS
_LONGEST_DECIMAL = 11
_BYTES_PER_CELL = 8  # A first guess.
_ZERO, _POINT, _SPACE = b"0. "
_EXPONENT = tuple(b"e-05")  # Python writes numbers below 0.0001 so.

Bytes = NDArray[np.uint8]


class RuleBatch(NamedTuple):
    """A row for each rule, filled out with `PADDING`. A symbol is `~word`, or a gap's number.

    A rule has at most two gaps, and at least one link.
    """

    sources: Ints
    targets: Ints
    links: Ints
    values: Floats  # Float32, of less than 20,000 in size. They are rounded to `DECIMALS`.

    def take(self, rows: Bools) -> "RuleBatch":
        return RuleBatch._make(column[rows] for column in self)


class TableWriter:
    """`features` names the columns of values. Those in `costs` are -log10 of Moses's scores."""

    def __init__(
        self,
        dialect: Dialect,
        vocabularies: tuple[Sequence[str], Sequence[str]],
        features: Sequence[str],
        costs: Sequence[str],
    ) -> None:
        self._dialect = dialect
        self._pieces = _encoded([""])
        self._source = self._add_symbols(vocabularies[0], in_source=True)
        self._target = self._add_symbols(vocabularies[1], in_source=False)
        self._links = self._add(f" {i}-{j}" for i, j in product(range(MAX_SIDE), repeat=2))
        marks = "X ->", "[X] |||", " |||", " [X] |||", " @", "\n"
        self._marks = dict(zip(marks, self._add(marks).tolist(), strict=True))
        self._costs = [features.index(name) for name in costs] if dialect == "moses" else []
        self._named = [k for k in range(len(features)) if k not in self._costs]
        equals = " " if dialect == "moses" else "="
        self._names, self._names_with_minus = (
            self._add(f" {features[k]}{equals}{sign}" for k in self._named) for sign in ("", "-")
        )

    def can_hold(self, rules: RuleBatch) -> Bools:
        """Whether the dialect can write all the words of each rule."""
        sides = (self._source, rules.sources), (self._target, rules.targets)
        lost = [(_cells(side, rows) == _NOTHING) & (rows != PADDING) for side, rows in sides]
        return np.count_nonzero(np.hstack(lost), axis=1) == 0

    def is_floored(self, rules: RuleBatch) -> Bools:
        """Whether each rule has a score that is too small for Moses."""
        return (
            _log_scores(_in_units(rules.values[:, self._costs])).min(axis=1, initial=0) < LOG_FLOOR
        )

    def text(self, rules: RuleBatch, has_gaps: bool) -> str:
        """The lines of rules that the dialect can hold.

        Unless the table as a whole `has_gaps`, Moses gets a phrase table.
        """
        source, target = _cells(self._source, rules.sources), _cells(self._target, rules.targets)
        units, pieces = _in_units(rules.values), self._pieces
        features = self._features(units[:, self._named])
        links = _cells(self._links, _with_ties(rules) if self._dialect == "moses" else rules.links)
        parts: list[str | Ints]
        if self._dialect == "moses":
            distinct, which = np.unique(units[:, self._costs], return_inverse=True)
            scores = which.reshape(len(units), len(self._costs)) + len(pieces.offsets) - 1
            texts = (f" {write_score(score)}" for score in _log_scores(distinct).tolist())
            pieces = pieces.followed_by(_encoded(texts))
            end = " [X] |||" if has_gaps else " |||"
            parts = [source, end, target, end, scores, " |||", links, " |||", " |||", features]
        elif self._dialect == "sgram":
            parts = ["X ->", source, " |||", target, " |||", links, " @", features]
        else:
            parts = ["[X] |||", source, " |||", target, " |||", features, " |||", links]
        columns = [
            np.full((len(units), 1), self._marks[part]) if isinstance(part, str) else part
            for part in (*parts, "\n")
        ]
        return _text_of(np.concatenate(columns, axis=1, dtype=np.int32), pieces)

    def _add(self, texts: Iterable[str]) -> Ints:
        """The numbers of some new pieces."""
        first = len(self._pieces.offsets) - 1
        self._pieces = self._pieces.followed_by(_encoded(texts))
        return np.arange(first, len(self._pieces.offsets) - 1, dtype=np.int32)

    def _add_symbols(self, words: Sequence[str], in_source: bool) -> Ints:
        """A table for `_cells`. A word that cannot be written gets the empty piece."""
        symbols: Iterable[Symbol] = chain(_GAPS, reversed(words))
        texts = [write_symbol(symbol, self._dialect, in_source) for symbol in symbols]
        pieces = self._add(f" {text}" for text in texts)
        pieces[[text is None for text in texts]] = _NOTHING
        return pieces

    def _features(self, units: Ints) -> Ints:
        cells = np.empty((len(units), 2 * len(self._named)), np.int32)
        cells[:, 0::2] = np.where(units < 0, self._names_with_minus, self._names)
        cells[:, 1::2] = ~np.abs(units)
        return cells


def _cells(pieces: Ints, symbols: Ints) -> Ints:
    """The piece for each symbol. `~word` counts from the end of `pieces`."""
    is_symbol = symbols != PADDING
    return np.where(is_symbol, pieces[symbols * is_symbol], _NOTHING)


def _with_ties(rules: RuleBatch) -> Ints:
    """Moses ties its gaps by links too, and puts all in target order."""
    columns = [rules.links]
    for gap in range(len(_GAPS)):
        in_source, in_target = rules.sources == gap, rules.targets == gap
        tie = in_source.argmax(axis=1) * MAX_SIDE + in_target.argmax(axis=1)
        columns.append(np.where(in_source.any(axis=1), tie, PADDING))
    links = np.column_stack(columns)
    return np.take_along_axis(links, np.lexsort((links, links % MAX_SIDE)), axis=1)


def _in_units(values: Floats) -> Ints:
    """A float32 times 10^5 is exact as a float64, so this rounds just as `round` does."""
    return np.rint(values.astype(np.float64) * _UNIT).astype(np.int32)


def _log_scores(cost_units: Ints) -> Floats:
    return -(cost_units / _UNIT) * math.log(10)


def _encoded(texts: Iterable[str]) -> Ragged:
    pieces = [text.encode(errors="surrogatepass") for text in texts]
    letters = np.frombuffer(b"".join(pieces), np.uint8)
    return Ragged(offsets_of(list(map(len, pieces))), letters)  # type: ignore[arg-type]


def _text_of(cells: Ints, pieces: Ragged) -> str:
    def fill(room: int) -> tuple[Bytes, list[int]]:
        text = np.empty(room, np.uint8)
        size = _spell(cells, pieces, text)
        return text[:size], [size]

    return str(
        with_enough_room(fill, _BYTES_PER_CELL * cells.size + 1).data, errors="surrogatepass"
    )


@borrowing_kernel
def _spell(cells: Ints, pieces: Ragged, text: Bytes) -> int:
    """Returns the size of the text, which is all the room if that ran out."""
    offsets, letters = pieces
    size = 0
    for row in range(len(cells)):
        line_start = size
        for column in range(cells.shape[1]):
            cell = cells[row, column]
            if cell < 0:
                if size + _LONGEST_DECIMAL > len(text):
                    return len(text)
                size = _spell_decimal(~cell, text, size)
                continue
            start, end = offsets[cell], offsets[cell + 1]
            if size + end - start > len(text):
                return len(text)
            # Only the first piece of a line goes without its space.
            start += size == line_start and start < end and letters[start] == _SPACE
            for place in range(start, end):
                text[size] = letters[place]
                size += 1
    return size


@inline_kernel
def _spell_decimal(units: int, text: Bytes, size: int) -> int:
    """Write `units / 10^5` at `size`, as `write_number` would. Returns the new size."""
    if 0 < units < 10:
        text[size] = _ZERO + units
        for letter in _EXPONENT:
            size += 1
            text[size] = letter
        return size + 1
    whole, fraction, rest = units // _UNIT, units % _UNIT, units // (10 * _UNIT)
    while rest:
        size, rest = size + 1, rest // 10
    place, size = size, size + 1
    text[place] = _ZERO + whole % 10
    while whole >= 10:
        place, whole = place - 1, whole // 10
        text[place] = _ZERO + whole % 10
    if fraction:
        text[size], size = _POINT, size + 1
    while fraction:
        text[size], size = _ZERO + fraction * 10 // _UNIT, size + 1
        fraction = fraction * 10 % _UNIT
    return size
