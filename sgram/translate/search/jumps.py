"""What the order of phrases costs in the stack decoder: distortion and lexicalized reordering."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Ints
from sgram.core.compiled import inline_kernel
from sgram.translate.extraction import reordering as extracted

# How a phrase stands to the one before it in the translation.
MONOTONE, SWAP, JUMP_LEFT, JUMP_RIGHT = range(4)

# Whose score a model takes, the new phrase's or the last one's, and what it compares the new phrase
# with: the last one, or the largest block that ends with it (Galley and Manning 2008).
BACKWARD, FORWARD, BLOCK_BACKWARD, BLOCK_FORWARD = range(4)

NO_JUMP_LIMIT = 10_000


class Distortion(NamedTuple):
    """What a jump costs, and how far it may go.

    A phrase starts within `limit` of the last one's end, and ends within `window` of the first gap.
    The feature is `sign` times the words jumped, and is the last edge feature unless `sign` is 0.
    """

    limit: int
    window: int
    sign: float = 1.0
    counts_last_jump: bool = False  # The one to the end of the sentence.
    is_early: bool = False  # A jump pays at once for the way back (Moore and Quirk 2007).


class Reordering(NamedTuple):
    """Lexicalized reordering models, each of one direction."""

    directions: Ints
    columns: Ints  # [model, orientation]: among a phrase's scores, and among the edge features.
    scores_last_phrase: bool  # Forward, toward the end of the sentence.


_MSD = np.array([extracted.MONOTONE, extracted.SWAP, *2 * [extracted.DISCONTINUOUS]], np.int32)
EXTRACTED_REORDERING = Reordering(
    np.array([BACKWARD, FORWARD], np.int32),
    np.stack([_MSD + extracted.BEFORE, _MSD + extracted.AFTER]),
    scores_last_phrase=True,
)


@inline_kernel
def orientation_of(last_start: int, last_stop: int, start: int, stop: int) -> int:
    if start == last_stop:
        return MONOTONE
    if stop == last_start:
        return SWAP
    return JUMP_RIGHT if start > last_stop else JUMP_LEFT


@inline_kernel
def early_distortion(first_gap: int, last_stop: int, start: int, stop: int) -> int:
    """The words that this jump commits the translation to jumping, there and back."""
    if start == first_gap:
        return 0
    if stop < last_stop:
        return 2 * (stop - start)
    return 2 * (stop - max(first_gap, last_stop))
