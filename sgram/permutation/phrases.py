"""The tree of the phrase pairs of an alignment (Zhang, Gildea and Chiang 2008).

A permutation is the special case with one link a word (Zhang and Gildea 2007).
"""

from typing import NamedTuple

import numpy as np

from sgram.arrays import Ints
from sgram.compiled import kernel

# A BOUND word shares links with others, so that it is a phrase only together with them.
LEAF, STRAIGHT, INVERTED, PRIME, BOUND = range(5)


class PhraseNodes(NamedTuple):
    """A tree whose first nodes are the linked source words. The root's parent is -1.

    `boxes[node]` is (source start, source end, target start, target end), ends excluded.
    """

    kinds: Ints
    parents: Ints
    boxes: Ints


@kernel
def phrase_nodes(sources: Ints, targets: Ints) -> PhraseNodes:
    """Factorize the links (sources[k], targets[k]), sorted by source, in O(n log n).

    Words l..r are a phrase if no neighbours among them reach, through the target words between
    theirs, a word outside l..r. Words are shifted onto a stack and reduced as soon as they end a
    phrase. A start that reaches to its left can never start one, so each start is dropped once.
    """
    boxes, reach = _words_and_reach(sources, targets)
    words = len(boxes) // 2
    nodes = PhraseNodes(np.empty(2 * words, np.int32), np.full(2 * words, -1, np.int32), boxes)
    stack = np.empty(words, np.int32)
    starts = np.empty((words, 3), np.int32)  # Height in the stack; least and greatest word reached.
    size, height, open_starts = words, 0, 0
    for word in range(words):
        position = boxes[word, 0]
        least, greatest = _reach(reach, boxes[word, 2], boxes[word, 3])
        nodes.kinds[word] = LEAF if least == greatest else BOUND
        if word > 0:
            low = min(boxes[word - 1, 2], boxes[word, 2])
            least, greatest = _reach(reach, low, max(boxes[word - 1, 3], boxes[word, 3]))
        stack[height] = word
        while open_starts > 0:
            first = starts[open_starts - 1, 0]
            least = min(least, starts[open_starts - 1, 1])
            greatest = max(greatest, starts[open_starts - 1, 2])
            if greatest > position:
                starts[open_starts - 1, 1], starts[open_starts - 1, 2] = least, greatest
                break
            if least >= boxes[stack[first], 0]:
                stack[first] = _reduce(nodes, stack[first : height + 1], size)
                size += stack[first] == size
                height = first
            open_starts -= 1
        starts[open_starts, 0] = height
        starts[open_starts, 1], starts[open_starts, 2] = position, position
        open_starts += 1
        height += 1
    return PhraseNodes(nodes.kinds[:size], nodes.parents[:size], boxes[:size])


@kernel
def _reduce(nodes: PhraseNodes, children: Ints, unused: int) -> int:
    """Give the children a parent: the node `unused`, or the first child if it can grow."""
    kinds, parents, boxes = nodes
    first, last = children[0], children[-1]
    kind = PRIME
    if len(children) == 2 and kinds[first] != BOUND and kinds[last] != BOUND:
        kind = STRAIGHT if boxes[first, 2] < boxes[last, 2] else INVERTED
    parent = first if kind != PRIME and kinds[first] == kind else unused
    kinds[parent] = kind
    low, high = boxes[first, 2], boxes[first, 3]
    for child in children:
        if child != parent:
            parents[child] = parent
        low, high = min(low, boxes[child, 2]), max(high, boxes[child, 3])
    boxes[parent, 0], boxes[parent, 1] = boxes[first, 0], boxes[last, 1]
    boxes[parent, 2], boxes[parent, 3] = low, high
    return parent


@kernel
def _words_and_reach(sources: Ints, targets: Ints) -> tuple[Ints, Ints]:
    """Each linked word's box, with room for their parents, and a segment tree for `_reach`."""
    width = targets.max() + 1
    reach = np.empty((2 * width, 2), np.int32)
    reach[:, 0], reach[:, 1] = sources[-1], sources[0]
    boxes = np.empty((2 * len(sources), 4), np.int32)
    word = -1
    for link in range(len(sources)):
        source, target = sources[link], targets[link]
        if link == 0 or source != sources[link - 1]:
            word += 1
            boxes[word, 0], boxes[word, 1] = source, source + 1
            boxes[word, 2], boxes[word, 3] = target, target + 1
        boxes[word, 2] = min(boxes[word, 2], target)
        boxes[word, 3] = max(boxes[word, 3], target + 1)
        reach[width + target, 0] = min(reach[width + target, 0], source)
        reach[width + target, 1] = source
    for segment in range(width - 1, 0, -1):
        reach[segment, 0] = min(reach[2 * segment, 0], reach[2 * segment + 1, 0])
        reach[segment, 1] = max(reach[2 * segment, 1], reach[2 * segment + 1, 1])
    return boxes[: 2 * (word + 1)], reach


@kernel
def _reach(reach: Ints, start: int, end: int) -> tuple[int, int]:
    """The least and greatest source position linked to a target position in start..end-1."""
    start, end = start + len(reach) // 2, end + len(reach) // 2
    least, greatest = reach[start, 0], reach[start, 1]
    while start < end:
        least = min(least, reach[start, 0], reach[end - 1, 0])
        greatest = max(greatest, reach[start, 1], reach[end - 1, 1])
        start, end = (start + 1) // 2, end // 2
    return least, greatest
