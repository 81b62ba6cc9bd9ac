"""Batch MIRA over n-best lists (Cherry and Foster 2012)."""

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import kernel
from sgram.translate.tuning.mert import line_search
from sgram.translate.tuning.pool import COUNTS, REFERENCE, Pool, bleu

_EPOCHS = 30
_LARGEST_STEP = 0.01
_DECAY = 0.999


def mira(pool: Pool, weights: Floats, rng: np.random.Generator, word_penalty: int) -> Floats:
    """The best of each epoch's averaged weights, with the word penalty then set by line search.

    MIRA's sentence-level view of the brevity penalty tends to leave translations too short.
    """
    background = pool.best_counts(weights)
    current, total, averages = weights.copy(), np.zeros_like(weights), []
    for epoch in range(1, _EPOCHS + 1):
        order = rng.permutation(len(pool.offsets) - 1)
        _epoch(pool, order, background, current, total)
        averages.append(total / (epoch * len(order)))
    best = max(averages, key=pool.bleu)
    step, _ = line_search(pool, pool.features @ best, pool.features[:, word_penalty].copy())
    best[word_penalty] += step
    return best


@kernel
def _epoch(pool: Pool, order: Ints, background: Floats, weights: Floats, total: Floats) -> None:
    """Move from each sentence's *fear*, likely and bad, toward its *hope*, likely and good."""
    offsets, features, counts = pool
    with_background = np.empty(COUNTS)
    for sentence in order:
        hope = fear = offsets[sentence]
        hope_objective = fear_objective = -np.inf
        for candidate in range(offsets[sentence], offsets[sentence + 1]):
            for column in range(COUNTS):
                with_background[column] = background[column] + counts[candidate, column]
            score, gain = 0.0, bleu(with_background) * with_background[REFERENCE] / 100
            for feature in range(len(weights)):
                score += weights[feature] * features[candidate, feature]
            if score + gain > hope_objective:
                hope, hope_objective, hope_score = candidate, score + gain, score
            if score - gain > fear_objective:
                fear, fear_objective = candidate, score - gain
        loss, norm = hope_objective + fear_objective - 2 * hope_score, 1e-12
        for feature in range(len(weights)):
            norm += (features[hope, feature] - features[fear, feature]) ** 2
        step = min(_LARGEST_STEP, max(loss, 0) / norm)
        for feature in range(len(weights)):
            weights[feature] += step * (features[hope, feature] - features[fear, feature])
            total[feature] += weights[feature]
        for column in range(COUNTS):
            background[column] = _DECAY * background[column] + counts[hope, column]
