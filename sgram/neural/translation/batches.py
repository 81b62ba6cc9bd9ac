"""A corpus as batches of pieces, for training."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from sgram.core.arrays import Bools, Ints, Ragged, offsets_of, row_numbers, take_rows
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable
from sgram.corpus.sentences import Sentences
from sgram.neural.translation.subwords import END, Subwords
from sgram.neural.translation.vocabulary import Vocabulary, is_on_other_side

BATCH_PIECES = 1024  # Of each side, on average.
PADDING = -1
_SIZE_STEP = 2**0.5

# Linked words are at times hidden behind placeholders, so that the network learns to place those.
# A word that is seen c times has this chance over c: rare words are most like unknown ones.
_HIDING_CHANCE = 0.3
_LEAST_HIDING_CHANCE = 0.003


class Batch(NamedTuple):
    source: Tensor  # [sentence, piece]
    target: Tensor  # [sentence, piece], with END and then PADDING.
    is_linked: Tensor  # [sentence, target piece, source piece], by the word aligner.

    def to(self, device: torch.device) -> "Batch":
        return Batch(*(tensor.to(device) for tensor in self))

    def reversed(self) -> "Batch":
        """With each target's pieces from right to left, and END still last."""
        sentences, places = (torch.arange(n, device=self.target.device) for n in self.target.shape)
        end = (self.target != PADDING).sum(dim=1, keepdim=True) - 1
        order = sentences[:, None], torch.where(places < end, end - 1 - places, places)
        return Batch(self.source, self.target[order], self.is_linked[order])


class _Pieces(NamedTuple):
    """One side of the corpus. Each sentence ends with END, which belongs to a word of its own."""

    pieces: Ragged
    words: Ints  # For each piece, its word's position.

    @classmethod
    def of(cls, side: Sentences, splits: Ragged, is_hidden: Bools) -> "_Pieces":
        """`splits` has the pieces of each word, then those of a placeholder and of the end."""
        placeholder = len(side.vocabulary)
        tokens = np.where(is_hidden, placeholder, side.tokens)
        by_word = splits.take(np.insert(tokens, side.offsets[1:], placeholder + 1))
        starts = offsets_of(side.lengths + 1)
        positions = np.arange(starts[-1]) - starts[row_numbers(starts)]
        pieces = Ragged(by_word.offsets[starts], by_word.values)
        return cls(pieces, positions[row_numbers(by_word.offsets)])

    def padded(self, pairs: Ints, rounded: Callable[[int], int]) -> tuple[Ints, Ints]:
        """[sentence, piece]: the pieces, and their words' positions."""
        offsets, places = take_rows(self.pieces.offsets, pairs)
        lengths = np.diff(offsets)
        is_piece = np.arange(rounded(lengths.max())) < lengths[:, None]
        pieces, words = np.full((2, *is_piece.shape), PADDING)
        pieces[is_piece], words[is_piece] = self.pieces.values[places], self.words[places]
        return pieces, words


class Examples:
    """Pairs to learn from; or, without links, to measure the loss on."""

    def __init__(self, bitext: Bitext, links: LinkTable | None, vocabulary: Vocabulary) -> None:
        source, target = self._source, self._target = bitext.source, bitext.target
        self._links = links or LinkTable.from_lists([[]] * len(bitext))
        self._source_splits = _splits(source, vocabulary.source)
        self._target_splits = _splits(target, vocabulary.target)
        is_copied = np.array(list(map(vocabulary.copies, source.vocabulary)), bool)[source.tokens]
        self._is_copied = is_copied, is_on_other_side(target, source, among=is_copied)

        pairs = row_numbers(self._links.offsets)
        i = source.offsets[pairs] + self._links.sources
        j = target.offsets[pairs] + self._links.targets
        is_one_to_one = (np.bincount(i)[i] == 1) & (np.bincount(j)[j] == 1)
        can_hide = is_one_to_one & ~self._is_copied[0][i] & ~self._is_copied[1][j]
        self._hideable = i[can_hide], j[can_hide]
        counts = np.bincount(source.tokens)[source.tokens[i[can_hide]]]
        self._hiding_chances = np.maximum(_HIDING_CHANCE / counts, _LEAST_HIDING_CHANCE)

    @property
    def length_ratio(self) -> float:
        """Target pieces for each source piece."""
        source = np.diff(self._source_splits.offsets)[self._source.tokens].sum()
        return float(np.diff(self._target_splits.offsets)[self._target.tokens].sum() / source)

    def epoch(self, rng: np.random.Generator) -> "Epoch":
        is_chosen = rng.random(len(self._hiding_chances)) < self._hiding_chances
        source_hidden, target_hidden = (is_copied.copy() for is_copied in self._is_copied)
        source_hidden[self._hideable[0][is_chosen]] = True
        target_hidden[self._hideable[1][is_chosen]] = True
        source = _Pieces.of(self._source, self._source_splits, source_hidden)
        target = _Pieces.of(self._target, self._target_splits, target_hidden)
        return Epoch(source, target, self._links, rng)


class Epoch:
    """Every pair once. A batch has sources of one length, and targets of about one length."""

    def __init__(
        self, source: _Pieces, target: _Pieces, links: LinkTable, rng: np.random.Generator
    ) -> None:
        self._source, self._target, self._links = source, target, links
        n, m = np.diff(source.pieces.offsets), np.diff(target.pieces.offsets)
        order = np.lexsort((m * rng.uniform(1, 1.2, len(m)), n))
        batches: list[Ints] = []
        for alike in np.split(order, np.flatnonzero(np.diff(n[order])) + 1):
            size = _round_size(2 * BATCH_PIECES / np.mean(n[alike] + m[alike]) / _SIZE_STEP**0.5)
            batches += np.split(alike, range(size, len(alike), size))
        self._batches = [batches[k] for k in rng.permutation(len(batches))]

    def __len__(self) -> int:
        return len(self._batches)

    def __iter__(self) -> Iterator[Batch]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, number: int) -> Batch:
        pairs = self._batches[number]
        count, pairs = len(pairs), np.resize(pairs, _round_size(len(pairs)))
        source, source_words = self._source.padded(pairs, int)
        target, target_words = self._target.padded(pairs, _round_length)
        target[count:] = PADDING
        links = self._links.take(pairs)
        by_word = np.zeros((len(pairs), target.shape[1], source.shape[1]), bool)
        by_word[row_numbers(links.offsets), links.targets, links.sources] = True
        sentences = np.arange(len(pairs))[:, None, None]
        is_linked = by_word[sentences, target_words[:, :, None], source_words[:, None, :]]
        return Batch(*map(torch.from_numpy, (source, target, is_linked)))


def _round_size(least: float) -> int:
    """The next of 1, 2, 3, 4, 6, 8, 12, 16... PyTorch compiles its loops anew for each shape."""
    power = 2 ** max(math.ceil(math.log2(least)), 0)
    return power * 3 // 4 if power >= 4 and power * 3 // 4 >= least else power


def _round_length(least: int) -> int:
    """Likewise, in steps of at most an eighth."""
    step = 2 ** max(int(least).bit_length() - 4, 0)
    return -(-least // step) * step


def _splits(side: Sentences, subwords: Subwords) -> Ragged:
    return Ragged.of([*map(subwords.split, [*side.vocabulary, None]), [END]])
