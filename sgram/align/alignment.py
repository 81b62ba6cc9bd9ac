"""The alignment of one pair, and the bracketing tree that goes with it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from sgram.core.display import ShownAsSvg
from sgram.core.tokens import Link, Tokens
from sgram.corpus.bitext import Bitext
from sgram.forest.tree import SyncTree
from sgram.formats.pharaoh import format_links


@dataclass(frozen=True)
class Alignment(ShownAsSvg):
    """The links of a pair, in order, and the probability of each. Prints as `0-0 1-2`.

    `score` is the natural log, for the average word, of how much likelier each sentence becomes
    given the other. It is None for a pair that was not aligned, being empty or too long.
    `fallback` marks a pair that was too long for the ITG, and so has no tree.
    """

    source: Tokens
    target: Tokens
    links: list[Link] = field(default_factory=list)
    posteriors: list[float] = field(default_factory=list)
    score: float | None = None
    fallback: bool = False
    _parsed: bool = field(default=False, repr=False)

    @cached_property
    def tree(self) -> SyncTree | None:
        """A tree over all the words with just these links, if the ITG chose them."""
        return bracket(self.source, self.target, self.links) if self._parsed else None

    def to_nltk(self) -> Any:
        """An `nltk.translate.AlignedSent`, whose `words` are the source."""
        return Bitext.from_pairs([(self.source, self.target)]).to_nltk([self.links])[0]

    def __str__(self) -> str:
        return format_links(self.links)


class _Block(NamedTuple):
    """The words of one leaf."""

    source_start: int
    source_end: int
    target_start: int
    target_end: int


class _Node(NamedTuple):
    """A subtree over target words start:end, as the children that it will have."""

    start: int
    end: int
    inverted: bool
    children: list[SyncTree]

    def as_children(self, inverted: bool) -> list[SyncTree]:
        """What this adds to a parent: nested nodes of one orientation are flattened."""
        return self.children if inverted == self.inverted else [self.tree()]

    def tree(self) -> SyncTree:
        if len(self.children) == 1:
            return self.children[0]
        return (SyncTree.inverted if self.inverted else SyncTree.straight)(self.children)


def bracket(source: Tokens, target: Tokens, links: Sequence[Link]) -> SyncTree:
    """The one flat tree of an ITG alignment, by shift-reduce over its blocks.

    An unaligned word goes just before the next block on its side, or else last in the root.
    """
    blocks = _blocks(links)
    target_ends = [0, *sorted(block.target_end for block in blocks)]
    previous_end = {end: before for before, end in pairwise(target_ends)}
    stack: list[_Node] = []
    done = 0
    for source_start, source_end, target_start, target_end in blocks:
        gap_start = previous_end[target_end]
        unaligned = _unaligned(source[done:source_start], target[gap_start:target_start])
        leaf = SyncTree.leaf(source[source_start:source_end], target[target_start:target_end])
        node = _Node(gap_start, target_end, inverted=False, children=[*unaligned, leaf])
        done = source_end
        while stack and (stack[-1].end == node.start or stack[-1].start == node.end):
            left = stack.pop()
            inverted = left.start == node.end
            children = left.as_children(inverted) + node.as_children(inverted)
            node = _Node(min(left.start, node.start), max(left.end, node.end), inverted, children)
        stack.append(node)
    if len(stack) > 1:
        raise ValueError(f"no ITG tree has the links {format_links(links)}")
    children = stack[0].as_children(inverted=False) if stack else []
    children = children + _unaligned(source[done:], target[target_ends[-1] :])
    return _Node(0, len(target), False, children).tree()


def _blocks(links: Sequence[Link]) -> list[_Block]:
    """Group sorted links that share a word."""
    blocks: list[_Block] = []
    for i, j in links:
        last = blocks[-1] if blocks else None
        if last and (i < last.source_end or last.target_start <= j < last.target_end):
            blocks[-1] = _Block(last.source_start, i + 1, last.target_start, j + 1)
        else:
            blocks.append(_Block(i, i + 1, j, j + 1))
    return blocks


def _unaligned(source: Tokens, target: Tokens) -> list[SyncTree]:
    leaves = [SyncTree.leaf([word], ()) for word in source]
    return leaves + [SyncTree.leaf((), [word]) for word in target]
