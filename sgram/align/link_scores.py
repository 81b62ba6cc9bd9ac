"""Link scores from outside the aligner's own model, as a pretrained encoder gives them.

Each possible link of a pair has a log score s in each direction. In decoding, and never in
training, the HMM's emission ratio R = t(f | e) / p(f) then becomes R^a exp(s), and the ITG parses
the posteriors that follow.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.core.arrays import Ints


class LinkScores(NamedTuple):
    """The scores of some pairs, which can travel to a worker with them."""

    ratio_power: float
    log_scores: NDArray[np.float32]  # [direction, cell]: the pairs' matrices, in row-major order

    def take(self, cells: Ints) -> LinkScores:
        return self._replace(log_scores=self.log_scores[:, cells])

    def applied_to(self, ratios: Sequence[NDArray[np.float32]]) -> Iterator[NDArray[np.float32]]:
        """R^a exp(s), for each direction."""
        for own, scores in zip(ratios, self.log_scores, strict=True):
            yield own ** np.float32(self.ratio_power) * np.exp(scores)
