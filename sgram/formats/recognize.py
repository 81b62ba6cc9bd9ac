"""Telling JSON and XML from lines of text, which may also start with a brace or a tag."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, Literal

from sgram.core.compression import format_suffix
from sgram.core.errors import InputError
from sgram.core.files import FilePath, InputFile

TextFormat = Literal["lines", "json lines", "json array", "tmx"]

_PROLOG = r"(?:\s|<\?[^>]*>|<!--(?:(?!-->).)*-->|<!DOCTYPE[^>\[]*(?:\[[^\]]*\]\s*)?>)*"
_ROOT = re.compile(_PROLOG + r"<([\w:.-]+)", re.DOTALL | re.IGNORECASE)
_TMX = re.compile(_PROLOG + r"<tmx\b[^>]*>\s*<(?:header|body|!--)", re.DOTALL)
_DOCUMENT = re.compile(
    r"<(\?xml\s|!DOCTYPE\s|(tmx|xliff|html|mteval|(src|ref|tst)set)[\s>]|(doc|seg)\s+\w*id=)",
    re.IGNORECASE,
)
_ROOTS = {
    "tmx": "TMX",
    "xliff": "XLIFF",
    "html": "HTML",
    **dict.fromkeys(["mteval", "srcset", "refset", "tstset", "doc", "seg"], "SGML"),
}
_ARRAY_OF_RECORDS = re.compile(r'\[\s*(\{|\[[\s\[]*)\s*"')
_OBJECT = re.compile(r'\{\s*("[^"]*"\s*:|$)')
_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_LINES_TO_SEE = 20
_ONE_A_LINE = "Give a file with one sentence on each line."


def text_format(file: InputFile) -> TextFormat:
    """The format of a corpus in one file. Markup that is not TMX is refused by name."""
    text = file.preview().lstrip()
    first = re.split(r"[\r\n]", text, maxsplit=1)[0].strip()
    is_pair = "|||" in first or "\t" in first
    suffix = format_suffix(file.name)
    if text.startswith("<"):
        if _TMX.match(text):
            return "tmx"
        if not is_pair and (suffix != ".csv" or _DOCUMENT.match(text)) and _is_markup(text):
            root = _ROOT.match(text)
            if not root or root[1] == "tmx":  # A pipe may not have given the root yet.
                return "tmx"
            raise not_tmx(root[1]).at(file.name)
    elif text.startswith(("{", "[")):
        record = _parsed(first)
        if suffix in _JSON_SUFFIXES and re.fullmatch(r"\[\s*\]?\s*", text):
            return "json array"
        if isinstance(record, list):
            if suffix not in _JSON_SUFFIXES and not _is_record(first):
                return "lines"
            # [["the", "cat"], ["die", "Katze"]] may be two pairs, or the tokens of one.
            is_whole = text.strip() == first and suffix not in (".jsonl", ".ndjson")
            if is_whole and _ARRAY_OF_RECORDS.match(first):
                return "json array"
            return "json lines"
        if record or (record is not None and suffix in _JSON_SUFFIXES):
            return "json lines"
        is_cut_short = len(first) > 10_000 and first == text.strip()
        if is_cut_short or suffix in _JSON_SUFFIXES or not (is_pair or suffix == ".csv"):
            if _ARRAY_OF_RECORDS.match(text):
                return "json array"
            if _OBJECT.match(text) or (not is_pair and re.match(r'\["[^"]*",', text)):
                return "json lines"
    elif re.match(r'(#.*\s+)*msgid "', text) and not is_pair:
        remedy = "Convert it to TMX, for example with po2tmx."
        raise InputError("this is a gettext catalog (po)", path=file.name, remedy=remedy)
    return "lines"


def is_records(file: InputFile) -> bool:
    """Whether it is TMX or JSON, where any other text may be a sentence."""
    text = file.preview().lstrip()
    if text.startswith("<"):
        return bool(_TMX.match(text)) or format_suffix(file.name) == ".tmx"
    return text.startswith(("{", "[")) and text_format(file) != "lines"


def not_tmx(root: str) -> InputError:
    return InputError(
        f"this is {_markup_name(root)}, which is not read",
        remedy="Export the pairs as TMX, JSON Lines or tab-separated text.",
    )


def read_sentences(
    path: FilePath, encoding: str | None, remedy: str = _ONE_A_LINE
) -> Iterator[str]:
    """The lines of a file with a sentence on each. JSON and XML are refused by name."""
    return chain.from_iterable(read_sentence_groups(path, encoding, remedy))


def read_sentence_groups(
    path: FilePath, encoding: str | None, remedy: str = _ONE_A_LINE, *, lenient: bool = False
) -> Iterator[list[str]]:
    """The same, in the groups in which they arrive."""
    file = InputFile(path, encoding)
    if found := _structure(file.preview().lstrip()):
        raise InputError(f"this is {found}, not plain text", path=file.name, remedy=remedy)
    yield from file.line_groups(lenient=lenient)


def _structure(text: str) -> str | None:
    if not text.startswith(("<", "{", "[")):
        return None
    lines = list(islice(filter(None, map(str.strip, text.split("\n"))), _LINES_TO_SEE + 1))
    if _DOCUMENT.match(text) and all(re.fullmatch("<.*>", line) for line in lines[:2]):
        root = _ROOT.match(text)
        return _markup_name(root[1]) if root else "XML"
    if all(map(_is_record, lines if text.endswith("\n") else lines[:-1] or lines)):  # Whole ones.
        return "JSON Lines"
    return "JSON" if re.match(r'\[\s*\{\s*"[^"]*"\s*:|[\[{]\s*\n[\s\[]*"', text) else None


def _is_record(line: str) -> bool:
    value = _parsed(line)
    if isinstance(value, list):  # But `[1, 2]` is a citation, and `["Yes"]` a quotation.
        return '"' in line and (len(value) > 1 or not isinstance(value[0], str))
    return isinstance(value, dict) and bool(value)


def _is_markup(text: str) -> bool:
    """A known start, or a line of nothing but tags; not a sentence such as `<s> a </s>`."""
    return bool(_DOCUMENT.match(text) or re.match(r"<!--|(<[^<>]+>)+[ \t]*[\r\n]\s*<", text))


def _markup_name(root: str) -> str:
    return _ROOTS.get(root.lower(), f"XML with the root <{root}>")


def _parsed(line: str) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None
