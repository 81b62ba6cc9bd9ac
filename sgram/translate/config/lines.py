"""A line of a configuration file: its numbers, its paths, and errors that point at it."""

import os
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from sgram.core.errors import InputError, did_you_mean
from sgram.core.files import FilePath, display_name, read_lines
from sgram.formats.numbers import read_number

_BINARY_ENDINGS = ".binphr.idx", ".binlexr.idx", ".minphr", ".minlexr"
_TRUTHS = dict.fromkeys(["true", "yes", "y", "on", "1", ""], True)
_TRUTHS |= dict.fromkeys(["false", "no", "n", "off", "0"], False)
USE_TEXT = "Name the text table that it was made from."


class Line(NamedTuple):
    """`value` is the part of the text that is being read: all of it, or what follows a key."""

    file: str
    number: int
    text: str
    value: str

    def part(self, value: str) -> "Line":
        return self._replace(value=value)

    def fields(self, least: int = 1, expected: str = "a value") -> list["Line"]:
        found = list(map(self.part, self.value.split()))
        if len(found) < least:
            raise self.error(f"expected {expected}")
        return found

    def error(self, cause: str, remedy: str | None = None) -> InputError:
        return InputError(cause, path=self.file, line=self.number, text=self.text, remedy=remedy)

    def refusal(self, what: str, remedy: str | None = None) -> InputError:
        return self.error(f"sgram does not support {what}", remedy)

    def real(self) -> float:
        try:
            return read_number(self.value)
        except InputError as error:
            raise self.error(error.cause, error.remedy) from None

    def whole(self, least: int | None = 0) -> int:
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", self.value):
            raise self.error(f"expected a whole number, but found {self.value!r}")
        if least is not None and int(self.value) < least:
            raise self.error(f"expected at least {least}, but found {self.value}")
        return int(self.value)

    def is_on(self) -> bool:
        if self.value.lower() not in _TRUTHS:
            raise self.error(f"expected true or false, but found {self.value!r}")
        return _TRUTHS[self.value.lower()]

    def is_off(self) -> bool:
        """For a setting of any type."""
        return not _TRUTHS.get(self.value.lower(), True)

    def found_path(self) -> Path | None:
        """In the working folder, or else beside the file; as it is written, or else gzipped."""
        return self._existing(["", ".gz"]) if self.value else None

    def path(self) -> Path:
        path = self.found_path()
        if path and path.is_dir():
            raise self.refusal(f"packed or binary tables, and {self.value} is a folder", USE_TEXT)
        if path:
            return path.absolute() if str(path) == "-" else path
        if self._existing(_BINARY_ENDINGS):
            raise self.refusal(f"Moses's binary tables, such as {self.value}", USE_TEXT)
        remedy = "A relative path is looked for in the working folder, then beside this file."
        raise self.error(f"there is no file {self.value}", remedy)

    def _existing(self, endings: Iterable[str]) -> Path | None:
        places = self.value, Path(self.file).parent / self.value
        paths = (Path(f"{place}{ending}") for place in places for ending in endings)
        return next(filter(os.path.exists, paths), None)  # Which no strange name makes raise.


class Options(dict[str, Line]):
    """The named arguments of one line."""

    def __init__(self, line: Line, options: Mapping[str, Line]) -> None:
        super().__init__(options)
        self.line = line

    def __missing__(self, key: str) -> Line:
        raise self.line.error(f"this line needs its {key}")

    def given(self, key: str, default: object) -> Line:
        return self.get(key, self.line.part(str(default)))

    def allow_only(self, keys: Collection[str]) -> None:
        for key in self:
            if key not in keys:
                raise self.line.refusal(f"the option {key}{did_you_mean(key, keys)}")


def config_lines(path: FilePath, encoding: str | None) -> list[Line]:
    """All but blank lines and comments."""
    numbered = enumerate(map(str.strip, read_lines(path, encoding)), 1)
    name = display_name(path)
    return [Line(name, n, text, text) for n, text in numbered if text and text[0] != "#"]


def without_comments(lines: Iterable[Line]) -> list[Line]:
    """For Moses and cdec, to whom `#` starts one anywhere."""
    return [line.part(line.text.partition("#")[0].strip()) for line in lines]
