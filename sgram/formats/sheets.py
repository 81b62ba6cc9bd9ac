"""Text that a spreadsheet saved: tabs or CSV, cells in quotes, and perhaps a header row."""

import csv
import re
from collections.abc import Sequence

from sgram.core.compression import format_suffix
from sgram.core.errors import InputError, warn

# Where decimals have commas, CSV has semicolons. Punctuation in a cell has a space after it.
_FIRST_DELIMITER = re.compile(r'(?:"(?:[^"]|"")*"|.*?)([,;])(?! )')
# A tokenized `" yes "` is a quotation, and a spreadsheet would have saved it as `""" yes """`.
_QUOTED_CELL = re.compile(r'"(?! [^"]*"$)((?:[^"]|"")*)(?<! )"')
_COLUMN_WORD = re.compile(
    r"source|src|target|tgt|trg|original|translation|reference|input|output|text|sentence|segment"
    r"|word|term|phrase|lang(uage)?|column|col|weight|score|prob(ability)?|count|links?|alignments?"
    r"|arabic|bulgarian|chinese|czech|danish|dutch|english|estonian|finnish|french|german|greek"
    r"|hebrew|hindi|hungarian|indonesian|italian|japanese|korean|norwegian|persian|polish"
    r"|portuguese|romanian|russian|slovene|spanish|swedish|thai|turkish|ukrainian|vietnamese"
    r"|deutsch|englisch|español|inglés|français|anglais"
)
LANGUAGE_CODE = re.compile(r"[a-z]{2}(?:[-_][a-z]{2})?")
_DECLARED_DELIMITER = re.compile(r'"?sep=([,;|\t])"?[,;\t ]*', re.IGNORECASE)


class OpenQuoteError(InputError):
    """A row of CSV ends inside a cell, which the next line may continue."""


class Sheet:
    """Splits the rows of one file into cells: at tabs, or as CSV if that is its name."""

    def __init__(self, name: str) -> None:
        self.is_csv = format_suffix(name) == ".csv"
        self._name = name
        self._delimiter = ""
        self._has_warned = False

    @property
    def separator(self) -> str:
        return {",": "comma", ";": "semicolon", "|": "bar"}.get(self._delimiter, "tab")

    @property
    def has_delimiter(self) -> bool:
        return bool(self._delimiter)

    def takes_declaration(self, line: str) -> bool:
        """Whether a first line is Excel's `sep=;`, which is then obeyed."""
        if declared := _DECLARED_DELIMITER.fullmatch(line):
            self._delimiter, self.is_csv = declared[1], True
        return bool(declared)

    def cells(self, line: str) -> list[str]:
        """The cells, without the empty ones that pad a row past its second."""
        return without_padding(self.padded_cells(line))

    def padded_cells(self, line: str) -> list[str]:
        if self.is_csv and not self._delimiter and "\t" not in line:
            first = _FIRST_DELIMITER.match(line)
            self._delimiter = first[1] if first else ","
        if self._delimiter:
            cells = self._csv_cells(line)
        else:
            cells = line.split("\t")
            if line.startswith('"') or '\t"' in line:
                all_quoted = all(cell.startswith('"') for cell in cells)  # Else "" is a word.
                cells = [self._unquoted(c) if all_quoted or c != '""' else c for c in cells]
        return cells

    def _csv_cells(self, line: str) -> list[str]:
        try:
            row = line.strip(" " if self._delimiter == "\t" else " \t")
            return next(csv.reader([row], delimiter=self._delimiter, strict=True))
        except csv.Error as error:
            kind = OpenQuoteError if "end of data" in str(error) else InputError
            remedy = "Close each quotation, and double the quotes within a cell."
            raise kind(f"this is not a row of CSV: {error}", remedy=remedy) from None

    def _unquoted(self, cell: str) -> str:
        if not (quoted := _QUOTED_CELL.fullmatch(cell.rstrip(" "))):
            return cell
        if not self._has_warned:  # Raw text can look the same.
            self._has_warned = True
            warn(f"{self._name}: quotes around whole cells were removed, as a spreadsheet's")
        return quoted[1].replace('""', '"')


def without_padding(cells: list[str]) -> list[str]:
    end = len(cells)
    while end > 2 and not cells[end - 1].strip(" "):
        end -= 1
    return cells[:end]


def skips_header(cells: Sequence[str], name: str) -> bool:
    """Whether a first row only names its columns. The user is told, as it might be real text."""
    if found := is_header(cells):
        warn_of_header(cells, name)
    return found


def is_header(cells: Sequence[str]) -> bool:
    titles = [cell.strip(" ").lower() for cell in cells if cell.strip(" ")]
    if len(set(titles)) < 2:
        return False
    # Codes alone are often words: English `it` is German `es`.
    has_codes = any(title[:2] == "en" for title in titles) or "".join(cells).isupper()
    for title in titles:
        words = re.findall(r"[^\W\d_]+", title)
        is_code = has_codes and LANGUAGE_CODE.fullmatch(title)
        if not is_code and not (words and all(map(_COLUMN_WORD.fullmatch, words))):
            return False
    return True


def warn_of_header(cells: Sequence[str], name: str, line: int = 1) -> None:
    warn(
        f"{name}:{line}: took `{', '.join(cells)}` for a header, and read it as a blank line; "
        "if it is data, move it down"
    )
