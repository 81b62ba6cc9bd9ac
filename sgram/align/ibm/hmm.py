"""The plain HMM (Vogel et al. 1996), with the NULL states of Och and Ney (2003).

    p(f, a | e) = Π_j p(a_j | i', l) t(f_j | e_{a_j})

Here i' is the last source position that was not NULL, at first 0. NULL has a fixed probability,
and the rest is shared in proportion to s(i - i'), mixed with a uniform choice. Forward-backward
takes O(l² m), and is rescaled at each word.
"""

# ruff: noqa: E741 (l is the source length, as in the literature)

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from sgram.align.ibm.batch import Batch, Counts, Inference, cells_of, lengths_of
from sgram.align.ibm.model2 import LEAST, normalized
from sgram.core.archive import State, checked
from sgram.core.arrays import Floats
from sgram.core.compiled import kernel, vector_kernel

#: Longer jumps are as likely as this one.
MAX_JUMP = 100
NULL_PROBABILITY = 0.4
UNIFORM_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Hmm:
    jumps: Floats = field(default_factory=lambda: normalized(np.ones(2 * MAX_JUMP + 1)))
    null: float = NULL_PROBABILITY
    uniform: float = UNIFORM_SHARE

    def infer(self, batch: Batch, t: Floats, counting: bool = True) -> Inference:
        posteriors, log_probabilities, counts = _expect(
            batch, t, self.jumps, self.null, self.uniform, counting
        )
        return Inference(posteriors, log_probabilities, {"jumps": counts})

    def reestimate(self, counts: Counts) -> Hmm:
        jumps = normalized(counts.get("jumps", self.jumps) + 0.01)
        return Hmm(jumps, self.null, self.uniform)

    def state(self) -> State:
        return {"jumps": self.jumps, "shares": np.array([self.null, self.uniform])}

    @classmethod
    def from_state(cls, state: State) -> Hmm:
        jumps = checked(state["jumps"], np.float32, (2 * MAX_JUMP + 1,), (LEAST / 2, 1))
        return cls(jumps, *checked(state["shares"], np.float64, (2,), (0.001, 0.999)).tolist())


@kernel
def _expect(
    batch: Batch, t: Floats, jumps: Floats, null: float, uniform: float, counting: bool
) -> tuple[Floats, Floats, Floats]:
    """The posterior of each cell, log p(f | e) of each pair, and the count of each jump."""
    posteriors, counts = np.zeros(len(t), np.float32), np.zeros(len(jumps))
    log_probabilities = np.zeros(len(batch.cell_offsets) - 1)
    moves = np.zeros((0, 0), np.float32)
    for pair in range(len(log_probabilities)):
        l, m = lengths_of(batch, pair)
        if len(moves) != l + 1:
            moves = transitions(jumps, null, uniform, l)
        emit, gamma = cells_of(batch, pair, t), cells_of(batch, pair, posteriors)
        alpha, beta = np.zeros((m + 1, l + 1), np.float32), np.zeros((m + 1, l + 1), np.float32)
        scales, arrivals = np.zeros(m), np.zeros((m, l + 1), np.float32)
        log_probabilities[pair] = _forward(emit, moves, null, alpha, gamma, scales)
        _backward(emit, moves, null, scales, beta, arrivals)
        for j in range(m):
            for i in range(l + 1):
                gamma[j, i] *= beta[j + 1, i]
            gamma[j, 0] = _dot(alpha[j], beta[j + 1]) * null * emit[j, 0] / scales[j]
        if counting:
            _count_jumps(moves, alpha, arrivals, np.zeros(l + 1, np.float32), counts)
    return posteriors, log_probabilities, counts


@kernel
def transitions(jumps: Floats, null: float, uniform: float, l: int) -> Floats:
    """p(i | i', l) as [i', i]. Column 0 is empty, as NULL keeps the position."""
    moves = np.zeros((l + 1, l + 1), np.float32)
    for last in range(l + 1):
        total = 0.0
        for i in range(1, l + 1):
            total += jumps[_jump(last, i)]
        for i in range(1, l + 1):
            learned = jumps[_jump(last, i)] / total
            moves[last, i] = (1 - null) * ((1 - uniform) * learned + uniform / l)
    return moves


@vector_kernel
def _forward(
    t: Floats, moves: Floats, null: float, alpha: Floats, linked: Floats, scales: Floats
) -> float:
    """Returns log p(f | e).

    `alpha[j, i]` is the chance of being at i after j words, given those words, and `linked[j, i]`
    is the part of `alpha[j + 1, i]` in which word j is not NULL's.
    """
    alpha[0, 0] = 1
    log_probability = 0.0
    for j in range(len(t)):
        for last in range(len(moves)):
            _add_scaled(linked[j], alpha[j, last], moves[last])
        stay = null * t[j, 0]
        scales[j] = stay + _dot(linked[j], t[j])
        for i in range(len(moves)):
            linked[j, i] *= t[j, i] / scales[j]
            alpha[j + 1, i] = linked[j, i] + alpha[j, i] * stay / scales[j]
        log_probability += np.log(scales[j])
    return log_probability


@vector_kernel
def _backward(
    t: Floats, moves: Floats, null: float, scales: Floats, beta: Floats, arrivals: Floats
) -> None:
    """`beta[j, i]` weighs the words from j on, coming from i; `arrivals[j, i]`, once a_j = i."""
    for i in range(len(moves)):
        beta[len(t), i] = 1
    for j in range(len(t) - 1, -1, -1):
        for i in range(len(moves)):
            arrivals[j, i] = t[j, i] * beta[j + 1, i] / scales[j]
        stay = null * t[j, 0] / scales[j]
        for last in range(len(moves)):
            beta[j, last] = _dot(moves[last], arrivals[j]) + stay * beta[j + 1, last]


@vector_kernel
def _count_jumps(
    moves: Floats, alpha: Floats, arrivals: Floats, row: Floats, counts: Floats
) -> None:
    for last in range(len(moves)):
        for j in range(len(arrivals)):
            _add_scaled(row, alpha[j, last], arrivals[j])
        for i in range(len(moves)):
            counts[_jump(last, i)] += row[i] * moves[last, i]
            row[i] = 0


@vector_kernel
def _jump(last: int, i: int) -> int:
    return min(max(i - last, -MAX_JUMP), MAX_JUMP) + MAX_JUMP


@vector_kernel
def _dot(x: Floats, y: Floats) -> float:
    total = np.float32(0)
    for i in range(len(x)):
        total += x[i] * y[i]
    return total  # type: ignore[return-value]


@vector_kernel
def _add_scaled(total: Floats, weight: float, x: Floats) -> None:
    for i in range(len(total)):
        total[i] += weight * x[i]
