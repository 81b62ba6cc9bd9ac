"""The smallest phrase pairs of one pair's links, once those are made to fit an ITG."""

import numpy as np

from sgram.core.arrays import Ints
from sgram.core.compiled import kernel
from sgram.permutation.phrases import BOUND, PRIME, SOURCE_END, SOURCE_START, phrase_nodes


def find_blocks(sources: Ints, targets: Ints) -> tuple[Ints, int]:
    """The boxes of the smallest phrase pairs, and how many links had to go for an ITG to join them.

    Links are sorted by source. They are dropped greedily, so not always as few as possible.
    """
    given = len(sources)
    while True:
        boxes, obstacle = _blocks_or_obstacle(sources, targets)
        if obstacle < 0:
            return boxes, given - len(sources)
        sources, targets = np.delete(sources, obstacle), np.delete(targets, obstacle)


@kernel
def _blocks_or_obstacle(sources: Ints, targets: Ints) -> tuple[Ints, int]:
    """The blocks' boxes, and a link to drop if a prime node has phrases in it, or else -1.

    That link is one of the node's own words' if it has any, as `ne ... pas` has, and otherwise one
    of its narrowest children's. Of those, it is the farthest from the node's diagonal.
    """
    kinds, parents, boxes = phrase_nodes(sources, targets)
    is_block = kinds != BOUND
    prime = -1
    for node, parent in enumerate(parents):
        if parent >= 0 and kinds[node] != BOUND:
            is_block[parent] = False
            if kinds[parent] == PRIME and prime < 0:
                prime = parent
    obstacle, least = -1, (np.inf, 0.0)
    for child, parent in enumerate(parents):
        if prime < 0 or parent != prime:
            continue
        s, t, u, v = boxes[prime]
        start, end = boxes[child, SOURCE_START], boxes[child, SOURCE_END]
        width = 0.0 if kinds[child] == BOUND else float(end - start)
        for link, source in enumerate(sources):
            distance = abs((source + 0.5 - s) / (t - s) - (targets[link] + 0.5 - u) / (v - u))
            if start <= source < end and (width, -distance) < least:
                obstacle, least = link, (width, -distance)
    return boxes[is_block], obstacle
