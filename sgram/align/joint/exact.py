"""The ITG aligner with nothing pruned: every link, every block and every span is kept."""

import math
from collections.abc import Iterator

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
from sgram.align.joint.itg_parameters import ItgParameters
from sgram.align.joint.settings import Settings
from sgram.core.arrays import Floats, Ints
from sgram.core.tokens import Pair
from sgram.forest.forest import Forest
from sgram.parse.beam import bracketing
from sgram.parse.beam.bracketing import Records, Search, boxes_of
from sgram.parse.biparse.dense import DenseForest
from sgram.parse.biparse.productions import Leaves, position_tokens
from sgram.parse.chart.semiring import Real

_ROUNDING = 1e-9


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
        (n, m), first = leaves.lengths, batch.offsets[pair]
        posteriors = decision.posteriors[first : first + n * m]
        values = value_blocks(blocks, settings.tree_threshold, m, posteriors)
        bound = np.maximum(posteriors.astype(np.float64) - settings.tree_threshold, 0).sum()
        # Leaving a block's words unlinked is worth 0, so no best tree has one that is worth less.
        gainful = values > 0
        best = _best_blocks(blocks[gainful], values[gainful], leaves, bound)
        mark_links(blocks[gainful], best, m, decision.chosen[first:])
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


def _best_blocks(blocks: Records, values: Floats, leaves: Leaves, bound: float) -> Ints:
    """The numbers of the blocks of the tree whose values sum highest.

    Mostly one tree has just the likely links. It reaches the `bound`, and a beam finds it at once.
    """
    (n, m), free = leaves.lengths, np.zeros_like(leaves.orientations)
    blocks["weight"] = np.exp(values)
    chart = bracketing.parse(Real(), blocks, np.exp(free), np.zeros((n + 1, m + 1)), Search(4, 0.0))
    best = bracketing.best_blocks(chart, values)
    if values[best].sum() > bound - _ROUNDING:
        return best
    boxes = boxes_of(blocks)
    tree = DenseForest(Leaves(leaves.pair, boxes, values, free)).best()
    used = {node.source_span + node.target_span for node in tree.nodes() if node.kind == "leaf"}
    return np.flatnonzero([tuple(box) in used for box in boxes.tolist()]).astype(np.int32)
