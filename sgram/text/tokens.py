"""Splitting text into tokens."""

from collections.abc import Iterable

from sgram.errors import InputError

Tokens = tuple[str, ...]
Sentence = str | Iterable[str]
Link = tuple[int, int]


def tokenize(text: str) -> Tokens:
    """Split on ASCII space and tab only: splitting on U+00A0 or U+3000 would shift every link."""
    return tuple(filter(None, text.replace("\t", " ").split(" ")))


def as_tokens(sentence: Sentence) -> Tokens:
    """The tokens of a sentence given as a string, as its tokens, or as an NLTK tree."""
    if isinstance(sentence, str):
        return tokenize(sentence.rstrip("\r\n"))
    tokens = tuple(sentence.leaves() if hasattr(sentence, "leaves") else sentence)
    if not all(isinstance(token, str) and token for token in tokens):
        raise InputError(f"a sentence is a string or a list of non-empty strings, not {tokens!r}")
    return tokens
