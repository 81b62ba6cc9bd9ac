"""Checking that numbers form a permutation."""

from collections.abc import Iterable

import numpy as np

from sgram.core.arrays import Ints
from sgram.core.errors import InputError, unexpected
from sgram.core.tokens import is_ordered, split_at_spaces

_NOT_FLAT = "a permutation is a flat sequence of whole numbers"


def as_permutation(values: str | Iterable[int]) -> Ints:
    """The numbers as an array, if they are 0..n-1 or 1..n in some order."""
    if isinstance(values, str):
        tokens = split_at_spaces(values.strip("[]() \t\r\n").replace(",", " "))
        if wrong := [token for token in tokens if not token.isdecimal() or len(token) > 18]:
            raise InputError(f"{wrong[0][:40]!r} is not a position")
        values = map(int, tokens)
    if not is_ordered(values):
        raise unexpected("a permutation, as a list or a string of numbers", values)
    try:
        numbers = np.asarray(values if isinstance(values, list | np.ndarray) else list(values))
    except ValueError:  # Lists of several lengths.
        raise InputError(_NOT_FLAT) from None
    if not numbers.size:
        return np.empty(0, np.int32)
    if numbers.ndim != 1 or numbers.dtype.kind not in "iu":
        raise InputError(_NOT_FLAT)
    base, size = int(numbers.min() > 0), len(numbers)
    in_range = (base <= numbers) & (numbers < base + size)
    uses = np.bincount(numbers[in_range].astype(np.int64) - base, minlength=size)
    if not uses.all():
        fault = (
            f"{uses.argmax() + base} is repeated"
            if in_range.all()
            else f"{numbers[in_range.argmin()]} is out of range"
        )
        raise InputError(
            f"not a permutation of {base} to {base + size - 1}: "
            f"{fault}, and {uses.argmin() + base} is missing"
        )
    return numbers.astype(np.int32)
