"""The n-best lists of all rounds so far, and BLEU from summed counts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, offsets_of
from sgram.core.compiled import kernel

ORDER = 4
# A row of counts is the matches of each order, the totals of each, and the reference's length.
MATCHES, TOTALS, REFERENCE, COUNTS = 0, ORDER, 2 * ORDER, 2 * ORDER + 1


class Pool(NamedTuple):
    """Sentence s has the candidates `offsets[s]:offsets[s + 1]`, at least one."""

    offsets: Ints
    features: Floats
    counts: Floats

    @classmethod
    def of(cls, lists: Sequence[Floats]) -> "Pool":
        """From each sentence's rows of features followed by counts."""
        rows = np.concatenate(lists)
        offsets = offsets_of(list(map(len, lists)))
        return cls(offsets, rows[:, :-COUNTS].copy(), rows[:, -COUNTS:].copy())

    def best_counts(self, weights: Floats) -> Floats:
        """The summed counts of each sentence's best candidate."""
        return self.counts[best_candidates(self.offsets, self.features @ weights)].sum(axis=0)

    def bleu(self, weights: Floats) -> float:
        return bleu(self.best_counts(weights))


@kernel
def best_candidates(offsets: Ints, scores: Floats) -> Ints:
    best = offsets[:-1].copy()
    for sentence in range(len(best)):
        for candidate in range(offsets[sentence], offsets[sentence + 1]):
            if scores[candidate] > scores[best[sentence]]:
                best[sentence] = candidate
    return best


@kernel
def bleu(counts: Floats) -> float:
    """From 0 to 100. An order without matches counts a tenth of one, so that there is a slope."""
    if counts[MATCHES] <= 0:
        return 0.0
    log_bleu = min(0.0, 1 - counts[REFERENCE] / counts[TOTALS])
    for n in range(ORDER):
        log_bleu += np.log(max(counts[MATCHES + n], 0.1) / max(counts[TOTALS + n], 0.1)) / ORDER
    return 100 * np.exp(log_bleu)


@kernel
def bleu_counts(translations: Ragged, reference: Ints) -> Floats:
    offsets, words = translations
    counts = np.zeros((len(offsets) - 1, COUNTS))
    used = np.zeros(len(reference), np.int64)  # Bit n: the n-gram that starts here is matched.
    for row in range(len(counts)):
        end, counts[row, REFERENCE] = offsets[row + 1], len(reference)
        for place in range(len(used)):
            used[place] = 0
        for start in range(offsets[row], end):
            matched = 0
            for n in range(min(ORDER, end - start)):
                counts[row, TOTALS + n] += 1
            for place in range(len(reference)):
                for n in range(min(ORDER, end - start, len(reference) - place)):
                    if words[start + n] != reference[place + n]:
                        break
                    if not (matched | used[place]) >> n & 1:
                        matched, used[place] = matched | 1 << n, used[place] | 1 << n
                        counts[row, MATCHES + n] += 1
    return counts
