"""Bilingual dictionaries: a source word, a target word and perhaps a weight on each line."""

import math
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from typing import Any, NamedTuple

from sgram.core.errors import InputError
from sgram.core.files import FilePath, display_name, read_lines
from sgram.core.tokens import Tokens, as_tokens, split_at_spaces
from sgram.formats.numbers import read_number
from sgram.formats.quoting import EPSILON
from sgram.formats.sheets import Sheet, skips_header

# A path; {(source, target): weight}; or (source, target) or (source, target, weight) tuples.
Dictionary = FilePath | Mapping[Any, float] | Iterable[tuple[Any, ...]]

_LAYOUT = "Put tabs between the columns, or name a CSV file .csv. Write ε for no word."


class Entry(NamedTuple):
    source: Tokens
    target: Tokens
    weight: float = 1.0


def dictionary_entries(dictionary: Dictionary, *, encoding: str | None = None) -> Iterator[Entry]:
    if isinstance(dictionary, str | PathLike):
        yield from _read(dictionary, encoding)
        return
    if isinstance(dictionary, Mapping):
        dictionary = ((*pair, weight) for pair, weight in dictionary.items())
    for source, target, *rest in dictionary:
        known = [weight for weight in rest if not math.isnan(weight)] or rest
        yield _checked(Entry(as_tokens(source), as_tokens(target), *known[:1]))


def _read(path: FilePath, encoding: str | None) -> Iterator[Entry]:
    sheet = Sheet(name := display_name(path))
    header_line = 1
    for number, line in enumerate(read_lines(path, encoding), 1):
        if not (text := line.strip(" \t")) or (text.startswith("# ") and "\t" not in text):
            continue
        if number == 1 and sheet.takes_declaration(line):
            header_line = 2
            continue
        try:
            columns = _columns(line, sheet)
            if any(columns) and not (number == header_line and skips_header(columns, name)):
                yield _entry(columns)
        except InputError as error:
            error.remedy = error.remedy or _LAYOUT
            raise error.at(name, number, line) from None


def _columns(line: str, sheet: Sheet) -> list[str]:
    if "\t" in line or sheet.is_csv:
        return [cell.strip(" ") for cell in sheet.cells(line)]
    return line.strip(" ").split(" ||| ") if " ||| " in line else list(split_at_spaces(line))


def _entry(columns: list[str]) -> Entry:
    if len(columns) < 2 or not all(columns[:2]):
        raise InputError("expected a source word, a target word, and perhaps a weight")
    source, target = (() if text == EPSILON else split_at_spaces(text) for text in columns[:2])
    weights = [read_number(text) for text in columns[2:]]
    return _checked(Entry(source, target, *weights[:1]))


def _checked(entry: Entry) -> Entry:
    if not entry.weight >= 0:
        raise InputError(f"a weight must be 0 or more, not {entry.weight}")
    if not (entry.source or entry.target):
        raise InputError("an entry needs a word on at least one side")
    return entry
