"""Bilingual dictionaries: a source word, a target word and perhaps a weight on each line."""

import math
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from typing import Any, NamedTuple

from sgram.errors import InputError
from sgram.text.files import FilePath, display_name, read_lines
from sgram.text.numbers import read_number
from sgram.text.quoting import EPSILON
from sgram.text.tokens import Tokens, as_tokens, tokenize

# A path; {(source, target): weight}; or (source, target) or (source, target, weight) tuples.
Dictionary = FilePath | Mapping[Any, float] | Iterable[tuple[Any, ...]]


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
    """Columns are split at tabs or `|||`, or else at spaces. An ε stands for no word."""
    for number, line in enumerate(read_lines(path, encoding), 1):
        if not (text := line.strip(" \t")) or (text.startswith("# ") and "\t" not in text):
            continue
        columns = text.split("\t") if "\t" in text else text.split(" ||| ")
        if len(columns) == 1:
            columns = list(tokenize(text))
        try:
            if len(columns) < 2:
                raise InputError("expected a source word, a target word, and perhaps a weight")
            source, target = (() if t == EPSILON else tokenize(t) for t in columns[:2])
            weights = [read_number(text) for text in columns[2:]]
            yield _checked(Entry(source, target, *weights[:1]))
        except InputError as error:
            error.remedy = "Put tabs between the columns if a side has several words."
            raise error.at(display_name(path), number, line) from None


def _checked(entry: Entry) -> Entry:
    if not entry.weight >= 0:
        raise InputError(f"a weight must be 0 or more, not {entry.weight}")
    if not (entry.source or entry.target):
        raise InputError("an entry needs a word on at least one side")
    return entry
