"""Text for a table whose words have escapes, as `&apos;` in Moses's and `-lsb-` in Joshua's."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sgram.core.tokens import Tokens
from sgram.grammar.dialects import hiero, moses
from sgram.lm.language_model import LanguageModel
from sgram.lm.ngrams import UNKNOWN
from sgram.translate.markers import BEGIN, END
from sgram.translate.translation import Translation


class Escapes(NamedTuple):
    table: dict[int, str]
    unescape: Callable[[str], str]

    def escape(self, word: str) -> str:
        """A word that is escaped already stays so."""
        return self.unescape(word).translate(self.table)


ESCAPES = {
    "moses": Escapes(str.maketrans(moses._ESCAPES), moses.unescape_moses),
    "joshua": Escapes(str.maketrans(hiero._JOSHUA_ESCAPES), hiero.unescape_joshua),
}


class Spelling:
    """How the user's words become those of the rules, and back. This one changes nothing."""

    def source(self, words: Tokens, known: Container[str]) -> Tokens:
        return words

    def target(self, words: Tokens, known: Container[str]) -> Tokens:
        return words

    def written(self, found: Translation, given: Tokens) -> Translation:
        return found


@dataclass(frozen=True)
class TableSpelling(Spelling):
    """A word is read escaped or plain, whichever the rules have. They have escapes if `as_written`.

    Moses's users escape their text themselves, and get escapes back. Joshua's never see any.
    """

    dialect: str
    as_written: bool

    def source(self, words: Tokens, known: Container[str]) -> Tokens:
        return self.target(words, known)

    def target(self, words: Tokens, known: Container[str]) -> Tokens:
        return tuple(word if word in known else self._respelled(word, known) for word in words)

    def written(self, found: Translation, given: Tokens) -> Translation:
        escapes = ESCAPES[self.dialect]
        if self.dialect == "joshua" and self.as_written:
            words = tuple(map(escapes.unescape, found.words))
        elif not self.as_written and any(word != escapes.unescape(word) for word in given):
            words = tuple(word if word in given else escapes.escape(word) for word in found.words)
        else:
            return found
        return replace(found, text=" ".join(words), words=words)

    def _respelled(self, word: str, known: Container[str]) -> str:
        escapes = ESCAPES[self.dialect]
        escaped, plain = escapes.escape(word), escapes.unescape(word)
        if escaped in known or (self.dialect == "joshua" and self.as_written):
            return escaped
        return plain if plain in known else word


def know_escapes(models: Sequence[LanguageModel], words: Iterable[str], dialect: str) -> bool:
    """Whether the models know these plain words escaped, at least as well as they do plain."""
    table = ESCAPES[dialect].table
    special = set(map(chr, table))
    plain = [word for word in words if not special.isdisjoint(word)]
    escaped = [word.translate(table) for word in plain]
    known_plain, known_escaped = (
        sum((model._numbers(spellings) != UNKNOWN).sum() for model in models)
        for spellings in (plain, escaped)
    )
    return bool(known_escaped >= max(known_plain, 1))


def as_tables_may_read(sentences: Iterable[Tokens]) -> Iterator[Tokens]:
    """Each sentence's words in every spelling under which a rule might match, and the markers."""
    for words in sentences:
        spellings = [BEGIN, *words, END]
        for escapes in ESCAPES.values():
            spellings += [*map(escapes.escape, words), *map(escapes.unescape, words)]
        yield tuple(dict.fromkeys(spellings))
