"""What a picture shows, whatever it was made from: two sentences, links, and perhaps a tree."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from sgram.core.errors import InputError, LimitError
from sgram.core.tokens import Link, Tokens
from sgram.forest.tree import SyncTree, check_links
from sgram.formats.pharaoh import GoldLinks
from sgram.view.nodes import Node, nodes_of_permutation, nodes_of_tree

if TYPE_CHECKING:
    from sgram.permutation.tree import PermutationTree

MAX_WORDS = 500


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
    shading: str = "posterior"  # What the numbers in `posteriors` are.

    def __post_init__(self) -> None:
        n, m = len(self.source), len(self.target)
        _check_length(max(n, m))
        check_links("link", self.links, n, m)
        check_links("gold link", self.gold.possible if self.gold else (), n, m)

    @classmethod
    def of_tree(cls, tree: SyncTree) -> "Figure":
        _check_length(max(tree._lengths))
        tree = replace(tree, _starts=(0, 0))  # A subtree counts its words in the whole pair.
        nodes = nodes_of_tree(tree)
        return cls(tree.source, tree.target, tree.links, nodes)

    @classmethod
    def of_permutation(cls, tree: "PermutationTree") -> "Figure":
        figure = replace(cls.of_links(tree.links), nodes=nodes_of_permutation(tree))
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

    def with_attention(self, attention: Mapping[Link, float]) -> "Figure":
        return replace(self, posteriors=attention, shading="attention") if attention else self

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
        if self.has_words:
            tree = SyncTree.from_links(self.source, self.target, self.links)
            return replace(self, nodes=nodes_of_tree(tree))
        from sgram.permutation.tree import factorize_links  # Late, as it loads Numba.

        return replace(self, nodes=nodes_of_permutation(factorize_links(self.links)))

    def top_parts(self) -> list[int | Node]:
        """The root, and the unlinked words on either side that a tree of links leaves out."""
        return list(Node("", (0, len(self.source)), (0, 0), list(self.nodes[:1])).parts())


def _numbers(values: Iterable[int]) -> Tokens:
    return tuple(map(str, values))


def _check_length(words: int) -> None:
    if words > MAX_WORDS:
        raise LimitError(f"a picture holds {MAX_WORDS} words a side, and this has {words:,}")
