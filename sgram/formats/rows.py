"""Sentence pairs from rows of cells, where the first row may be a header."""

import re
from itertools import pairwise

from sgram.core.errors import InputError, counted
from sgram.core.tokens import RawPair
from sgram.formats.columns import (
    Wanted,
    advice_on_columns,
    choose_columns,
    in_stated_order,
    is_metadata,
)
from sgram.formats.sheets import is_header, warn_of_header, without_padding


class _Header(tuple[str, str]):
    """A type of its own, as Python may share equal tuples."""


HEADER: RawPair = _Header(("", ""))

_LINKS_CELL = re.compile(r"(?: *\d+[-?p]\d+(?!\d))* *")  # Gold corpora have a column of links.
_TITLE = re.compile(r"(?:[^\W\d]|#)[\w .:()#-]{0,30}|")
_ID_TITLE = re.compile(r"#|Unnamed: 0|(\w+[ _])?(id|idx|index)", re.IGNORECASE)


class RowPicker:
    """Takes the source and target from each row in turn. The first row decides where they are."""

    def __init__(self, name: str, wanted: Wanted | None) -> None:
        self.header_line = 1
        self._name = name
        self._wanted = wanted
        self._places: tuple[int, int] | None = None
        self._follows_title = False
        self._width = 2  # Cells past these have no column.

    def pick(self, cells: list[str], number: int, kind: str, may_shift: bool = False) -> RawPair:
        """`may_shift` is for CSV, where a comma without quotes moves the cells after it."""
        if self._places is None:
            filled = [cell for cell in cells if cell.strip(" ")]
            if not filled:
                return "", ""
            if len(filled) == 1 and (pair := self._lone_cell(cells)):
                self._follows_title = True
                return pair
            if self._takes_header(cells, number):
                return HEADER
            self._places = choose_columns(None, cells, self._wanted) if self._wanted else (0, 1)
            self._width = len(cells) if self._wanted else 2
        is_checked = len(cells) > self._width and (may_shift or not self._wanted)
        if is_checked and not all(map(_LINKS_CELL.fullmatch, cells[self._width :])):
            cells = without_padding(cells)
            quote = "Put quotes around a cell that holds the separator. " if may_shift else ""
            expected = "two" if self._width == 2 else self._width
            raise InputError(
                f"{len(cells)} {kind} columns, where {expected} were expected",
                remedy=quote + ("" if self._wanted else advice_on_columns(cells)),
            )
        source, target = self._places
        if len(cells) <= max(source, target):
            needed = max(source, target) + 1
            raise InputError(f"{counted(len(cells), f'{kind} column')}, where {needed} are needed")
        return cells[source], cells[target]

    def _lone_cell(self, cells: list[str]) -> RawPair | None:
        """A first row of one cell may be a title above the header, so it decides nothing."""
        source, target = self._wanted or (1, 2)
        if isinstance(source, str) or isinstance(target, str):
            return "", ""
        if max(source, target) > len(cells) or (not self._wanted and without_padding(cells)[2:]):
            return None
        return cells[source - 1], cells[target - 1]

    def _takes_header(self, cells: list[str], number: int) -> bool:
        titles = without_padding(cells)
        if not any(isinstance(column, str) for column in self._wanted or ()):
            is_first = number == self.header_line or self._follows_title
            if not is_first or not self._looks_like_header(titles):
                return False
            warn_of_header(titles, self._name, number)
        if len(titles) == 2 and not self._wanted:
            self._places = in_stated_order(titles, 0, 1)
        else:
            self._places = choose_columns(titles, None, self._wanted)
        self._width = len(titles)
        return True

    def _looks_like_header(self, cells: list[str]) -> bool:
        if is_header(cells):
            return True
        titles = [cell.strip(" ") for cell in cells]
        if len(titles) == 2:
            return False
        if titles == ["", *map(str, range(len(titles) - 1))]:  # Unnamed columns, from pandas.
            return True
        if not all(map(_TITLE.fullmatch, titles)):
            return False
        chosen = [
            titles[k - 1] for k in self._wanted or () if isinstance(k, int) and k <= len(titles)
        ]
        texts = [title for title in titles if not is_metadata(title)]
        if any(map(is_header, [chosen, *pairwise(texts)])):
            return True
        # A first column of numbers has no title, if pandas wrote it, or one such as `id`.
        if titles[0]:
            return bool(_ID_TITLE.fullmatch(titles[0]))
        return all(re.fullmatch(r"[a-z][a-z0-9_.-]*", title) for title in titles[1:])
