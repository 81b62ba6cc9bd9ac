"""Telling when text is surely not in the words that a job needs."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from itertools import islice
from typing import Literal

from sgram.core.errors import warn
from sgram.core.tokens import Pair, Tokens
from sgram.corpus.bitext import Bitext
from sgram.corpus.sentences import Sentences
from sgram.corpus.subwords import is_marked
from sgram.corpus.tokenizer import is_unspaced, split_raw

_SENTENCES_SEEN = 200
_FIRST_UNSPACED = "\u0e01"  # Text in earlier scripts need not load the tokenizer.
_FORMS: tuple[Literal["NFC"], Literal["NFD"]] = "NFC", "NFD"
_TOKENIZE = "use --tokenize (in Python, read it with tokenize=True)"
_PUNCTUATED = re.compile(r"[^\W\d_]{2}[^\WA-Z\d_][\u0300-\u036f\u0900-\u0963]?[,.?!;:।،؟][\"”’)]?$")
_TAG = re.compile(r"</\w+>|<\w+ \w+=")


def warn_of_unfit_text(bitext: Bitext, known: Pair = ((), ())) -> None:
    """At most one warning of each kind. `known` has the words of a model for each side."""
    sides = {"source": bitext.source, "target": bitext.target}
    for problem, is_sign in _SIGNS.items():
        if found := [name for name, side in sides.items() if _is_mostly(side, is_sign)]:
            subject = f"the {found[0]} text" if len(found) == 1 else "the text"
            warn(f"{bitext.name}: {subject} {problem}; {_TOKENIZE}")
            break
    _warn_of_subwords(bitext)
    for side, words in zip(sides.values(), known, strict=True):
        if word := next(_in_two_forms(side.vocabulary, words), None):
            warn(
                f"{bitext.name}: '{word}' is written in two Unicode normal forms, which count as "
                "different words; bring all text to one, as with `uconv -x any-nfc`"
            )
            break


def _warn_of_subwords(bitext: Bitext) -> None:
    sides = bitext.source, bitext.target
    if pieces := [side.pieces for side in sides if side.pieces is not None and len(side.tokens)]:
        if not any(is_marked(piece) for each in pieces for piece in each.vocabulary):
            warn(f"{bitext.name}: no piece has ▁, @@ or ##, so the text may not be in subwords")
    elif bitext.source.splitting == "raw":
        seen = [" ".join(words) for side in sides for words in islice(side, _SENTENCES_SEEN)]
        if 4 * sum("▁" in text or "@ @ " in text for text in seen) > len(seen):
            warn(f"{bitext.name}: the text is in subwords, not raw; use --subwords")


def _is_mostly(side: Sentences, is_sign: Callable[[Tokens], bool]) -> bool:
    if side.splitting != "spaces":
        return False
    sentences = list(filter(None, islice(side, _SENTENCES_SEEN)))
    return 2 * sum(map(is_sign, sentences)) > len(sentences)


def _is_unsegmented(sentence: Tokens) -> bool:
    """A long run of a script without spaces is most of the sentence."""
    runs = (word for word in sentence if len(word) > 4 and word[len(word) // 2] >= _FIRST_UNSPACED)
    units = max((sum(map(is_unspaced, split_raw(word))) for word in runs), default=0)
    return units >= max(4, 2 * len(sentence))


def _has_markup(sentence: Tokens) -> bool:
    """A tag that spaces cut up, or that sticks to a word."""
    text = " ".join(sentence)
    return bool(_TAG.search(text)) and split_raw(text) != sentence


def _is_untokenized(sentence: Tokens) -> bool:
    """Punctuation sticks to a word, and none stands alone."""
    return {",", ".", "?", "!"}.isdisjoint(sentence) and any(map(_PUNCTUATED.search, sentence))


_SIGNS = {
    "has no spaces between its words": _is_unsegmented,
    "has markup that is not set apart from its words": _has_markup,
    "is not tokenized: punctuation is part of its words": _is_untokenized,
}


def _in_two_forms(words: Collection[str], known: Collection[str]) -> Iterator[str]:
    accented = [word for word in words if not word.isascii()]
    everywhere = {*accented, *known} if accented else set()
    for word in accented:
        composed, decomposed = (unicodedata.normalize(form, word) for form in _FORMS)
        if ({composed, decomposed} - {word}) & everywhere:
            yield composed
