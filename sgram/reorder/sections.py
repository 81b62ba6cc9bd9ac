"""The titled tables of a report, and how they are fitted to a terminal."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from sgram.formats.tables import printable, table_lines

WIDTH = 100
_INDENT = _GAP = 2
_NARROWEST = 12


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
    yield from _wrapped(note, WIDTH)
    for section in sections:
        if section.rows:
            header, *rows = _fitted([section.header, *section.rows])
            lines = [*table_lines(header, rows), *_wrapped(section.note, WIDTH - _INDENT)]
            yield from ["", section.title, *(" " * _INDENT + line for line in lines)]


def _fitted(rows: list[list[str]]) -> Iterator[Sequence[str]]:
    """The widest columns give way, and their cells run on in further rows."""
    from rich.cells import cell_len

    widths = [max(cell_len(printable(cell)) for cell in cells) for cells in zip(*rows, strict=True)]
    room = WIDTH - _INDENT - _GAP * (len(widths) - 1)
    limit = room
    while limit > _NARROWEST and sum(min(width, limit) for width in widths) > room:
        limit -= 1
    for row in rows:
        yield from zip_longest(*(_wrapped(cell, limit) for cell in row), fillvalue="")


def _wrapped(text: str, width: int) -> list[str]:
    """Lines by the columns that a terminal gives them: `textwrap` takes 猫 for one."""
    from rich.cells import cell_len, chop_cells

    lines: list[str] = []
    for word in printable(text).split(" ") if text else ():
        if lines and cell_len(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines += chop_cells(word, width)
    return lines
