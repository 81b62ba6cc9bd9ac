"""The `TextHandler` of folders of format 1 that tokenize. Their results must never change."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from sgram.core.tokens import Tokens, as_tokens, split_at_spaces
from sgram.corpus.bitext import Bitext
from sgram.corpus.sentences import Sentences
from sgram.formats.dictionary import Entry
from sgram.translate.text_handler import FindTerms
from sgram.translate.translation import Translation

_SOURCE, _TARGET = 0, 1
# Han, kana and their punctuation, which are written without spaces. Each becomes a token.
_UNSPACED = re.compile("([\u3001-\u30ff\u3400-\u9fff\uff01-\uff9f])")


class MosesText:
    """Strings are split by the Moses tokenizer, and lose their first capital. Tokens stay."""

    def __init__(
        self, languages: Sequence[str], bitext: Bitext, dictionary: Iterable[Entry]
    ) -> None:
        if len(languages) != 2:
            raise ValueError("it does not name two languages")
        self._languages = list(map(str, languages))
        self._lowercase = [_usually_lowercase(side) for side in (bitext.source, bitext.target)]
        self.dictionary = [
            entry._replace(
                source=self._split(" ".join(entry.source), _SOURCE),
                target=self._split(" ".join(entry.target), _TARGET),
            )
            for entry in dictionary
        ]

    def given(self, sentence: Any) -> str | Tokens:
        return sentence if isinstance(sentence, str) else as_tokens(sentence)

    def sentences(self, text: Sentences) -> Iterable[Tokens]:
        return text

    def source_words(self, source: str | Tokens, find_terms: FindTerms) -> Tokens:
        if not isinstance(source, str):
            return source
        words = self._split(source, _SOURCE)
        starts_with_term = any(term.start == 0 for term in find_terms(words))
        return words if starts_with_term else self._true_cased(words, _SOURCE)

    def target_words(
        self, target: str | Tokens, source: str | Tokens, find_terms: FindTerms
    ) -> Tokens:
        if not isinstance(target, str):
            return target
        return self._true_cased(self._split(target, _TARGET), _TARGET)

    def written(
        self, found: Translation, source: str | Tokens, find_terms: FindTerms
    ) -> Translation:
        text = _moses(self._languages[_TARGET])[1].detokenize(list(found.words), unescape=False)
        text = re.sub(f"(?<={_UNSPACED.pattern}) (?={_UNSPACED.pattern})", "", text)
        first = source.lstrip() if isinstance(source, str) else "".join(source[:1])
        return replace(found, text=text if first[:1].islower() else _capitalized(text))

    def _split(self, text: str, side: int) -> Tokens:
        tokenizer, spaced = _moses(self._languages[side])[0], _UNSPACED.sub(r" \1 ", text)
        return split_at_spaces(tokenizer.tokenize(spaced, escape=False, return_str=True))

    def _true_cased(self, words: Tokens, side: int) -> Tokens:
        if words and (first := words[0].lower()) in self._lowercase[side]:
            return first, *words[1:]
        return words


@cache
def _moses(language: str) -> tuple[Any, Any]:
    from sacremoses import MosesDetokenizer, MosesTokenizer

    return MosesTokenizer(language), MosesDetokenizer(language)


def _usually_lowercase(sentences: Iterable[Tokens]) -> set[str]:
    uses = Counter(word for sentence in sentences for word in sentence[1:])
    return {word for word in uses if word.islower() and uses[word] > uses[_capitalized(word)]}


def _capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]
