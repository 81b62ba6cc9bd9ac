"""Splitting raw text into tokens, the same way in every language, and losing nothing.

A token is a slice of the text, and only white space lies between tokens. No token starts or ends
within a grapheme (Unicode's Annex 29). Models remember that they were trained on these tokens, so a
change to the patterns is a change of format.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import chain, pairwise
from typing import Any, NamedTuple

from sgram.core.errors import InputError
from sgram.core.tokens import Span, Tokens

_SPACE = r"\s\x1c-\x1f"  # As `str.isspace`.
# Scripts without spaces: Han and kana, and those like Thai, whose words only a dictionary knows.
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Bopomofo}\p{Yi}\p{Line_Break=SA}ーｰﾞﾟ]"
_LETTER = rf"[[\p{{L}}\p{{N}}\p{{Pc}}]--{_UNSPACED}]"
_RUN = rf"{_LETTER}[{_LETTER}\p{{M}}\u200c\u200d\u00ad\u2060]*+"
_URL_PART = r"[\p{L}\p{M}\p{N}!#-&*-/:;=?@^_|~+\p{Pc}'\[\]]"
# A script without spaces is in a URL only from the start of a step of its path, and not the first.
_URL_STEP = (
    rf"(?:[{_URL_PART}--{_UNSPACED}]|\({_URL_PART}{{0,100}}\)"
    rf"|(?<=[^/\s]/[^/\s]{{0,200}}[/=_]){_UNSPACED}+)"
)
_STEP = r"\.?[A-Za-z0-9_]+(?:[.-][A-Za-z0-9_]+)*"  # Of a file's path.
_NAME = r"[A-Za-z_][\w:.-]{0,60}"
_VALUE = r"""(?:"[^"<>\n]{0,2000}"|'[^'<>\n]{0,2000}'|[^\s"'<>]{1,2000})"""
# HTML's attributes without a value. Any other words in angle brackets may be text.
_SWITCHES = "async|autofocus|checked|controls|defer|disabled|readonly|required|selected"
_ENTITY = r"&(?:[A-Za-z][A-Za-z0-9]{1,30}|\#[0-9]{1,7}|\#[xX][0-9A-Fa-f]{1,6});"

_KINDS = {
    "tag": rf"</?(?:{_NAME}|\d{{1,4}})(?: +{_NAME} *= *{_VALUE}| +(?:{_SWITCHES}))* ?/?>"
    r"|<!--[^\n]{0,2000}?-->",
    "entity": _ENTITY,
    "braces": r"\{\{ ?[\w.|:-]{1,60} ?\}\}|[$%#]?\{[\w.,:!<>=+-]{0,60}\}",
    "printf": r"(?<!\d)%(?:\d+\$|\(\w{1,60}\))?[-+\#0]?\d*(?:\.\d+)?l{0,2}[sdifuxXeEgcpr@](?![a-z])"
    r"|(?<!\d)%\d{1,2}(?![\d.,])|%%",
    "url": r"(?:[A-Za-z][A-Za-z0-9+]{1,15}://|www\.|mailto:"
    rf"|(?:[A-Za-z0-9-]{{1,63}}\.){{1,6}}[a-z]{{2,6}}/){_URL_STEP}*(?<![.,:;!?'\[\]*])",
    "path": rf"(?:[A-Za-z]:(?:\\{_STEP})+|(?<![\w/])[~.]{{0,2}}(?:/{_STEP}){{2,}})",
    "address": rf"{_LETTER}[{_LETTER}.+%-]{{0,63}}@{_RUN}(?:[.-]{_RUN})+",
    "handle": rf"(?<![\w$@\#])(?:[@\#]|\$(?=[A-Za-z_])){_RUN}",
    "initials": r"(?:[\p{Lu}\p{Ll}]\.){2,8}(?!\w)",
    # Digits join across more signs than letters do, and thousands across a fixed space.
    "word": rf"(?:(?<![^{_SPACE}\p{{Ps}}\p{{Pi}}])[-+−](?=\d))?{_RUN}"
    rf"(?:(?!{_ENTITY})(?:[.&'’·־״׳‐‑-]|(?<=\d)[,:/٫٬．，](?=\d)"
    rf"|(?<=\d)[\u00a0\u202f\u2009](?=\d{{3}}(?!\d))){_RUN})*",
    "katakana": r"\p{Katakana}[\p{Katakana}ーｰﾞﾟ\p{M}]*",
    "hiragana": r"\p{Hiragana}[ぁぃぅぇぉゃゅょー\p{M}]*",
    # A consonant with the vowels that are written before and after it, and any stacked below it.
    "cluster": r"\p{Logical_Order_Exception}?(?=\p{Line_Break=SA})\X"
    r"(?:(?<=[\u17d2\u1039])(?=\p{L})\X|(?=[ะาำๅະາຳ\p{M}])\X)*",
    "dots": r"\.{2,}|-{2,}",
    "other": rf"[^{_SPACE}]",
}
_APOSTROPHE = r"^(\p{Latin}[\p{Latin}\p{M}\d.&-]*|\d+)['’](\p{Latin}[\p{Latin}\p{M}-]*)$"
_VOWEL = r"(?i)[aeiouyhàâèéêëìîïòôùûœ]"
# Without these, no token or grapheme reaches across a space.
_SPANS_SPACES = r"[<{\p{GCB=Prepend}]| [\p{GCB=Extend}\p{GCB=SpacingMark}\p{GCB=ZWJ}]"
_CACHED_CHUNKS = 1 << 18


class Token(str):
    """A string that knows its place: `text[start:end]`, with white space `before` and `after`.

    A list of tokens is a sentence, wherever one is wanted.
    """

    __slots__ = "after", "before", "end", "start"
    start: int
    end: int
    before: str
    after: str


def tokenize(text: str) -> list[Token]:
    """The words, punctuation marks and other units of raw text in any script.

    URLs, addresses, numbers, times, tags and placeholders stay whole. Han characters are taken
    singly, and Thai and its like in clusters. `tokens[0].before`, and then each token with its
    `after`, make up the text again.
    """
    if not isinstance(text, str):
        raise InputError(f"raw text is a string, not {text!r:.60}")
    tokens = [Token(word) for word in split_raw(text)]
    spans = [(0, 0), *locate(text, tokens), (len(text), len(text))]
    spaces = [text[end:start] for (_, end), (start, _) in pairwise(spans)]
    for token, span, around in zip(tokens, spans[1:], pairwise(spaces), strict=False):
        (token.start, token.end), (token.before, token.after) = span, around
    return tokens


def split_raw(text: str) -> Tokens:
    """Just the tokens' strings. What lies between two spaces is split once, and remembered."""
    if "<" in text or "{" in text or (not text.isascii() and _patterns().spans_spaces.search(text)):
        return _split(text)
    return tuple(chain.from_iterable(map(_split_chunk, text.split(" "))))


@lru_cache(1 << 16)
def kind_of(token: str) -> str:
    """Such as "word", "url" or "tag": a key of `_KINDS`."""
    match = _patterns().token.match(token)
    return match.lastgroup if match else "other"


def is_unspaced(token: str) -> bool:
    """Whether it is in a script that has no spaces between words."""
    return bool(_patterns().unspaced.match(token))


def locate(text: str, tokens: Sequence[str]) -> Iterator[Span]:
    """Where each of a text's tokens is."""
    end = 0
    for token in tokens:
        start = text.index(token, end)
        end = start + len(token)
        yield start, end


class _Patterns(NamedTuple):
    token: Any
    grapheme: Any
    apostrophe: Any
    vowel: Any
    spans_spaces: Any
    unspaced: Any


@cache
def _patterns() -> _Patterns:
    import regex  # Only raw text should wait for it.

    token = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items())
    patterns = token, r"\X", _APOSTROPHE, _VOWEL, _SPANS_SPACES, _UNSPACED
    return _Patterns._make(regex.compile(pattern, regex.VERSION1) for pattern in patterns)


def _split(text: str) -> Tokens:
    spans: list[Span] = []
    for match in _patterns().token.finditer(text):
        start, end = match.span()
        cut = start + (_clitic_boundary(match[0]) if match.lastgroup == "word" else 0)
        spans += [(start, cut), (cut, end)] if cut > start else [(start, end)]
    if not text.isascii():
        spans = _in_whole_graphemes(text, spans)
    return tuple(text[start:end] for start, end in spans)


_split_chunk = lru_cache(_CACHED_CHUNKS)(_split)


def _clitic_boundary(word: str) -> int:
    """After an elision such as `l'`, or before an ending such as `'s`. 0 for none: O'Brien."""
    if not (match := _patterns().apostrophe.match(word)):
        return 0
    before, after = match.groups()
    is_elided = len(before) <= 2 or (len(before) <= 6 and len(after) > 3) or before.endswith("qu")
    if is_elided and _patterns().vowel.match(after) and not (after.istitle() and before == "O"):
        return len(before) + 1
    return len(before) if len(after) <= 3 else 0


def _in_whole_graphemes(text: str, spans: list[Span]) -> list[Span]:
    """Widen each span to the graphemes that it touches, and join those that then overlap."""
    around: list[Span] = []
    for grapheme in _patterns().grapheme.finditer(text):
        around += [grapheme.span()] * len(grapheme[0])
    whole: list[Span] = []
    for start, end in spans:
        start, end = around[start][0], around[end - 1][1]
        if whole and start < whole[-1][1]:
            start = whole.pop()[0]
        whole.append((start, end))
    return whole
