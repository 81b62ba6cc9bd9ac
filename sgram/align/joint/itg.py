"""The ITG aligner: a beam parser over the HMM's posteriors.

It weighs the links that the HMM finds plausible, runs inside-outside for the bracketing ITG
(Wu 1997) over them within a beam, and chooses one tree by posterior (minimum Bayes risk) decoding.

A leaf of the tree is a block of 1 x k or k x 1 words. One of its links is the anchor, weighed by
both directions. Each other link joins one more word, and is weighed by the direction in which
that word chooses. The leaf also has the weight of each word's fertility class in it.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sgram.align.joint.batch import (
    Batch,
    Cells,
    Decision,
    Directions,
    Inference,
    View,
    lengths,
    shape,
)
from sgram.align.joint.itg_parameters import FERTILE, LAST, LEADING, SINGLE, UNLINKED, ItgParameters
from sgram.align.joint.settings import LinkWeight, Settings
from sgram.align.lengths import OVERFLOWED
from sgram.core.arrays import Bools, Floats, Ints
from sgram.core.compiled import kernel
from sgram.core.errors import warn
from sgram.core.tokens import Pair
from sgram.parse.beam import bracketing
from sgram.parse.beam.bracketing import BLOCK, Chart, Records, Search, boxes_of
from sgram.parse.chart.semiring import Real

if TYPE_CHECKING:
    from sgram.forest.forest import Forest

_MOST_ATTEMPTS = 5
#: The uses of a link in a block.
ANCHOR, MORE_TARGET, MORE_SOURCE, USES = 0, 1, 2, 3


class CandidateLinks(NamedTuple):
    """The cells of a batch that may be links. Pair k has the links offsets[k]:offsets[k + 1]."""

    offsets: Ints
    source: Ints
    target: Ints
    weights: Floats  # [link, use]
    gains: Floats  # [link]: its expected log weight, for the beam's outside estimate


class ItgWeights(NamedTuple):
    """The weights of a batch, and how to choose a tree by them."""

    links: CandidateLinks
    parameters: ItgParameters  # by token
    max_block: int
    search: Search
    threshold: float


class _Features(NamedTuple):
    """What a link's weight depends on. `LinkWeight` has their coefficients."""

    log_ratio: Floats
    posterior: Floats
    log_frequency: Floats
    partner_log_frequency: Floats
    disagreement: Floats


def decide(
    batch: Batch,
    inference: Inference,
    direction: str,
    settings: Settings,
    parameters: ItgParameters,
) -> Decision:
    """Choose the tree whose links have the greatest sum of (posterior - threshold)."""
    decision, _ = infer(batch, inference, direction, settings, parameters)
    return decision


def infer(
    batch: Batch,
    inference: Inference,
    direction: str,
    settings: Settings,
    parameters: ItgParameters,
) -> tuple[Decision, ItgParameters]:
    """The decision, and each token's expected fertility classes and orientations."""
    itg = ItgWeights(
        weigh_links(batch, inference, direction, settings),
        parameters.by_token(batch),
        settings.max_block,
        Search(settings.beam_size, settings.beam_ratio),
        settings.tree_threshold,
    )
    decision = Decision.blank(batch)
    counts = ItgParameters.filled(0.0, len(batch.source.words), len(batch.target.words))
    _parse_pairs(batch, itg, decision, counts)
    for classes in counts.source_fertility, counts.target_fertility:
        linked = sum(classes.T)
        classes[:, UNLINKED] = np.maximum(0, 1 - linked)
    return decision, counts


def parse(
    pair: Pair,
    batch: Batch,
    inference: Inference,
    direction: str,
    settings: Settings,
    parameters: ItgParameters,
) -> Forest:
    """The forest from which `decide` chooses, for a batch of one pair."""
    from sgram.parse.biparse.listed import BeamForest  # Aligning need not load it.
    from sgram.parse.biparse.productions import Leaves

    links, own = weigh_links(batch, inference, direction, settings), parameters.by_token(batch)
    (n, m), count = map(len, pair), len(links.gains)
    weights, gains = _spread(links, 0, count, n, m)
    blocks = find_blocks(weights, count, settings.max_block)
    weigh_fertility(blocks, own)
    search = Search(settings.beam_size, settings.beam_ratio)
    chart, overflowed = _inside_outside(blocks, own.orientations, gains, search, np.empty((n, 2)))
    if overflowed:
        warn(f"a pair {OVERFLOWED}")
    with np.errstate(divide="ignore"):
        leaves = Leaves(pair, boxes_of(blocks), np.log(blocks["weight"]), np.log(own.orientations))
    return BeamForest(leaves, chart._replace(pruned=chart.pruned or count < n * m))


def weigh_links(
    batch: Batch, inference: Inference, direction: str, settings: Settings
) -> CandidateLinks:
    posteriors = _with_attachments(batch, inference.posteriors, settings).seen_from(direction)
    cells = np.flatnonzero(posteriors.forward + posteriors.reverse > 2 * settings.least_posterior)
    pairs, i, j = batch.locate(cells)
    target = batch.target.log_frequencies[batch.target.offsets[pairs] + j]
    source = batch.source.log_frequencies[batch.source.offsets[pairs] + i]

    # Each of these is [direction, link].
    posterior = np.array([each[cells] for each in posteriors], np.float64)
    by_direction = _Features(
        log_ratio=np.log([ratio[cells] for ratio in inference.ratios.seen_from(direction)]),
        posterior=posterior,
        log_frequency=np.array([target, source]),
        partner_log_frequency=np.array([source, target]),
        disagreement=np.abs(np.diff(np.log(posterior + settings.least_belief), axis=0)),
    )
    averaged = _Features(*(feature.mean(axis=0) for feature in by_direction))

    anchor = _weigh(averaged, settings.anchor, settings)
    more_target, more_source = _weigh(by_direction, settings.joined, settings)
    weights = np.column_stack([anchor, more_target, more_source])
    if direction != "both":
        weights[:, MORE_SOURCE if direction == "forward" else MORE_TARGET] = 0
    forward, reverse = posterior
    chances = np.column_stack([forward * reverse, forward * (1 - reverse), reverse * (1 - forward)])
    gains = np.sum(chances * np.log1p(weights), axis=1)
    return CandidateLinks(np.searchsorted(cells, batch.offsets), i, j, weights, gains)


def _with_attachments(batch: Batch, posteriors: Directions, settings: Settings) -> Directions:
    """Give a word with no partner some belief in its neighbours', as an article in its noun's."""
    if not settings.attachment:
        return posteriors
    agreed = posteriors.forward * posteriors.reverse
    raised = Directions(posteriors.forward.copy(), posteriors.reverse.copy())
    for view, each in zip(batch.views(), raised, strict=True):
        _attach(view, agreed, settings.attachment, each)
    return raised


@kernel
def _attach(view: View, agreed: Cells, share: float, posteriors: Cells) -> None:
    for pair in range(len(view.offsets) - 1):
        n, m, i_step, j_step = shape(view, pair)
        for j in range(m):
            first, unlinked = view.offsets[pair] + j * j_step, 1.0
            for i in range(n):
                unlinked -= agreed[first + i * i_step]
            for i in range(n):
                cell = first + i * i_step
                before = agreed[cell - j_step] if j > 0 else 0.0
                after = agreed[cell + j_step] if j < m - 1 else 0.0
                posteriors[cell] += share * max(0, unlinked - posteriors[cell]) * max(before, after)


def _weigh(features: _Features, by: LinkWeight, settings: Settings) -> Floats:
    """A log-linear model of links."""
    weight: Floats = np.exp(
        by.bias
        + by.log_ratio * features.log_ratio
        + by.log_posterior * np.log(features.posterior + settings.least_belief)
        + by.log_doubt * np.log(1 - features.posterior + settings.least_doubt)
        + by.log_frequency * features.log_frequency
        + by.partner_log_frequency * features.partner_log_frequency
        + by.disagreement * features.disagreement
    )
    return weight


@kernel
def _parse_pairs(batch: Batch, itg: ItgWeights, decision: Decision, counts: ItgParameters) -> None:
    for pair in range(len(batch.offsets) - 1):
        n, m = lengths(batch, pair)
        first, last = itg.links.offsets[pair], itg.links.offsets[pair + 1]
        parameters, expected = of_pair(itg.parameters, batch, pair), of_pair(counts, batch, pair)
        weights, gains = _spread(itg.links, first, last, n, m)
        blocks = find_blocks(weights, last - first, itg.max_block)
        weigh_fertility(blocks, parameters)
        chart, decision.overflowed[pair] = _inside_outside(
            blocks, parameters.orientations, gains, itg.search, expected.orientations
        )
        _count_fertility(blocks, expected)
        cell = batch.offsets[pair]
        values = value_blocks(blocks, itg.threshold, m, decision.posteriors[cell:])
        mark_links(blocks, bracketing.best_blocks(chart, values), m, decision.chosen[cell:])


@kernel
def of_pair(parameters: ItgParameters, batch: Batch, pair: int) -> ItgParameters:
    """The rows of one pair's tokens."""
    s, t = batch.source.offsets[pair], batch.source.offsets[pair + 1]
    u, v = batch.target.offsets[pair], batch.target.offsets[pair + 1]
    return ItgParameters(
        parameters.source_fertility[s:t],
        parameters.target_fertility[u:v],
        parameters.orientations[s:t],
    )


@kernel
def _fertility_class(position: int, start: int, end: int, partners: int) -> int:
    if end - start == 1:
        return SINGLE if partners == 1 else FERTILE
    return LAST if position == end - 1 else LEADING


@kernel
def weigh_fertility(blocks: Records, parameters: ItgParameters) -> None:
    for block in blocks:
        s, t, u, v = block.s, block.t, block.u, block.v
        for i in range(s, t):
            block.weight *= parameters.source_fertility[i, _fertility_class(i, s, t, v - u)]
        for j in range(u, v):
            block.weight *= parameters.target_fertility[j, _fertility_class(j, u, v, t - s)]


@kernel
def _count_fertility(blocks: Records, counts: ItgParameters) -> None:
    for block in blocks:
        s, t, u, v = block.s, block.t, block.u, block.v
        for i in range(s, t):
            counts.source_fertility[i, _fertility_class(i, s, t, v - u)] += block.posterior
        for j in range(u, v):
            counts.target_fertility[j, _fertility_class(j, u, v, t - s)] += block.posterior


@kernel
def _inside_outside(
    blocks: Records, orientations: Floats, gains: Floats, search: Search, orientation_counts: Floats
) -> tuple[Chart, bool]:
    """Parse, and set the blocks' posteriors. Also returns whether the weights overflowed.

    The scaled total can leave the range of floats, as when a long pair is so scrambled that every
    tree loses dozens of confident links. Square roots of the weights then take their place.
    """
    for attempt in range(_MOST_ATTEMPTS):
        chart = bracketing.parse(Real(0.0, 1.0, 0.0), blocks, orientations, gains, search)
        if 1e-250 < bracketing.set_posteriors(chart, blocks, orientation_counts) < 1e250:
            return chart, attempt > 0
        for block in blocks:
            block.weight = math.sqrt(block.weight)
        for i in range(gains.shape[0]):
            for j in range(gains.shape[1]):
                gains[i, j] /= 2
    return chart, True


@kernel
def _spread(links: CandidateLinks, first: int, last: int, n: int, m: int) -> tuple[Floats, Floats]:
    """One pair's weights as [i, j, use], and the 2-D prefix sums of its gains."""
    weights, gains = np.zeros((n, m, USES), np.float64), np.zeros((n + 1, m + 1), np.float64)
    for link in range(first, last):
        i, j = links.source[link], links.target[link]
        gains[i + 1, j + 1] = links.gains[link]
        for use in range(USES):
            weights[i, j, use] = links.weights[link, use]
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
def find_blocks(weights: Floats, link_count: int, max_block: int) -> Records:
    """Every 1 x k and k x 1 run of links, weighed as the sum over its choices of anchor."""
    n, m, _ = weights.shape
    blocks = np.empty(link_count * (2 * max_block - 1), BLOCK)
    count = 0
    for t in range(1, n + 1):
        for v in range(1, m + 1):
            for use in range(MORE_TARGET, MORE_SOURCE + 1):
                s, u, anchored, joined = t - 1, v - 1, 0.0, 1.0
                for size in range(1, max_block + 1):
                    if s < 0 or u < 0 or weights[s, u, ANCHOR] == 0:
                        break
                    anchored = anchored * weights[s, u, use] + joined * weights[s, u, ANCHOR]
                    joined *= weights[s, u, use]
                    if anchored > 0 and (size > 1 or use == MORE_TARGET):
                        block = blocks[count]
                        block.s, block.t, block.u, block.v, block.weight = s, t, u, v, anchored
                        count += 1
                    s, u = (s, u - 1) if use == MORE_TARGET else (s - 1, u)
    return blocks[:count]
