"""Saying why a sentence has no parse."""

import numpy as np

from sgram.core.arrays import Bools, Ints, row_numbers
from sgram.core.errors import first_few
from sgram.core.tokens import Tokens
from sgram.forest.hypergraph import END, LABEL, START
from sgram.formats.quoting import quote
from sgram.grammar.productions import Productions, Sides

_MOST_PIECES = 6
_MOST_WORDS = 20


def uncovered_words(
    productions: Productions, usable: Bools, source: Tokens, target: Tokens | None
) -> str | None:
    """Name the words that are in no rule or, failing that, in no rule that fits the input."""
    sentences = [("source", productions.source, source)]
    if target is not None:
        sentences.append(("target", productions.target, target))
    unknown = {
        side: [word for word in words if word not in sides.words]
        for side, sides, words in sentences
    }
    if any(unknown.values()):
        case_differs = any(
            {word.lower() for word in unknown[side]} & {word.lower() for word in sides.words}
            for side, sides, _ in sentences
        )
        hint = "; --lowercase would ignore case" if case_differs else ""
        return f"no rule covers {_name_words(unknown)}{hint}"
    unmatched = {side: _words_outside(usable, sides, words) for side, sides, words in sentences}
    if any(unmatched.values()):
        return f"every rule for {_name_words(unmatched)} needs a word that is not in the input"
    return None


def largest_pieces(
    nodes: Ints, productions: Productions, source: Tokens, target: Tokens | None
) -> str:
    """Describe the largest constituents that do not overlap."""
    nodes = nodes[~productions.is_hidden[nodes[:, LABEL]]]
    starts, ends = nodes[:, START::2], nodes[:, END::2]  # A column for each side that was parsed.
    sizes = (ends - starts).sum(axis=1)
    pieces: list[str] = []
    while sizes.any() and len(pieces) < _MOST_PIECES:
        piece = len(sizes) - 1 - sizes[::-1].argmax()  # The last found is the highest in the tree.
        sides = zip((source, target or ()), starts[piece], ends[piece], strict=False)
        words = "/".join(quote(sentence[start:end]) for sentence, start, end in sides)
        pieces.append(f"[{words}]{productions.labels[nodes[piece, LABEL]]}")
        overlaps = np.maximum(starts, starts[piece]) < np.minimum(ends, ends[piece])
        sizes[overlaps.any(axis=1)] = 0
    failure = f"no derivation from {productions.grammar.start} covers the whole input"
    if not pieces:
        return f"{failure}, and no part of it parses"
    return f"{failure}; the largest pieces that parse are {', '.join(pieces)}"


def _words_outside(usable: Bools, sides: Sides, words: Tokens) -> list[str]:
    covered = np.isin(sides.encode(words), sides.symbols[usable[row_numbers(sides.offsets)]])
    return [word for word, is_covered in zip(words, covered, strict=True) if not is_covered]


def _name_words(words_by_side: dict[str, list[str]]) -> str:
    names = []
    for side, words in words_by_side.items():
        if distinct := [f"'{word}'" for word in dict.fromkeys(words)]:
            plural = "s" if len(distinct) > 1 else ""
            names.append(f"the {side} word{plural} {first_few(distinct, _MOST_WORDS)}")
    return " or ".join(names)
