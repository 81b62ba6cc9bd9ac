"""What a decoder makes of a line of input, other than its words."""

import re
from collections.abc import Container

from sgram.core.errors import InputError
from sgram.core.tokens import Tokens, split_at_spaces
from sgram.translate.config.settings import Settings
from sgram.translate.escaping import Spelling, TableSpelling
from sgram.translate.translation import Translation

_SEGMENT = re.compile(r"<seg\b([^>]*)>(.*?)(?:</seg>)?", re.IGNORECASE)
_TAG = re.compile(r"<[A-Za-z][^<>]*>")
_ANNOTATED = re.compile(r"(\S+)\[\S+\]")


class DecoderInput(Spelling):
    """Markup that would steer the decoder is refused, and the rest is taken off."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        dialect = settings.decoder.lower()
        self._spelling = (
            Spelling() if dialect == "cdec" else TableSpelling(dialect, as_written=True)
        )

    def source(self, words: Tokens, known: Container[str]) -> Tokens:
        settings = self._settings
        if segment := _SEGMENT.fullmatch(" ".join(words)):
            if steering := re.search(r"\b(grammar[0-9]*|weight-setting)\s*=", segment[1]):
                raise _refusal(f"a sentence's own {steering[1]}, in <seg>")
            words = split_at_spaces(segment[2])
        if settings.decoder == "Moses":
            if settings.reads_xml and (tag := _TAG.search(" ".join(words))):
                raise _refusal(f"XML or tree input, such as {tag[0]}")
        elif "|||" in words:
            cause = f"{settings.decoder} takes what follows ||| for the translation"
            raise InputError(cause, remedy="To score it, pass --forced.")
        elif words and words[0].startswith("((("):
            raise _refusal("lattices")
        return self._spelling.source(plain_words(words, settings), known)

    def target(self, words: Tokens, known: Container[str]) -> Tokens:
        return self._spelling.target(words, known)

    def written(self, found: Translation, given: Tokens) -> Translation:
        return self._spelling.written(found, given)


def plain_words(words: Tokens, settings: Settings) -> Tokens:
    """Without Joshua's `word[annotation]` and Moses's other factors."""
    if settings.decoder == "Joshua":
        words = tuple(found[1] if (found := _ANNOTATED.match(word)) else word for word in words)
    if settings.factor:
        delimiter, place = settings.factor
        words = tuple(_factor(word, delimiter, place) for word in words)
    return tuple(map(str.lower, words)) if settings.lowercases else words


def _factor(word: str, delimiter: str, place: int) -> str:
    factors = word.split(delimiter)
    return factors[place] if place < len(factors) and factors[place] else word


def _refusal(what: str) -> InputError:
    return InputError(f"sgram does not support {what}")
