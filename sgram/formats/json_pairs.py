"""Sentence pairs in JSON: a record on each line, or one array of records."""

import json
import re
from collections.abc import Iterator

from sgram.core.errors import InputError
from sgram.core.files import MAX_LINE_LENGTH, InputFile
from sgram.core.tokens import RawPair
from sgram.formats.columns import Wanted
from sgram.formats.fields import FieldPicker

_DECODER = json.JSONDecoder()
_SPACE = re.compile(r"[\s\ufeff]*")
_LAYOUT = "A corpus in JSON has a whole record on each line, or is one array of records."


def read_json_lines(file: InputFile, wanted: Wanted | None) -> Iterator[list[RawPair]]:
    picker, number = FieldPicker(wanted), 0
    for lines in file.line_groups():
        pairs: list[RawPair] = []
        for line in lines:
            number += 1
            try:
                pairs.append(picker.pair(_DECODER.decode(line)) if line.strip() else ("", ""))
            except InputError as error:
                raise error.at(file.name, number) from None
            except (ValueError, RecursionError) as error:
                raise _broken(error).at(file.name, number, line) from None
        yield pairs


def read_json_array(file: InputFile, wanted: Wanted | None) -> Iterator[list[RawPair]]:
    array = _ArrayReader(FieldPicker(wanted))
    try:
        for text in file.texts():
            yield list(array.feed(text))
    except InputError as error:
        raise error.at(file.name, array.line()) from None


class _ArrayReader:
    """Decodes one record at a time, so that the array is never in memory."""

    def __init__(self, picker: FieldPicker) -> None:
        self._picker = picker
        self._text, self._place, self._lines_before = "", 0, 0
        self._marks = "["  # The punctuation that may come next.
        self._expects_record = False

    def line(self) -> int:
        return self._lines_before + self._text.count("\n", 0, self._place) + 1

    def feed(self, more: str) -> Iterator[RawPair]:
        """The pairs that this text completes. The last text is empty."""
        self._lines_before = self.line() - 1
        self._text, self._place = self._text[self._place :] + more, 0
        while mark := self._next_character():
            if mark in self._marks:
                self._place += 1
                self._marks, self._expects_record = ("]", True) if mark != "]" else ("", False)
                continue
            if not self._expects_record:
                raise InputError(f"broken JSON: {mark!r} is out of place", remedy=_LAYOUT)
            try:
                record, end = _DECODER.raw_decode(self._text, self._place)
                pair = self._picker.pair(record)
            except InputError:
                raise
            except (ValueError, RecursionError) as error:
                if more and len(self._text) < MAX_LINE_LENGTH:
                    return  # The rest of the record may be yet to come.
                self._place = getattr(error, "pos", self._place)
                raise _broken(error) from None
            self._place, self._marks, self._expects_record = end, ",]", False
            yield pair
        if not more and self._marks:
            raise InputError("broken JSON: the array is never closed")

    def _next_character(self) -> str:
        if space := _SPACE.match(self._text, self._place):
            self._place = space.end()
        return self._text[self._place : self._place + 1]


def _broken(error: Exception) -> InputError:
    if isinstance(error, json.JSONDecodeError):
        return InputError(f"broken JSON: {error.msg}", column=error.colno, remedy=_LAYOUT)
    return InputError("broken JSON: it is nested too deeply, or has too long a number")
