"""Writing words into grammars and trees so that they stay words."""

import re
from collections.abc import Sequence

from sgram.core.errors import InputError
from sgram.core.tokens import Tokens

EPSILON = "ε"

# A bare word has no blank or control character, no bracket and none of the marks of the notation.
# It does not hold an arrow, start like a directive, or end like the `:1` of a linked label.
BARE_CHARACTER = r'[^\x00-\x20\x7f-\x9f\u2028\u2029\ufeff"#/|@<>\[\]{}⟨⟩→]'
QUOTED = r'"(?:[^"\\]|\\.)*"'
# A label with the values of its features, such as NP{nom,masc}, also needs no quotes.
FEATURED_LABEL = rf"{BARE_CHARACTER}+\{{{BARE_CHARACTER}+\}}"
_BARE_WORD = re.compile(rf"(?!%|ε$){BARE_CHARACTER}+")
_ENDS_LIKE_A_GAP = re.compile(r":[0-9]+$")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufeff]")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)")


def quote(words: Sequence[str]) -> str:
    """One side of a word pair: `ε`, a bare word, or words in quotes."""
    if not words:
        return EPSILON
    if len(words) == 1 and _BARE_WORD.fullmatch(words[0]) and not _ENDS_LIKE_A_GAP.search(words[0]):
        return words[0]
    return in_quotes(words)


def in_quotes(words: Sequence[str]) -> str:
    return '"' + " ".join(map(_escape, words)) + '"'


def quote_label(label: str) -> str:
    return label if re.fullmatch(rf"(?!%){FEATURED_LABEL}", label) else quote([label])


def unquote(text: str) -> Tokens:
    """The words that `quote` wrote."""
    if not text.startswith('"'):
        return () if text == EPSILON else (text,)
    return tuple(_ESCAPE.sub(_unescape, word) for word in re.findall(r"[^ \t]+", text[1:-1]))


def _escape(word: str) -> str:
    word = word.replace("\\", "\\\\").replace('"', '\\"').replace(" ", "\\u0020")
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", word)


def _unescape(escape: re.Match[str]) -> str:
    if escape[1] in '"\\':
        return escape[1]
    if len(escape[1]) == 1 or 0xD800 <= int(escape[1][1:], 16) < 0xE000:
        raise InputError(
            f"unknown escape {escape[0]}",
            remedy='In quotes, write \\\\ for a backslash and \\" for a quotation mark.',
        )
    return chr(int(escape[1][1:], 16))
