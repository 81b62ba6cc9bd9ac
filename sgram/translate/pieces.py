"""Cutting a sentence that is too long to search, and joining its pieces' translations."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import partial

from sgram.core.arrays import Floats
from sgram.core.tokens import Link, Tokens
from sgram.forest.tree import SyncTree
from sgram.translate.translation import Translation

MAX_WORDS = 100  # A longer sentence is translated in pieces.


def cut(source: Tokens, bound: Container[int]) -> Iterator[Tokens]:
    """Pieces of at most half the length or limit, which end with punctuation where they can.

    The words at the `bound` places stay with the word before them, if any other cut will do.
    """
    most, start = min(len(source) + 1, MAX_WORDS) // 2, 0
    while start < len(source):
        furthest = min(start + most, len(source))
        ends = [end for end in range(furthest, start + most // 3, -1) if end not in bound]
        pauses = [end for end in ends if end == len(source) or not source[end - 1][0].isalnum()]
        end = (pauses or ends or [furthest])[0]
        yield source[start:end]
        start = end


def summed_features(pieces: Sequence[Translation]) -> Counter[str]:
    summed: Counter[str] = Counter()
    for piece in pieces:
        summed.update(piece.features)
    return summed


def in_a_row(
    pieces: Sequence[Translation], score: float, features: Mapping[str, float]
) -> Translation:
    words = tuple(word for piece in pieces for word in piece.words)
    trees = [piece.tree for piece in pieces]  # Now, so that their forests can be freed.
    blocks = [piece.attention for piece in pieces if piece.attention is not None]
    return Translation(
        " ".join(words),
        words,
        score,
        features,
        partial(SyncTree.straight, trees),
        partial(_links, trees),
        _was_cut=len(pieces) > 1,
        _make_attention=partial(_on_diagonal, blocks) if blocks else None,
    )


def _on_diagonal(blocks: list[Floats]) -> Floats:
    from scipy.linalg import block_diag

    return block_diag(*blocks)


def _links(trees: list[SyncTree]) -> list[Link]:
    return SyncTree.straight(trees).links
