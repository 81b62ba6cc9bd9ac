"""The `TextHandler` of a system that was trained on raw text."""

from bisect import bisect_left
from collections.abc import Container, Iterable
from dataclasses import replace
from typing import Any

from sgram.core.tokens import Tokens
from sgram.corpus.sentences import Sentences
from sgram.formats.dictionary import Entry
from sgram.translate.raw.conventions import Conventions
from sgram.translate.raw.line import Line, lines_of, untagged_places, without_tags
from sgram.translate.raw.marks import find_marks, marks_in_target
from sgram.translate.raw.order import find_walls
from sgram.translate.raw.writing import Draft, Writer
from sgram.translate.text_handler import FindTerms
from sgram.translate.translation import Translation


class RawText:
    def __init__(
        self,
        conventions: Conventions,
        source_words: Container[str],
        target_words: Container[str],
        dictionary: Iterable[Entry],
    ) -> None:
        self._source, self._target, spacing = conventions
        self.dictionary = []
        terms: dict[str, list[Line]] = {}
        for entry in dictionary:
            source, target = Line.of(" ".join(entry.source)), Line.of(" ".join(entry.target))
            words = without_tags(source.tokens), without_tags(target.tokens)
            self.dictionary.append(Entry(*words, entry.weight))
            if target.gaps:
                terms.setdefault(target.tokens[0], []).append(target)
        self._writer = Writer(self._target, spacing, source_words, target_words, terms)

    def given(self, sentence: Any) -> Line:
        return Line.of(sentence)

    def sentences(self, text: Sentences) -> Iterable[Line]:
        return lines_of(text)

    def source_words(self, source: Line, find_terms: FindTerms) -> Tokens:
        true_cased, marks = self._read(source, find_terms)
        return _without(true_cased, marks)

    def target_words(self, target: Line, source: Line, find_terms: FindTerms) -> Tokens:
        """A word that is copied from the source, or starts a term, keeps its capital."""
        true_cased, marks = self._read(source, find_terms)
        copied = {word for word in true_cased if word not in self._writer.source_words}
        kept = {
            place
            for place, token in enumerate(target.tokens)
            for terms in [self._writer.terms.get(token, ())]
            if token in copied
            or any(target.tokens[place : place + len(t.tokens)] == t.tokens for t in terms)
        }
        words = self._target.true_cased(target.tokens, kept)
        return _without(words, marks_in_target(source.tokens, marks, target.tokens))

    def written(self, found: Translation, source: Line, find_terms: FindTerms) -> Translation:
        draft = Draft.with_marks(source, *self._read(source, find_terms), found)
        text = self._writer.text(draft)
        return replace(found, text=text, words=draft.words, _make_links=draft.links.copy)

    def walls(self, source: Line, find_terms: FindTerms) -> list[int]:
        """The places among the source words that nothing may move across."""
        true_cased, marks = self._read(source, find_terms)
        words = _without(true_cased, marks)
        walls = {wall - bisect_left(marks, wall) for wall in find_walls(source.tokens, true_cased)}
        in_terms = {place for term in find_terms(words) for place in term[1:]}
        return sorted(walls - in_terms - {0, len(words)})

    def _read(self, source: Line, find_terms: FindTerms) -> tuple[Tokens, list[int]]:
        """The truecased tokens, and the places of the marks. A dictionary's terms stay as given."""
        places, terms = untagged_places(source.tokens), find_terms(without_tags(source.tokens))
        in_term = {places[k] for term in terms for k in term}
        tokens = self._source.true_cased(source.tokens, in_term)
        marks = find_marks(source._replace(tokens=tokens), self._writer.source_words)
        return tokens, [place for place in marks if place not in in_term]


def _without(tokens: Tokens, places: Iterable[int]) -> Tokens:
    left_out = set(places)
    return tuple(token for place, token in enumerate(tokens) if place not in left_out)
