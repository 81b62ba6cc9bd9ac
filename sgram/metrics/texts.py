"""Hypotheses and references: reading them, and checking that they belong together."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from typing import Any

from sgram.core.errors import InputError, counted, first_few, warn
from sgram.core.files import FilePath, display_name, zip_lines
from sgram.formats.columns import is_missing
from sgram.formats.recognize import read_sentences

_REMEDY = (
    "Give one sentence a line. Take them out of JSON with `jq -r .KEY`, and of SGML with "
    "`sed -n 's/.*<seg[^>]*>\\(.*\\)<.seg>.*/\\1/p'`."
)


@dataclass(frozen=True)
class Text:
    """Sentences, and the name by which an error calls them."""

    name: str
    lines: tuple[str, ...]
    absent: frozenset[int] = frozenset()  # The places of lines that were given as None.

    @classmethod
    def read(cls, path: FilePath, encoding: str | None = None) -> "Text":
        return cls(display_name(path), tuple(read_sentences(path, encoding, _REMEDY)))

    def __iter__(self) -> Iterator[str]:
        return iter(self.lines)


def parallel_texts(hypotheses: Iterable[str], references: Sequence[Iterable[str]]) -> list[Text]:
    """The hypotheses, then each reference, once all are known to have a string a sentence."""
    if not references:
        raise InputError("there is no reference to score against")
    names = ["the hypothesis", *(f"reference {n + 1}" for n in range(len(references)))]
    texts = list(map(_as_text, names, [hypotheses, *references]))
    texts[1:] = map(_with_blanks_for_none, texts[1:])
    if not all(isinstance(line, str) for line in texts[0]):
        texts = [replace(text, lines=tuple(map(_joined, text))) for text in texts]
    for text in texts:
        _check_flat(text, len(texts[0].lines))
    list(zip_lines(*((text.name, text) for text in texts)))
    texts = [replace(text, lines=tuple(line.rstrip("\r\n") for line in text)) for text in texts]
    if any("\t" in line.strip() for line in texts[0]):  # Then tabs are only white space.
        return texts
    return [texts[0], *chain.from_iterable(map(_split_at_tabs, texts[1:]))]


def without_missing(references: Sequence[Text]) -> list[tuple[str | None, ...]]:
    """None for a blank line, if its sentence has another reference.

    As a reference of no words it would be the nearest in length to any short translation.
    """
    has_words = [any(map(str.strip, row)) for row in zip(*references, strict=True)]
    if nowhere := frozenset.intersection(*(text.absent for text in references)):
        raise InputError(f"sentence {min(nowhere) + 1} has no reference: each is None")
    for text in references:
        blank = [k for k, line in enumerate(text) if not line.strip() and k not in text.absent]
        missing = [k + 1 for k in blank if has_words[k]]
        _warn_of_blanks(text, missing, "taken as missing")
        empty = [k + 1 for k in blank if not has_words[k]]
        _warn_of_blanks(text, empty, "scored as a translation of no words")
    return [
        tuple(
            None if k in text.absent or (has_words[k] and not line.strip()) else line
            for k, line in enumerate(text)
        )
        for text in references
    ]


def _warn_of_blanks(text: Text, lines: list[int], fate: str) -> None:
    if lines:
        warn(f"{text.name} has {counted(len(lines), 'blank line')} ({first_few(lines)}), {fate}")


def _as_text(name: str, lines: Iterable[str]) -> Text:
    is_table = isinstance(lines, Mapping | Set) or hasattr(lines, "columns")
    if is_table or isinstance(lines, str | bytes | os.PathLike) or not isinstance(lines, Iterable):
        raise InputError(f"{name} must be a list of sentences, not one {type(lines).__name__}")
    return lines if isinstance(lines, Text) else Text(name, tuple(lines))


def _with_blanks_for_none(text: Text) -> Text:
    absent = frozenset(k for k, line in enumerate(text) if is_missing(line))
    return Text(
        text.name, tuple("" if k in absent else line for k, line in enumerate(text)), absent
    )


def _split_at_tabs(text: Text) -> list[Text]:
    """The references in a text that has several on a line."""
    rows = [line.rstrip().split("\t") for line in text]
    tabbed = sum("\t" in line.strip() for line in text)
    if 2 * tabbed < len(rows) or not tabbed:
        if tabbed:
            warn(
                f"{text.name} has a tab in {counted(tabbed, 'line')}, read as a space; "
                "give each reference a file of its own"
            )
        return [text]
    columns = list(zip_longest(*rows, fillvalue=""))
    warn(f"{text.name} has tabs, and was read as {len(columns)} references on a line")
    return [Text(f"column {n} of {text.name}", lines) for n, lines in enumerate(columns, 1)]


def _joined(sentence: Any) -> Any:
    """The text of a `Translation` or of a list of tokens. Anything else is left to be refused."""
    if isinstance(sentence, list | tuple) and all(isinstance(word, str) for word in sentence):
        return " ".join(sentence)
    return getattr(sentence, "text", sentence)


def _check_flat(text: Text, sentences: int) -> None:
    # Unless the hypotheses are tokens too, nothing tells tokens from a sentence's references.
    for number, line in enumerate(text, 1):
        if not isinstance(line, str):
            raise InputError(
                f"{text.name} has {counted(len(text.lines), 'item')} for "
                f"{counted(sentences, 'sentence')}, and item {number} is of type "
                f"{type(line).__name__}, not a string",
                remedy="Give each reference as an argument of its own, with one string a "
                "sentence: score(metric, hypotheses, first, second).",
            )
