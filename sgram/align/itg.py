"""The ITG aligner: weigh the links that the HMM finds plausible, parse, and choose one tree."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.align import bracketing
from sgram.align.batch import Batch, Decision, Directions, Evidence, lengths
from sgram.align.bracketing import BLOCK, Floats, Records, Search
from sgram.align.settings import Settings
from sgram.compiled import kernel

MAX_BLOCK = 4

# A link's roles: it anchors a block, or joins one more target or source word to an anchor.
ANCHOR, MORE_TARGET, MORE_SOURCE = 0, 1, 2


class Links(NamedTuple):
    """The cells of a batch that may be links, in order."""

    offsets: NDArray[np.int64]  # pair k has the links offsets[k]:offsets[k + 1]
    cells: NDArray[np.int64]
    weights: Floats  # [link, role]
    gains: Floats  # [link]: the log weight that it is expected to contribute


def decide(batch: Batch, evidence: Evidence, direction: str, settings: Settings) -> Decision:
    """Choose the tree whose links have the greatest sum of (posterior - threshold)."""
    ratios, hmm = evidence.ratios.seen_from(direction), evidence.posteriors.seen_from(direction)
    links = weigh_links(batch, ratios, hmm, settings)
    if direction != "both":
        links.weights[:, MORE_SOURCE if direction == "forward" else MORE_TARGET] = 0
    search = Search(settings.inversion, settings.beam_size, settings.beam_ratio)
    size = batch.offsets[-1]
    mean = (hmm.forward + hmm.reverse) * np.float32(settings.mix / 2)
    decision = Decision(np.zeros(size, np.bool_), mean)
    _parse_pairs(batch, links, search, 1 - settings.mix, settings.tree_threshold, decision)
    return decision


def weigh_links(batch: Batch, ratios: Directions, hmm: Directions, settings: Settings) -> Links:
    """Each role's weight is a product of powers of the lexicon's ratios and HMM posteriors."""
    cells = np.flatnonzero(hmm.forward + hmm.reverse > 2 * settings.live)
    rf, rr = (np.log(each[cells] + 1e-9, dtype=np.float64) for each in ratios)
    pf, pr = (each[cells].astype(np.float64) for each in hmm)
    mean = (pf + pr) / 2
    lf, lr, lm = np.log(pf + settings.floor), np.log(pr + settings.floor), np.log(mean)
    a = settings.anchor
    anchor = a[0] + a[1] * (rf + rr) / 2 + a[2] * lm + a[3] * (lf + lr) / 2 + a[4] * mean
    b = settings.joined
    more_target = b[0] + b[1] * rf + b[2] * lf + b[3] * lr + b[4] * pf + b[5] * pr + b[6] * rr
    more_source = b[0] + b[1] * rr + b[2] * lr + b[3] * lf + b[4] * pr + b[5] * pf + b[6] * rf
    weights = np.exp(np.stack([anchor, more_target, more_source], axis=1))
    gains = (
        pf * pr * np.log1p(weights[:, ANCHOR])
        + pf * (1 - pr) * np.log1p(weights[:, 1])
        + pr * (1 - pf) * np.log1p(weights[:, 2])
    )
    return Links(np.searchsorted(cells, batch.offsets), cells, weights, gains)


@kernel
def _parse_pairs(
    batch: Batch, links: Links, search: Search, share: float, threshold: float, decision: Decision
) -> None:
    for pair in range(len(batch.offsets) - 1):
        n, m = lengths(batch, pair)
        first = batch.offsets[pair]
        weights, gains = np.zeros((n, m, 3), np.float64), np.zeros((n + 1, m + 1), np.float64)
        for link in range(links.offsets[pair], links.offsets[pair + 1]):
            i, j = divmod(links.cells[link] - first, m)
            gains[i + 1, j + 1] = links.gains[link]
            for role in range(3):
                weights[i, j, role] = links.weights[link, role]
        for i in range(n):
            for j in range(m):
                gains[i + 1, j + 1] += gains[i, j + 1] + gains[i + 1, j] - gains[i, j]
        blocks = find_blocks(weights, links.offsets[pair + 1] - links.offsets[pair])
        chart = bracketing.parse(blocks, gains, search)
        bracketing.set_posteriors(chart, blocks)
        posteriors, chosen = decision.posteriors[first:], decision.chosen[first:]
        for block in blocks:
            for i in range(block.s, block.t):
                for j in range(block.u, block.v):
                    posteriors[i * m + j] += share * block.posterior
        values = np.zeros(len(blocks), np.float64)
        for k in range(len(blocks)):
            for i in range(blocks[k].s, blocks[k].t):
                for j in range(blocks[k].u, blocks[k].v):
                    values[k] += posteriors[i * m + j] - threshold
        for k in bracketing.best_blocks(chart, values):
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
