"""How a system turns sentences into the words that it searches, and translations into text."""

from collections.abc import Callable, Iterable
from typing import Any, Protocol

from sgram.core.tokens import Tokens, as_tokens
from sgram.corpus.sentences import Sentences
from sgram.formats.dictionary import Entry
from sgram.translate.translation import Translation

FindTerms = Callable[[Tokens], list[range]]


class TextHandler(Protocol):
    """`given` checks a caller's sentence, and makes of it what the other methods take."""

    dictionary: list[Entry]  # In the words of the search.

    def given(self, sentence: Any) -> Any: ...

    def sentences(self, text: Sentences) -> Iterable[Any]: ...

    def source_words(self, source: Any, find_terms: FindTerms) -> Tokens: ...

    def target_words(self, target: Any, source: Any, find_terms: FindTerms) -> Tokens: ...

    def written(self, found: Translation, source: Any, find_terms: FindTerms) -> Translation: ...


class TokenizedText:
    """For text that comes as tokens, and leaves so."""

    def __init__(self, dictionary: Iterable[Entry]) -> None:
        self.dictionary = list(dictionary)

    def given(self, sentence: Any) -> Tokens:
        return as_tokens(sentence)

    def sentences(self, text: Sentences) -> Iterable[Tokens]:
        return text

    def source_words(self, source: Tokens, find_terms: FindTerms) -> Tokens:
        return source

    def target_words(self, target: Tokens, source: Tokens, find_terms: FindTerms) -> Tokens:
        return target

    def written(self, found: Translation, source: Tokens, find_terms: FindTerms) -> Translation:
        return found
