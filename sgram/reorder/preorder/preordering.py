"""One sentence in a new order."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from sgram.chart.tree import SyncTree
from sgram.reorder.policies import Permutations
from sgram.text.bitext import Sentences
from sgram.text.tokens import Tokens


@dataclass(frozen=True)
class Preordering:
    """Word i of `source` moves to place `permutation[i]`, from 0. It prints as its new text."""

    source: Tokens
    permutation: list[int]

    @property
    def words(self) -> Tokens:
        """The words in their new order."""
        return tuple(word for _, word in sorted(zip(self.permutation, self.source, strict=True)))

    @property
    def tree(self) -> SyncTree | None:
        """The flattest ITG tree from `source` to `words`. With no words or no such tree, None."""
        stack: list[_Block] = []
        for word, rank in zip(self.source, self.permutation, strict=True):
            block = _Block(rank, rank + 1, False, [SyncTree.leaf([word], [word])])
            while stack and (stack[-1].end == block.start or block.end == stack[-1].start):
                block = stack.pop().joined(block)
            stack.append(block)
        return stack[0].tree() if len(stack) == 1 else None

    def __str__(self) -> str:
        return " ".join(self.words)


def preorderings(sentences: Sentences, permutations: Permutations) -> Iterator[Preordering]:
    for number, (start, end) in enumerate(pairwise(permutations.offsets.tolist())):
        yield Preordering(sentences[number], permutations.ranks[start:end].tolist())


class _Block(NamedTuple):
    """Neighbouring words that fill the places from `start` to `end`, as a node still growing."""

    start: int
    end: int
    is_inverted: bool
    children: list[SyncTree]

    def joined(self, right: "_Block") -> "_Block":
        is_inverted = right.end == self.start
        children = self._as_children(is_inverted)
        children += right._as_children(is_inverted)
        return _Block(min(self.start, right.start), max(self.end, right.end), is_inverted, children)

    def tree(self) -> SyncTree:
        if len(self.children) == 1:
            return self.children[0]
        return (SyncTree.inverted if self.is_inverted else SyncTree.straight)(self.children)

    def _as_children(self, is_inverted: bool) -> list[SyncTree]:
        return self.children if self.is_inverted == is_inverted else [self.tree()]
