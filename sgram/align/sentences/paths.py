"""Finding a path of beads through each pair of documents, with either model."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from sgram.align.sentences import settings
from sgram.align.sentences.band import Band
from sgram.align.sentences.control import Control
from sgram.align.sentences.gale_church import align_by_length
from sgram.align.sentences.interface import Knowledge, Path, SentenceModel, Text
from sgram.align.sentences.knowledge import known_links
from sgram.align.sentences.restart import paths_from_an_excerpt
from sgram.align.sentences.search import Beads, best_path, posteriors_of
from sgram.align.sentences.self_training import each_document, self_train
from sgram.core.arrays import Bools, Floats
from sgram.core.progress import Report
from sgram.formats.dictionary import Entry

_DOUBTFUL = 0.7  # Right pairs for each sentence of the shorter side. Fewer call for a second start.


def find_paths(
    documents: Sequence[tuple[Text, Text]],
    model: SentenceModel,
    knowledge: Knowledge,
    jobs: int | None,
    report: Report,
) -> list[Path]:
    """No document may be empty."""
    if model == "length" or not documents:
        return each_document(
            lambda number, _: align_by_length(*documents[number]),
            len(documents),
            jobs,
            partial(report, "lengths"),
        )
    known = known_links(knowledge, jobs, report)
    found = _judged_paths(documents, known, jobs, report)
    possible = sum(min(len(text.sentences) for text in pair) for pair in documents)
    if _expected_pairs(found) < _DOUBTFUL * possible:
        report("starting again", 0, 1)
        if first_paths := paths_from_an_excerpt(documents, known, jobs):
            again = _judged_paths(documents, known, jobs, report, first_paths)
            return max(found, again, key=_expected_pairs)
    return found


def _expected_pairs(paths: list[Path]) -> float:
    """How many of their beads with two sides are right."""
    return sum(
        float(path.posteriors[np.diff(path.source_ends) * np.diff(path.target_ends) > 0].sum())
        for path in paths
    )


def _judged_paths(
    documents: Sequence[tuple[Text, Text]],
    known: list[Entry],
    jobs: int | None,
    report: Report,
    first_paths: Sequence[Beads] = (),
) -> list[Path]:
    model, paths = self_train(documents, known, jobs, report, first_paths)

    def with_posteriors(document: int, threads: int | None) -> tuple[Beads, Floats]:
        band = Band.around(*paths[document].ends, settings.NARROW_RADIUS)
        lattice = model.lattice(document, band, threads)
        beads = best_path(lattice)
        return beads, posteriors_of(beads, lattice, settings.SHARPNESS)

    found = each_document(with_posteriors, len(documents), jobs, partial(report, "posteriors"))
    report("checking", 0, 1)
    control = Control(documents, model, [beads for beads, _ in found], known, jobs)
    return [
        _path(beads, posteriors, control.believed(document))
        for document, (beads, posteriors) in enumerate(found)
    ]


def _path(beads: Beads, posteriors: Floats, is_believed: Bools) -> Path:
    """The sentences of a bead that is not believed are left out, one by one."""
    steps, chances = [(0, 0)], []
    sizes = zip(*(np.diff(ends).tolist() for ends in beads.ends), strict=True)
    for (a, b), posterior, is_kept in zip(sizes, posteriors, is_believed, strict=True):
        is_undone = a and b and not is_kept
        steps += [(1, 0)] * a + [(0, 1)] * b if is_undone else [(a, b)]
        chances += [1.0] * (a + b) if is_undone else [posterior]
    source_ends, target_ends = np.cumsum(steps, axis=0).T
    return Path(source_ends, target_ends, np.array(chances), bool(is_believed.any()))
