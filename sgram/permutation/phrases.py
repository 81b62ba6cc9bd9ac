"""The tree of the phrase pairs of an alignment (Zhang, Gildea and Chiang 2008).

A permutation is the special case with one link a word (Zhang and Gildea 2007).
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Ints
from sgram.core.compiled import inline_kernel, kernel

# A BOUND word shares links with others, so that it is a phrase only together with them.
LEAF, STRAIGHT, INVERTED, PRIME, BOUND = range(5)
_BLOCK = 32


class PhraseNodes(NamedTuple):
    """A tree whose first nodes are the linked source words. The root's parent is -1.

    `boxes[node]` is (source start, source end, target start, target end), ends excluded.
    """

    kinds: Ints
    parents: Ints
    boxes: Ints


class _Reach(NamedTuple):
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
    boxes, reach = _words_and_reach(sources, targets)
    words = len(boxes) // 2
    nodes = PhraseNodes(np.empty(2 * words, np.int32), np.full(2 * words, -1, np.int32), boxes)
    stack = np.empty(words, np.int32)
    starts = np.empty((words, 3), np.int32)  # Height in the stack; least and greatest word reached.
    size, height, open_starts = words, 0, 0
    for word in range(words):  # Apart, so that these scattered reads overlap.
        least, greatest = _reach(reach, boxes[word, 2], boxes[word, 3])
        nodes.kinds[word] = LEAF if least == greatest else BOUND
    for word in range(words):
        position = boxes[word, 0]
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
def _words_and_reach(sources: Ints, targets: Ints) -> tuple[Ints, _Reach]:
    """Each linked word's box, with room for their parents; and what `_reach` needs."""
    blocks = targets.max() // _BLOCK + 1
    by_word, tree = np.empty((blocks * _BLOCK, 2), np.int32), np.empty((2 * blocks, 2), np.int32)
    for place in range(len(by_word)):
        by_word[place, 0], by_word[place, 1] = sources[-1], sources[0]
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
        by_word[target, 0], by_word[target, 1] = min(by_word[target, 0], source), source
    for block in range(blocks):
        tree[blocks + block, 0], tree[blocks + block, 1] = _scan(
            by_word, block * _BLOCK, (block + 1) * _BLOCK
        )
    for segment in range(blocks - 1, 0, -1):
        tree[segment, 0], tree[segment, 1] = _scan(tree, 2 * segment, 2 * segment + 2)
    return boxes[: 2 * (word + 1)], _Reach(by_word, tree)


@inline_kernel
def _reach(reach: _Reach, start: int, end: int) -> tuple[int, int]:
    """The least and greatest source position linked to a target position in start..end-1."""
    by_word, tree = reach
    if end - start <= 2 * _BLOCK:
        return _scan(by_word, start, end)
    first, last = len(tree) // 2 + start // _BLOCK, len(tree) // 2 + (end - 1) // _BLOCK
    left, right = first + 1, last
    least, greatest = tree[left, 0], tree[left, 1]
    while left < right:
        least = min(least, tree[left, 0], tree[right - 1, 0])
        greatest = max(greatest, tree[left, 1], tree[right - 1, 1])
        left, right = (left + 1) // 2, right // 2
    for block, edge in (first, start + 0), (last, end - _BLOCK):
        if tree[block, 0] < least or tree[block, 1] > greatest:  # Seldom, so words go unread.
            low, high = _scan(by_word, edge, edge + _BLOCK)
            least, greatest = min(least, low), max(greatest, high)
    return least, greatest


@inline_kernel
def _scan(rows: Ints, start: int, end: int) -> tuple[int, int]:
    least, greatest = rows[start, 0], rows[start, 1]
    for row in range(start + 1, end):
        least, greatest = min(least, rows[row, 0]), max(greatest, rows[row, 1])
    return least, greatest
