from collections.abc import Sequence

import numpy as np

from sgram.align.sentences.interface import Knowledge, Path, SentenceModel, Text
from sgram.core.progress import Report


def find_paths(
    documents: Sequence[tuple[Text, Text]],
    model: SentenceModel,
    knowledge: Knowledge,
    jobs: int | None,
    report: Report,
) -> list[Path]:
    paths = []
    for source, target in documents:
        n, m = len(source.sentences), len(target.sentences)
        steps = np.arange(max(n, m) + 1)
        paths.append(Path(steps.clip(0, n), steps.clip(0, m), np.ones(max(n, m))))
    return paths
