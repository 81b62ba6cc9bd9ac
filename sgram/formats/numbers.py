"""Numbers in text files."""

import math
from functools import lru_cache

from sgram.core.errors import InputError


@lru_cache(maxsize=1 << 16)  # Rule tables repeat their values.
def read_number(text: str) -> float:
    """A finite decimal number. Unlike `float`, this refuses nan, inf, 1_0 and 1e-999."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in text:
        remedy = "Write decimals with a point: 0.5." if "," in text else None
        raise InputError(f"expected a finite number, but found {str(text)!r}", remedy=remedy)
    if number == 0 and text.lower().partition("e")[0].strip("+-.0"):
        raise InputError(f"{text} is too small to tell from 0")
    return number


@lru_cache(maxsize=1 << 16)
def write_number(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value) + 0.0).removesuffix(".0")
