"""Files of feature weights: `name value` lines, a Joshua configuration, or a moses.ini."""

import re
from collections.abc import Iterator

from sgram.core.errors import InputError
from sgram.core.files import FilePath, display_name, read_lines, write_lines
from sgram.core.tokens import split_at_spaces
from sgram.formats.numbers import read_number, write_number
from sgram.grammar.dialects.features import (
    COLUMN_PREFIXES,
    MOSES_TABLE,
    Dialect,
    Weights,
    split_columns,
    weights_for,
)

_COMMENT = re.compile(r"(?:^|[ \t])(?:#|//).*")
_SECTION = re.compile(r"\[[\w-]+\]")
_ONE_WEIGHT = re.compile(r"([^ \t]+?)(?:[ \t]*=[ \t]*|[ \t]+)([^ \t=]+)")
_MOSES_WEIGHTS = re.compile(r"([^ \t]+)=[ \t](.*)")
_JOSHUA_SETTING = re.compile(r"[\w-]+[ \t]*=.*")
_MOSES_TABLE = COLUMN_PREFIXES["moses"].removesuffix("_")
_FIRST_TABLE = re.compile(f"{MOSES_TABLE}0")
_RUN_IT = "To run a decoder's whole configuration, use `sgram translate --config`."


def read_weights(
    path: FilePath, dialect: Dialect | None = None, *, encoding: str | None = None
) -> dict[str, float]:
    """Read weights under the names that the file gives. Moses's `Name= a b` is `Name_0`, `Name_1`.

    A repeated name adds up for Joshua, and otherwise replaces the earlier one.
    """
    lines = [_COMMENT.sub("", line).strip(" \t") for line in read_lines(path, encoding)]
    is_configuration = dialect == "joshua" and any(line and "=" not in line for line in lines)
    weights: dict[str, float] = {}
    section = "[weight]"
    for number, line in enumerate(lines, 1):
        if _SECTION.fullmatch(line):
            section = line
            if section == "[weight-t]":
                cause = "the weights of a moses.ini in the old format have no names"
                raise InputError(cause, path=display_name(path), line=number, remedy=_RUN_IT)
        elif line and section == "[weight]":
            if is_configuration and _JOSHUA_SETTING.fullmatch(line):
                continue
            try:
                _add(weights, line, dialect)
            except InputError as error:
                raise error.at(display_name(path), number, line) from None
    return weights


def write_weights(path: FilePath, weights: Weights, dialect: Dialect = "sgram") -> None:
    write_lines(path, _lines(weights_for(dialect, weights), dialect))


def moses_names(name: str, count: int) -> list[str]:
    """A name for each score of a Moses feature. The first table's are always numbered."""
    if count == 1 and not _FIRST_TABLE.fullmatch(name):
        return [name]
    return [f"{name}_{column}" for column in range(count)]


def _add(weights: dict[str, float], line: str, dialect: Dialect | None) -> None:
    if not (match := _MOSES_WEIGHTS.fullmatch(line) or _ONE_WEIGHT.fullmatch(line)):
        remedy = _RUN_IT if _JOSHUA_SETTING.fullmatch(line) else None
        raise InputError("expected a feature's name and its weight", remedy=remedy)
    values = split_at_spaces(match[2])
    for name, text in zip(moses_names(match[1], len(values)), values, strict=True):
        if name in weights and dialect is None:
            raise InputError(
                f"{name} is given twice; Joshua would add the two, and cdec keep the last",
                remedy="Pass --dialect cdec or --dialect joshua.",
            )
        weights[name] = read_number(text) + (weights.get(name, 0) if dialect == "joshua" else 0)


def _lines(weights: Weights, dialect: Dialect) -> Iterator[str]:
    if dialect == "moses":
        columns, weights = split_columns(weights)
        yield "[weight]"
        if columns:
            values = (write_number(columns.get(column, 0)) for column in range(max(columns) + 1))
            yield f"{_MOSES_TABLE}= {' '.join(values)}"
    for name, weight in weights.items():
        yield f"{name}{'=' * (dialect == 'moses')} {write_number(weight)}"
