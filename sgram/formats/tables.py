"""Tables for people to read, and CSV for spreadsheets."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

_NUMERIC = re.compile(r"[-+<]?[0-9][0-9.,]*(%| .*)?|-?")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that it cannot drive a terminal."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def table_lines(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Aligned columns: numbers to the right, and anything else to the left."""
    from rich.cells import (
        cell_len,
    )  # Late, as it is slow to load and `printable` has no need of it.

    cells = [[printable(cell) for cell in row] for row in [header, *rows]]
    columns = list(zip(*cells, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    numeric = [all(map(_NUMERIC.fullmatch, column[1:])) for column in columns]
    for row in cells:
        padded = (
            " " * (width - cell_len(cell)) + cell
            if right
            else cell + " " * (width - cell_len(cell))
            for cell, width, right in zip(row, widths, numeric, strict=True)
        )
        yield "  ".join(padded).rstrip(" ")


def csv_lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """CSV in which a text that starts like a formula gets a leading ', and so stays text."""
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(map(_inert, row))
        yield line.getvalue().removesuffix("\r\n")


def _inert(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith((*"=+-@\t\r＝＋－＠",))
    return f"'{cell}" if is_formula else cell
