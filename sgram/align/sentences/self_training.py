"""Aligning documents, learning from the result, and aligning again until nothing changes.

The first round knows lengths, spelling, paragraphs and any vectors. Each later one also has a
lexicon, learned from the beads of all documents together.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from sgram.align.sentences import settings
from sgram.align.sentences.band import Band, diagonal, loose_at_gaps
from sgram.align.sentences.coarse import rough_path
from sgram.align.sentences.interface import Text
from sgram.align.sentences.lexicon import LexiconLearner
from sgram.align.sentences.model import BeadModel
from sgram.align.sentences.search import Beads, best_path
from sgram.align.sentences.side import Side
from sgram.core.arrays import Ints
from sgram.core.parallel import ordered_map
from sgram.core.progress import Report
from sgram.formats.dictionary import Entry

Result = TypeVar("Result")

_MANY_DOCUMENTS = 8


class _Progress(NamedTuple):
    """Of one document."""

    beads: Beads | None = None
    changed: float = 1.0  # The share of its pairs that are new.


def self_train(
    documents: Sequence[tuple[Text, Text]],
    known: list[Entry],
    jobs: int | None,
    report: Report,
    first_paths: Sequence[Beads] = (),
    most_rounds: int | None = None,
) -> tuple[BeadModel, list[Beads]]:
    """The last model, and its best path through each pair of documents."""
    source, target = (Side.of(texts) for texts in zip(*documents, strict=True))
    model = BeadModel.untrained(source, target, LexiconLearner(source.words, target.words, known))
    paths = list(first_paths)
    progress = list(map(_Progress, paths)) or [_Progress()] * len(documents)
    for number in range(1, (most_rounds or settings.MOST_ROUNDS) + 1):
        if paths:
            model = model.trained_on(paths, jobs)
        realign = partial(_realigned, model, progress)
        progress = each_document(realign, len(documents), jobs, partial(report, f"round {number}"))
        paths = [each.beads for each in progress if each.beads]
        changed = [each.changed for each in progress]
        if np.average(changed, weights=np.diff(source.firsts)) <= settings.SETTLED:
            break
    return model, paths


def each_document(
    work: Callable[[int, int | None], Result],
    count: int,
    jobs: int | None,
    report: Callable[[int, int], None],
) -> list[Result]:
    """Threads share out many documents, or else the rows of each. `work` is told its threads."""
    outer, inner = (jobs, 1) if count >= _MANY_DOCUMENTS else (1, jobs)
    results = []
    report(0, count)
    for result in ordered_map(lambda document: work(document, inner), range(count), outer):
        results.append(result)
        report(len(results), count)
    return results


def _realigned(
    model: BeadModel, progress: list[_Progress], document: int, jobs: int | None
) -> _Progress:
    last = progress[document]
    beads = best_path(model.lattice(document, _band(model, last, document, jobs), jobs))
    if last.beads is None:
        return _Progress(beads)
    old, new = _pairs(last.beads), _pairs(beads)
    return _Progress(beads, len(old ^ new) / max(len(old) + len(new), 1))


def _band(model: BeadModel, last: _Progress, document: int, jobs: int | None) -> Band:
    """A path that has nearly settled is only refined. Any other is looked for anew."""
    if last.beads is not None and last.changed <= settings.UNSETTLED:
        return _around(last.beads.ends, settings.NARROW_RADIUS)
    source, target = (side.lengths[side.sentences_of(document)] for side in model.sides)
    if len(source) * len(target) <= settings.WHOLE_GRID:
        return Band.whole(len(source), len(target))
    guide = diagonal(source, target) if last.beads is None else last.beads.ends
    source_offsets, target_offsets = (side.token_offsets(document) for side in model.sides)
    vectors = model.vectors_of(document)
    rough = rough_path(model.directions, source_offsets, target_offsets, guide, jobs, vectors)
    return _around(rough, settings.WIDE_RADIUS if last.beads else settings.FIRST_RADIUS)


def _around(path: tuple[Ints, Ints], radius: int) -> Band:
    return Band.around(*loose_at_gaps(*path, settings.GAP_RADIUS), radius)


def _pairs(beads: Beads) -> set[tuple[int, ...]]:
    """The order in which sentences are left out does not matter."""
    rows = np.column_stack([beads.source_ends[1:], beads.target_ends[1:], beads.shapes])
    return set(map(tuple, rows[beads.is_paired].tolist()))
