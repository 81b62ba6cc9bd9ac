"""Telling translations from unrelated documents, by a control experiment.

Self-training finds some lexicon in any two texts, and more if they share a topic. So it is run
again on an excerpt whose target sentences are in reverse order, to see what chance scores.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from sgram.align.sentences.interface import Text
from sgram.align.sentences.model import BeadModel
from sgram.align.sentences.search import Beads
from sgram.align.sentences.self_training import self_train
from sgram.core.arrays import Ints
from sgram.core.progress import quietly
from sgram.formats.dictionary import Entry

FEWEST_SENTENCES = 15  # A shorter document is taken to be a translation.
_MOST_SENTENCES = 800  # A side, in the control.
# A translation scores this many times what chance does, and this much more for each sentence.
_FACTOR, _MARGIN = 1.5, 0.6


def are_translations(
    documents: Sequence[tuple[Text, Text]],
    model: BeadModel,
    paths: list[Beads],
    known: list[Entry],
    jobs: int | None,
) -> list[bool]:
    sentences, words = _sizes(model)
    if sentences.max() < FEWEST_SENTENCES:
        return [True] * len(documents)
    control, control_paths = self_train(list(_reversed_excerpt(documents)), known, jobs, quietly)
    chance = sum(map(_evidence, control_paths)) / _sizes(control)[1].sum()  # For each word.
    needed = _FACTOR * max(chance, 0) * words + _MARGIN * sentences
    return ((sentences < FEWEST_SENTENCES) | (np.array([*map(_evidence, paths)]) > needed)).tolist()


def _evidence(beads: Beads) -> float:
    return float(beads.scores.sum(dtype=np.float64))


def _sizes(model: BeadModel) -> tuple[Ints, Ints]:
    """The sentences and the words of each document's shorter side."""
    sentences = (np.diff(side.firsts) for side in model.sides)
    words = (np.diff(side.words.offsets[side.firsts]) for side in model.sides)
    return np.minimum(*sentences), np.minimum(*words)


def _reversed_excerpt(documents: Sequence[tuple[Text, Text]]) -> Iterator[tuple[Text, Text]]:
    room = _MOST_SENTENCES
    for source, target in documents:
        size = min(len(source.sentences), len(target.sentences))
        if size >= FEWEST_SENTENCES and room >= FEWEST_SENTENCES:
            n, m = (len(text.sentences) * min(room, size) // size for text in (source, target))
            starts_paragraph = [True, *reversed(target.starts_paragraph[1:m])]
            backward = Text(target.sentences[:m][::-1], starts_paragraph)
            yield Text(source.sentences[:n], source.starts_paragraph[:n]), backward
            room -= size
