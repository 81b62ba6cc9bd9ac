"""JSON Lines: an object on each line."""

import json
import re
from dataclasses import fields, is_dataclass
from typing import Any

from sgram.core.errors import InputError

_OBJECT_START = re.compile(r'\{\s*"\w+"\s*:')


def json_line(record: dict[str, Any]) -> str:
    line = json.dumps(record, ensure_ascii=False, allow_nan=False)
    for separator in "\x85\u2028\u2029":  # Many readers would take these for line ends.
        line = line.replace(separator, f"\\u{ord(separator):04x}")
    return line


def is_json_line(line: str) -> bool:
    """Whether a line starts as an object does. A tree may start with a brace too."""
    return bool(_OBJECT_START.match(line))


def read_json_line(line: str) -> dict[str, Any]:
    """Every number is read as a float, since a count may have too many digits for an int."""
    try:
        return json.loads(line, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"broken JSON: {error.msg}", text=line, column=error.colno) from None
    except RecursionError:
        raise InputError("broken JSON: it is nested too deeply") from None


def with_field_names(value: Any) -> Any:
    """Named tuples and dataclasses as dicts, at any depth. JSON would make a tuple a list."""
    if is_dataclass(value):
        return {each.name: with_field_names(getattr(value, each.name)) for each in fields(value)}
    if hasattr(value, "_asdict"):
        return {name: with_field_names(part) for name, part in value._asdict().items()}
    if isinstance(value, list):
        return list(map(with_field_names, value))
    return value
