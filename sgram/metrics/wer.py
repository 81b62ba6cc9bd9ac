"""Word error rate."""

from statistics import fmean
from typing import Any

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.tokens import Tokens
from sgram.metrics.metric import Lines, Metric, References


class Wer(Metric):
    """As in TER: the edits to the nearest reference, over the references' mean length."""

    title = "WER"

    def statistics(self, hypotheses: Lines, references: References) -> Floats:
        return np.array(
            [
                (min(edit_distance(words, each) for each in wanted), fmean(map(len, wanted)))
                for words, wanted in self.sentences(hypotheses, references)
            ]
        )

    def value(self, counts: Floats) -> float:
        edits, length = counts.tolist()
        if not length:
            return 100.0 if edits else 0.0
        return 100 * edits / length

    def details(self, counts: Floats) -> dict[str, Any]:
        edits, length = counts.tolist()
        return {"edits": int(edits), "reference_length": length}


def edit_distance(hypothesis: Tokens, reference: Tokens) -> int:
    """Levenshtein distance, a row at a time, so that a whole transcript can be one line.

    row[j] is the distance from the words read so far to reference[:j].
    """
    wanted = np.array(reference, object)
    row = lengths = np.arange(len(reference) + 1)
    for word in hypothesis:
        best = row + 1
        best[1:] = np.minimum(best[1:], row[:-1] + (wanted != word))
        row = np.minimum.accumulate(best - lengths) + lengths  # Any run of insertions.
    return int(row[-1])
