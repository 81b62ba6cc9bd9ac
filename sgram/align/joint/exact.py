"""The ITG aligner with nothing pruned: every link, every block and every span is kept."""

import math
from collections.abc import Iterator

import numpy as np

from sgram.align.joint.batch import Batch, Decision, Inference
from sgram.align.joint.itg import (
    USES,
    find_blocks,
    of_pair,
    value_blocks,
    weigh_fertility,
    weigh_links,
)
from sgram.align.joint.itg_parameters import ItgParameters
from sgram.align.joint.settings import Settings
from sgram.core.tokens import Pair
from sgram.forest.forest import Forest
from sgram.parse.beam.bracketing import Records, boxes_of
from sgram.parse.biparse.dense import DenseForest
from sgram.parse.biparse.productions import Leaves, position_tokens


def decide(
    batch: Batch,
    inference: Inference,
    direction: str,
    settings: Settings,
    parameters: ItgParameters,
) -> Decision:
    """As `itg.decide`, for pairs of up to MAX_EXACT_WORDS words a side."""
    decision = Decision.blank(batch)
    for pair, (blocks, leaves) in enumerate(
        _weigh(batch, inference, direction, settings, parameters)
    ):
        blocks["posterior"] = DenseForest(leaves).leaf_posteriors()
        posteriors = decision.posteriors[batch.offsets[pair] :]
        values = value_blocks(blocks, settings.tree_threshold, leaves.lengths[1], posteriors)
        # Leaving a leaf's words unlinked is worth 0, so no best tree has one that is worth less.
        gainful, free = values > 0, np.zeros_like(leaves.orientations)
        best = DenseForest(Leaves(leaves.pair, leaves.boxes[gainful], values[gainful], free)).best()
        chosen = batch.grid(decision.chosen, pair)
        for link in best.links:
            chosen[link] = True
    return decision


def parse(
    pair: Pair,
    batch: Batch,
    inference: Inference,
    direction: str,
    settings: Settings,
    parameters: ItgParameters,
) -> Forest:
    """The forest from which `decide` chooses, for a batch of one pair."""
    [(_, leaves)] = _weigh(batch, inference, direction, settings, parameters)
    return DenseForest(leaves._replace(pair=pair))


def _weigh(
    batch: Batch,
    inference: Inference,
    direction: str,
    settings: Settings,
    parameters: ItgParameters,
) -> Iterator[tuple[Records, Leaves]]:
    """The dense chart has one weight for all inversions: the geometric mean over the pair."""
    links = weigh_links(batch, inference, direction, settings._replace(least_posterior=-math.inf))
    by_token = parameters.by_token(batch)
    for pair, first in enumerate(batch.offsets[:-1]):
        own = of_pair(by_token, batch, pair)
        n, m = len(own.source_fertility), len(own.target_fertility)
        grid = links.weights[first : first + n * m].reshape(n, m, USES)
        blocks = find_blocks(grid, n * m, settings.max_block)
        weigh_fertility(blocks, own)
        orientations = np.tile(np.log(own.orientations).mean(axis=0), (n, 1))
        words = position_tokens(n), position_tokens(m)
        yield blocks, Leaves(words, boxes_of(blocks), np.log(blocks["weight"]), orientations)
