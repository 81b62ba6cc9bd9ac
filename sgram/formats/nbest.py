"""N-best lists, as Moses and cdec write them: `id ||| translation ||| features ||| score`."""

import re
from collections.abc import Mapping
from typing import NamedTuple

_LINE = re.compile(r"([0-9]+) \|\|\| (.*) \|\|\| ([^|]*) \|\|\| (-?[0-9][-+.e0-9]*)")


class NbestEntry(NamedTuple):
    """The four fields of a line. They stay text, as each decoder spells features its own way."""

    id: str
    translation: str
    features: str
    score: str

    @classmethod
    def of(
        cls, id: int, translation: str, features: Mapping[str, float], score: float
    ) -> "NbestEntry":
        named = " ".join(f"{name}={value:.9g}" for name, value in features.items())
        return cls(str(id), translation, named, f"{score:.9g}")

    def line(self) -> str:
        return " ||| ".join(self)


def read_nbest_line(line: str) -> NbestEntry | None:
    """None for a line of any other kind."""
    match = _LINE.fullmatch(line)
    return NbestEntry(*match.groups()) if match else None
