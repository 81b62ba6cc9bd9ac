"""Sentence pairs as a program has them: tuples, mappings, data frames and NLTK's `AlignedSent`s."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

from sgram.core.errors import InputError
from sgram.core.tokens import RawPair, Sentence
from sgram.formats.choices import Columns
from sgram.formats.columns import is_missing, on_one_line, parse_columns
from sgram.formats.fields import FieldPicker


def given_pairs(rows: Any, columns: Columns = None) -> Iterator[RawPair]:
    """The two sides of each row: text, or tokens."""
    picker = FieldPicker(parse_columns(columns))
    for number, row in enumerate(_rows_of(rows), 1):
        try:
            is_plain = columns is None and type(row) is tuple and len(row) == 2
            source, target = row if is_plain else _sides(row, picker, columns)
            pair = _checked(source, "source"), _checked(target, "target")
        except InputError as error:
            remedy = error.remedy and re.sub(r"--columns (\S*\w)", r'columns="\1"', error.remedy)
            raise InputError(f"row {number}: {error.cause}", remedy=remedy) from None
        yield pair


def _rows_of(rows: Any) -> Iterable[Any]:
    if hasattr(rows, "itertuples"):  # pandas
        names, cells = list(rows.columns), rows.itertuples(index=False, name=None)
        if len(set(names)) < len(names) or all(isinstance(name, int) for name in names):
            return cells
        return (dict(zip(names, row, strict=True)) for row in cells)
    if hasattr(rows, "iter_rows") and hasattr(rows, "schema"):  # Polars
        return rows.iter_rows(named=True)
    if hasattr(rows, "to_pylist"):  # Arrow
        batches = rows.to_batches(2000) if hasattr(rows, "to_batches") else [rows]
        return (row for batch in batches for row in batch.to_pylist())
    if isinstance(rows, Mapping) and all(
        isinstance(name, str) and isinstance(column, list) for name, column in rows.items()
    ):  # A slice of a Hugging Face dataset
        if len(set(map(len, rows.values()))) > 1:
            raise InputError("the columns differ in length")
        return (dict(zip(rows, row, strict=True)) for row in zip(*rows.values(), strict=True))
    if isinstance(rows, str | bytes | os.PathLike) or not _is_iterable(rows):
        raise InputError(
            f"expected a list of pairs or a data frame, not {rows!r:.60}",
            remedy="To read a file, use Bitext.read.",
        )
    return rows


def _sides(row: Any, picker: FieldPicker, columns: Columns) -> tuple[Any, Any]:
    if hasattr(row, "mots"):
        row = row.words, row.mots
    if hasattr(row, "_asdict") and (columns is not None or len(row) != 2):
        row = row._asdict()
    if isinstance(row, Mapping):
        return picker.values(row)
    if isinstance(row, str | bytes | Set) or not _is_iterable(row):
        raise InputError(f"expected a (source, target) pair, not {row!r:.60}")
    cells = tuple(row)
    if columns is not None:
        return picker.values(cells)
    if len(cells) != 2:
        remedy = "Choose two by their numbers from 1: columns=(1, 2)." if len(cells) > 2 else None
        raise InputError(f"expected a (source, target) pair, not {row!r:.60}", remedy=remedy)
    return cells[0], cells[1]


def _checked(side: Any, which: str) -> Sentence:
    if isinstance(side, str):
        return on_one_line(side)
    if is_missing(side):
        raise InputError(f"the {which} is missing ({side})", remedy='Drop the row, or give it "".')
    if isinstance(side, bytes | Mapping) or not isinstance(side, Iterable):
        raise InputError(f"the {which} must be a string or a list of strings, not {side!r:.60}")
    return side


def _is_iterable(value: Any) -> bool:
    return isinstance(value, Iterable) or hasattr(value, "__getitem__")
