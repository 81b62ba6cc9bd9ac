"""A labelled ITG as dense tables, and the M step that turns counts into probabilities."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints

# The share of a label's probabilities that comes from the mean of all labels'.
_RULE_SMOOTHING, _WORD_SMOOTHING = 0.01, 0.1
_LEAST_COUNT = 1e-6  # So that no rule is lost for good, and no weight is a slow subnormal number.


class RuleTables(NamedTuple):
    """A number for each rule: its count, or its probability."""

    start: Floats  # [label]
    binary: Floats  # [orientation, head, first, second], with the children in source order
    adjoining: Floats  # [adjunct, BEFORE or AFTER, head, child]
    lexical: Floats  # [block, head]

    @property
    def label_count(self) -> int:
        return len(self.start)

    def totals(self) -> Floats:
        """The sum of each label's rules."""
        return self.binary.sum((0, 2, 3)) + self.adjoining.sum((0, 1, 3)) + self.lexical.sum(0)

    def normalized(self) -> "RuleTables":
        totals = self.totals()
        return RuleTables(
            self.start / self.start.sum(),
            self.binary / totals[:, np.newaxis, np.newaxis],
            self.adjoining / totals[:, np.newaxis],
            self.lexical / totals,
        )

    def relabelled(self, shares: Floats) -> "RuleTables":
        """The counts when `shares[old, new]` of each old label's uses go to each new label."""
        binary = np.einsum("oabc,cz->oabz", self.binary, shares)
        binary = np.einsum("oabz,by->oayz", binary, shares)
        binary = np.einsum("oayz,ax->oxyz", binary, shares)
        adjoining = np.einsum("wpab,by->wpay", self.adjoining, shares)
        adjoining = np.einsum("wpay,ax->wpxy", adjoining, shares)
        start, lexical = (np.einsum("...a,ax->...x", t, shares) for t in (self.start, self.lexical))
        return RuleTables(*map(np.ascontiguousarray, (start, binary, adjoining, lexical)))

    def with_block_counts(self, block_counts: Ints) -> "RuleTables":
        """The links fix how often each block occurs; only its label is hidden."""
        scales = block_counts / self.lexical.sum(1)
        return self._replace(lexical=self.lexical * scales[:, np.newaxis])


def maximize(counts: RuleTables) -> RuleTables:
    """Relative frequencies, smoothed as by Petrov et al. (2006).

    p'(A -> x) ∝ (1 - s) · p(A -> x) + s · the mean of p(B -> x) over all labels B
    """
    rules = RuleTables(*(table + _LEAST_COUNT for table in counts)).normalized()
    return RuleTables(
        rules.start,
        _smoothed(rules.binary, 1, _RULE_SMOOTHING),
        _smoothed(rules.adjoining, 2, _RULE_SMOOTHING),
        _smoothed(rules.lexical, 1, _WORD_SMOOTHING),
    ).normalized()


def _smoothed(probabilities: Floats, head_axis: int, share: float) -> Floats:
    return (1 - share) * probabilities + share * probabilities.mean(head_axis, keepdims=True)
