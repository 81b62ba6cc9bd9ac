"""Sentence pairs from records with typed fields, perhaps nested, as JSON and Parquet have them."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

from sgram.core.errors import InputError, first_few
from sgram.core.tokens import RawPair, Sentence
from sgram.formats.columns import Wanted, choose_columns, is_missing, names_source, on_one_line

Path = tuple[Any, ...]  # The keys that lead to a field, or a place in an array.


class FieldPicker:
    """Takes the source and target from each record in turn. The first decides where they are."""

    def __init__(self, wanted: Wanted | None) -> None:
        self._wanted = wanted
        self._is_guess = False
        self.paths: list[Path] = []
        self._width: int | None = None  # Of records that are arrays.

    def values(self, record: Any) -> tuple[Any, Any]:
        if not isinstance(record, Mapping | list | tuple):
            raise InputError(f"expected an object or an array of two, not {record!r:.60}")
        if not self.paths:
            self._choose(record)
        width = None if isinstance(record, Mapping) else len(record)
        if width != self._width:
            raise InputError(f"this record has not the layout of the first: {record!r:.60}")
        return _field(record, self.paths[0]), _field(record, self.paths[1])

    def pair(self, record: Any) -> RawPair:
        """As a file's cells are read: null is an empty side, and a number is its digits."""
        source, target = self.values(record)
        if self._is_guess:  # The order of keys may be an accident: many programs sort them.
            self._is_guess = False
            logging.getLogger("sgram").info(
                "reading %s as the source and %s as the target; --columns chooses",
                *map(_dotted, self.paths),
            )
        return _side(source), _side(target)

    def _choose(self, record: Any) -> None:
        if isinstance(record, Mapping):
            if _is_whole_table(record):
                remedy = 'Save it with to_json(path, orient="records", lines=True).'
                raise InputError("this is a whole table in one object, not a record", remedy=remedy)
            fields = dict(_flattened(record))
            places = choose_columns(list(map(_dotted, fields)), list(fields.values()), self._wanted)
            self.paths = [list(fields)[place] for place in places]
            self._is_guess = not self._wanted and not names_source(_dotted(self.paths[0]))
        else:
            wanted = self._wanted or ((1, 2) if len(record) == 2 else None)
            self.paths = [(place,) for place in choose_columns(None, record, wanted)]
            self._width = len(record)


def _is_whole_table(record: Mapping[Any, Any]) -> bool:
    """As pandas writes one by default, by index, split, or with a schema."""
    if "data" in record and ("schema" in record or "columns" in record):
        return isinstance(record["data"], list)
    if not all(isinstance(value, Mapping) and value for value in record.values()):
        return False
    keys = [record, *record.values()][:2]
    return any(len(each) > 1 and all(str(key).isdecimal() for key in each) for each in keys)


def _flattened(record: Mapping[Any, Any], path: Path = ()) -> Iterator[tuple[Path, Any]]:
    for key, value in record.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, (*path, key))
        else:
            yield (*path, key), value


def _dotted(path: Path) -> str:
    return ".".join(map(str, path))


def _field(record: Any, path: Path) -> Any:
    value = record
    try:
        for key in path:
            if value is not None:
                value = value[key]
    except (KeyError, TypeError, IndexError):
        present = first_few([_dotted(each) for each, _ in _flattened(record)], 12) or "none"
        raise InputError(
            f"this record has no {_dotted(path)!r}", remedy=f"Its fields are: {present}."
        ) from None
    return value


def _side(value: Any) -> Sentence:
    if isinstance(value, str):
        return on_one_line(value)
    if is_missing(value):
        return ""
    if isinstance(value, list) and all(isinstance(token, str) for token in value):
        return list(map(on_one_line, value))
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, bytes):  # Older writers of Parquet do not mark their strings.
        try:
            return on_one_line(value.decode())
        except UnicodeDecodeError:
            pass
    raise InputError(f"a side is a string or a list of tokens, not {value!r:.60}")
