"""Choosing the rules that are worth writing down, and their probabilities."""

import numpy as np

from sgram.core.arrays import Bools, Floats
from sgram.reorder.induction.tables import RuleTables, maximize
from sgram.reorder.induction.unlinked import SOURCE_ONLY, TARGET_ONLY

#: The probability of a rule that is kept only so that any known words have a parse.
LAST_RESORT = 1e-6

_PRUNED_SHARE = 0.01  # Of the uses of one label's binary rules, or of one adjunct.
_LEAST_LABEL_SHARE = 0.05  # Of a block's commonest label.


def pruned_probabilities(counts: RuleTables) -> RuleTables:
    """Probabilities that sum to 1 for each label, with 0 for the rules that are left out."""
    rules = maximize(counts)
    by_head = counts.binary.swapaxes(0, 1)
    uses = (
        rules.lexical * counts.totals()
    )  # Smoothed, so that a rare block may keep several labels.
    start = rules.start * _is_used(counts.start[np.newaxis])[0]
    binary = rules.binary * _is_used(by_head).swapaxes(0, 1)
    adjoining = rules.adjoining * _is_used(counts.adjoining)
    lexical = rules.lexical * (uses >= _LEAST_LABEL_SHARE * uses.max(1, keepdims=True))

    start = np.maximum(start, LAST_RESORT)
    for adjunct in SOURCE_ONLY, TARGET_ONLY:
        adjoining[adjunct] = np.maximum(adjoining[adjunct], LAST_RESORT * np.eye(len(start)))
    return RuleTables(start, binary, adjoining, lexical).normalized()


def _is_used(counts: Floats) -> Bools:
    """All but the rarest rules of each `counts[k]`, which together make `_PRUNED_SHARE` of it."""
    is_used = np.zeros(counts.shape, np.bool_)
    for group, own in enumerate(counts):
        ascending = np.sort(own, axis=None)
        sums = ascending.cumsum()
        least = ascending[sums.searchsorted(_PRUNED_SHARE * sums[-1])]
        is_used[group] = (own >= least) & (own > 0)
    return is_used
