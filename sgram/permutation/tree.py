"""The canonical tree of a permutation, or of the phrase pairs of an alignment."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from sgram.core.arguments import takes
from sgram.core.arrays import Ints, offsets_of
from sgram.core.display import ShownAsSvg
from sgram.core.pickling import PickledWithoutCaches
from sgram.core.tokens import Link, Span
from sgram.corpus.link_table import LinkTable
from sgram.formats.pharaoh import PairLinks, as_links, format_links
from sgram.permutation.catalan import catalan
from sgram.permutation.phrases import (
    BOUND,
    INVERTED,
    PRIME,
    SOURCE_END,
    SOURCE_START,
    STRAIGHT,
    TARGET_START,
    PhraseNodes,
    phrase_nodes,
)
from sgram.permutation.reading import as_permutation

Kind = Literal["leaf", "straight", "inverted", "prime"]

_KINDS: dict[int, Kind] = {STRAIGHT: "straight", INVERTED: "inverted", PRIME: "prime"}
_BRACKETS = {STRAIGHT: "[]", INVERTED: "<>", PRIME: "{}"}


def factorize(permutation: str | Iterable[int]) -> "PermutationTree":
    """The tree of a permutation, counted from 0 or from 1, in O(n log n)."""
    values = as_permutation(permutation)
    base = int(values.min(initial=1))
    return _Factorization(np.arange(len(values), dtype=np.int32), values - base, base).root


@takes(links=as_links)
def factorize_links(links: PairLinks) -> "PermutationTree":
    """The tree of the tight phrase pairs of any links. Unlinked words belong to no leaf."""
    _, sources, targets = LinkTable.of_pair(links)
    return _Factorization(sources, targets, None).root


class Witness(NamedTuple):
    """Four source positions, from 0, whose order is `2413` or `3142`."""

    pattern: str
    positions: tuple[int, ...]


class _Factorization(PickledWithoutCaches):
    """The arrays of a whole tree. `base` is what a permutation counts from, or None for links."""

    def __init__(self, sources: Ints, targets: Ints, base: int | None) -> None:
        self.sources, self.targets, self.base = sources, targets, base
        empty = PhraseNodes(np.array([STRAIGHT]), np.array([-1]), np.zeros((1, 4), np.int32))
        self.kinds, self.parents, self.boxes = (
            phrase_nodes(sources, targets) if len(sources) else empty
        )
        phrases = self.parents[(self.kinds != BOUND) & (self.parents >= 0)]
        self.child_counts = np.bincount(phrases, minlength=len(self.kinds))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, _Factorization)
            and self.base == other.base
            and np.array_equal(self.sources, other.sources)
            and np.array_equal(self.targets, other.targets)
        )

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.targets.tobytes())

    @property
    def root(self) -> "PermutationTree":
        return PermutationTree(self, int(self.parents.argmin()))

    @cached_property
    def members(self) -> tuple[list[int], list[int]]:
        """Each node's children and bound words in source order, as (offsets, nodes)."""
        order = np.lexsort((self.boxes[:, SOURCE_START], self.parents))[1:]
        sizes = np.bincount(self.parents[order], minlength=len(self.kinds))
        return offsets_of(sizes).tolist(), order.tolist()

    def links(self, node: int) -> list[Link]:
        first, end = self.sources.searchsorted(self.boxes[node, [SOURCE_START, SOURCE_END]])
        return list(
            zip(self.sources[first:end].tolist(), self.targets[first:end].tolist(), strict=True)
        )


@dataclass(frozen=True, repr=False)
class PermutationTree(ShownAsSvg):
    """A node and all below it. Each prints in its own brackets: `[1 <3 2> {5 7 4 6}]`.

    Straight `[]` and inverted `<>` nodes have as many children as they can, and a prime `{}` node
    as few. In a tree of links, a leaf is a smallest phrase pair, and a prime node may have words
    of its own, as `ne ... pas` has around its verb.
    """

    _whole: _Factorization
    _node: int

    @property
    def kind(self) -> Kind:
        is_leaf = self._whole.child_counts[self._node] == 0 and len(self._whole.sources) > 0
        return "leaf" if is_leaf else _KINDS[self._whole.kinds[self._node]]

    @property
    def source_span(self) -> Span:
        """The positions under this node, from 0, as (start, end) with the end excluded."""
        start, end, _, _ = self._whole.boxes[self._node].tolist()
        return start, end

    @property
    def target_span(self) -> Span:
        _, _, start, end = self._whole.boxes[self._node].tolist()
        return start, end

    @property
    def links(self) -> list[Link]:
        return self._whole.links(self._node)

    @property
    def children(self) -> tuple["PermutationTree", ...]:
        return tuple(PermutationTree(self._whole, child) for child in self._child_nodes)

    @property
    def pattern(self) -> tuple[int, ...]:
        """The target rank of each child, from 1."""
        target_order = self._whole.boxes[self._child_nodes, TARGET_START].argsort()
        return tuple((target_order.argsort() + 1).tolist())

    @property
    def is_itg(self) -> bool:
        """Whether straight and inverted nodes are enough."""
        return not len(self._branching(PRIME))

    @property
    def max_arity(self) -> int:
        """The most children that a node needs: 2 for an ITG, 1 for a lone leaf, 0 for nothing."""
        counts = self._whole.child_counts
        is_linear = len(self._branching(STRAIGHT)) + len(self._branching(INVERTED)) > 0
        least = 2 if is_linear else int(len(self._whole.sources) > 0)
        return int(counts[self._branching(PRIME)].max(initial=least))

    def count_binarizations(self) -> int:
        """In how many ways one can split every straight and inverted node in two."""
        linear = np.concatenate([self._branching(STRAIGHT), self._branching(INVERTED)])
        sizes = Counter(self._whole.child_counts[linear].tolist())
        return math.prod(catalan(k - 1) ** times for k, times in sizes.items())

    @property
    def witness(self) -> Witness | None:
        """Four words that no ITG can reorder so, from the smallest prime node that has them."""
        primes, counts = self._branching(PRIME), self._whole.child_counts
        for node in primes[counts[primes].argsort(kind="stable")].tolist():
            boxes = self._whole.boxes[PermutationTree(self._whole, node)._child_nodes]
            if found := _inside_out(boxes[:, TARGET_START]):
                pattern, children = found
                return Witness(pattern, tuple(boxes[children, SOURCE_START].tolist()))
        return None

    def nodes(self) -> Iterator["PermutationTree"]:
        """This node and all below it, parents first, in source order."""
        stack = [self]
        while stack:
            yield (node := stack.pop())
            stack.extend(reversed(node.children))

    def to_nltk(self) -> Any:
        """An `nltk.Tree` labelled by kind. A leaf holds its text: its value, or its links."""
        from nltk import Tree  # Late, as NLTK is slow to load.

        converted: dict[PermutationTree, Any] = {}
        for node in reversed(list(self.nodes())):
            parts = [converted.pop(child) for child in node.children]
            converted[node] = Tree(node.kind, [node._leaf_text()] if node.kind == "leaf" else parts)
        return converted[self]

    def __str__(self) -> str:
        whole = self._whole
        offsets, members = whole.members
        kinds, counts = whole.kinds.tolist(), whole.child_counts.tolist()
        values = None if whole.base is None else (whole.targets + whole.base).tolist()
        pieces: list[str] = []
        stack = [self._node]  # A node, or ~node to close its bracket.
        while stack:
            node = stack.pop()
            if node < 0:
                pieces[-1] = _BRACKETS[kinds[~node]][1]
            elif counts[node]:
                pieces.append(_BRACKETS[kinds[node]][0])
                stack.append(~node)
                stack += reversed(members[offsets[node] : offsets[node + 1]])
                continue
            elif values:
                pieces.append(str(values[node]))
            elif links := whole.links(node):
                is_bare = len(links) == 1 or kinds[node] == BOUND
                pieces.append(format_links(links) if is_bare else f"({format_links(links)})")
            pieces.append(" ")
        return "".join(pieces[:-1]) or "[]"

    def __repr__(self) -> str:
        return f"<PermutationTree {self}>"

    @property
    def _child_nodes(self) -> list[int]:
        offsets, members = self._whole.members
        nodes = np.array(members[offsets[self._node] : offsets[self._node + 1]], np.int64)
        return nodes[self._whole.kinds[nodes] != BOUND].tolist()

    def _leaf_text(self) -> str:
        base = self._whole.base
        return format_links(self.links) if base is None else str(self.target_span[0] + base)

    def _branching(self, kind: int) -> Ints:
        """The nodes of one kind, here or below, that have children."""
        whole, (start, end) = self._whole, self.source_span
        nodes = np.flatnonzero((whole.kinds == kind) & (whole.child_counts > 0))
        boxes = whole.boxes[nodes]
        return nodes[(start <= boxes[:, SOURCE_START]) & (boxes[:, SOURCE_END] <= end)]


def _inside_out(values: Ints) -> tuple[str, list[int]] | None:
    """A 2413 or 3142 that starts at the first value, as one does in every prime permutation."""
    for pattern, signed in ("2413", values - values[0]), ("3142", values[0] - values):
        above = np.where(signed > 0, signed, signed.max() + 1)
        least_after = np.minimum.accumulate(above[::-1])[::-1]
        fits = (signed < 0) & (np.maximum.accumulate(signed) > least_after)
        if fits.any():
            one = int(fits.argmax())
            return pattern, [0, int(signed[:one].argmax()), one, one + int(above[one:].argmin())]
    return None
