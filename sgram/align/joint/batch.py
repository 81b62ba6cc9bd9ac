"""Sentence pairs in the form that kernels take.

A *cell* is one (source position, target position) of one pair. Whatever is known about links is
a flat array with a value for each cell of a batch: pair after pair, each in row-major order.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.core.arrays import Ints, offsets_of, take_rows
from sgram.core.compiled import kernel

Cells = NDArray[np.float32]
Counts = NDArray[np.uint8]


class Directions(NamedTuple):
    """An array for each of the two generative directions."""

    forward: NDArray[Any]  # each target word chooses a source word
    reverse: NDArray[Any]  # each source word chooses a target word

    def seen_from(self, direction: str) -> Directions:
        """These for `both`; for `forward` or `reverse`, that direction in both places."""
        if direction == "both":
            return self
        one = self.forward if direction == "forward" else self.reverse
        return Directions(one, one)


class BySide(NamedTuple):
    """An array over the source tokens of a batch, and one over its target tokens."""

    source: NDArray[Any]
    target: NDArray[Any]


class Side(NamedTuple):
    """One side of a batch. Sentence k is the tokens offsets[k]:offsets[k + 1]."""

    offsets: Ints
    words: NDArray[np.int32]  # [token]: a row of `letters`
    classes: NDArray[np.int32]  # [level, token]
    contexts: NDArray[np.int32]  # [token]
    log_frequencies: NDArray[np.float32]  # [token]
    letters: NDArray[np.uint8]

    def take(self, sentences: Ints) -> Side:
        offsets, tokens = take_rows(self.offsets, sentences)
        words, classes = self.words[tokens], np.take(self.classes, tokens, axis=1)
        contexts, log_frequencies = self.contexts[tokens], self.log_frequencies[tokens]
        return Side(offsets, words, classes, contexts, log_frequencies, self.letters)


class View(NamedTuple):
    """A batch as one direction sees it: each `generated` word chooses a `given` word."""

    given: Side
    generated: Side
    offsets: Ints
    reverse: bool


class Batch(NamedTuple):
    """Pairs with no empty side. Pair k has the cells offsets[k]:offsets[k + 1]."""

    source: Side
    target: Side
    offsets: Ints

    @classmethod
    def of(cls, source: Side, target: Side) -> Batch:
        return cls(source, target, offsets_of(np.diff(source.offsets) * np.diff(target.offsets)))

    @property
    def size(self) -> int:
        """The number of pairs."""
        return len(self.offsets) - 1

    def take(self, pairs: Ints) -> Batch:
        return Batch.of(self.source.take(pairs), self.target.take(pairs))

    def cells_of(self, pairs: Ints) -> Ints:
        """Where the cells of `take(pairs)` are in this batch."""
        _, cells = take_rows(self.offsets, pairs)
        return cells

    def views(self) -> tuple[View, View]:
        """The forward and the reverse direction."""
        source, target, offsets = self
        return View(source, target, offsets, reverse=False), View(
            target, source, offsets, reverse=True
        )

    def locate(self, cells: Ints) -> tuple[Ints, Ints, Ints]:
        """The pair, source position and target position of some cells, given by index."""
        pairs = np.searchsorted(self.offsets, cells, side="right") - 1
        i, j = np.divmod(cells - self.offsets[pairs], np.diff(self.target.offsets)[pairs])
        return pairs, i, j

    def grid(self, cells: NDArray[Any], pair: int) -> NDArray[Any]:
        """The cells of one pair, as a [source, target] view."""
        rows = self.source.offsets[pair + 1] - self.source.offsets[pair]
        return cells[self.offsets[pair] : self.offsets[pair + 1]].reshape(rows, -1)


class Inference(NamedTuple):
    """What a model makes of a batch, in each direction."""

    ratios: Directions  # [cell]: t(generated word | given word) / p(generated word)
    posteriors: Directions  # [cell]
    scores: Directions  # [pair]: log p(generated | given) / p(generated), for the average word

    @classmethod
    def blank(cls, batch: Batch, ratios: Directions) -> Inference:
        posteriors = np.empty((2, batch.offsets[-1]), np.float32)
        scores = np.zeros((2, batch.size))
        return cls(ratios, Directions(*posteriors), Directions(*scores))


class Decision(NamedTuple):
    """A model's links for a batch."""

    chosen: NDArray[np.bool_]  # [cell]
    posteriors: Cells
    overflowed: NDArray[np.bool_]  # [pair]: its weights had to be flattened

    @classmethod
    def of(cls, batch: Batch, chosen: NDArray[np.bool_], posteriors: Cells) -> Decision:
        return cls(chosen, posteriors, np.zeros(batch.size, np.bool_))

    @classmethod
    def blank(cls, batch: Batch) -> Decision:
        cells = batch.offsets[-1]
        return cls.of(batch, np.zeros(cells, np.bool_), np.zeros(cells, np.float32))


@kernel
def shape(view: View, pair: int) -> tuple[int, int, int, int]:
    """A pair's given and generated lengths, and the step between cells along each."""
    n = view.given.offsets[pair + 1] - view.given.offsets[pair]
    m = view.generated.offsets[pair + 1] - view.generated.offsets[pair]
    return (n, m, 1, n) if view.reverse else (n, m, m, 1)


@kernel
def lengths(batch: Batch, pair: int) -> tuple[int, int]:
    """The numbers of source and target words in a pair."""
    source, target = batch.source.offsets, batch.target.offsets
    return source[pair + 1] - source[pair], target[pair + 1] - target[pair]
