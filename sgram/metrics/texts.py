"""Hypotheses and references: reading them, and checking that they belong together."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sgram.core.errors import InputError, counted
from sgram.core.files import FilePath, display_name, read_lines, zip_lines


@dataclass(frozen=True)
class Text:
    """Sentences, and the name by which an error calls them."""

    name: str
    lines: tuple[str, ...]

    @classmethod
    def read(cls, path: FilePath, encoding: str | None = None) -> "Text":
        return cls(display_name(path), tuple(read_lines(path, encoding)))

    def __iter__(self) -> Iterator[str]:
        return iter(self.lines)


def parallel_texts(hypotheses: Iterable[str], references: Sequence[Iterable[str]]) -> list[Text]:
    """The hypotheses, then each reference, once all are known to have a string a sentence."""
    if not references:
        raise InputError("there is no reference to score against")
    names = ["the hypothesis", *(f"reference {n + 1}" for n in range(len(references)))]
    texts = list(map(_as_text, names, [hypotheses, *references]))
    if not all(isinstance(line, str) for line in texts[0]):
        texts = [Text(text.name, tuple(map(_joined, text))) for text in texts]
    for text in texts:
        _check_flat(text, len(texts[0].lines))
    list(zip_lines(*((text.name, text) for text in texts)))
    return [Text(text.name, tuple(line.rstrip("\r\n") for line in text)) for text in texts]


def _as_text(name: str, lines: Iterable[str]) -> Text:
    if isinstance(lines, str | bytes | os.PathLike):
        raise InputError(f"{name} must be a list of sentences, not one {type(lines).__name__}")
    return lines if isinstance(lines, Text) else Text(name, tuple(lines))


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
