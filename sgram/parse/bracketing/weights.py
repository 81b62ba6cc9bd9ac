"""The weights of a bracketing grammar on one sentence pair, and how to keep them in range."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, offsets_of
from sgram.core.compiled import kernel
from sgram.core.errors import LimitError

MAX_EXACT_WORDS = 64
_MAX_ROUNDS = 40  # of balancing, at each temperature


class Weights(NamedTuple):
    """Natural logs, with `-inf` for a missing rule, until `map` takes them to another semiring."""

    boxes: Ints  # [leaf]: (s, t, u, v), linking source words s:t to target words u:v; all distinct
    leaves: Floats  # [leaf]
    source_nulls: Floats  # [i]: e/ε
    target_nulls: Floats  # [j]: ε/f
    straight: float
    inverted: float

    @classmethod
    def of_links(
        cls,
        links: Floats,
        source_nulls: Floats | None = None,
        target_nulls: Floats | None = None,
        straight: float = 0.0,
        inverted: float = 0.0,
    ) -> "Weights":
        """Leaves of one word a side, from log weights indexed by [source, target]."""
        n, m = links.shape
        i, j = np.nonzero(links > -np.inf)
        return cls(
            np.column_stack([i, i + 1, j, j + 1]),
            links[i, j],
            np.full(n, -np.inf) if source_nulls is None else source_nulls,
            np.full(m, -np.inf) if target_nulls is None else target_nulls,
            straight,
            inverted,
        )

    @property
    def lengths(self) -> tuple[int, int]:
        return len(self.source_nulls), len(self.target_nulls)

    def map(self, convert: Callable[[Any], Any]) -> "Weights":
        leaves, source, target, straight, inverted = map(convert, self[1:])
        return Weights(self.boxes, leaves, source, target, float(straight), float(inverted))


def check_lengths(n: int, m: int) -> None:
    if max(n, m) > MAX_EXACT_WORDS:
        raise LimitError(
            f"exact parsing with a bracketing grammar takes at most {MAX_EXACT_WORDS} words a "
            f"side, and this pair has {n:,} and {m:,}; use `sgram align`, which prunes"
        )


def least_safe_total(n: int, m: int) -> float:
    """The least total, of weights up to 1, in which underflow cannot have changed a digit.

    An operation loses at most 2^-1022, and that counts once for each tree around its item. There
    are fewer than 17^(n + m) trees and 2^35 operations, and a double has 53 bits.
    """
    return 17.0 ** (n + m) * 2.0 ** (35 + 53 - 1022)


def balanced(weights: Weights) -> tuple[Weights, float]:
    """Weights whose leaves and nulls are at most 1, and the log factor that every tree has lost.

    A tree covers each word once, so dividing all that covers a word by one number divides all
    trees alike. Sinkhorn's iteration finds numbers that make each word's weights sum to 1.
    """
    n, m = weights.lengths
    s, t, u, v = weights.boxes.T
    i, j = np.arange(n)[:, None], np.arange(m)[:, None]
    in_leaves = np.vstack([(s <= i) & (i < t), (u <= j) & (j < v)])
    values = np.concatenate([weights.leaves, weights.source_nulls, weights.target_nulls])
    covers = np.hstack([in_leaves, np.eye(n + m, dtype=np.bool_)]) & (values > -np.inf)
    possible = values[values > -np.inf]
    spread = float(np.ptp(possible)) if len(possible) else 0.0
    covering = np.flatnonzero(covers) % max(len(values), 1)
    lost = _balance(values, offsets_of(covers.sum(axis=1)), covering, spread)
    leaves, source, target = np.split(values, [len(s), len(s) + n])
    return weights._replace(leaves=leaves, source_nulls=source, target_nulls=target), lost


@kernel
def _balance(values: Floats, offsets: Ints, covering: Ints, spread: float) -> float:
    """Steps are about as long as the temperature, so start hot if the weights are far apart."""
    lost, temperature = 0.0, max(spread / 8, 1.0)
    while True:
        for _ in range(_MAX_ROUNDS):
            moved = 0.0
            for word in range(len(offsets) - 1):
                step = _normalize(values, covering[offsets[word] : offsets[word + 1]], temperature)
                lost, moved = lost + step, moved + abs(step)
            if moved < temperature / 2:
                break
        if not 1 < temperature < math.inf:
            return lost
        temperature = max(temperature / 4, 1.0)


@kernel
def _normalize(values: Floats, chosen: Ints, temperature: float) -> float:
    """Subtract from the chosen values their soft maximum, and return it."""
    if not len(chosen):
        return 0.0
    highest, total = -math.inf, 0.0
    for k in chosen:
        highest = max(highest, values[k])
    for k in chosen:
        total += math.exp((values[k] - highest) / temperature)
    step = highest + temperature * math.log(total)
    for k in chosen:
        values[k] -= step
    return step
