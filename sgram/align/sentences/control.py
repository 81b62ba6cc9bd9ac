"""Telling translations from unrelated text, by a control experiment.

Self-training finds some lexicon in any two texts, and more if they share a topic. So it is run
again on an excerpt whose target sentences are in reverse order, to see what chance scores.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise

import numpy as np

from sgram.align.sentences.interface import Text
from sgram.align.sentences.model import BeadModel
from sgram.align.sentences.search import Beads
from sgram.align.sentences.self_training import self_train
from sgram.core.arrays import Bools, Floats, Ints
from sgram.core.progress import quietly
from sgram.formats.dictionary import Entry

FEWEST_SENTENCES = 15  # A shorter document is not judged alone,
_FEWEST_POOLED = 100  # nor together with others that have fewer than this in all.
_MOST_SENTENCES = 800  # A side, in the control.
# A translation scores this many times what chance does, and this much more for each sentence.
_FACTOR, _MARGIN = 1.5, 0.8
_STRETCH_COST = 150.0  # The evidence that it takes to judge a stretch apart from its document.


@dataclass(frozen=True)
class Control:
    documents: Sequence[tuple[Text, Text]]
    model: BeadModel
    paths: Sequence[Beads]
    known: list[Entry]
    jobs: int | None

    def passes(self, document: int) -> bool:
        """Whether the shorter side as a whole seems to be translated."""
        if self._is_short[document]:
            return self._short_ones_pass
        return self._beats(self._chance, [document])

    def believed(self, document: int) -> Bools:
        """Which beads are in translated stretches: as a rule all of them, or none."""
        beads = self.paths[document]
        if self._is_short[document]:
            return beads.is_paired & self.passes(document)
        sides = zip(self.model.sides, beads.ends, strict=True)
        words = np.minimum(*(np.diff(side.token_offsets(document)[ends]) for side, ends in sides))
        if self.passes(document):
            # Unrelated text is mostly left out already, which counts against what lies between.
            shortfall = self._chance * words + _MARGIN - beads.scores
            return beads.is_paired & ~_stretches(shortfall)
        excess = beads.scores - _FACTOR * self._chance * words - _MARGIN * beads.is_paired
        return beads.is_paired & _stretches(excess)

    @cached_property
    def _sizes(self) -> tuple[Ints, Ints]:
        return _shorter_sides(self.model)

    @cached_property
    def _is_short(self) -> list[bool]:
        """Repeated sentences count once, as they would match in any order."""
        return [
            min(len({*t.sentences}) for t in pair) < FEWEST_SENTENCES for pair in self.documents
        ]

    @cached_property
    def _chance(self) -> float:
        judged = compress(self.documents, np.logical_not(self._is_short))
        return self._evidence_for_a_word(list(_reversed_excerpt(judged)))

    @cached_property
    def _short_ones_pass(self) -> bool:
        """They are judged together if there are many, against each source with the next target."""
        short = np.flatnonzero(self._is_short).tolist()
        distinct = list({tuple(self.documents[k][0].sentences): k for k in short}.values())
        sentences = self._sizes[0][distinct].clip(max=FEWEST_SENTENCES).cumsum()
        if sentences[-1] < _FEWEST_POOLED:
            return True
        pairs = [self.documents[k] for k in compress(distinct, sentences <= _MOST_SENTENCES)]
        shifted = [(source, target) for (source, _), (_, target) in pairwise(pairs)]
        return self._beats(self._evidence_for_a_word(shifted), short)

    def _evidence_for_a_word(self, unrelated: list[tuple[Text, Text]]) -> float:
        model, paths = self_train(unrelated, self.known, self.jobs, quietly)
        evidence = sum(float(beads.scores.sum()) for beads in paths)
        return max(evidence / int(_shorter_sides(model)[1].sum()), 0)

    def _beats(self, chance: float, documents: list[int]) -> bool:
        sentences, words = (each[documents].sum() for each in self._sizes)
        evidence = sum(float(self.paths[k].scores.sum()) for k in documents)
        return bool(evidence > _FACTOR * chance * words + _MARGIN * sentences)


def _shorter_sides(model: BeadModel) -> tuple[Ints, Ints]:
    """The sentences and the words of each document's."""
    sentences = (np.diff(side.firsts) for side in model.sides)
    words = (np.diff(side.words.offsets[side.firsts]) for side in model.sides)
    return np.minimum(*sentences), np.minimum(*words)


def _reversed_excerpt(documents: Iterable[tuple[Text, Text]]) -> Iterator[tuple[Text, Text]]:
    room = _MOST_SENTENCES
    for pair in documents:
        source, target = map(_without_repeats, pair)
        size = min(len(source.sentences), len(target.sentences))
        if room >= FEWEST_SENTENCES:
            taken = min(room, size)
            n, m = (min(len(t.sentences) * taken // size, 2 * taken) for t in (source, target))
            starts_paragraph = [True, *reversed(target.starts_paragraph[1:m])]
            backward = target.part(range(m)[::-1])._replace(starts_paragraph=starts_paragraph)
            yield source.part(range(n)), backward
            room -= size


def _without_repeats(text: Text) -> Text:
    places = {sentence: place for place, sentence in enumerate(text.sentences)}
    return text.part(list(places.values()))


def _stretches(gains: Floats) -> Bools:
    """The runs with the greatest total gain, less a cost for each. By Viterbi's algorithm."""
    outside, inside, leads = 0.0, -np.inf, []
    for gain in gains.tolist():
        outside, inside = max(outside, inside), max(inside, outside - _STRETCH_COST) + gain
        leads.append(inside - outside)
    is_inside = np.zeros(len(gains) + 1, np.bool_)
    for place in reversed(range(len(gains))):
        is_inside[place] = leads[place] > (-_STRETCH_COST if is_inside[place + 1] else 0)
    return is_inside[:-1]
