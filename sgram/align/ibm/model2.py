"""Models 1 and 2 and the diagonal model, in which each target word chooses its source alone.

    p(f, a | e) = Π_j a(a_j | j, l, m) t(f_j | e_{a_j})

They differ only in the table a. The sum over alignments factors, so EM is exact, in O(l m).
"""

# ruff: noqa: E741 (l is the source length, as in the literature)

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sgram.align.ibm.batch import Batch, Blocks, Counts, Inference, lengths_of
from sgram.core.archive import State, checked
from sgram.core.arrays import Floats, offsets_of
from sgram.core.compiled import kernel, vector_kernel

#: No probability of a position is lower, so that no alignment is impossible.
LEAST = 1e-12
#: Likelihood would often take the tension higher, but the links get worse.
MIN_TENSION, MAX_TENSION = 0.1, 6.0


@dataclass(frozen=True)
class Model1:
    """All positions are equally likely. Exercises in textbooks often leave NULL out."""

    null: bool = True

    def a(self, blocks: Blocks) -> Floats:
        l, m = blocks.source_lengths, blocks.target_lengths
        a = np.repeat(1 / (l + self.null), (l + 1) * m)
        a[offsets_of(np.repeat(l + 1, m))[:-1]] *= self.null
        return a

    def infer(self, batch: Batch, t: Floats) -> Inference:
        blocks = Blocks.of(batch)
        posteriors, log_probabilities, _ = _expect(batch, t, blocks, self.a(blocks))
        return Inference(posteriors, log_probabilities, {})

    def reestimate(self, counts: Counts) -> Model1:
        return self

    def state(self) -> State:
        return {"null": self.null}

    @classmethod
    def from_state(cls, state: State) -> Model1:
        return cls(bool(state["null"]))


@dataclass(frozen=True)
class Model2:
    """A free table for each pair of lengths. Unseen lengths back off to the diagonal."""

    tables: Mapping[Any, Floats] = field(default_factory=dict)  # [l, m][j, i]

    def a(self, blocks: Blocks) -> Floats:
        if not self.tables:
            return Model1().a(blocks)
        return with_tables(Diagonal().a(blocks), blocks, self.tables)

    def infer(self, batch: Batch, t: Floats) -> Inference:
        blocks = Blocks.of(batch)
        posteriors, log_probabilities, counts = _expect(batch, t, blocks, self.a(blocks))
        return Inference(posteriors, log_probabilities, blocks.split(counts))

    def reestimate(self, counts: Counts) -> Model2:
        return Model2({shape: normalized(block, axis=1) for shape, block in counts.items()})

    def state(self) -> State:
        return tables_state(self.tables)

    @classmethod
    def from_state(cls, state: State) -> Model2:
        return cls(tables_from_state(state))


class Diagonal(NamedTuple):
    """a(i | j, l, m) ∝ exp(-tension · |i/l - j/m|), and `null` for NULL (Dyer et al. 2013)."""

    tension: float = 4.0
    null: float = 0.08

    def a(self, blocks: Blocks) -> Floats:
        return _diagonal(blocks, self.tension, self.null)

    def infer(self, batch: Batch, t: Floats) -> Inference:
        blocks = Blocks.of(batch)
        a = self.a(blocks)
        posteriors, log_probabilities, counts = _expect(batch, t, blocks, a)
        derivatives = np.array(_tension_derivatives(blocks, a, counts))
        return Inference(posteriors, log_probabilities, {"tension": derivatives})

    def reestimate(self, counts: Counts) -> Diagonal:
        """One step of Newton's method."""
        slope, curvature = counts.get("tension", (0.0, 0.0))
        step = slope / curvature if curvature > LEAST else 0.0
        return self._replace(tension=float(np.clip(self.tension + step, MIN_TENSION, MAX_TENSION)))

    def state(self) -> State:
        return self._asdict()

    @classmethod
    def from_state(cls, state: State) -> Diagonal:
        tension, null = float(state["tension"]), float(state["null"])
        if not (MIN_TENSION <= tension <= MAX_TENSION and 0 < null < 1):
            raise ValueError("the diagonal's parameters are out of range")
        return cls(tension, null)


def normalized(counts: Floats, axis: int = -1) -> Floats:
    return np.maximum(counts / counts.sum(axis, keepdims=True), LEAST).astype(np.float32)


def with_tables(values: Floats, blocks: Blocks, tables: Mapping[Any, Floats]) -> Floats:
    """Overwrite the blocks of `values` for whose lengths there is a table."""
    for shape, block in blocks.split(values).items():
        if shape in tables:
            block[:] = tables[shape]
    return values


def tables_state(tables: Mapping[Any, Floats]) -> State:
    values = [np.zeros(0, np.float32), *(table.ravel() for table in tables.values())]
    shapes = np.array(list(tables), np.int64).reshape(-1, 2)
    return {"shapes": shapes, "values": np.concatenate(values)}


def tables_from_state(state: State) -> Counts:
    l, m = checked(state["shapes"], np.int64, (None, 2), (1, 2**16)).T
    offsets = offsets_of((l + 1) * m)
    values = checked(state["values"], np.float32, (offsets[-1],), (LEAST / 2, 1))
    return Blocks(l, m, offsets, offsets).split(values) if len(l) else {}


@kernel
def _expect(batch: Batch, t: Floats, blocks: Blocks, a: Floats) -> tuple[Floats, Floats, Floats]:
    """The posterior of each cell, log p(f | e) of each pair, and the counts for `a`."""
    posteriors, counts = np.empty(len(t), np.float32), np.zeros(len(a))
    log_probabilities = np.zeros(len(blocks.starts))
    for pair in range(len(blocks.starts)):
        l, m = lengths_of(batch, pair)
        for j in range(m):
            cell, place = batch.cell_offsets[pair] + j * (l + 1), blocks.starts[pair] + j * (l + 1)
            p = _choose(t[cell : cell + l + 1], a[place:], posteriors[cell:], counts[place:])
            log_probabilities[pair] += np.log(p)
    return posteriors, log_probabilities, counts


@vector_kernel
def _choose(t: Floats, a: Floats, posteriors: Floats, counts: Floats) -> float:
    """One target word's choice among the source words. Returns the word's probability."""
    total = 0.0
    for i in range(len(t)):
        total += t[i] * a[i]
    share = 1 / total
    for i in range(len(t)):
        posteriors[i] = t[i] * a[i] * share
        counts[i] += t[i] * a[i] * share
    return total


@kernel
def _diagonal(blocks: Blocks, tension: float, null: float) -> Floats:
    a = np.empty(blocks.offsets[-1])
    for block in range(len(blocks.source_lengths)):
        l, m = blocks.source_lengths[block], blocks.target_lengths[block]
        step = np.exp(tension / l)
        for j in range(m):
            row = a[blocks.offsets[block] + j * (l + 1) :]
            growth, total = np.exp(-tension * (j + 1) / m), 0.0
            for i in range(1, l + 1):
                growth *= step  # exp(tension · (i/l - j/m)), with no exp in the inner loop
                row[i] = min(growth, 1 / growth)
                total += row[i]
            row[0] = null
            for i in range(1, l + 1):
                row[i] *= (1 - null) / total
    return a


@vector_kernel
def _tension_derivatives(blocks: Blocks, a: Floats, counts: Floats) -> tuple[float, float]:
    """The slope of the expected log likelihood in the tension, and minus its curvature."""
    slope = curvature = 0.0
    for block in range(len(blocks.source_lengths)):
        l, m = blocks.source_lengths[block], blocks.target_lengths[block]
        for j in range(m):
            row = blocks.offsets[block] + j * (l + 1)
            links = observed = mean = square = 0.0
            for i in range(1, l + 1):
                distance = abs(i * (1 / l) - (j + 1) / m)
                links += counts[row + i]
                observed += counts[row + i] * distance
                mean += a[row + i] * distance
                square += a[row + i] * distance**2
            mean, square = mean / (1 - a[row]), square / (1 - a[row])
            slope += links * mean - observed
            curvature += links * (square - mean**2)
    return slope, curvature
