"""What a token is, by the tokenizer's patterns and by Unicode. Nothing here knows a language."""

import html
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

from sgram.corpus.tokenizer import is_unspaced, kind_of

_VERBATIM = "tag", "entity", "braces", "printf", "url", "path", "address", "handle"
_BLOCK = re.compile(r"(?i)</?(br|hr|p|div|li|d[dt]|t[dhr]|h[1-6]|title|option|blockquote)[ />]")


def is_tag(token: str) -> bool:
    return token[0] == "<" and kind_of(token) == "tag"


def is_block_tag(token: str) -> bool:
    return bool(_BLOCK.match(token))


def is_verbatim(token: str) -> bool:
    """Markup, placeholders and addresses, which are only ever copied."""
    return not token.isalnum() and kind_of(token) in _VERBATIM


def is_positional(token: str) -> bool:
    """A placeholder such as `%s` or `{}`, which is filled by its place among the others."""
    if token[0] == "%" and kind_of(token) == "printf":
        return token[-1] not in "0123456789%" and "$" not in token and "(" not in token
    return token == "{}" or token.startswith(("{:", "{!"))


@lru_cache(1 << 16)
def is_word(token: str) -> bool:
    """Numbers and placeholders stand where words do. Punctuation, symbols and tags do not."""
    if is_verbatim(token):
        return kind_of(token) not in ("tag", "entity")
    return any(map(str.isalnum, token))


def ends_sentence(token: str) -> bool:
    return len(token) == 1 and _has(r"\p{Sentence_Terminal}", token)


def is_punctuation(token: str) -> bool:
    """A quote, bracket, dash or stop, perhaps as an entity. Signs such as % and & read as words."""
    if is_word(token) or is_tag(token):
        return False
    sign = html.unescape(token)[:1] or token
    return is_quote(sign) or edge(sign, 0) in ("opening", "closing", "wide", "Pd")


def is_quote(token: str) -> bool:
    return len(token) == 1 and _has(r"\p{Quotation_Mark}", token)


@lru_cache(1 << 16)
def edge(token: str, side: int) -> str:
    """The class of the character at a token's start (0) or end (-1)."""
    if is_verbatim(token):
        return "letter"
    bases = [char for char in token if unicodedata.category(char) not in ("Mn", "Mc", "Me", "Cf")]
    char = (bases or token)[side]
    category = unicodedata.category(char)
    if char.isdigit():
        return "digit"
    if char.isalnum():
        return "unspaced" if is_unspaced(char) else "letter"
    if is_word(token):
        return "clitic" if char in "'’" else "digit" if side == 0 else "letter"  # Or a sign: -5.
    if category[0] == "P" and unicodedata.east_asian_width(char) in "WFH":
        return "wide"
    if category in ("Ps", "Pi") or char in "¿¡":
        return "opening"
    if category in ("Pe", "Pf") or _has(r"[\p{Terminal_Punctuation}…]", char):
        return "closing"
    return category


def _has(pattern: str, char: str) -> bool:
    return bool(_compiled(pattern).match(char))


@cache
def _compiled(pattern: str) -> Any:
    import regex  # Only raw text should wait for it.

    return regex.compile(pattern, regex.VERSION1)
