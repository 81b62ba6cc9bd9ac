"""The ITG aligner with nothing pruned: every link, every block and every span is kept."""

import math

import numpy as np

from sgram.align.joint.batch import Batch, Decision, Inference
from sgram.align.joint.itg import (
    USES,
    find_blocks,
    mark_links,
    of_pair,
    value_blocks,
    weigh_fertility,
    weigh_links,
)
from sgram.align.joint.itg_parameters import INVERTED, ItgParameters
from sgram.align.joint.settings import Settings
from sgram.core.arrays import Ints
from sgram.parse.bracketing.inside import Sum
from sgram.parse.bracketing.viterbi import Best
from sgram.parse.bracketing.weights import Weights


def decide(
    batch: Batch,
    inference: Inference,
    direction: str,
    settings: Settings,
    parameters: ItgParameters,
) -> Decision:
    """As `itg.decide`, for pairs within the dense kernel's limit.

    That kernel has one weight for all inversions, so it gets the geometric mean over the pair.
    """
    links = weigh_links(batch, inference, direction, settings._replace(least_posterior=-math.inf))
    decision, by_token = Decision.blank(batch), parameters.by_token(batch)
    for pair, first in enumerate(batch.offsets[:-1]):
        n, m = batch.grid(decision.chosen, pair).shape
        grid = links.weights[first : first + n * m].reshape(n, m, USES)
        blocks, own = find_blocks(grid, n * m, settings.max_block), of_pair(by_token, batch, pair)
        weigh_fertility(blocks, own)
        boxes = np.column_stack([blocks[side] for side in "stuv"]).astype(np.int64)
        # Unaligned words and straight nodes weigh 1.
        weights = Weights(boxes, np.log(blocks["weight"]), np.zeros(n), np.zeros(m), 0.0, 0.0)
        inverting = weights._replace(inverted=np.log(own.orientations[:, INVERTED]).mean())
        blocks["posterior"] = Sum(inverting, canonical=True).leaf_posteriors()
        values = value_blocks(blocks, settings.tree_threshold, m, decision.posteriors[first:])
        mark_links(
            blocks, _best_blocks(weights._replace(leaves=values)), m, decision.chosen[first:]
        )
    return decision


def _best_blocks(values: Weights) -> Ints:
    """The numbers of the leaves of the best tree. Ambiguity does not change a maximum."""
    leaves = {box for kind, box in Best(values).nodes() if kind == "leaf"}
    return np.flatnonzero([tuple(box) in leaves for box in values.boxes.tolist()])
