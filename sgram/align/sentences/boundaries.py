"""What the place between two sentences says of the beads around it.

A bead seldom ends at a semicolon and often at the end of a paragraph, and its two sides tend to end
alike. Each boundary has a kind, and these tendencies are counted in the last round's beads.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sgram.align.sentences.side import Side
from sgram.core.arrays import Floats, Ints

_MOST_MARKS = 12
_PSEUDOCOUNT = 2.0
# Before learning: how much less often than by chance a paragraph ends inside a bead.
_AGAINST_PARAGRAPHS = math.log(0.05)


class LogRatios(NamedTuple):
    """To chance. A pair is (source, target)."""

    inside: tuple[Floats, Floats]  # [kind]: of being within a bead
    closing: Floats  # [source kind, target kind]: of ending a bead together


@dataclass(frozen=True)
class Boundaries:
    """One way to tell boundaries apart."""

    kinds: tuple[Ints, Ints]  # For each side, [sentence]: of the boundary after it.
    prior: LogRatios
    learned: LogRatios

    @classmethod
    def by_marks(cls, source: Side, target: Side) -> "Boundaries":
        size = 2 * (_MOST_MARKS + 1)
        kinds = _mark_kinds(source), _mark_kinds(target)
        prior = LogRatios((np.zeros(size), np.zeros(size)), np.zeros((size, size)))
        return cls(kinds, prior, prior)

    @classmethod
    def by_paragraphs(cls, source: Side, target: Side) -> "Boundaries":
        """Kind 0 is within a paragraph, 1 between two, and 2 in a document that marks none."""
        kinds = _paragraph_kinds(source), _paragraph_kinds(target)
        inside, closing = np.array([0, _AGAINST_PARAGRAPHS, 0]), np.zeros((3, 3))
        closing[0, 1] = closing[1, 0] = _AGAINST_PARAGRAPHS / 2
        closing[1, 1] = -_AGAINST_PARAGRAPHS / 2
        prior = LogRatios((inside, inside), closing)
        return cls(kinds, prior, prior)

    def recounted(self, spans: tuple[Ints, Ints]) -> "Boundaries":
        """`spans` has the [bead, start or end] of each side's sentences, for some paired beads."""
        size = len(self.prior.closing)
        inside, lasts, chances = [], [], []
        for kinds, own, prior in zip(self.kinds, spans, self.prior.inside, strict=True):
            starts, ends = own.T
            chances.append(np.bincount(kinds, minlength=size) / len(kinds))
            opened, closed = (
                np.bincount(each, minlength=len(kinds)) for each in (starts, ends - 1)
            )
            within = kinds[(opened - closed).cumsum() > 0]
            inside.append(_log_ratios(np.bincount(within, minlength=size), chances[-1], prior))
            lasts.append(kinds[ends - 1])
        together = np.bincount(lasts[0] * size + lasts[1], minlength=size**2).reshape(size, size)
        closing = _log_ratios(together, np.outer(*chances), self.prior.closing)
        return replace(self, learned=LogRatios((inside[0], inside[1]), closing))

    def inside_scores(self, side: int, sentences: slice, most: int) -> Floats:
        """[end, size]: of the boundaries within so many of these sentences."""
        sums = np.append(0, self.learned.inside[side][self.kinds[side][sentences]].cumsum())
        ends = np.arange(len(sums))[:, np.newaxis]
        return sums[(ends - 1).clip(0)] - sums[(ends - np.arange(most + 1).clip(1)).clip(0)]

    def closing_scores(self, sources: Ints, targets: Ints) -> Floats:
        """Of beads that end with these sentences."""
        return self.learned.closing[self.kinds[0][sources], self.kinds[1][targets]]


def _log_ratios(counts: Ints, chances: Floats, prior: Floats) -> Floats:
    """Observed over expected, drawn toward the prior where both are small."""
    return np.log((counts + _PSEUDOCOUNT * np.exp(prior)) / (counts.sum() * chances + _PSEUDOCOUNT))


def _mark_kinds(side: Side) -> Ints:
    """A sentence's last mark, if that is common; and whether the next starts in lower case."""
    words, tokens, offsets = side.words.vocabulary, side.words.tokens, side.words.offsets
    lasts, next_firsts = tokens[offsets[1:] - 1], tokens[offsets[1:] % len(tokens)]
    is_mark = np.array([not word[0].isalnum() for word in words])
    counts = np.bincount(lasts, minlength=len(words)) * is_mark
    commonest = np.argsort(-counts, kind="stable")[: min(_MOST_MARKS, np.count_nonzero(counts))]
    marks = np.zeros(len(words), np.int64)
    marks[commonest] = 1 + np.arange(len(commonest))
    is_lower = np.array([word[0].islower() for word in words])
    return 2 * marks[lasts] + is_lower[next_firsts]


def _paragraph_kinds(side: Side) -> Ints:
    kinds = np.roll(side.starts_paragraph, -1).astype(np.int64)
    kinds[side.firsts[1:] - 1] = 0
    marks_none = np.add.reduceat(kinds, side.firsts[:-1]) == 0
    kinds[marks_none.repeat(np.diff(side.firsts))] = 2
    kinds[side.firsts[1:] - 1] = 2
    return kinds
