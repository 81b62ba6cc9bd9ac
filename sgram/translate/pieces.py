"""Cutting a sentence that is too long to search, and joining its pieces' translations."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from functools import partial

import numpy as np

from sgram.core.arrays import Ragged, offsets_of
from sgram.core.tokens import Link, Tokens
from sgram.forest.tree import SyncTree
from sgram.translate.log_linear import LogLinearModel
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


def joined(pieces: Sequence[Translation], model: LogLinearModel) -> Translation:
    """The pieces in a row. The features of the text are computed again for the whole."""
    words = tuple(word for piece in pieces for word in piece.words)
    trees = [piece.tree for piece in pieces]  # Now, so that their forests can be freed.
    summed: Counter[str] = Counter()
    for piece in pieces:
        summed.update(piece.features)
    numbers = np.arange(len(words), dtype=np.int32) + model.vocabulary_size
    lengths = [len(words), *(len(piece.words) for piece in pieces)]
    texts = Ragged(offsets_of(lengths), np.tile(numbers, 2))
    whole, *parts = model.text_features(texts, model.scorer(words))
    values = np.array([summed[name] for name in model.names]) + whole - sum(parts)
    named = zip(model.names, values.tolist(), strict=True)
    return Translation(
        " ".join(words),
        words,
        float(values @ model.weights),
        {name: value for name, value in named if abs(value) > 1e-9},
        partial(SyncTree.straight, trees),
        partial(_links, trees),
        _was_cut=len(pieces) > 1,
    )


def _links(trees: list[SyncTree]) -> list[Link]:
    return SyncTree.straight(trees).links
