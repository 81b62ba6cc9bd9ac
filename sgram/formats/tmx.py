"""Translation memories in TMX 1.1 to 1.4, read as a stream by Expat."""

import re
from collections.abc import Iterator
from typing import Any
from unicodedata import east_asian_width
from xml.parsers import expat

from sgram.core.errors import InputError, counted, first_few, warn
from sgram.core.files import MAX_LINE_LENGTH, InputFile
from sgram.core.tokens import RawPair
from sgram.formats.columns import Wanted, on_one_line
from sgram.formats.recognize import not_tmx

Unit = dict[str, str]  # A segment for each language.

_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_NATIVE_CODES = {"bpt", "ept", "it", "ph", "ut"}  # They hold the formatting of the document.
_MAX_ENTITY_LENGTH = 100


def read_tmx(file: InputFile, wanted: Wanted | None) -> Iterator[list[RawPair]]:
    """A pair for each translation unit."""
    declared = _DECLARED_ENCODING.match(file.start)
    # If ASCII can read the declaration, then the file was converted, and is no longer UTF-16.
    if declared and not re.match(rb"(?i)utf-?(16|32)|ucs|unicode", declared[1]):
        file.encoding = file.encoding or declared[1].decode()
    languages = _Languages(wanted)
    parser = _Parser(languages)
    try:
        for text in file.texts():
            yield parser.feed(text)
    except InputError as error:
        raise error.at(file.name, parser.line) from None
    languages.finish(file.name)


class _Parser:
    """Expat opens no file or address by itself, and is given no handler that would."""

    def __init__(self, languages: "_Languages") -> None:
        self._languages = languages
        self._expat = expat.ParserCreate("utf-8")
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._add_text
        self._expat.EntityDeclHandler = self._check_entity
        self._expat.SkippedEntityHandler = self._refuse_unknown_entity
        self._has_text = self._has_root = False
        self._pairs: list[RawPair] = []
        self._unit: Unit = {}
        self._language = ""
        self._segment: str | None = None
        self._open_codes = 0
        self._after_placeholder = False

    @property
    def line(self) -> int:
        return self._expat.CurrentLineNumber

    def feed(self, text: str) -> list[RawPair]:
        """The pairs that this text completes. The last text is empty."""
        is_last = not text
        if not self._has_text:
            text = text.lstrip("\ufeff \t\r\n")
            self._has_text = bool(text)
        try:
            self._expat.Parse(text, is_last)
        except expat.ExpatError as error:
            cause = "the file is cut short" if is_last else expat.ErrorString(error.code)
            raise InputError(f"broken XML: {cause}", column=error.offset + 1) from None
        pairs, self._pairs = self._pairs, []
        return pairs

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self._has_root and tag != "tmx":
            raise not_tmx(tag)
        self._has_root = True
        if self._segment is not None:
            self._open_codes += tag in _NATIVE_CODES
        elif tag == "seg":
            self._segment, self._after_placeholder = "", False
        elif tag == "tuv":
            self._language = _folded(attributes.get("xml:lang") or attributes.get("lang", ""))
            if not self._language:
                raise InputError("this <tuv> does not name its language")
        elif tag in ("header", "tu") and self._languages.stated_source in ("", "*all*"):
            self._languages.stated_source = _folded(attributes.get("srclang", ""))

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self._segment is None:
            if tag == "tu":
                self._pairs.append(self._languages.pair(self._unit))
                self._unit = {}
        elif tag in _NATIVE_CODES:
            self._open_codes -= 1
            self._after_placeholder |= tag == "ph"
        elif tag == "seg":
            self._unit.setdefault(self._language, on_one_line(self._segment))
            self._segment = None

    def _add_text(self, text: str) -> None:
        if self._segment is None or self._open_codes:
            return
        if self._after_placeholder and self._segment[-1:].strip() and text[:1].isalnum():
            # It stood for a line break or the like. Chinese and Japanese need no space for that.
            text = text if east_asian_width(text[0]) == "W" else " " + text
        self._segment += text
        self._after_placeholder = False
        if len(self._segment) > MAX_LINE_LENGTH:
            raise InputError(f"this segment has more than {MAX_LINE_LENGTH:,} characters")

    def _check_entity(self, name: str, is_parameter: bool, value: str | None, *_: Any) -> None:
        if is_parameter or value is None or "&" in value or len(value) > _MAX_ENTITY_LENGTH:
            raise InputError(
                f"the entity {name} is refused: it is long, or refers to a file or an entity",
                remedy="Write its text in its place.",
            )

    def _refuse_unknown_entity(self, name: str, is_parameter: bool) -> None:
        raise InputError(f"the entity {name} is not defined", remedy="Write its text in its place.")


class _Languages:
    """Finds the sides of each unit: in the languages asked for, or in the only two there are."""

    def __init__(self, wanted: Wanted | None) -> None:
        self.stated_source = ""
        self._wanted = wanted
        self._codes = ["", ""]  # Of source and target, as they become known.
        self._seen: dict[str, None] = {}
        self._used: tuple[dict[str, None], dict[str, None]] = ({}, {})
        self._keys: dict[tuple[str, ...], list[str]] = {}  # For each set of languages in a unit.
        self._incomplete = 0

    def pair(self, unit: Unit) -> RawPair:
        present = tuple(unit)
        if present not in self._keys:
            self._keys[present] = self._choose(present)
        source, target = self._keys[present]
        self._incomplete += not (source and target)
        return unit.get(source, ""), unit.get(target, "")

    def finish(self, name: str) -> None:
        for code, used in zip(self._codes, self._used, strict=True):
            if self._seen and not used:
                cause = f"no unit has the language {code!r}" if code else "it has only one language"
                raise InputError(cause, path=name, remedy=self._advice())
            if len(used) > 1:
                warn(f"{name}: {first_few(list(used))} were read as one language")
        if self._incomplete:
            warn(
                f"{name}: {counted(self._incomplete, 'unit')} without {' or '.join(self._codes)}, "
                "read with that side empty"
            )

    def _choose(self, present: tuple[str, ...]) -> list[str]:
        if not present:
            return ["", ""]
        self._seen.update(dict.fromkeys(present))
        if not self._codes[0]:
            self._codes = self._first_codes(present)
        if not self._codes[1]:
            source = self._find(0, present)
            self._codes[1] = next((code for code in present if code != source), "")
        keys = [self._find(0, present), self._find(1, present)]
        if not self._wanted and set(present) - set(keys):
            raise self._unclear("this memory has more than two languages")
        if keys[0] and keys[0] == keys[1]:
            raise self._unclear(f"{keys[0]} could be the source or the target")
        for key, used in zip(keys, self._used, strict=True):
            if key:
                used[key] = None
        return keys

    def _first_codes(self, present: tuple[str, ...]) -> list[str]:
        if self._wanted is None:
            stated = self.stated_source
            fits = len(present) == 1 or _primary(stated) in map(_primary, present)
            return [stated if fits and stated not in ("", "*all*") else present[0], ""]
        if any(isinstance(each, int) and each > len(present) for each in self._wanted):
            raise self._unclear(f"the first unit has only {counted(len(present), 'language')}")
        return [present[k - 1] if isinstance(k, int) else _folded(k) for k in self._wanted]

    def _find(self, side: int, present: tuple[str, ...]) -> str:
        code, other = self._codes[side], self._codes[1 - side]
        if code in present:
            return code
        variants = [each for each in present if each != other and self._is_variant(each, code)]
        if len(variants) > 1:
            raise self._unclear(f"{code} could be {' or '.join(variants)}")
        return variants[0] if variants else ""

    def _is_variant(self, found: str, code: str) -> bool:
        if self._wanted:  # Whoever asks for pt-BR does not want pt-PT.
            return found.startswith(f"{code}-") or code.startswith(f"{found}-")
        return _primary(found) == _primary(code)

    def _unclear(self, cause: str) -> InputError:
        return InputError(cause, remedy=self._advice())

    def _advice(self) -> str:
        seen = list(self._seen)
        example = f" Choose two, for example: --columns {seen[0]},{seen[1]}" if seen[1:] else ""
        return f"The languages are: {first_few(seen, 30)}.{example}"


def _folded(code: str) -> str:
    return code.strip().lower().replace("_", "-")


def _primary(code: str) -> str:
    return code.partition("-")[0]
