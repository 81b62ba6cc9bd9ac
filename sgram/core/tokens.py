"""The plain values that every package passes around: tokens, pairs, links and spans."""

from collections.abc import Iterable, Mapping

from sgram.core.errors import InputError

Tokens = tuple[str, ...]
Sentence = str | Iterable[str]
Pair = tuple[Tokens, Tokens]
RawPair = tuple[Sentence, Sentence]  # Each side as it was given: text, or tokens.
Link = tuple[int, int]  # (source position, target position), from 0
Span = tuple[int, int]  # (start, end), with the end excluded


def split_at_spaces(text: str) -> Tokens:
    """Split on ASCII space and tab only: splitting on U+00A0 or U+3000 would shift every link."""
    return tuple(filter(None, text.replace("\t", " ").split(" ")))


def as_tokens(sentence: Sentence) -> Tokens:
    """The tokens of a sentence given as a string, as its tokens, or as an NLTK tree."""
    if isinstance(sentence, str):
        return split_at_spaces(sentence.rstrip("\r\n"))
    tokens = sentence.leaves() if hasattr(sentence, "leaves") else sentence
    if isinstance(tokens, (list, tuple)) or is_ordered(tokens):
        tokens = tuple(tokens)
        if all(isinstance(token, str) and token for token in tokens):
            return tuple(map(str, tokens))  # Plain strings, even of `Token`s.
    raise InputError(f"a sentence is a string or a list of non-empty strings, not {tokens!r:.200}")


def is_collection(value: object) -> bool:
    """Whether a loop over it gives its items: not letters, bytes, keys or the names of columns."""
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | bytearray | Mapping)
        and not hasattr(type(value), "columns")
        and getattr(value, "shape", None) != ()
    )


def is_ordered(value: object) -> bool:
    return is_collection(value) and not isinstance(value, set | frozenset)
