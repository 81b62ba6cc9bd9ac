"""IBM Model 1, with a mild preference for the diagonal."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from sgram.align.joint.batch import Batch, Cells, Directions, Inference, View, shape
from sgram.align.joint.settings import Settings
from sgram.core.compiled import kernel


def infer(batch: Batch, ratios: Directions, settings: Settings) -> Inference:
    """p(word j chooses i) is proportional to R(i, j) exp(-tension |i/n - j/m|). O(nm) a pair."""
    inference = Inference.blank(batch, ratios)
    for direction, view in enumerate(batch.views()):
        posteriors, scores = inference.posteriors[direction], inference.scores[direction]
        _choose(view, ratios[direction], settings.tension, settings.null, posteriors, scores)
    return inference


@kernel
def _choose(
    view: View, ratios: Cells, tension: float, null: float, out: Cells, scores: NDArray[np.float64]
) -> None:
    for pair in range(len(scores)):
        n, m, i_step, j_step = shape(view, pair)
        rising = np.empty(n, np.float64)
        for i in range(n):
            rising[i] = math.exp(tension * (i + 0.5) / n)
        for j in range(m):
            first = view.offsets[pair] + j * j_step
            here = math.exp(tension * (j + 0.5) / m)
            priors = total = 0.0
            for i in range(n):
                prior = min(rising[i], here) / max(rising[i], here)
                cell = np.uint64(first + i * i_step)
                out[cell] = weight = prior * ratios[cell]
                priors += prior
                total += weight
            likelihood = null + (1 - null) * total / priors
            scale = (1 - null) / (priors * likelihood)
            for i in range(n):
                out[np.uint64(first + i * i_step)] *= scale
            scores[pair] += math.log(likelihood) / m
