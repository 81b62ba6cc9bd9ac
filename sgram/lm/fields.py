"""Splitting many lines into words and numbers at once, with no Python object for each field.

It is done in NumPy, so that opening a model never waits for the compiler.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgram.core.arrays import Floats, Ints
from sgram.core.numbering import Numbering

_WIDTH = 24  # In bytes. A longer field is read by itself.
_MASKS = (255 * np.tri(_WIDTH + 1, _WIDTH, -1, np.uint8)).view(np.uint64)  # Row n keeps n bytes.
_EXACT_DIGITS = 15
_POWERS_OF_TEN = np.array([10**n for n in range(_EXACT_DIGITS + 1)], float)
_MULTIPLIERS = np.array([0x2545F4914F6CDD1D, 0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], np.uint64)


class Fields:
    """What lies between spaces and tabs. Fields are numbered on through all the lines."""

    def __init__(self, lines: list[str]) -> None:
        self._text = "\n".join(["", *lines, " " * _WIDTH]).encode(errors="surrogatepass")
        data = np.frombuffer(self._text, np.uint8)
        gaps = np.flatnonzero((data == ord(" ")) | (data == ord("\t")) | (data == ord("\n")))
        lengths = np.diff(gaps) - 1
        filled = np.flatnonzero(lengths)
        self._starts, self.lengths = gaps[filled] + 1, lengths[filled]
        #: Line k has the fields `offsets[k]:offsets[k + 1]`.
        self.offsets: Ints = filled.searchsorted(np.flatnonzero(data[gaps] == ord("\n")))
        self._windows: NDArray[Any] = np.ndarray(
            len(data) - _WIDTH + 1, f"V{_WIDTH}", self._text, strides=(1,)
        )

    def texts(self, fields: Ints) -> list[str]:
        spans = zip(self._starts[fields].tolist(), self.lengths[fields].tolist(), strict=True)
        return [self._text[at : at + size].decode(errors="surrogatepass") for at, size in spans]

    def padded(self, fields: Ints) -> NDArray[np.uint64]:
        """A row for each field: its first bytes, and then zeros, which no text holds."""
        rows = self._windows[self._starts[fields]].view(np.uint64).reshape(-1, _WIDTH // 8)
        return rows & _MASKS.take(self.lengths[fields], axis=0, mode="clip")

    def floats(self, fields: Ints) -> Floats:
        """As `float` reads them, or NaN for a field that is no number.

        A plain decimal is its digits over a power of ten. Both are exact, so it is rounded once.
        """
        lengths = self.lengths[fields]
        width = min(lengths.max(initial=1), _EXACT_DIGITS + 1)
        columns = self.padded(fields).view(np.uint8)[:, :width].T.copy()
        is_negative = columns[0] == ord("-")
        values = np.zeros(len(fields))
        digits, points, decimals = np.zeros((3, len(fields)), np.uint8)
        for column in columns:
            digit = column - np.uint8(ord("0"))
            is_digit = digit < 10
            values *= is_digit * np.uint8(9) + np.uint8(1)
            values += is_digit * digit
            digits += is_digit
            points += column == ord(".")
            decimals += is_digit * points
        values /= _POWERS_OF_TEN.take(decimals, mode="clip")
        np.negative(values, out=values, where=is_negative)
        is_plain = (is_negative + digits + points == lengths) & (points <= 1)
        others = np.flatnonzero(~is_plain | (digits == 0) | (digits > _EXACT_DIGITS))
        values[others] = list(map(_float_or_nan, self.texts(fields[others])))
        return values


def _float_or_nan(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


class FieldNumbering:
    """Numbers words in order of first appearance.

    Before the dictionary stands a cache that NumPy can search, with one word in each slot.
    """

    def __init__(self, first_words: Iterable[str], expected_words: int) -> None:
        self.numbers = Numbering(first_words)
        self._bits = min(expected_words.bit_length() + 4, 22)
        self._slots = np.zeros(1 << self._bits, np.int32)
        self._spellings = np.zeros((1 << self._bits, _WIDTH // 8), np.uint64)

    def encode(self, text: Fields, fields: Ints) -> Ints:
        spellings = text.padded(fields)
        slots = (spellings @ _MULTIPLIERS >> np.uint64(64 - self._bits)).astype(np.intp)
        numbers = self._slots[slots]
        first, second, third = (self._spellings.take(slots, axis=0) ^ spellings).T
        missed = np.flatnonzero(first | second | third)
        numbers[missed] = self.numbers.encode(text.texts(fields[missed]))
        # A word that fills its row is never kept, as a longer one could pass for it.
        short = missed[text.lengths[fields[missed]] < _WIDTH]
        taken, which = np.unique(slots[short], return_index=True)
        self._slots[taken], self._spellings[taken] = numbers[short[which]], spellings[short[which]]
        return numbers
