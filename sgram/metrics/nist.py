"""The NIST score (Doddington 2002), as NLTK's `corpus_nist` defines it.

That function gives only a total, and divides by zero on short text. Here its counts are kept for
each sentence, with the information weights of all the references.
"""

import math
from collections import Counter

import nltk
import numpy as np
from nltk.translate.nist_score import nist_length_penalty

from sgram.core.arrays import Floats
from sgram.core.tokens import Tokens
from sgram.metrics.metric import Lines, Metric, References

_ORDERS = range(1, 6)


class Nist(Metric):
    """Σ over orders of (bits of matched n-grams / n-grams), times a length penalty.

    The score is in bits and has no fixed maximum, so it is not scaled to 100.
    """

    title = "NIST"

    def statistics(self, hypotheses: Lines, references: References) -> Floats:
        sentences = self.sentences(hypotheses, references)
        bits = _information([each for _, wanted in sentences for each in wanted])
        return np.array([_counts(words, wanted, bits) for words, wanted in sentences], float)

    def value(self, counts: Floats) -> float:
        bits, ngrams, reference_lengths = counts.reshape(-1, 3).T
        if not bits.any():
            return 0.0
        penalty = nist_length_penalty(reference_lengths.mean(), ngrams[0])
        return float(penalty * (bits / np.maximum(ngrams, 1)).sum())

    def signature(self, references: int) -> str:
        return f"{super().signature(references)}|nltk:{nltk.__version__}"


def _information(references: list[Tokens]) -> dict[Tokens, float]:
    """log2 (count(w1 ... wn-1) / count(w1 ... wn)) for each n-gram."""
    counts = Counter(
        ngram for words in references for order in _ORDERS for ngram in nltk.ngrams(words, order)
    )
    counts[()] = sum(map(len, references))
    return {ngram: math.log(counts[ngram[:-1]] / n, 2) for ngram, n in counts.items() if ngram}


def _counts(hypothesis: Tokens, references: list[Tokens], bits: dict[Tokens, float]) -> list[float]:
    """For each order: the bits matched in its best reference, the n-grams, that one's length."""
    counts: list[float] = []
    for order in _ORDERS:
        ngrams = Counter(nltk.ngrams(hypothesis, order))
        matches = [ngrams & Counter(nltk.ngrams(words, order)) for words in references]
        gains = [sum(bits[ngram] * n for ngram, n in match.items()) for match in matches]
        gain, length = max(zip(gains, map(len, references), strict=True))
        counts += gain, ngrams.total(), length
    return counts
