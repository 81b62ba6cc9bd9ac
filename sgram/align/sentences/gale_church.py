"""Gale and Church's (1993) aligner, which knows only lengths in characters.

A bead scores log p(shape) + log p(|δ| or more), where δ = (y - x) / √(6.8 (x + y) / 2) is taken to
be standard normal. The shorter language's lengths are scaled to the longer's, to suit any script.
"""

import numpy as np
from scipy.special import log_ndtr

from sgram.align.sentences.band import Band, diagonal
from sgram.align.sentences.interface import Path, Text
from sgram.align.sentences.lengths import LengthModel
from sgram.align.sentences.search import STATES, Lattice, best_path, posteriors_of
from sgram.core.arrays import Floats, Ints, offsets_of

PRIORS = {(1, 0): 0.0099, (0, 1): 0.0099, (1, 1): 0.89, (2, 1): 0.089, (1, 2): 0.089, (2, 2): 0.011}
VARIANCE = 6.8

_SHAPES = np.array(list(PRIORS))
_RADIUS = 50
_MOST_SEARCHES = 8


def align_by_length(source: Text, target: Text) -> Path:
    """If the path runs along an edge of its band, the band is moved there."""
    lengths = [np.array(list(map(len, text.sentences))) for text in (source, target)]
    scales = LengthModel.of_totals(*lengths)
    source_sums, target_sums = (offsets_of(lengths[side]) * scales[side] for side in (0, 1))
    path = diagonal(*lengths)
    for _ in range(_MOST_SEARCHES):
        band = Band.around(*path, _RADIUS)
        scores = _scores(source_sums, target_sums, *band.nodes())
        lattice = Lattice(band, _SHAPES, scores, np.zeros((STATES, STATES)))
        beads = best_path(lattice)
        path = beads.ends
        if not band.confines(*path):
            break
    return Path(*path, posteriors_of(beads, lattice))


def _scores(source_sums: Floats, target_sums: Floats, i: Ints, j: Ints) -> Floats:
    scores = np.empty((len(i), len(PRIORS)), np.float32)
    for shape, ((a, b), prior) in enumerate(PRIORS.items()):
        x = source_sums[i] - source_sums[(i - a).clip(0)]
        y = target_sums[j] - target_sums[(j - b).clip(0)]
        delta = np.abs(y - x) / np.sqrt(VARIANCE * (x + y).clip(1) / 2)
        scores[:, shape] = np.log(2 * prior) + log_ndtr(-delta)
    return scores
