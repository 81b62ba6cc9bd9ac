"""The tree of the phrase pairs of an alignment (Zhang, Gildea and Chiang 2008).

A permutation is the special case with one link a word (Zhang and Gildea 2007).
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Ints
from sgram.core.compiled import inline_kernel, kernel

# A BOUND word shares links with others, so that it is a phrase only together with them.
LEAF, STRAIGHT, INVERTED, PRIME, BOUND = range(5)
SOURCE_START, SOURCE_END, TARGET_START, TARGET_END = range(4)  # The columns of a box.

# The least and greatest source position that some target words are linked to.
_LEAST, _GREATEST = range(2)
_HEIGHT = 2  # With those two, where in the stack a candidate phrase starts.
_BLOCK = 32


class PhraseNodes(NamedTuple):
    """A tree whose first nodes are the linked source words. The root's parent is -1.

    `boxes[node]` has its spans on both sides, with the ends excluded.
    """

    kinds: Ints
    parents: Ints
    boxes: Ints


class _SourceRanges(NamedTuple):
    """The least and greatest source position of each target word, and a segment tree of those.

    The tree's leaves are blocks of words, so that it stays in the cache.
    """

    by_word: Ints
    tree: Ints


@kernel
def phrase_nodes(sources: Ints, targets: Ints) -> PhraseNodes:
    """Factorize the links (sources[k], targets[k]), sorted by source, in O(n log n).

    Words l..r are a phrase if no neighbours among them reach, through the target words between
    theirs, a word outside l..r. Words are shifted onto a stack and reduced as soon as they end a
    phrase. A start that reaches to its left can never start one, so each start is dropped once.
    """
    boxes, ranges = _index_links(sources, targets)
    words = len(boxes) // 2
    nodes = PhraseNodes(np.empty(2 * words, np.int32), np.full(2 * words, -1, np.int32), boxes)
    stack = np.empty(words, np.int32)
    starts = np.empty((words, 3), np.int32)  # The starts that may yet begin a phrase.
    size, height, open_starts = words, 0, 0
    for word in range(words):  # Apart, so that these scattered reads overlap.
        least, greatest = _source_range(ranges, boxes[word, TARGET_START], boxes[word, TARGET_END])
        nodes.kinds[word] = LEAF if least == greatest else BOUND
    for word in range(words):
        position = boxes[word, SOURCE_START]
        if word > 0:
            low = min(boxes[word - 1, TARGET_START], boxes[word, TARGET_START])
            high = max(boxes[word - 1, TARGET_END], boxes[word, TARGET_END])
            least, greatest = _source_range(ranges, low, high)
        stack[height] = word
        while open_starts > 0:
            top = open_starts - 1
            first = starts[top, _HEIGHT]
            least = min(least, starts[top, _LEAST])
            greatest = max(greatest, starts[top, _GREATEST])
            if greatest > position:  # It needs a word that is still to come.
                starts[top, _LEAST], starts[top, _GREATEST] = least, greatest
                break
            if least >= boxes[stack[first], SOURCE_START]:
                stack[first] = _reduce(nodes, stack[first : height + 1], size)
                if stack[first] == size:  # The parent is a new node.
                    size += 1
                height = first
            open_starts -= 1
        starts[open_starts, _HEIGHT] = height
        starts[open_starts, _LEAST] = starts[open_starts, _GREATEST] = position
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
        kind = STRAIGHT if boxes[first, TARGET_START] < boxes[last, TARGET_START] else INVERTED
    parent = first if kind != PRIME and kinds[first] == kind else unused
    kinds[parent] = kind
    low, high = boxes[first, TARGET_START], boxes[first, TARGET_END]
    for child in children:
        if child != parent:
            parents[child] = parent
        low, high = min(low, boxes[child, TARGET_START]), max(high, boxes[child, TARGET_END])
    boxes[parent, SOURCE_START] = boxes[first, SOURCE_START]
    boxes[parent, SOURCE_END] = boxes[last, SOURCE_END]
    boxes[parent, TARGET_START], boxes[parent, TARGET_END] = low, high
    return parent


@kernel
def _index_links(sources: Ints, targets: Ints) -> tuple[Ints, _SourceRanges]:
    """Each linked word's box, with room for their parents; and what `_source_range` needs."""
    blocks = targets.max() // _BLOCK + 1
    by_word, tree = np.empty((blocks * _BLOCK, 2), np.int32), np.empty((2 * blocks, 2), np.int32)
    for place in range(len(by_word)):  # An unlinked word widens no range.
        by_word[place, _LEAST], by_word[place, _GREATEST] = sources[-1], sources[0]
    boxes = np.empty((2 * len(sources), 4), np.int32)
    word = -1
    for link in range(len(sources)):
        source, target = sources[link], targets[link]
        if link == 0 or source != sources[link - 1]:
            word += 1
            boxes[word, SOURCE_START], boxes[word, SOURCE_END] = source, source + 1
            boxes[word, TARGET_START], boxes[word, TARGET_END] = target, target + 1
        boxes[word, TARGET_START] = min(boxes[word, TARGET_START], target)
        boxes[word, TARGET_END] = max(boxes[word, TARGET_END], target + 1)
        by_word[target, _LEAST] = min(by_word[target, _LEAST], source)
        by_word[target, _GREATEST] = source
    for block in range(blocks):
        least, greatest = _scan(by_word, block * _BLOCK, (block + 1) * _BLOCK)
        tree[blocks + block, _LEAST], tree[blocks + block, _GREATEST] = least, greatest
    for segment in range(blocks - 1, 0, -1):
        least, greatest = _scan(tree, 2 * segment, 2 * segment + 2)
        tree[segment, _LEAST], tree[segment, _GREATEST] = least, greatest
    return boxes[: 2 * (word + 1)], _SourceRanges(by_word, tree)


@inline_kernel
def _source_range(ranges: _SourceRanges, start: int, end: int) -> tuple[int, int]:
    """The least and greatest source position linked to a target position in start..end-1."""
    by_word, tree = ranges
    if end - start <= 2 * _BLOCK:
        return _scan(by_word, start, end)
    first, last = len(tree) // 2 + start // _BLOCK, len(tree) // 2 + (end - 1) // _BLOCK
    left, right = first + 1, last
    least, greatest = tree[left, _LEAST], tree[left, _GREATEST]
    while left < right:
        least = min(least, tree[left, _LEAST], tree[right - 1, _LEAST])
        greatest = max(greatest, tree[left, _GREATEST], tree[right - 1, _GREATEST])
        left, right = (left + 1) // 2, right // 2
    # The two end blocks lie only partly in the span. Adding 0 makes both edges int64.
    for block, edge in (first, start + 0), (last, end - _BLOCK):
        if tree[block, _LEAST] < least or tree[block, _GREATEST] > greatest:  # Seldom so.
            low, high = _scan(by_word, edge, edge + _BLOCK)
            least, greatest = min(least, low), max(greatest, high)
    return least, greatest


@inline_kernel
def _scan(rows: Ints, start: int, end: int) -> tuple[int, int]:
    least, greatest = rows[start, _LEAST], rows[start, _GREATEST]
    for row in range(start + 1, end):
        least, greatest = min(least, rows[row, _LEAST]), max(greatest, rows[row, _GREATEST])
    return least, greatest
