"""What the ITG learns about words: the roles that they take in leaves, and where trees invert.

Each frequent word is a *kind* of its own, and the others fall into kinds by length. A word's
habits are how its kind differs from all words, in the expected counts of inside-outside.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.align.joint.batch import Batch, Side
from sgram.align.joint.settings import Settings
from sgram.align.words import CONTEXTS, RARE
from sgram.core.arrays import Floats, Ints

#: A word is unlinked; linked one to one; linked to several words; or one of several words with
#: the same partner, bound to the next of them, or else the last of them.
ROLES = ("unlinked", "single", "fertile", "leading", "last")
UNLINKED, SINGLE, FERTILE, LEADING, LAST = range(len(ROLES))
#: The orientation of the node that joins a source word's leaf to the next leaf.
TURNS = ("straight", "inverted")

LENGTHS = 8  # of 0 or 1 letters, 2 or 3, and so on
KINDS = CONTEXTS + LENGTHS
FIXED_POINT = 2.0**20


class Habits(NamedTuple):
    """Weights or counts, with a row for each kind of word, or for each token of a batch."""

    source_roles: NDArray[Any]  # [row, role]
    target_roles: NDArray[Any]
    turns: NDArray[Any]  # [source row, turn]

    @classmethod
    def filled(cls, value: float, source: int = KINDS, target: int = KINDS) -> Habits:
        shapes = (source, len(ROLES)), (target, len(ROLES)), (source, len(TURNS))
        return cls(*(np.full(shape, value) for shape in shapes))

    def by_token(self, batch: Batch) -> Habits:
        return Habits(*(rows[kinds] for rows, kinds in zip(self, _kinds(batch), strict=True)))

    def by_kind(self, batch: Batch) -> Habits:
        """Sum the tokens' counts, as integers in units of 1 / FIXED_POINT."""
        sums = Habits.filled(0)
        for total, counts, kinds in zip(sums, self, _kinds(batch), strict=True):
            np.add.at(total, kinds, np.rint(counts * FIXED_POINT).astype(np.int64))
        return sums


def kinds_of(side: Side) -> Ints:
    lengths = np.minimum(side.letters[side.words, 0] // 2, LENGTHS - 1).astype(np.int32)
    return np.where(side.contexts == RARE, CONTEXTS + lengths, side.contexts)


def estimate(counts: Habits, settings: Settings) -> Habits:
    """The M step. Unlinked words and straight nodes weigh 1, and an inversion no more.

    A kind's weight for a role is its odds of that role against a single link, over the odds of
    all words. An inversion's weight follows its odds outright, and so suits the language pair.
    """
    powers = np.full(len(ROLES), settings.role_power)
    powers[FERTILE] = settings.fertility_power
    roles = []
    for side in counts.source_roles, counts.target_roles:
        shares, overall = _shares(side, settings)
        odds = shares / overall
        weights = (odds / odds[:, [SINGLE]]) ** powers
        roles.append(weights / weights[:, [UNLINKED]])
    straight, inverted = _shares(counts.turns, settings)[0].T
    inversions = settings.inversion_scale * (inverted / straight) ** settings.inversion_power
    return Habits(roles[0], roles[1], np.column_stack([np.ones(KINDS), np.minimum(inversions, 1)]))


def _shares(counts: Ints, settings: Settings) -> tuple[Floats, Floats]:
    """Each row's distribution, smoothed toward that of all rows; and that one."""
    seen = counts / FIXED_POINT
    overall = (seen.sum(axis=0) + 1) / (seen.sum() + seen.shape[1])
    smoothed = seen + settings.habit_prior * overall
    return smoothed / smoothed.sum(axis=1, keepdims=True), overall


def _kinds(batch: Batch) -> tuple[Ints, Ints, Ints]:
    source = kinds_of(batch.source)
    return source, kinds_of(batch.target), source
