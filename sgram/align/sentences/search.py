"""The best path of beads through a band, and each bead's posterior, by forward-backward.

A bead of shape (a, b) leads from the node (i - a, j - b) to (i, j). A path is in one of three
states, by its last bead: it paired sentences, or left out a source or a target sentence. So a long
gap can cost less than many short ones. In natural logs,

    forward[i, j, t] = ⊕ forward[i - a, j - b, s] + transitions[s, t] + scores[i, j, k]

over the shapes k of state t and the states s, where ⊕ is max for the best path. O(nodes · shapes).
"""

import math
from typing import NamedTuple

import numpy as np

from sgram.align.sentences.band import Band
from sgram.core.arrays import Bools, Floats, Ints, sum_by
from sgram.core.compiled import borrowing_kernel, inline_kernel

#: The states. The first two are also the places of (1, 0) and (0, 1) in any list of shapes.
SOURCE_ONLY, TARGET_ONLY, PAIRED = range(3)
STATES = 3
_NEGLIGIBLE = 30.0  # A term this far below a sum does not change it.


class Lattice(NamedTuple):
    band: Band
    shapes: Ints  # [shape, side]: how many sentences
    scores: Floats  # [node, shape]: of the bead that ends there
    transitions: Floats  # [state, next state]


class Beads(NamedTuple):
    """A path, from (0, 0), with the shape and the score of each bead."""

    source_ends: Ints
    target_ends: Ints
    shapes: Ints
    scores: Floats

    @property
    def ends(self) -> tuple[Ints, Ints]:
        return self.source_ends, self.target_ends

    @property
    def is_paired(self) -> Bools:
        return self.shapes >= PAIRED

    def followed_by(self, other: "Beads") -> "Beads":
        return Beads(
            np.append(self.source_ends, self.source_ends[-1] + other.source_ends[1:]),
            np.append(self.target_ends, self.target_ends[-1] + other.target_ends[1:]),
            np.append(self.shapes, other.shapes),
            np.append(self.scores, other.scores),
        )


def best_path(lattice: Lattice) -> Beads:
    band = lattice.band
    entering, leaving = np.empty((2, band.size, STATES))
    _forward(lattice, True, entering, leaving)
    shapes = np.empty(len(band.starts) + band.stops[-1], np.int64)
    shapes = shapes[: _trace_back(lattice, leaving, shapes)][::-1]
    source_ends, target_ends = np.vstack([[0, 0], lattice.shapes[shapes].cumsum(axis=0)]).T.copy()
    scores = lattice.scores[band.numbers(source_ends[1:], target_ends[1:]), shapes]
    return Beads(source_ends, target_ends, shapes, scores)


def posteriors_of(beads: Beads, lattice: Lattice, sharpness: float = 1.0) -> Floats:
    """For a bead with an empty side, the chance that its sentence is left out, wherever that is.

    Each path weighs its probability to the power `sharpness`.
    """
    band, shapes, scores, transitions = lattice
    lattice = Lattice(band, shapes, scores * np.float32(sharpness), transitions * sharpness)
    entering, leaving, backward = np.empty((3, band.size, STATES))
    _forward(lattice, False, entering, leaving)
    _backward(lattice, backward)
    total = np.logaddexp.reduce(entering[-1])
    nodes = band.numbers(beads.source_ends, beads.target_ends)
    logs = leaving[nodes[:-1], PAIRED] + sharpness * beads.scores + backward[nodes[1:], PAIRED]
    posteriors = np.exp(np.minimum(logs - total, 0))
    for state, ends, places in zip(
        (SOURCE_ONLY, TARGET_ONLY), beads.ends, band.nodes(), strict=True
    ):
        left_out = sum_by(places, np.exp(entering[:, state] + backward[:, state] - total))
        is_skip = beads.shapes == state
        posteriors[is_skip] = np.minimum(left_out[ends[1:][is_skip]], 1)
    return posteriors


@inline_kernel
def _node(band: Band, i: int, j: int) -> int:
    """Its number, or -1 if it is outside the band."""
    if 0 <= i < len(band.starts) and band.starts[i] <= j < band.stops[i]:
        return band.offsets[i] + j - band.starts[i]
    return -1


@inline_kernel
def _start_of(lattice: Lattice, i: int, j: int, shape: int) -> int:
    """The node where a bead starts, if it ends at (i, j)."""
    return _node(lattice.band, i - lattice.shapes[shape, 0], j - lattice.shapes[shape, 1])


@inline_kernel
def _add(x: float, y: float, by_maximum: bool) -> float:
    high, low = max(x, y), min(x, y)
    if by_maximum or not low > high - _NEGLIGIBLE:
        return high
    return high + math.log1p(math.exp(low - high))


@borrowing_kernel
def _forward(lattice: Lattice, by_maximum: bool, entering: Floats, leaving: Floats) -> None:
    """`entering` is the forward score by the last bead's state, and `leaving` by the next one's."""
    band, shapes, scores, transitions = lattice
    for i in range(len(band.starts)):
        for j in range(band.starts[i], band.stops[i]):
            node = _node(band, i, j)
            for state in range(STATES):
                entering[node, state] = 0 if node == 0 and state == PAIRED else -np.inf
            for shape in range(len(shapes)):
                before, state = _start_of(lattice, i, j, shape), min(shape, PAIRED)
                if before >= 0:
                    score = leaving[before, state] + scores[node, shape]
                    entering[node, state] = _add(entering[node, state], score, by_maximum)
            for following in range(STATES):
                total = -np.inf
                for state in range(STATES):
                    score = entering[node, state] + transitions[state, following]
                    total = _add(total, score, by_maximum)
                leaving[node, following] = total


@borrowing_kernel
def _backward(lattice: Lattice, backward: Floats) -> None:
    band, shapes, scores, transitions = lattice
    for i in range(len(band.starts) - 1, -1, -1):
        for j in range(band.stops[i] - 1, band.starts[i] - 1, -1):
            node = _node(band, i, j)
            source_only = target_only = paired = -np.inf
            for shape in range(len(shapes)):
                after = _node(band, i + shapes[shape, 0], j + shapes[shape, 1])
                if after >= 0:
                    score = scores[after, shape] + backward[after, min(shape, PAIRED)]
                    if shape == SOURCE_ONLY:
                        source_only = score
                    elif shape == TARGET_ONLY:
                        target_only = score
                    else:
                        paired = _add(paired, score, False)
            for state in range(STATES):
                total = transitions[state, PAIRED] + paired
                total = _add(total, transitions[state, SOURCE_ONLY] + source_only, False)
                total = _add(total, transitions[state, TARGET_ONLY] + target_only, False)
                backward[node, state] = 0 if node == len(backward) - 1 else total


@borrowing_kernel
def _trace_back(lattice: Lattice, leaving: Floats, path: Ints) -> int:
    """Write the best path's shapes from the last to the first, and return how many."""
    band, shapes, scores, transitions = lattice
    i, j, length, following = len(band.starts) - 1, band.stops[-1] - 1, 0, -1
    while i or j:
        node, best, chosen = _node(band, i, j), -np.inf, 0
        for shape in range(len(shapes)):
            before, state = _start_of(lattice, i, j, shape), min(shape, PAIRED)
            if before >= 0:
                score = leaving[before, state] + scores[node, shape]
                score += transitions[state, following] if length else 0
                if score > best:
                    best, chosen = score, shape
        path[length], length, following = chosen, length + 1, min(chosen, PAIRED)
        i, j = i - shapes[chosen, 0], j - shapes[chosen, 1]
    return length
