"""Beads as Vecalign and Bleualign's test sets write them: `[0, 1]:[2]`, perhaps with a cost."""

import re
from collections.abc import Iterator

from sgram.core.errors import InputError
from sgram.core.files import FilePath, display_name, read_lines

Numbers = tuple[int, ...]
NumberedBead = tuple[Numbers, Numbers]  # Sentences of the source and of the target, from 0.

_SIDE = r"\[\s*((?:[0-9]{1,18}\s*(?:,\s*|(?=\])))*)\]"
_COST = r"[-+]?(?:[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?|\.[0-9]+|inf|nan)"
_BEAD = re.compile(rf"{_SIDE}\s*:\s*{_SIDE}(?:\s*:\s*{_COST})?", re.IGNORECASE)


def format_bead(bead: NumberedBead) -> str:
    return f"{list(bead[0])}:{list(bead[1])}"


def parse_bead(line: str) -> NumberedBead:
    if not (match := _BEAD.fullmatch(line.strip())):
        remedy = "`sgram align-sentences --format beads` writes them."
        raise InputError("expected a bead such as [0, 1]:[2]", text=line, remedy=remedy)
    source, target = (tuple(map(int, re.findall("[0-9]+", side))) for side in match.groups())
    return source, target


def read_beads(path: FilePath, encoding: str | None = None) -> Iterator[NumberedBead]:
    """They may cross, and need not cover every sentence. Blank lines are passed over."""
    for number, line in enumerate(read_lines(path, encoding), 1):
        if line.strip():
            try:
                yield parse_bead(line)
            except InputError as error:
                raise error.at(display_name(path), number) from None
