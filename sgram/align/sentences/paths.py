"""Finding a path of beads through each pair of documents, with either model."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from sgram.align.sentences import settings
from sgram.align.sentences.band import Band
from sgram.align.sentences.control import are_translations
from sgram.align.sentences.gale_church import align_by_length
from sgram.align.sentences.interface import Knowledge, Path, SentenceModel, Text
from sgram.align.sentences.knowledge import known_links
from sgram.align.sentences.search import best_path, posteriors_of
from sgram.align.sentences.self_training import each_document, self_train
from sgram.core.progress import Report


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
    trained, paths = self_train(documents, known, jobs, report)
    report("checking", 0, 1)
    is_translation = are_translations(documents, trained, paths, known, jobs)

    def with_posteriors(document: int, threads: int | None) -> Path:
        if not is_translation[document]:
            return _nothing_paired(*documents[document])
        band = Band.around(*paths[document].ends, settings.NARROW_RADIUS)
        lattice = trained.lattice(document, band, threads)
        beads = best_path(lattice)
        return Path(*beads.ends, posteriors_of(beads, lattice, settings.SHARPNESS))

    return each_document(with_posteriors, len(documents), jobs, partial(report, "posteriors"))


def _nothing_paired(source: Text, target: Text) -> Path:
    n, m = len(source.sentences), len(target.sentences)
    steps = np.arange(n + m + 1)
    return Path(steps.clip(max=n), (steps - n).clip(0), np.ones(n + m), is_translation=False)
