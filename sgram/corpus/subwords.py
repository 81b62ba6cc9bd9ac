"""Reading words from the pieces that SentencePiece, BPE or WordPiece made of them."""

import re
from itertools import accumulate, groupby, pairwise

from sgram.core.tokens import Span, Tokens
from sgram.corpus.tokenizer import locate, split_raw

_WORD_START = "▁"  # SentencePiece
_GOES_ON = "@@"  # BPE
_WENT_BEFORE = "##"  # WordPiece
_BYTE = re.compile(r"<0x[0-9A-F]{2}>")  # SentencePiece spells out a character that it lacks.


def is_marked(piece: str) -> bool:
    return _WORD_START in piece or _goes_on(piece) or _went_before(piece)


def join_pieces(pieces: Tokens) -> tuple[Tokens, list[Span]]:
    """The words, and the pieces of each.

    Pieces may have been made of raw text, so a word also ends between two pieces wherever the
    tokenizer would end one.
    """
    parts = _as_text(pieces)
    text, ends = "".join(parts), list(accumulate(map(len, parts)))
    token_ends = {end for _, end in locate(text, split_raw(text))}
    last_end = len(text.rstrip())
    cuts = [0]
    for number, (end, following) in enumerate(zip(ends, parts[1:], strict=False), 1):
        trimmed = len(text[:end].rstrip()) if parts[number - 1][-1:].isspace() else end
        has_text = trimmed > (ends[cuts[-1] - 1] if cuts[-1] else 0)
        if following and has_text and trimmed in token_ends and trimmed < last_end:
            cuts.append(number)
    spans = list(pairwise([*cuts, len(pieces)])) if pieces else []
    return tuple("".join(parts[a:b]).strip() or pieces[a] for a, b in spans), spans


def _as_text(pieces: Tokens) -> list[str]:
    """What each piece adds to the sentence."""
    if any(_WORD_START in piece for piece in pieces):
        return [piece.replace(_WORD_START, " ") for piece in _with_bytes_decoded(pieces)]
    if any(map(_goes_on, pieces)):
        return [piece[: -len(_GOES_ON)] if _goes_on(piece) else f"{piece} " for piece in pieces]
    return [piece[len(_WENT_BEFORE) :] if _went_before(piece) else f" {piece}" for piece in pieces]


def _goes_on(piece: str) -> bool:
    return piece.endswith(_GOES_ON) and piece != _GOES_ON


def _went_before(piece: str) -> bool:
    return piece.startswith(_WENT_BEFORE) and bool(piece.strip("#"))


def _with_bytes_decoded(pieces: Tokens) -> list[str]:
    """A character goes to the first of its bytes, and the others add nothing."""
    decoded: list[str] = []
    for is_byte, group in groupby(pieces, lambda piece: bool(_BYTE.fullmatch(piece))):
        if not is_byte:
            decoded += group
            continue
        for letter in bytes(int(piece[3:5], 16) for piece in group).decode(
            errors="surrogateescape"
        ):
            size = len(letter.encode(errors="surrogateescape"))
            decoded += [letter if size > 1 or letter.isascii() else "\ufffd", *[""] * (size - 1)]
    return decoded
