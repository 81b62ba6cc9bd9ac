"""What a picture shows, whatever it was made from: two sentences, links, and perhaps a tree."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING

from sgram.core.errors import InputError, LimitError, counted
from sgram.core.tokens import Link, Span, Tokens
from sgram.forest.tree import SyncTree
from sgram.formats.pharaoh import GoldLinks

if TYPE_CHECKING:
    from sgram.permutation.tree import PermutationTree

MAX_WORDS = 500
MAX_NODES = 3000

_LONGEST_PATTERN = 12


@dataclass(eq=False, repr=False)
class Node:
    """A node of either kind of tree. Its children are in source order."""

    label: str
    source: Span
    target: Span
    children: list["Node"] = field(default_factory=list)
    is_inverted: bool = False
    is_permuted: bool = False  # Neither straight nor inverted.

    @property
    def caption(self) -> str:
        """The label and, where a bar cannot tell it, the target rank of each child."""
        if not self.is_permuted:
            return self.label
        in_target = sorted(self.children, key=lambda child: child.target)
        ranks = [str(in_target.index(child) + 1) for child in self.children[:_LONGEST_PATTERN]]
        more = " …" if len(self.children) > _LONGEST_PATTERN else ""
        return f"{self.label} {{{' '.join(ranks)}{more}}}".lstrip(" ")

    def parts(self) -> Iterator["int | Node"]:
        """Its children, and the positions of its own source words among them."""
        position, end = self.source
        for child in self.children:
            yield from range(position, child.source[0])
            yield child
            position = child.source[1]
        yield from range(position, end)


@dataclass(frozen=True)
class Figure:
    """`nodes` has parents first, in source order. Numbers stand in for words that are unknown."""

    source: Tokens
    target: Tokens
    links: Sequence[Link] = ()
    nodes: Sequence[Node] = ()
    posteriors: Mapping[Link, float] = field(default_factory=dict)
    gold: GoldLinks | None = None
    has_words: bool = True

    def __post_init__(self) -> None:
        n, m = len(self.source), len(self.target)
        _check_length(max(n, m))
        gold = self.gold.possible if self.gold else ()
        for kind, links in ("link", self.links), ("gold link", gold):
            for i, j in sorted(links):
                if not (0 <= i < n and 0 <= j < m):
                    raise InputError(
                        f"the {kind} {i}-{j} is out of range: the pair has "
                        f"{counted(n, 'source word')} and {counted(m, 'target word')}",
                        remedy="Check that source and target are not swapped, and that links "
                        "count from 0.",
                    )

    @classmethod
    def of_tree(cls, tree: SyncTree) -> "Figure":
        _check_length(max(tree._lengths))
        tree = replace(tree, _starts=(0, 0))  # A subtree counts its words in the whole pair.
        nodes = _nodes(tree)
        return cls(tree.source, tree.target, tree.links, nodes)

    @classmethod
    def of_permutation(cls, tree: "PermutationTree") -> "Figure":
        figure = replace(cls.of_links(tree.links), nodes=_nodes(tree))
        if (base := tree._whole.base) is None:
            return figure
        values = _numbers(tree._whole.targets[: len(figure.source)] + base)
        return replace(
            figure, source=values, target=_numbers(range(base, base + len(figure.target)))
        )

    @classmethod
    def of_links(cls, links: Iterable[Link]) -> "Figure":
        links = sorted(links)
        n, m = (max((link[side] + 1 for link in links), default=0) for side in (0, 1))
        _check_length(max(n, m))
        return cls(_numbers(range(n)), _numbers(range(m)), links, has_words=False)

    @property
    def text(self) -> str:
        return f"{' '.join(self.source)} ||| {' '.join(self.target)}"

    def with_words(self, source: Tokens, target: Tokens) -> "Figure":
        """Other words may replace a figure's own only one for one."""
        own, given = (len(self.source), len(self.target)), (len(source), len(target))
        if self.has_words and own != given:
            raise InputError(
                f"the pair has {given[0]} and {given[1]} words, "
                f"but what is drawn has {own[0]} and {own[1]}"
            )
        return replace(self, source=source, target=target, has_words=True)

    def with_gold(self, gold: GoldLinks) -> "Figure":
        if self.has_words:
            return replace(self, gold=gold)
        frame = Figure.of_links([*self.links, *gold.possible])
        source = self.source + frame.source[len(self.source) :]
        target = self.target + frame.target[len(self.target) :]
        return replace(self, source=source, target=target, gold=gold)

    def with_tree(self) -> "Figure":
        """Links that came with no tree get that of their phrase pairs."""
        if self.nodes or not self.links:
            return self
        from sgram.permutation.tree import factorize_links  # Late, as it loads Numba.

        return replace(self, nodes=_nodes(factorize_links(self.links)))

    def top_parts(self) -> list[int | Node]:
        """The root, and the unlinked words on either side that a tree of links leaves out."""
        return list(Node("", (0, len(self.source)), (0, 0), list(self.nodes[:1])).parts())


def _numbers(values: Iterable[int]) -> Tokens:
    return tuple(map(str, values))


def _check_length(words: int) -> None:
    if words > MAX_WORDS:
        raise LimitError(f"a picture holds {MAX_WORDS} words a side, and this has {words:,}")


def _nodes(root: "SyncTree | PermutationTree") -> list[Node]:
    nodes: list[Node] = []
    stack: list[tuple[SyncTree | PermutationTree, list[Node]]] = [(root, [])]
    while stack:
        if len(nodes) == MAX_NODES:
            raise LimitError(f"a picture holds {MAX_NODES:,} nodes, and this tree has more")
        tree, siblings = stack.pop()
        node = Node(getattr(tree, "label", None) or "", tree.source_span, tree.target_span)
        children: Sequence[SyncTree | PermutationTree] = tree.children
        steps = list(pairwise(child.target_span for child in children))
        if tree.kind != "straight" and any(a > b for a, b in steps):
            node.is_inverted = all(a >= b for a, b in steps)
            node.is_permuted = not node.is_inverted
        node.is_inverted |= tree.kind == "inverted"
        nodes.append(node)
        siblings.append(node)
        stack += ((child, node.children) for child in reversed(children))
    return nodes
