"""The HMM alignment model (Vogel et al. 1996), with jumps that depend on the words they join.

Generated word j either links to a given word or stays unlinked, keeping the last position:

    linked[j, i] = R(i, j) * sum over k of mass[j - 1, k] * jump_j(i - k) / Z_j(k)
    mass[j, i]   = linked[j, i] + null_j * mass[j - 1, i]

So `mass` is the forward probability, alpha, and R is the emission, as a ratio (see `lexicon`).
Given words are at 1..n; a path starts at 0 and ends with a jump to n + 1. A jump is either one
of NEAR short ones or a far one, which lands anywhere, so a pair costs O(nm NEAR), not O(n^2 m).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.align.joint.batch import Batch, Cells, Decision, Directions, Inference, View, shape
from sgram.align.joint.counts import FIXED_POINT
from sgram.align.joint.language import BOUNDARY, CONTEXTS
from sgram.align.joint.settings import Settings
from sgram.core.arrays import Floats
from sgram.core.compiled import kernel, vector_kernel

# The moves: move d < NEAR jumps by d - BACK.
NEAR, BACK = 32, 15
FAR, NULL, MOVES = NEAR, NEAR + 1, NEAR + 2
BEFORE, AFTER = 0, 1
TINY = 1e-15  # keeps float32 products clear of the slow denormal range
LANES = 8  # rows are padded to a multiple of this, so that loops over them vectorize whole

#: [direction, BEFORE or AFTER, context, move]. The weight of a move is the product of a factor
#: for the generated word before it and one for the word after it.
Jumps = NDArray[np.float32]
JumpCounts = NDArray[np.int64]


# The rows of `Trellis.spare`.
_LANDING, _MIRRORED, _BETA, _ONWARD, _USED, _ARRIVING, _SPARE_ROWS = range(7)


class Trellis(NamedTuple):
    """Arrays by [generated word, given position]. Row m is the jump to the end."""

    emission: Cells
    leaving: Cells  # mass[j - 1, k] / Z_j(k), stored at k + NEAR, between zeros
    mass: Cells  # mass[j - 1], scaled to sum to 1
    linked: Cells
    inverse_z: Cells
    moves: Cells  # [generated word, move]
    scale: Cells  # [generated word]
    spare: Cells  # rows of zeros for the kernels to work in, as they cannot allocate


def no_counts() -> JumpCounts:
    return np.zeros((2, 2, CONTEXTS, MOVES), np.int64)


def estimate(counts: JumpCounts, settings: Settings) -> Jumps:
    """Smooth each context's moves toward those of all contexts, and those toward short jumps."""
    start = np.zeros(MOVES)
    start[:NEAR] = settings.jump_decay ** np.abs(np.arange(NEAR) - BACK - 1)
    start[FAR] = 1 - settings.jump_decay
    seen = counts / FIXED_POINT
    overall = _smooth(seen.sum(axis=2, keepdims=True), _with_null(start, settings.null), settings)
    jumps = _smooth(seen, overall, settings) / overall
    jumps[..., :NULL] **= settings.context_power
    # Whether a word is linked depends on that word alone, and the overall rate is not learned.
    jumps[:, BEFORE, :, NULL] = 1
    jumps[:, AFTER] *= _with_null(overall[:, AFTER], settings.null)
    return jumps.astype(np.float32)


def _smooth(counts: Floats, prior: Floats, settings: Settings) -> Floats:
    total: Floats = counts.sum(axis=-1, keepdims=True) + settings.jump_prior
    return (counts + settings.jump_prior * prior) / total


def _with_null(moves: Floats, null: float) -> Floats:
    """Rescale so that NULL has the probability `null`, and the jumps share the rest."""
    rescaled: Floats = moves * (1 - null) / moves[..., :NULL].sum(axis=-1, keepdims=True)
    rescaled[..., NULL] = null
    return rescaled


def infer(batch: Batch, ratios: Directions, jumps: Jumps) -> tuple[Inference, JumpCounts]:
    """Link posteriors and expected moves, by forward-backward in each direction."""
    inference, counts = Inference.blank(batch, ratios), no_counts()
    for direction, view in enumerate(batch.views()):
        posteriors, scores = inference.posteriors[direction], inference.scores[direction]
        _forward_backward(
            view, jumps[direction], ratios[direction], posteriors, scores, counts[direction]
        )
    return inference, counts


def decide(batch: Batch, inference: Inference, direction: str, settings: Settings) -> Decision:
    """Posterior decoding: keep each likely link. Above one half, a word can choose only one."""
    forward, reverse = inference.posteriors.seen_from(direction)
    mean = (forward + reverse) / 2
    return Decision.of(batch, mean > (settings.threshold if direction == "both" else 0.5), mean)


@kernel
def _forward_backward(
    view: View,
    jumps: Jumps,
    ratios: Cells,
    out: Cells,
    scores: NDArray[np.float64],
    counts: JumpCounts,
) -> None:
    for pair in range(len(scores)):
        n, m, i_step, j_step = shape(view, pair)
        first = view.offsets[pair]
        trellis = _trellis(m + 1, (n + 1 + LANES) // LANES * LANES)
        contexts = np.empty(m + 2, np.int32)
        contexts[0] = contexts[m + 1] = BOUNDARY
        for j in range(m):
            contexts[j + 1] = view.generated.contexts[view.generated.offsets[pair] + j]
            for i in range(n):
                trellis.emission[j, i + 1] = ratios[np.uint64(first + i * i_step + j * j_step)]
        trellis.emission[m, n + 1] = 1
        _weigh_moves(trellis, n + 1, jumps, contexts)
        _forward(trellis)
        _backward(trellis, n + 1, contexts, counts)
        for scale in trellis.scale:
            scores[pair] -= math.log(scale) / m
        for j in range(m):
            for i in range(n):
                out[np.uint64(first + i * i_step + j * j_step)] = trellis.linked[j, i + 1]


@kernel
def _trellis(steps: int, places: int) -> Trellis:
    return Trellis(
        emission=np.zeros((steps, places), np.float32),
        leaving=np.zeros((steps, places + 2 * NEAR), np.float32),
        mass=np.zeros((steps + 1, places), np.float32),
        linked=np.zeros((steps, places), np.float32),
        inverse_z=np.zeros((steps, places), np.float32),
        moves=np.zeros((steps, MOVES), np.float32),
        scale=np.zeros(steps, np.float32),
        spare=np.zeros((_SPARE_ROWS, places + MOVES), np.float32),
    )


@vector_kernel
def _weigh_moves(trellis: Trellis, end: int, jumps: Jumps, contexts: NDArray[np.int32]) -> None:
    """Fill in each step's moves, and Z: the total of the jumps that land in 1..end."""
    moves, inverse_z = trellis.moves, trellis.inverse_z
    landing = trellis.spare[_LANDING]  # position i is at i + BACK
    for i in range(end):
        landing[i + 1 + BACK] = 1
    for j in range(len(moves)):
        before, after = jumps[BEFORE, contexts[j]], jumps[AFTER, contexts[j + 1]]
        total = np.float32(0)
        for d in range(len(before)):
            moves[j, d] = before[d] * after[d]
            total += moves[j, d]
        far, null = moves[j, FAR], moves[j, NULL] / total if j < len(moves) - 1 else np.float32(0)
        moves[j, FAR], moves[j, NULL] = far / end, null
        z = inverse_z[j]
        _sum_near(landing, moves[j], z)
        for k in range(len(z)):
            z[k] = landing[k + 1 + BACK] * (np.float32(1) - null) / (z[k] + far)


@kernel(_nrt=False, forceinline=True, fastmath={"contract"})
def _sum_near(signal: Cells, weights: Cells, out: Cells) -> None:
    """`_correlate` with NEAR weights, as four sums, so that no addition waits for the last."""
    for i in range(len(out)):
        first = second = third = fourth = np.float32(0)
        for group in range(NEAR // 4):
            d = 4 * group
            first += weights[d] * signal[i + d]
            second += weights[d + 1] * signal[i + d + 1]
            third += weights[d + 2] * signal[i + d + 2]
            fourth += weights[d + 3] * signal[i + d + 3]
        out[i] = (first + second) + (third + fourth)


@vector_kernel
def _correlate(signal: Cells, weights: Cells, out: Cells) -> None:
    """out[i] = sum of weights[d] * signal[i + d], for whole vectors of weights.

    The innermost loop unrolls, so the vectors run along `out` and need no sum across their lanes.
    """
    for i in range(len(out)):
        out[i] = 0
    for group in range(len(weights) // LANES):
        for i in range(len(out)):
            total = out[i]
            for lane in range(LANES):
                d = group * LANES + lane
                total += weights[np.uint64(d)] * signal[np.uint64(i + d)]
            out[i] = total


@vector_kernel
def _forward(trellis: Trellis) -> None:
    emission, leaving, mass, linked, inverse_z, moves, scale, spare = trellis
    steps, places = emission.shape
    mirrored = spare[_MIRRORED, :NEAR]
    mass[0, 0] = 1
    for j in range(steps):
        far, null = moves[j, FAR], moves[j, NULL]
        left = total = np.float32(0)
        for k in range(places):
            weight = mass[j, k] * inverse_z[j, k]
            leaving[j, k + NEAR] = weight
            left += weight
        for d in range(NEAR):
            mirrored[d] = moves[j, NEAR - 1 - d]
        _sum_near(leaving[j, BACK + 1 :], mirrored, linked[j])
        for i in range(places):
            weight = (linked[j, i] + left * far) * emission[j, i]
            linked[j, i] = weight
            total += weight
        scale[j] = factor = np.float32(1) / (total + null)
        for i in range(places):
            mass[j + 1, i] = (linked[j, i] + null * mass[j, i]) * factor + np.float32(TINY)


@vector_kernel
def _backward(trellis: Trellis, end: int, contexts: NDArray[np.int32], counts: JumpCounts) -> None:
    """Turn `linked` into posteriors, and count the expected moves."""
    emission, leaving, mass, linked, inverse_z, moves, scale, spare = trellis
    steps, places = emission.shape
    beta, onward, used = spare[_BETA], spare[_ONWARD], spare[_USED, :MOVES]
    arriving = spare[_ARRIVING]  # position i is at i + BACK
    beta[end] = 1
    for j in range(steps - 1, -1, -1):
        far, null, factor = moves[j, FAR], moves[j, NULL], scale[j]
        anywhere = stayed = left = np.float32(0)
        for i in range(places):
            weight = beta[i] * factor
            linked[j, i] *= weight
            arriving[i + BACK] = weight * emission[j, i]
            anywhere += arriving[i + BACK]
        for k in range(places):
            stayed += mass[j, k] * beta[k]
            left += leaving[j, k + NEAR]
        _sum_near(arriving, moves[j], onward[:places])
        for k in range(places):
            beta[k] = (onward[k] + anywhere * far) * inverse_z[j, k] + null * factor * beta[k]
        _correlate(arriving, leaving[j, NEAR : NEAR + places], used[:NEAR])
        used[FAR], used[NULL] = left * anywhere, stayed * factor
        before, after = counts[BEFORE, contexts[j]], counts[AFTER, contexts[j + 1]]
        for d in range(len(used)):
            count = np.int32(used[d] * moves[j, d] * np.float32(FIXED_POINT))
            before[d] += count
            after[d] += count
