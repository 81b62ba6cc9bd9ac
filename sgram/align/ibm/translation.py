"""The translation table t(f | e), which holds only words that have met in a sentence pair."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sgram.align.ibm.batch import Batch
from sgram.align.ibm.vocabulary import UNSEEN
from sgram.core.archive import State, checked, checked_offsets
from sgram.core.arrays import Floats, Ints, row_numbers
from sgram.core.compiled import borrowing_kernel, kernel

#: No t(f | e) is lower, so that no pair is impossible.
FLOOR = np.float32(1e-7)
#: Two unseen words in one pair are this much likelier than chance to translate each other.
BOTH_UNSEEN = 5.0


def keys_of(target: Ints, source: Ints) -> Ints:
    """One number for each word pair."""
    return target.astype(np.int64) << 32 | source


def words_of(keys: Ints) -> tuple[Ints, Ints]:
    return keys >> 32, keys & 0xFFFFFFFF


def word_pairs(batch: Batch) -> tuple[Ints, Ints]:
    """The keys of a batch's distinct word pairs, and for each cell which of them it holds."""
    by_word = np.argsort(batch.target, kind="stable")
    keys, which = (
        np.empty(batch.cell_offsets[-1], np.int64),
        np.empty(batch.cell_offsets[-1], np.int32),
    )
    latest = np.full(batch.source.max() + 1, -1, np.int32)
    size = _number_word_pairs(
        batch, by_word, row_numbers(batch.target_offsets), latest, keys, which
    )
    return keys[:size].copy(), which


class TranslationTable(NamedTuple):
    """A ragged array with a row for each target word, sorted by source word."""

    offsets: Ints
    sources: Ints
    probabilities: Floats

    @classmethod
    def uniform(cls, parts: Iterable[Ints], target_words: int) -> TranslationTable:
        """A table of all the keys in `parts`."""
        keys = _union(parts)
        offsets = np.searchsorted(keys, np.arange(target_words + 1) << 32)
        start = np.full(len(keys), 1 / max(int((np.diff(offsets) > 0).sum()), 1), np.float32)
        return cls(offsets, keys.astype(np.int32), start)

    def slots(self, keys: Ints) -> Ints:
        """Where each word pair is, or -1."""
        slots = np.empty(len(keys), np.int32)
        slot_of = np.zeros(keys.astype(np.int32).max(initial=0) + 1, np.int32)
        _search(self, keys, slot_of, slots)
        return slots

    def look_up(self, keys: Ints, unigram: Floats) -> Floats:
        """t(f | e) for any words. If either is unseen, it backs off to the `unigram` p(f)."""
        slots, (f, e) = self.slots(keys), words_of(keys)
        t = np.full(len(keys), FLOOR)
        t[slots >= 0] = self.probabilities[slots[slots >= 0]]
        unseen = np.flatnonzero((f == UNSEEN) | (e == UNSEEN))
        odds = np.where(f[unseen] == e[unseen], BOTH_UNSEEN, 1)
        t[unseen] = np.clip(odds * unigram[f[unseen]], FLOOR, 1)
        return t

    def reestimate(self, counts: Floats, source_words: int, prior: float = 0.0) -> TranslationTable:
        """Relative frequencies; or with a Dirichlet `prior`, mean-field variational Bayes."""
        probabilities = np.empty_like(self.probabilities)
        _normalize(self.sources, counts, prior, np.zeros(source_words), probabilities)
        return self._replace(probabilities=probabilities)

    def pruned(self) -> TranslationTable:
        """Without the entries at the floor, which `look_up` supplies anyway."""
        kept = np.flatnonzero(self.probabilities > FLOOR)
        offsets = np.searchsorted(kept, self.offsets)
        return TranslationTable(offsets, self.sources[kept], self.probabilities[kept])

    def state(self) -> State:
        return self._asdict()

    @classmethod
    def from_state(cls, state: State, source_words: int, target_words: int) -> TranslationTable:
        sources = checked(state["sources"], np.int32, (None,), (0, source_words - 1))
        return cls(
            checked_offsets(state["offsets"], target_words, len(sources)),
            sources,
            checked(state["probabilities"], np.float32, sources.shape, (float(FLOOR), 1)),
        )


def _union(parts: Iterable[Ints]) -> Ints:
    """Merges whenever the waiting keys outnumber the merged ones, which bounds the memory."""
    waiting = [np.zeros(0, np.int64)]
    for part in parts:
        waiting.append(part)
        if sum(map(len, waiting)) > 2 * len(waiting[0]) + 2**22:
            waiting = [_distinct(np.concatenate(waiting))]
    return _distinct(np.concatenate(waiting))


def _distinct(keys: Ints) -> Ints:
    keys.sort()
    is_first = np.ones(len(keys), np.bool_)
    is_first[1:] = keys[1:] != keys[:-1]
    return keys[is_first]


@borrowing_kernel
def _number_word_pairs(
    batch: Batch, by_word: Ints, pairs: Ints, latest: Ints, keys: Ints, which: Ints
) -> int:
    """Takes one target word at a time, so that an array over source words can replace hashing."""
    size = row_start = 0
    f = -1
    for token in by_word:
        if batch.target[token] != f:
            f, row_start = batch.target[token], size
        pair = pairs[token]
        source = batch.source[batch.source_offsets[pair] : batch.source_offsets[pair + 1]]
        cell = batch.cell_offsets[pair] + (token - batch.target_offsets[pair]) * len(source)
        for i in range(len(source)):
            e = source[i]
            if latest[e] < row_start:
                latest[e], keys[size] = size, f << 32 | e
                size += 1
            which[cell + i] = latest[e]
    return size


@borrowing_kernel
def _search(table: TranslationTable, keys: Ints, slot_of: Ints, slots: Ints) -> None:
    """Bisects a row, unless so many keys in turn want it that indexing it by word is faster."""
    end, is_indexed = 0, False
    for k in range(len(keys)):
        f, e = keys[k] >> 32, keys[k] & 0xFFFFFFFF
        first, last = table.offsets[f], table.offsets[f + 1]
        if k == end:
            while end < len(keys) and keys[end] >> 32 == f:
                end += 1
            is_indexed = last - first <= 16 * (end - k)
            for slot in range(first, last if is_indexed else first):
                if table.sources[slot] < len(slot_of):
                    slot_of[table.sources[slot]] = slot
        slot, width = (slot_of[e], 1) if is_indexed else (first, last - first)
        while width > 1:
            half = width >> 1
            slot += half * (table.sources[slot + half] <= e)
            width -= half
        slots[k] = slot if first <= slot < last and table.sources[slot] == e else -1


@borrowing_kernel
def _normalize(sources: Ints, counts: Floats, prior: float, totals: Floats, t: Floats) -> None:
    for slot in range(len(sources)):
        totals[sources[slot]] += counts[slot] + prior
    for e in range(len(totals)):
        totals[e] = _exp_digamma(totals[e]) if prior and totals[e] else totals[e]
    for slot in range(len(sources)):
        count = _exp_digamma(counts[slot] + prior) if prior else counts[slot]
        t[slot] = max(count / totals[sources[slot]], FLOOR) if count else FLOOR


@kernel
def _exp_digamma(x: float) -> float:
    """exp ψ(x), about x - 1/2, by ψ(x) = ψ(x + 1) - 1/x and a series good to 6 digits."""
    if x < 0.04:  # Most counts are this small, and give less than 1e-11.
        return 0.0
    shift = 0.0
    while x < 6:
        shift -= 1 / x
        x += 1
    y = x - 0.5
    return (y + 1 / (24 * y) - 37 / (5760 * y**3)) * np.exp(shift)


@borrowing_kernel
def add_at(totals: Floats, places: Ints, values: Floats) -> None:
    """`np.add.at`, without the GIL."""
    for k in range(len(places)):
        totals[places[k]] += values[k]


@kernel
def take(values: Floats, places: Ints) -> Floats:
    """`values[places]`, without first widening the places to 64 bits."""
    taken = np.empty(len(places), values.dtype)
    for k in range(len(places)):
        taken[k] = values[places[k]]
    return taken
