"""Turning raw text into tokens and back, with the Moses tokenizer."""

import re
from collections import Counter
from collections.abc import Container, Iterable
from functools import cached_property
from typing import Any

from sgram.core.tokens import Tokens, split_at_spaces

# Han, kana and their punctuation, which are written without spaces. Each becomes a token.
_UNSPACED = re.compile("([\u3001-\u30ff\u3400-\u9fff\uff01-\uff9f])")


class Tokenizer:
    """`language` is a code such as `fr`. It only decides abbreviations and elisions."""

    def __init__(self, language: str) -> None:
        self.language = language

    def split(self, text: str) -> Tokens:
        return split_at_spaces(
            self._moses[0].tokenize(_UNSPACED.sub(r" \1 ", text), escape=False, return_str=True)
        )

    def join(self, words: Iterable[str]) -> str:
        text = self._moses[1].detokenize(list(words), unescape=False)
        return re.sub(f"(?<={_UNSPACED.pattern}) (?={_UNSPACED.pattern})", "", text)

    @cached_property
    def _moses(self) -> tuple[Any, Any]:
        from sacremoses import MosesDetokenizer, MosesTokenizer

        return MosesTokenizer(self.language), MosesDetokenizer(self.language)


def usually_lowercase(sentences: Iterable[Tokens]) -> set[str]:
    """The words that, inside a sentence, more often start with a small letter than a capital."""
    uses = Counter(word for sentence in sentences for word in sentence[1:])
    return {word for word in uses if word.islower() and uses[word] > uses[capitalized(word)]}


def true_cased(sentence: Tokens, lowercase: Container[str]) -> Tokens:
    """Undo the capital that a first word has only for being first."""
    if sentence and (word := sentence[0].lower()) in lowercase:
        return word, *sentence[1:]
    return sentence


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]
