"""The titled tables of a report."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sgram.formats.tables import paragraph_lines, table_lines

_INDENT = 2


class Section(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    bars: Sequence[int] = ()  # The columns of percentages.
    note: str = ""


def figure(value: float | None, form: str = ".1f") -> str:
    """Blank, if there was nothing to measure."""
    return "" if value is None else format(value, form)


def section_lines(note: str, sections: Iterable[Section]) -> Iterator[str]:
    yield from paragraph_lines(note)
    for section in sections:
        if section.rows:
            note_lines = paragraph_lines(section.note, margin=_INDENT)
            lines = [*table_lines(section.header, section.rows), *note_lines]
            yield from ["", section.title, *((" " * _INDENT + line).rstrip(" ") for line in lines)]
