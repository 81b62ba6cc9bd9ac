"""The ITG aligner: weigh the links that the HMM finds plausible, parse, and choose one tree.

A leaf of the tree is a block of 1 x k or k x 1 words. One of its links is the anchor, weighed by
both directions. Each other link joins one more word, and is weighed by the direction in which
that word chooses.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sgram.align.joint import bracketing
from sgram.align.joint.batch import Batch, Cells, Decision, Evidence, lengths
from sgram.align.joint.bracketing import BLOCK, Chart, Records, Search
from sgram.align.joint.settings import LinkWeight, Settings
from sgram.arrays import Bools, Floats, Ints
from sgram.compiled import kernel

MAX_BLOCK = 4
_MOST_ATTEMPTS = 5
ANCHOR, MORE_TARGET, MORE_SOURCE, ROLES = 0, 1, 2, 3

# The HMM is never taken to be certain, for a link or against it.
_LEAST_BELIEF, _LEAST_DOUBT = 0.001, 0.01


class Links(NamedTuple):
    """The cells of a batch that may be links. Pair k has the links offsets[k]:offsets[k + 1]."""

    offsets: Ints
    source: Ints
    target: Ints
    weights: Floats  # [link, role]
    gains: Floats  # [link]: the log weight that it is expected to contribute


def decide(batch: Batch, evidence: Evidence, direction: str, settings: Settings) -> Decision:
    """Choose the tree whose links have the greatest sum of (posterior - threshold)."""
    links = weigh_links(batch, evidence, direction, settings)
    search = Search(settings.inversion, settings.beam_size, settings.beam_ratio)
    size = batch.offsets[-1]
    decision = Decision(np.zeros(size, np.bool_), np.zeros(size, np.float32))
    _parse_pairs(batch, links, search, settings.tree_threshold, decision)
    return decision


def weigh_links(batch: Batch, evidence: Evidence, direction: str, settings: Settings) -> Links:
    posteriors = evidence.posteriors.seen_from(direction)
    cells = np.flatnonzero(posteriors.forward + posteriors.reverse > 2 * settings.least_posterior)
    pairs, i, j = batch.locate(cells)
    target = batch.target.log_frequencies[batch.target.offsets[pairs] + j]
    source = batch.source.log_frequencies[batch.source.offsets[pairs] + i]

    # Each of these is [direction, link].
    log_ratio = np.log([ratio[cells] for ratio in evidence.ratios.seen_from(direction)])
    posterior = np.array([each[cells] for each in posteriors], np.float64)
    features = log_ratio, posterior, np.array([target, source])

    anchor = _weigh(settings.anchor, *(feature.mean(axis=0) for feature in features))
    weights = np.column_stack([anchor, *_weigh(settings.joined, *features)])
    if direction != "both":
        weights[:, MORE_SOURCE if direction == "forward" else MORE_TARGET] = 0
    forward, reverse = posterior
    chances = np.column_stack([forward * reverse, forward * (1 - reverse), reverse * (1 - forward)])
    gains = np.sum(chances * np.log1p(weights), axis=1)
    return Links(np.searchsorted(cells, batch.offsets), i, j, weights, gains)


def _weigh(by: LinkWeight, log_ratio: Floats, posterior: Floats, log_frequency: Floats) -> Floats:
    weight: Floats = np.exp(
        by.bias
        + by.log_ratio * log_ratio
        + by.log_posterior * np.log(posterior + _LEAST_BELIEF)
        + by.log_doubt * np.log(1 - posterior + _LEAST_DOUBT)
        + by.log_frequency * log_frequency
    )
    return weight


@kernel
def _parse_pairs(
    batch: Batch, links: Links, search: Search, threshold: float, decision: Decision
) -> None:
    for pair in range(len(batch.offsets) - 1):
        n, m = lengths(batch, pair)
        first, last = links.offsets[pair], links.offsets[pair + 1]
        weights, gains = _spread(links, first, last, n, m)
        blocks = find_blocks(weights, last - first)
        chart = _inside_outside(blocks, gains, search)
        values = value_blocks(blocks, threshold, m, decision.posteriors[batch.offsets[pair] :])
        best = bracketing.best_blocks(chart, values)
        mark_links(blocks, best, m, decision.chosen[batch.offsets[pair] :])


@kernel
def _inside_outside(blocks: Records, gains: Floats, search: Search) -> Chart:
    """Parse, and set the blocks' posteriors.

    The scaled total can leave the range of floats, as when a long pair is so scrambled that every
    tree loses dozens of confident links. Square roots of the weights then take their place.
    """
    for _ in range(_MOST_ATTEMPTS):
        chart = bracketing.parse(blocks, gains, search)
        if 1e-250 < bracketing.set_posteriors(chart, blocks) < 1e250:
            break
        for block in blocks:
            block.weight = math.sqrt(block.weight)
        for i in range(gains.shape[0]):
            for j in range(gains.shape[1]):
                gains[i, j] /= 2
    return chart


@kernel
def _spread(links: Links, first: int, last: int, n: int, m: int) -> tuple[Floats, Floats]:
    """One pair's weights as [i, j, role], and the 2-D prefix sums of its gains."""
    weights, gains = np.zeros((n, m, ROLES), np.float64), np.zeros((n + 1, m + 1), np.float64)
    for link in range(first, last):
        i, j = links.source[link], links.target[link]
        gains[i + 1, j + 1] = links.gains[link]
        for role in range(ROLES):
            weights[i, j, role] = links.weights[link, role]
    for i in range(n):
        row = 0.0
        for j in range(m):
            row += gains[i + 1, j + 1]
            gains[i + 1, j + 1] = gains[i, j + 1] + row
    return weights, gains


@kernel
def value_blocks(blocks: Records, threshold: float, m: int, posteriors: Cells) -> Floats:
    """Fill in the links' posteriors, and sum (posterior - threshold) over each block."""
    for block in blocks:
        for i in range(block.s, block.t):
            for j in range(block.u, block.v):
                posteriors[i * m + j] += block.posterior
    values = np.zeros(len(blocks), np.float64)
    for k, block in enumerate(blocks):
        for i in range(block.s, block.t):
            for j in range(block.u, block.v):
                values[k] += posteriors[i * m + j] - threshold
    return values


@kernel
def mark_links(blocks: Records, numbers: Ints, m: int, chosen: Bools) -> None:
    for k in numbers:
        for i in range(blocks[k].s, blocks[k].t):
            for j in range(blocks[k].u, blocks[k].v):
                chosen[i * m + j] = True


@kernel
def find_blocks(weights: Floats, link_count: int) -> Records:
    """Every 1 x k and k x 1 run of links, weighed as the sum over its choices of anchor."""
    n, m, _ = weights.shape
    blocks = np.empty(link_count * (2 * MAX_BLOCK - 1), BLOCK)
    count = 0
    for t in range(1, n + 1):
        for v in range(1, m + 1):
            for role in range(MORE_TARGET, MORE_SOURCE + 1):
                s, u, anchored, joined = t - 1, v - 1, 0.0, 1.0
                for size in range(1, MAX_BLOCK + 1):
                    if s < 0 or u < 0 or weights[s, u, ANCHOR] == 0:
                        break
                    anchored = anchored * weights[s, u, role] + joined * weights[s, u, ANCHOR]
                    joined *= weights[s, u, role]
                    if anchored > 0 and (size > 1 or role == MORE_TARGET):
                        block = blocks[count]
                        block.s, block.t, block.u, block.v, block.weight = s, t, u, v, anchored
                        count += 1
                    s, u = (s, u - 1) if role == MORE_TARGET else (s - 1, u)
    return blocks[:count]
