"""The distortion tables of Models 3, 4 and 5: their layout, estimation and smoothing."""

# ruff: noqa: E741 (l is the source length, as in the literature)

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sgram.align.ibm.batch import Blocks, Counts
from sgram.align.ibm.model2 import LEAST, normalized, tables_from_state, tables_state
from sgram.align.ibm.placement import HEAD, JUMPS, MAX_CLIMBED_WORDS, ROOMS, Distortions
from sgram.core.archive import State, checked
from sgram.core.arrays import Floats
from sgram.core.pickling import PickledWithoutCaches

#: How many observations the more general estimate is worth, in each row of a table.
POSITION_PRIOR = 50.0
JUMP_PRIOR = 200.0
#: The share of each row of jumps that is spread evenly.
UNIFORM_SHARE = 0.2
_BACKOFF_TENSION = 4.0


@dataclass(frozen=True, eq=False)
class Absolute:
    """Model 3's d(j | i, l, m). Rare and unseen lengths back off to the diagonal."""

    tables: Mapping[Any, Floats] = field(default_factory=dict)  # [l, m][j, i]
    model = 3

    def table(self, l: int, m: int) -> Floats:
        return self.tables[l, m] if (l, m) in self.tables else _near_diagonal(l, m)

    def laid_out(self, blocks: Blocks) -> Distortions:
        values = np.concatenate([self.table(l, m).ravel() for l, m in blocks.shapes()], dtype=float)
        return Distortions(self.model, values, np.zeros(0), blocks.starts, 0)

    def counts(self, events: Floats, blocks: Blocks) -> Counts:
        return {shape: block for shape, block in blocks.split(events).items() if block.any()}

    def reestimate(self, counts: Counts) -> Absolute:
        shapes = [shape for shape in counts if isinstance(shape, tuple)]
        return Absolute(
            {s: normalized(counts[s] + POSITION_PRIOR * _near_diagonal(*s), axis=0) for s in shapes}
        )

    def state(self) -> State:
        return tables_state(self.tables)


@dataclass(frozen=True, eq=False)
class Relative(PickledWithoutCaches):
    """Model 4's d1 and d>1, or Model 5's v1 and v>1."""

    model: int
    table: Floats  # [context, class of the target word, jump]

    @classmethod
    def uniform(cls, model: int, source_classes: int, target_classes: int) -> Relative:
        contexts = HEAD + source_classes if model == 4 else 2 * ROOMS
        return cls(model, np.full((contexts, target_classes, JUMPS), 1 / JUMPS, np.float32))

    @cached_property
    def _flat(self) -> tuple[Floats, Floats]:
        values = self.table.astype(float)
        return values.ravel(), values.cumsum(axis=2).ravel() if self.model == 5 else np.zeros(0)

    def laid_out(self, blocks: Blocks) -> Distortions:
        return Distortions(self.model, *self._flat, blocks.starts, self.table.shape[1])

    def counts(self, events: Floats, blocks: Blocks) -> Counts:
        return {"jumps": events.reshape(self.table.shape)}

    def reestimate(self, counts: Counts) -> Relative:
        events = counts["jumps"] if counts else np.zeros(self.table.shape)
        later, heads = np.split(events, [HEAD if self.model == 4 else ROOMS])
        jumps = np.arange(JUMPS) - MAX_CLIMBED_WORDS
        rows = (
            _smoothed(later, normalized(1.0 * (jumps > 0))),
            _smoothed(heads, normalized(np.ones(JUMPS))),
        )
        return Relative(self.model, np.concatenate(rows))

    def state(self) -> State:
        return {"table": self.table}


Distortion = Absolute | Relative


def untrained_distortion(model: int, source_classes: int, target_classes: int) -> Distortion:
    """Model 6 has Model 4's."""
    if model == 3:
        return Absolute()
    return Relative.uniform(5 if model == 5 else 4, source_classes, target_classes)


def distortion_from_state(state: State, untrained: Distortion) -> Distortion:
    if isinstance(untrained, Absolute):
        return Absolute(tables_from_state(state))
    table = checked(state["table"], np.float32, untrained.table.shape, (LEAST / 2, 1))
    return Relative(untrained.model, table)


def _near_diagonal(l: int, m: int) -> Floats:
    distances = np.abs(np.arange(1, m + 1)[:, None] / m - np.arange(l + 1) / l)
    return normalized(np.exp(-_BACKOFF_TENSION * distances), axis=0)


def _smoothed(counts: Floats, uniform: Floats) -> Floats:
    """Back off from both conditions to the target class alone, and from that to neither."""
    overall = normalized(counts.sum(axis=(0, 1)) + uniform)
    by_class = normalized(counts.sum(axis=0) + JUMP_PRIOR * overall)
    by_context = normalized(counts + JUMP_PRIOR * by_class)
    return (1 - UNIFORM_SHARE) * by_context + UNIFORM_SHARE * uniform
