"""The one flat bracketing tree of an ITG alignment."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from sgram.core.tokens import Link, Tokens
from sgram.forest.tree import SyncTree


class Block(NamedTuple):
    """The words of one leaf."""

    source_start: int
    source_end: int
    target_start: int
    target_end: int
    log_weight: float = 0.0
    #: Of a straight and of an inverted node whose first child ends with this leaf.
    join_weights: Sequence[float] = (0.0, 0.0)


class _Node(NamedTuple):
    """A subtree over target words start:end, as the children that it will have."""

    start: int
    end: int
    inverted: bool
    children: list[SyncTree]
    log_weight: float
    last: Block

    def as_children(self, inverted: bool) -> list[SyncTree]:
        """What this adds to a parent: nested nodes of one orientation are flattened."""
        if inverted == self.inverted:
            return self.children
        return [_tree(self.children, self.inverted, self.log_weight)]

    def followed_by(self, other: "_Node") -> "_Node":
        inverted = self.start == other.end
        return _Node(
            min(self.start, other.start),
            max(self.end, other.end),
            inverted,
            self.as_children(inverted) + other.as_children(inverted),
            self.log_weight + other.log_weight + self.last.join_weights[inverted],
            other.last,
        )


def bracket(source: Tokens, target: Tokens, links: Sequence[Link]) -> SyncTree:
    """The tree of some sorted links."""
    return bracket_blocks(source, target, _blocks(links))


def bracket_blocks(source: Tokens, target: Tokens, blocks: Sequence[Block]) -> SyncTree:
    """By shift-reduce over blocks in source order.

    An unaligned word goes just before the next block on its side, or else last in the root.
    """
    target_ends = [0, *sorted(block.target_end for block in blocks)]
    previous_end = {end: before for before, end in pairwise(target_ends)}
    stack: list[_Node] = []
    done = 0
    for block in blocks:
        s, t, u, v, log_weight, _ = block
        gap_start = previous_end[v]
        leaf = SyncTree(None, "leaf", source[s:t], target[u:v], log_weight=log_weight)
        children = [*_unaligned(source[done:s], target[gap_start:u]), leaf]
        node, done = _Node(gap_start, v, False, children, log_weight, block), t
        while stack and (stack[-1].end == node.start or stack[-1].start == node.end):
            node = stack.pop().followed_by(node)
        stack.append(node)
    if len(stack) > 1:
        raise ValueError(f"no ITG tree has the blocks {[block[:4] for block in blocks]}")
    rest = _unaligned(source[done:], target[target_ends[-1] :])
    if not stack:
        return _tree(rest, False, 0.0) if rest else SyncTree.leaf((), ())
    return _tree(stack[0].as_children(inverted=False) + rest, False, stack[0].log_weight)


def _tree(children: list[SyncTree], inverted: bool, log_weight: float) -> SyncTree:
    if len(children) == 1:
        return children[0]
    return SyncTree._joined(children, inverted, log_weight=log_weight)


def _blocks(links: Sequence[Link]) -> list[Block]:
    """Group sorted links that share a word."""
    blocks: list[Block] = []
    for i, j in links:
        last = blocks[-1] if blocks else None
        if last and (i < last.source_end or last.target_start <= j < last.target_end):
            blocks[-1] = Block(last.source_start, i + 1, last.target_start, j + 1)
        else:
            blocks.append(Block(i, i + 1, j, j + 1))
    return blocks


def _unaligned(source: Tokens, target: Tokens) -> list[SyncTree]:
    leaves = [SyncTree(None, "leaf", (word,), ()) for word in source]
    return leaves + [SyncTree(None, "leaf", (), (word,)) for word in target]
