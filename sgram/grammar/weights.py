"""Files of feature weights."""

import re

from sgram.errors import InputError
from sgram.text.files import FilePath, display_name, read_lines
from sgram.text.numbers import read_number

_WEIGHT = re.compile(r"([^ \t]+?)(?:[ \t]*=[ \t]*|[ \t]+)([^ \t=]+)")


def read_weights(path: FilePath, *, encoding: str | None = None) -> dict[str, float]:
    """Read `name value` or `name=value` lines. `#` starts a comment."""
    weights = {}
    for number, line in enumerate(read_lines(path, encoding), 1):
        if not (text := re.sub(r"(^|[ \t])#.*", "", line).strip(" \t")):
            continue
        try:
            if not (match := _WEIGHT.fullmatch(text)):
                raise InputError("expected a feature's name and its weight")
            weights[match[1]] = read_number(match[2])
        except InputError as error:
            raise error.at(display_name(path), number, line) from None
    return weights
