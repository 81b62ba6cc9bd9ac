"""Tables for people to read, and CSV for spreadsheets."""

import csv
import io
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

_USUAL_WIDTH = 100
_INDENT = 2  # A report may indent its tables by this much.
_NARROWEST_FOLD = 30
_GAP = "  "
_NUMERIC = re.compile(r"[-+<]?[0-9][0-9.,]*(%| .*)?|-?")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that it cannot drive a terminal."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def screen_width() -> int:
    """The columns that `COLUMNS` gives, or else the terminal's; in a pipe or a file, 100."""
    return shutil.get_terminal_size((_USUAL_WIDTH, 24)).columns


def wrapped(text: str, width: int) -> list[str]:
    """Lines of at most `width` columns, broken at spaces, or inside a word that is too long."""
    from rich.cells import cell_len, chop_cells  # Late, as it is slow to load.

    if cell_len(text) <= width:
        return [text]
    lines: list[str] = []
    for word in filter(None, text.split(" ")):
        if lines and cell_len(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines += chop_cells(word, width)
    return lines or [""]


def paragraph_lines(text: str, margin: int = 0) -> list[str]:
    """Text that fits the screen, with room for a margin."""
    width = max(min(screen_width(), _USUAL_WIDTH) - margin, _NARROWEST_FOLD)
    return wrapped(printable(text), width) if text else []


class _Column(NamedTuple):
    """`cells` starts with the header. Folding may narrow it from `width` down to `least`."""

    cells: Sequence[str]
    is_numeric: bool
    width: int
    least: int


def table_lines(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Aligned columns that fit the screen: numbers to the right, and anything else to the left.

    Long text is folded within its column. Columns that still do not fit go into further tables
    below, each of which repeats the first column.
    """
    cells = [[printable(cell) for cell in row] for row in [header, *rows]]
    room = screen_width() - _INDENT
    for number, columns in enumerate(_panels(list(map(_column, zip(*cells, strict=True))), room)):
        if number:
            yield ""
        yield from _panel_lines(columns, _fitted_widths(columns, room))


def _column(cells: Sequence[str]) -> _Column:
    from rich.cells import cell_len

    width = max(map(cell_len, cells))
    is_numeric = all(map(_NUMERIC.fullmatch, cells[1:]))
    return _Column(cells, is_numeric, width, min(width, _NARROWEST_FOLD))


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _panels(columns: list[_Column], room: int) -> list[list[_Column]]:
    panels = [columns[:2]]
    for column in columns[2:]:
        if _total([each.least for each in (*panels[-1], column)]) <= room:
            panels[-1].append(column)
        else:
            panels.append([columns[0], column])
    return panels


def _fitted_widths(columns: Sequence[_Column], room: int) -> list[int]:
    """The widest columns give way first."""
    widths = [column.width for column in columns]
    cap = min(max(widths, default=0), room)
    while cap > _NARROWEST_FOLD and _total([min(width, cap) for width in widths]) > room:
        cap -= 1
    return [min(width, max(cap, _NARROWEST_FOLD)) for width in widths]


def _panel_lines(columns: Sequence[_Column], widths: Sequence[int]) -> Iterator[str]:
    from rich.cells import cell_len

    for row in zip(*(column.cells for column in columns), strict=True):
        for pieces in zip_longest(*map(wrapped, row, widths), fillvalue=""):
            padded = []
            for piece, column, width in zip(pieces, columns, widths, strict=True):
                padding = " " * (width - cell_len(piece))
                padded.append(padding + piece if column.is_numeric else piece + padding)
            yield _GAP.join(padded).rstrip(" ")


def csv_lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """CSV in which a text that starts like a formula gets a leading ', and so stays text."""
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(map(_inert, row))
        yield line.getvalue().removesuffix("\r\n")


def _inert(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith((*"=+-@\t\r＝＋－＠",))
    return f"'{cell}" if is_formula else cell
