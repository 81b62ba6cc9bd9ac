"""Finding roughly where a path runs, from coarse to fine, in time linear in the documents.

Sentences are merged into blocks, which are aligned by their words and any vectors. The band of the
next level, whose blocks are an eighth the size, lies around that path. So the top level can step
over a whole missing chapter.
"""

import numpy as np

from sgram.align.encoder.interface import Vectors
from sgram.align.sentences.band import Band
from sgram.align.sentences.cosines import cosines
from sgram.align.sentences.evidence import Direction, add_evidence
from sgram.align.sentences.search import PAIRED, STATES, Lattice, best_path
from sgram.core.arrays import Floats, Ints

_SHAPES = np.array([(1, 0), (0, 1), (1, 1)])
_MERGED = 8  # Blocks of one level, to a block of the next.
_MOST_TOP_BLOCKS = 128
_RADIUS = 6  # In blocks.
_NOISE = 2.0  # Standard deviations of evidence, which unrelated blocks may well have.
_MOST_GAIN = 6.0
_COST_OF_STRAYING = 0.3  # For each step away from the guide, which decides where nothing else does.


def rough_path(
    directions: tuple[Direction, Direction],
    source_offsets: Ints,
    target_offsets: Ints,
    guide: tuple[Ints, Ints],
    jobs: int | None,
    vectors: tuple[Vectors, Vectors] | None = None,
) -> tuple[Ints, Ints]:
    """The nodes of a path through the sentences with these token offsets."""
    n, m = len(source_offsets) - 1, len(target_offsets) - 1
    size, path = _MERGED, (np.array([0, n]), np.array([0, m]))
    while min(n, m) > size * _MOST_TOP_BLOCKS:
        size *= _MERGED
    while size >= _MERGED:
        source_cuts, target_cuts = (np.append(np.arange(0, end, size), end) for end in (n, m))
        band = Band.around(*_in_blocks(path, size), _RADIUS)
        scores = np.zeros((band.size, len(_SHAPES)), np.float32)
        blocks = source_offsets[source_cuts], target_offsets[target_cuts]
        add_evidence(directions, *blocks, band, _SHAPES, scores, jobs)
        i, j = band.nodes()
        words = np.diff(blocks[0])[i - 1] + np.diff(blocks[1])[j - 1]
        scores[:, PAIRED] = _gains(scores[:, PAIRED] / words, i, j)
        if vectors:
            source, target = map(np.add.reduceat, vectors, (source_cuts[:-1], target_cuts[:-1]))
            alike = cosines(source, target, band, _SHAPES)[:, PAIRED]
            scores[:, PAIRED] += _gains(np.nan_to_num(alike), i, j)
        near = Band.around(*_in_blocks(guide, size), 0)
        scores[(j < near.starts[i]) | (j >= near.stops[i])] -= _COST_OF_STRAYING
        beads = best_path(Lattice(band, _SHAPES, scores, np.zeros((STATES, STATES))))
        path = source_cuts[beads.source_ends], target_cuts[beads.target_ends]
        size //= _MERGED
    return path


def _in_blocks(path: tuple[Ints, Ints], size: int) -> tuple[Ints, Ints]:
    return -(-path[0] // size), -(-path[1] // size)


def _gains(evidence: Floats, i: Ints, j: Ints) -> Floats:
    """How far each pair of blocks stands out from the others that those blocks are in."""
    is_pair = (i > 0) & (j > 0)
    found, gains = evidence[is_pair], np.zeros(len(evidence))
    for places in i[is_pair], j[is_pair]:
        found = found - (np.bincount(places, found) / np.bincount(places).clip(1))[places]
    deviation = 1.48 * np.median(np.abs(found - np.median(found)))  # As if they were normal.
    if deviation:
        gains[is_pair] = (found / deviation - _NOISE).clip(0, _MOST_GAIN)
    return gains + 0.01  # Of steps that tie, the diagonal.
