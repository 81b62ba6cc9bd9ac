"""Cutting the lines of a table into fields, tokens and numbers, in compiled code.

It knows no dialect. Each distinct token gets a number, so that Python need read it only once.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged
from sgram.core.compiled import borrowing_kernel, inline_kernel
from sgram.core.hashing import FREE, first_slot, next_slot

WORDS, VALUES = 0, 1  # What a field holds. A value is `number` or `name=number`.
UNNAMED = -1
_ODD = -1  # In place of a line's count of fields.
_PLAIN, _MARK, _SEPARATOR = range(3)  # Classes of byte. The marks are | and =.
_NEWLINE, _SPACE, _BAR, _EQUALS, _PLUS, _MINUS, _POINT, _ZERO, _E = b"\n |=+-.0e"
_LOWER_CASE = 32
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])  # All that are exact.
_EXACT_DIGITS = 2**53


class Field(NamedTuple):
    """A row for each line. `tokens` are places in `texts`; of a value, only its name is one."""

    tokens: Ragged
    texts: list[str]
    values: Floats  # NaN for what is not plainly a number.


class Scan(NamedTuple):
    field_counts: Ints  # Negative for a line that this cannot cut.
    line_starts: Ints
    fields: list[Field]


class _Room(NamedTuple):
    """What the kernel writes. All but the last two have a row for each field."""

    offsets: Ints
    tokens: Ints
    values: Floats
    spans: Ints  # [field, distinct token]: its start and end in the text.
    sizes: Ints  # [field]: how many distinct tokens it has.
    slots: Ints
    lines: Ints  # The start of each, and its count of fields.
    long_numbers: Any  # Their text. Their values are infinite until Python has read them.


class Scanner:
    """`kinds` says what each field holds. `separator` parts values, as a space does."""

    def __init__(self, kinds: Sequence[int], separator: str = " ") -> None:
        self._kinds = np.array(kinds, np.int64)
        self._classes = np.full((2, 256), _PLAIN, np.uint8)  # [kind of field, byte]
        self._classes[:, [_BAR, _EQUALS]] = _MARK
        self._classes[:, list(b" \t\n")] = self._classes[VALUES, ord(separator)] = _SEPARATOR
        self._slot_count = 1 << 12
        self._room = self._room_for(0)

    def scan(self, block: bytes) -> Scan:
        """`block` is whole lines in UTF-8, each with its line end."""
        if len(block) > len(self._room.long_numbers):
            self._room = self._room_for(len(block) + len(block) // 2)
        text = np.frombuffer(block, np.uint8)
        eights: Ints = np.ndarray(len(block), "<i8", block + bytes(7), strides=(1,))
        while True:
            slots = np.full((len(self._kinds), self._slot_count), FREE, np.int32)
            room = self._room._replace(slots=slots, sizes=np.zeros(len(slots), np.int64))
            line_count, long_size = _scan(text, eights, self._kinds, self._classes, room)
            if line_count >= 0:
                break
            self._slot_count *= 4
        fields = [_field(block, room, number, line_count) for number in range(len(slots))]
        if long_size:
            self._read_long_numbers(room.long_numbers[:long_size].tobytes(), fields)
        starts, counts = room.lines[:line_count].T
        return Scan(counts, np.append(starts, len(block)), fields)

    def _read_long_numbers(self, text: bytes, fields: list[Field]) -> None:
        numbers = np.fromiter(map(float, text.split()), np.float64)
        numbers[np.isinf(numbers) | (numbers == 0)] = np.nan
        valued = [field for field, kind in zip(fields, self._kinds, strict=True) if kind == VALUES]
        places = [np.flatnonzero(np.isinf(field.values)) for field in valued]
        lines = [
            field.tokens.offsets.searchsorted(each, "right")
            for field, each in zip(valued, places, strict=True)
        ]
        by_field = np.empty_like(numbers)
        by_field[np.concatenate(lines).argsort(kind="stable")] = numbers
        parts = np.split(by_field, np.cumsum([*map(len, places)])[:-1])
        for field, each, part in zip(valued, places, parts, strict=True):
            field.values[each] = part

    def _room_for(self, size: int) -> _Room:
        """Enough for any text of this size. The part that is never written costs no memory."""
        fields, tokens = len(self._kinds), size // 2 + 1
        return _Room(
            offsets=np.empty((fields, size + 1), np.int64),
            tokens=np.empty((fields, tokens), np.int32),
            values=np.empty((fields, tokens), np.float64),
            spans=np.empty((fields, tokens, 2), np.int64),
            sizes=np.empty(0, np.int64),
            slots=np.empty((0, 0), np.int32),
            lines=np.empty((size + 1, 2), np.int64),
            long_numbers=np.empty(size, np.uint8),
        )


def _field(block: bytes, room: _Room, number: int, line_count: int) -> Field:
    offsets = room.offsets[number, : line_count + 1]
    spans = zip(*room.spans[number, : room.sizes[number]].T.tolist(), strict=True)
    return Field(
        Ragged(offsets, room.tokens[number, : offsets[-1]]),
        [block[start:end].decode("utf-8", "surrogatepass") for start, end in spans],
        room.values[number, : offsets[-1]],
    )


@borrowing_kernel
def _scan(text: Any, eights: Ints, kinds: Ints, classes: Any, room: _Room) -> tuple[int, int]:
    """The number of lines, or -1 if there are too few slots; and the size of the long numbers."""
    offsets, fields = room.offsets, len(kinds)
    line = place = long_size = 0
    for field in range(fields):
        offsets[field, 0] = 0
    while place < len(text):
        room.lines[line, 0] = place
        for field in range(fields):
            offsets[field, line + 1] = offsets[field, line]
        field, is_odd = 0, False
        while _byte(text, place) != _NEWLINE:
            start, (place, equals, bars) = place, _token(text, place, classes[kinds[field]])
            if bars == 3 == place - start:
                is_odd |= _byte(text, place) > _SPACE or (start > 0 and text[start - 1] > _SPACE)
                is_odd |= field == fields - 1
                field = min(field + 1, fields - 1)
            elif place > start:
                is_odd |= bars == 3
                token, end = offsets[field, line + 1], place
                offsets[field, line + 1] += 1
                if kinds[field] == VALUES:
                    is_odd |= equals == start
                    first, end = max(equals + 1, start), equals
                    room.values[field, token] = value = _number(text, first, place)
                    if value == math.inf:
                        for k in range(first, place):
                            room.long_numbers[long_size + k - first] = text[k]
                        long_size += place - first + 1
                        room.long_numbers[long_size - 1] = _SPACE
                if 2 * room.sizes[field] > room.slots.shape[1]:
                    return -1, 0
                number = _intern(eights, start, end, field, room) if end > start else UNNAMED
                room.tokens[field, token] = number
            place += _byte(text, place) != _NEWLINE
        room.lines[line, 1] = _ODD if is_odd else field + 1
        line, place = line + 1, place + 1
    return line, long_size


@inline_kernel
def _byte(text: Any, place: int) -> Any:
    return np.int64(text[np.uint64(place)])


@inline_kernel
def _token(text: Any, place: int, classes: Any) -> tuple[int, int, int]:
    """Its end; the place of its last `=`, or -1; and 3 if it has `|||` in it, or else 0."""
    start, equals, bars = place, -1, 0
    while True:
        while classes[text[np.uint64(place)]] == _PLAIN:
            place += 1
        if classes[text[np.uint64(place)]] == _SEPARATOR:
            return place, equals, bars
        if _byte(text, place) == _EQUALS:
            equals = place
        elif place >= start + 2 and _byte(text, place - 2) == _byte(text, place - 1) == _BAR:
            bars = 3
        place += 1


@inline_kernel
def _intern(eights: Ints, start: int, end: int, field: int, room: _Room) -> int:
    size = end - start
    key = size
    for k in range(0, size, 8):
        key = (key ^ key >> 32) * 1_000_003 + _eight(eights, start + k, size - k)
    slot = first_slot(key ^ key >> 32, room.slots.shape[1])
    while room.slots[field, slot] != FREE:
        known = room.slots[field, slot]
        other = room.spans[field, known, 0]
        k = 0 if room.spans[field, known, 1] - other == size else -1
        while 0 <= k < size:
            same = _eight(eights, start + k, size - k) == _eight(eights, other + k, size - k)
            k = k + 8 if same else -1
        if k >= 0:
            return known
        slot = next_slot(slot, room.slots.shape[1])
    room.slots[field, slot] = new = room.sizes[field]
    room.spans[field, new, 0], room.spans[field, new, 1] = start, end
    room.sizes[field] += 1
    return new


@inline_kernel
def _eight(eights: Ints, place: int, most: int) -> int:
    """The eight bytes from this place, but no more than `most` of them."""
    return eights[np.uint64(place)] << 8 * max(8 - most, 0)


@inline_kernel
def _number(text: Any, place: int, end: int) -> float:
    """A decimal number; NaN if it is none; infinity if one rounding would not give `float`'s.

    Digits below 2^53 and powers of ten up to 10^22 are exact, so their product or quotient is
    correctly rounded. The byte at `end` is a separator, which stops every loop.
    """
    sign = -1.0 if _byte(text, place) == _MINUS else 1.0
    place += _byte(text, place) == _MINUS or _byte(text, place) == _PLUS
    digits = digit_count = power = 0
    is_fraction = False
    while True:
        digit = _byte(text, place) - _ZERO
        if 0 <= digit <= 9:
            digits = min(10 * digits + digit, _EXACT_DIGITS)
            digit_count += 1
            power -= is_fraction
        elif _byte(text, place) == _POINT and not is_fraction:
            is_fraction = True
        else:
            break
        place += 1
    if _byte(text, place) | _LOWER_CASE == _E:
        is_negative = _byte(text, place + 1) == _MINUS
        place += 1 + (is_negative or _byte(text, place + 1) == _PLUS)
        first, exponent = place, 0
        while 0 <= _byte(text, place) - _ZERO <= 9:
            exponent = min(10 * exponent + _byte(text, place) - _ZERO, _EXACT_DIGITS)
            place += 1
        if place == first:
            return math.nan
        power += -exponent if is_negative else exponent
    if place != end or not digit_count:
        return math.nan
    if not digits:
        return sign * 0.0
    if digits == _EXACT_DIGITS or abs(power) >= len(_POWERS_OF_TEN):
        return math.inf
    scale = _POWERS_OF_TEN[abs(power)]
    return sign * (digits / scale if power < 0 else digits * scale)


@borrowing_kernel
def take_logs(values: Floats, floor: float) -> None:
    """As `math.log` does, which NumPy's may not. The log of a negative value is NaN."""
    for k in range(len(values)):
        logarithm = math.log(values[k])
        values[k] = floor if logarithm < floor else logarithm
