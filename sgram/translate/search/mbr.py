"""Minimum Bayes risk choice among translations (Kumar and Byrne 2004)."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.numbering import Numbering
from sgram.core.tokens import Tokens

_ORDER = 4


def minimum_bayes_risk(
    translations: Sequence[Tokens], scores: Sequence[float], scale: float
) -> int:
    """Which has the greatest expected BLEU against them all, at odds of exp(scale · score)."""
    probabilities = np.exp(scale * (np.array(scores) - max(scores)))
    return int((pairwise_bleu(translations) @ probabilities).argmax())


def pairwise_bleu(sentences: Sequence[Tokens]) -> Floats:
    """[hypothesis, reference]: sentence BLEU, with 1 added to the counts of 2-grams and longer."""
    lengths = np.array([[len(sentence)] for sentence in sentences], float)
    bleu = np.exp(np.minimum(0, 1 - lengths.T / np.maximum(lengths, 1)))
    for n in range(1, _ORDER + 1):
        # With a column for the kth use of each n-gram, clipped matches are a dot product.
        columns: Numbering[tuple[Tokens, int]] = Numbering()
        rows = []
        for sentence in sentences:
            ngrams = Counter(sentence[k : k + n] for k in range(len(sentence) - n + 1))
            uses = ((ngram, k) for ngram, times in ngrams.items() for k in range(times))
            rows.append(columns.encode(uses))
        table = np.zeros((len(rows), len(columns)), np.float32)
        for number, row in enumerate(rows):
            table[number, row] = 1
        matches, totals = table @ table.T + (n > 1), np.maximum(lengths - n + 1, 0) + (n > 1)
        bleu *= (matches / np.maximum(totals, 1)) ** (1 / _ORDER)
    return bleu
