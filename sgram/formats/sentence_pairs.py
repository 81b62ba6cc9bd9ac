"""Writing raw sentence pairs: as `source ||| target` lines, or as a translation memory."""

import json
import re
from collections.abc import Iterable, Iterator
from html import escape

from sgram.core.errors import InputError

#: ISO 639 keeps these for local use, so they claim no language.
UNNAMED_LANGUAGES = "qaa", "qab"

_BREAKS = re.compile(r"[\0\t-\r\x1c-\x1e\x85\u2028\u2029]")
_BARS = re.compile(r"\|{3,}")
_NOT_IN_XML = re.compile(r"[\0-\x08\x0a-\x1f\ud800-\udfff\ufffe\uffff]")
_LANGUAGE_TAG = re.compile(r"[A-Za-z]{2,3}(-[A-Za-z0-9]{1,8})*|[xX](-[A-Za-z0-9]{1,8})+")


def pair_lines(pairs: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Tabs and line breaks become spaces, and `|||` within a side becomes `| | |`."""
    for number, pair in enumerate(pairs):
        sides = (_BARS.sub(lambda bars: " ".join(bars[0]), _BREAKS.sub(" ", x)) for x in pair)
        line = " ||| ".join(sides)
        # The first line tells a reader the format. An empty field of links keeps it from JSON.
        yield f"{line} |||" if number == 0 and _is_json(line) else line


def _is_json(line: str) -> bool:
    try:
        return isinstance(json.loads(line), list | dict)
    except (ValueError, RecursionError):
        return False


def language_tags(languages: tuple[str, str]) -> tuple[str, str]:
    source, target = (code.replace("_", "-") for code in languages)
    for code in source, target:
        if not _LANGUAGE_TAG.fullmatch(code):
            raise InputError(f"{code!r} is not a language code such as en or pt-BR")
    if source.lower() == target.lower():
        raise InputError(f"the two languages need different codes, such as {source}-x-old")
    return source, target


def tmx_lines(
    units: Iterable[tuple[str, str, dict[str, str]]], languages: tuple[str, str]
) -> Iterator[str]:
    """TMX 1.4, from each unit's source, target and properties."""
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<tmx version="1.4">'
    yield (
        f'  <header creationtool="sgram" creationtoolversion="{_version()}" segtype="sentence" '
        f'o-tmf="sgram" adminlang="en" srclang="{languages[0]}" datatype="plaintext"/>'
    )
    yield "  <body>"
    for source, target, properties in units:
        yield "    <tu>"
        for name, value in properties.items():
            yield f'      <prop type="x-{name}">{_xml(value)}</prop>'
        for language, text in zip(languages, (source, target), strict=True):
            yield f'      <tuv xml:lang="{language}"><seg>{_xml(text)}</seg></tuv>'
        yield "    </tu>"
    yield "  </body>"
    yield "</tmx>"


def _version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("sgram")
    except PackageNotFoundError:  # A checkout that was not installed.
        return "unknown"


def _xml(text: str) -> str:
    return escape(_NOT_IN_XML.sub(" ", text), quote=False)
