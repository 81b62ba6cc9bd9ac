"""Keeping the rules of the patterns that were looked up lately."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from sgram.core.arrays import Ints
from sgram.translate.extraction.scoring import ExtractedRules

_MOST_RULES = 2_000_000


class RuleCache:
    """It starts again when full. Threads need no lock: a race only extracts rules twice."""

    def __init__(self) -> None:
        self._rows: dict[int, tuple[ExtractedRules, range]] = {}
        self._size = 0

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return RuleCache, ()  # A pickle starts empty.

    def rules(self, keys: Ints, extract: Callable[[list[int]], ExtractedRules]) -> ExtractedRules:
        """The rules of these patterns in turn. `extract` is given the places of the new ones."""
        if self._size > _MOST_RULES:
            self._rows, self._size = {}, 0
        known, wanted = self._rows, keys.tolist()  # Another thread may replace `_rows` meanwhile.
        missing = [place for place, key in enumerate(wanted) if key not in known]
        new = extract(missing)
        new_rows = _rows_by_pattern(new.patterns)
        known.update({wanted[k]: (new, new_rows.get(wanted[k], range(0))) for k in missing})
        self._size += len(new.patterns) + len(missing)
        # The empty first part gives each column its shape, if no pattern has a rule.
        parts = [(new, range(0)), *(known[key] for key in wanted if known[key][1])]
        return ExtractedRules._make(
            np.concatenate([batch[column][rows.start : rows.stop] for batch, rows in parts])
            for column in range(len(new))
        )


def _rows_by_pattern(patterns: Ints) -> dict[int, range]:
    starts = np.flatnonzero(np.diff(patterns, prepend=~patterns[:1])).tolist()
    bounds = pairwise([*starts, len(patterns)])
    return {int(patterns[start]): range(start, end) for start, end in bounds}
