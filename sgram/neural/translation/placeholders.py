"""Copying. The network sees a placeholder for a term or for unknown words, and only moves it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.tokens import Link, Tokens
from sgram.translate.raw.kinds import is_positional
from sgram.translate.units import Units

Masked = Sequence[str | None]  # Words, with None for each placeholder.


class Stretch(NamedTuple):
    """What the network sees as one word."""

    places: range
    filling: Tokens | None = None  # What is written for it, if it is a placeholder.


class Filled(NamedTuple):
    words: Tokens
    attention: Floats  # [source word, target word]
    links: list[Link]  # Of the fillings.


class MaskedSource:
    def __init__(self, source: Tokens, units: Units) -> None:
        self.source, self._stretches = source, []
        starts, place = {unit.start: unit for unit in units.find(source)}, 0
        while place < len(source):
            if unit := starts.get(place):
                self._stretches.append(Stretch(unit, _filling(source[place : unit.stop], units)))
            else:
                self._stretches.append(Stretch(range(place, place + 1)))
            place = self._stretches[-1].places.stop
        self.words: Masked = [
            source[each.places.start] if each.filling is None else None for each in self._stretches
        ]
        self.placeholders = [k for k, word in enumerate(self.words) if word is None]

    def mask(self, target: Tokens) -> tuple[Masked, dict[int, int]]:
        """A given target with the fillings that it has taken out; and each one's source stretch."""
        if not self.placeholders:
            return target, {}
        masked: list[str | None] = []
        missing = {k: self._stretches[k].filling or () for k in self.placeholders}
        sources, place = {}, 0
        while place < len(target):
            fits = (k for k, w in missing.items() if w and target[place : place + len(w)] == w)
            if (found := max(fits, key=lambda k: len(missing[k]), default=None)) is None:
                masked.append(target[place])
                place += 1
            else:
                sources[len(masked)] = found
                masked.append(None)
                place += len(missing.pop(found))
        return masked, sources

    def assign(self, target: Masked, attention: Floats | None) -> dict[int, int]:
        """Each target placeholder's source stretch, by the most `attention` in all if it is given.

        Two `%s` that changed places would get each other's values, so those keep their order.
        """
        slots = np.array([j for j, word in enumerate(target) if word is None], int)
        if attention is not None:
            from scipy.optimize import linear_sum_assignment

            among = attention[self.placeholders][:, slots]
            slots = slots[linear_sum_assignment(among, maximize=True)[1]]
            fillings = (self._stretches[k].filling or () for k in self.placeholders)
            is_ordered = np.array([any(map(is_positional, words)) for words in fillings], bool)
            slots[is_ordered] = np.sort(slots[is_ordered])
        return dict(zip(slots.tolist(), self.placeholders, strict=True))

    def words_of(self, target: Masked, sources: dict[int, int]) -> list[Tokens]:
        """What is written for each of the target's words and placeholders."""
        return [
            self._stretches[sources[j]].filling or () if word is None else (word,)
            for j, word in enumerate(target)
        ]

    def fill(self, target: Masked, sources: dict[int, int], attention: Floats) -> Filled:
        """A placeholder's attention is shared among the words that it stands for."""
        written = self.words_of(target, sources)
        heights = np.array([len(each.places) for each in self._stretches])
        widths = [len(words) for words in written]
        spread = (attention / heights[:, None]).repeat(heights, axis=0).repeat(widths, axis=1)
        links: list[Link] = []
        for j, k in sources.items():
            places, start = self._stretches[k].places, sum(widths[:j])
            targets = range(start, start + widths[j])
            if written[j] == self.source[places.start : places.stop]:
                links += zip(places, targets, strict=True)
            else:
                links += ((i, j) for i in places for j in targets)
        return Filled(sum(written, ()), spread, links)


def _filling(words: Tokens, units: Units) -> Tokens:
    entries = units.entries.get(words)
    return max(entries, key=lambda entry: entry.weight).target if entries else words
