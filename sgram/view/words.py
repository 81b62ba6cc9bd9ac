"""Users' words in a picture: how they are spelled, how wide they are, and which way they run."""

import re
import unicodedata

from sgram.formats.tables import printable

FONT_SIZE = 13

_LONGEST_WORD = 60
_NOT_IN_XML = re.compile(r"[\ud800-\udfff\ufffe\uffff]")


def visible(text: str) -> str:
    """Text in which controls, and characters that XML forbids, are spelled out."""
    return _NOT_IN_XML.sub(lambda match: ascii(match[0])[1:-1], printable(text))


def shown(word: str) -> str:
    """A word as a picture has it: visible, and cut if it would crowd out the rest."""
    return visible(word if len(word) <= _LONGEST_WORD else word[: _LONGEST_WORD - 1] + "…")


def is_right_to_left(text: str) -> bool:
    """Whether the first letter is of a script such as Arabic or Hebrew."""
    directions = map(unicodedata.bidirectional, text)
    return next((each for each in directions if each in ("L", "R", "AL")), "L") != "L"


def width(text: str) -> float:
    """Pixels in a sans-serif font. The reader's font is unknown, so this errs on the wide side."""
    return FONT_SIZE * sum(map(_ems, text))


def _ems(character: str) -> float:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    if unicodedata.east_asian_width(character) in "WF" or character in "MW@%—…ЖШЩЮФМЫ":
        return 1
    if character in "mwжшщюфмы":
        return 0.85
    if character in " !'(),./:;I[]\\fijlrt|":
        return 0.36
    if character.isupper():
        return 0.75
    return 0.58 if character.isascii() else 0.64
