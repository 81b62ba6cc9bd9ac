"""Which two columns hold the source and the target: those asked for, or the obvious ones."""

import re
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

from sgram.core.errors import InputError, counted, first_few
from sgram.formats.choices import Columns
from sgram.formats.sheets import LANGUAGE_CODE

Wanted = tuple[int | str, int | str]  # Numbers from 1, or names.

_SOURCE_WORDS = {"source", "src", "original", "input"}
_TARGET_WORDS = {"target", "tgt", "trg", "translation", "reference", "ref", "output"}
_SOURCE_NAME = re.compile(r"(source|src)([ _.-]?(text|sentence|segment))?")
_TARGET_NAME = re.compile(r"(target|tgt|trg)([ _.-]?(text|sentence|segment))?")
_METADATA = re.compile(
    r"|#|unnamed: \d+|__index_level_\d+__|(.*[ _.-])?(ids?|idx|index|key|uu?id|url|score|weight"
    r"|count|prob(ability)?|lang(uage)?|locale|domain|split|date|links?|alignments?|notes?"
    r"|comments?|remarks?|licen[sc]e)"
)
_NO_WORDS = re.compile(r"(?:[\d\W]|(?<=\d)[ep](?=[-+\d]))+")  # Numbers, dates and links.


def parse_columns(columns: Columns) -> Wanted | None:
    if columns is None:
        return None
    parts: Any = columns.split(",") if isinstance(columns, str) else columns
    if isinstance(parts, list | tuple) and len(parts) == 2:
        source, target = map(_number_or_name, parts)
        if source and target:
            return source, target
    raise InputError(
        f"{columns!r:.60} does not name two columns",
        remedy="Give the source's and the target's, by name or by number from 1: en,de or 2,4.",
    )


def _number_or_name(part: object) -> int | str | None:
    if isinstance(part, str):
        return int(part) if part.strip().isdecimal() else part.strip()
    return int(part) if isinstance(part, Integral) and int(part) > 0 else None


def is_metadata(name: str) -> bool:
    """Whether a column's name says that it holds something other than sentences."""
    return bool(_METADATA.fullmatch(name.strip().lower()))


def choose_columns(
    names: Sequence[str] | None, values: Sequence[Any] | None, wanted: Wanted | None
) -> tuple[int, int]:
    """The places of source and target, from the columns' names, a first row's values, or both."""
    table = _Table(names, values)
    if wanted is None:
        return table.obvious()
    source, target = map(table.find, wanted)
    if source == target:
        raise InputError("the source and the target are the same column", remedy=table.advice())
    return source, target


def advice_on_columns(values: Sequence[Any]) -> str:
    return _Table(None, values).advice()


class _Table:
    def __init__(self, names: Sequence[str] | None, values: Sequence[Any] | None) -> None:
        self._places = range(len(names or values or ()))
        self._names = [name.strip() for name in names] if names else [""] * len(self._places)
        self._folded = [name.lower() for name in self._names]
        self._has_names = bool(names)
        self._values = values

    def find(self, column: int | str) -> int:
        if isinstance(column, int):
            found = [column - 1] if column <= len(self._places) else []
        else:
            folded = column.lower()
            # A key may leave out the objects around it, and a language its region.
            short = re.compile(rf"(.*\.)?{re.escape(folded)}")
            language = re.compile(rf"{short.pattern}[-_]([a-z]{{2}}|\d{{3}}|han[st]|latn|cyrl)")
            found = (
                [k for k in self._places if self._names[k] == column]
                or [k for k in self._places if self._folded[k] == folded]
                or self._named(short, self._places)
                or self._named(language, self._places)
            )
        if len(found) != 1:
            how_many = "more than one" if found else "no"
            raise InputError(f"there is {how_many} column {column!r}", remedy=self.advice())
        return found[0]

    def obvious(self) -> tuple[int, int]:
        texts = self._texts()
        if len(texts) > 2 and self._has_names:
            sides = self._named(_SOURCE_NAME, texts), self._named(_TARGET_NAME, texts)
            translations = self._named(re.compile(r"translations?\..*"), texts)
            if all(len(side) == 1 for side in sides):
                return sides[0][0], sides[1][0]
            if len(translations) == 2:
                texts = translations
        if len(texts) != 2 or (not self._has_names and len(self._places) != 2):
            raise InputError(
                f"{counted(len(self._places), 'column')}, and it is not clear which are the "
                "source and the target",
                remedy=self.advice(),
            )
        return in_stated_order(self._names, texts[0], texts[1])

    def advice(self) -> str:
        shown = first_few([self._shown(k) for k in self._places], 12) or "none"
        likely = self._texts()
        if len(likely) > 2 or not self._has_names:
            likely = sorted(sorted(likely, key=self._likelihood, reverse=True)[:2])
        if len(likely) < 2:
            return f"The columns are: {shown}. Two of text are needed: --columns SOURCE,TARGET."
        example = ",".join(
            self._names[k] if re.fullmatch(r"[^\W\d][\w.-]*", self._names[k]) else str(k + 1)
            for k in likely
        )
        return f"The columns are: {shown}. Choose two, for example: --columns {example}"

    def _named(self, pattern: re.Pattern[str], places: Iterable[int]) -> list[int]:
        return [k for k in places if pattern.fullmatch(self._folded[k])]

    def _texts(self) -> list[int]:
        texts = [k for k in self._places if self._values is None or _may_be_text(self._values[k])]
        codes = [name.rpartition(".")[2] for name in self._folded]
        if self._has_names:
            # Beside one other language, `id` is Indonesian, unless it holds an identifier.
            languages = [k for k in texts if LANGUAGE_CODE.fullmatch(codes[k])]
            kept = [k for k in texts if not is_metadata(self._names[k]) or self._is_indonesian(k)]
            if len(kept) == 1 and len(languages) == 2 and all(map(self._is_prose, languages)):
                return languages
            return kept
        return texts

    def _is_indonesian(self, place: int) -> bool:
        within, _, key = self._folded[place].rpartition(".")
        has_words = self._values is not None and " " in str(self._values[place])
        return key == "id" and (has_words or within.startswith("translation"))

    def _is_prose(self, place: int) -> bool:
        value = "" if self._values is None else str(self._values[place])
        return " " in value or not any(map(str.isdigit, value))

    def _likelihood(self, place: int) -> tuple[bool, bool, bool]:
        """Words come before numbers, language codes and addresses; else the leftmost does."""
        value = "" if self._values is None else str(self._values[place])
        is_code = re.fullmatch(r"[a-z]{2,3}([-_]\w{2,4})?|\w+://\S+", value)
        is_language = LANGUAGE_CODE.fullmatch(self._folded[place].rpartition(".")[2])
        return bool(is_language), bool(value) and not _NO_WORDS.fullmatch(value), not is_code

    def _shown(self, place: int) -> str:
        value = "" if self._values is None else repr(self._values[place])
        parts = str(place + 1), self._names[place], value if len(value) < 30 else value[:26] + "..."
        return " ".join(filter(None, parts))


def in_stated_order(names: Sequence[str], first: int, second: int) -> tuple[int, int]:
    """Left to right, unless the names say that the target comes first."""
    leanings = [
        names_source(names[place]) - bool(_words(names[place]) & _TARGET_WORDS)
        for place in (first, second)
    ]
    return (second, first) if leanings[0] < leanings[1] else (first, second)


def names_source(name: str) -> bool:
    return bool(_words(name) & _SOURCE_WORDS)


def _words(name: str) -> set[str]:
    return set(re.findall("[a-z]+", name.lower()))


def _may_be_text(value: Any) -> bool:
    if isinstance(value, str | bytes) or is_missing(value):
        return True
    return isinstance(value, Iterable) and all(isinstance(word, str) for word in value)


def is_missing(value: Any) -> bool:
    """None, NaN, or the `NA` of pandas."""
    is_nan = isinstance(value, float) and value != value
    return value is None or is_nan or type(value).__name__ == "NAType"


def on_one_line(text: str) -> str:
    """A space for each character of a line break, so that offsets still count the same."""
    return text.replace("\n", " ").replace("\r", " ")
