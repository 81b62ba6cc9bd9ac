"""The tree of any links: that of their phrase pairs, with every word given a place."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Generic, NamedTuple

from sgram.core.tokens import Link, Span, Tokens
from sgram.formats.sync_trees import Layout, Node, Tree
from sgram.permutation.tree import PermutationTree, factorize_links


def tree_of_links(
    source: Tokens, target: Tokens, links: Sequence[Link], build: Callable[[Node], Tree]
) -> Tree:
    """Phrases are tight, so an unlinked word goes in the lowest node that has links around it."""
    return _Builder(source, target, build).tree(links)


class _Box(NamedTuple):
    source: Span
    target: Span


def _box(phrase: PermutationTree) -> _Box:
    return _Box(phrase.source_span, phrase.target_span)


class _Builder(Generic[Tree]):
    def __init__(self, source: Tokens, target: Tokens, build: Callable[[Node], Tree]) -> None:
        self.source, self.target, self.build = source, target, build

    def tree(self, links: Sequence[Link]) -> Tree:
        n, m = len(self.source), len(self.target)
        if not links:
            words = list(self._unlinked((0, n), (0, m)))
            return self._in_a_row(words) if words else self.build(Node(None, "leaf", (), ()))
        root = factorize_links(links)
        finished: list[Node] = []
        for phrase in reversed(list(root.nodes())):
            children = [self.build(finished.pop()) for _ in phrase.children]
            finished.append(self._node(phrase, children))
        [top], ((s, t), (u, v)) = finished, _box(root)
        middle = top.children if top.kind == "straight" else [self.build(top)]
        before, after = self._unlinked((0, s), (0, u)), self._unlinked((t, n), (v, m))
        return self._in_a_row([*before, *middle, *after])

    def _in_a_row(self, trees: Sequence[Tree]) -> Tree:
        order = tuple(range(len(trees)))
        node = Node(None, "straight", order, order, tuple(trees))
        return trees[0] if len(trees) == 1 else self.build(node)

    def _unlinked(self, source: Span, target: Span) -> Iterator[Tree]:
        for word in self.source[slice(*source)]:
            yield self.build(Node(None, "leaf", (word,), ()))
        for word in self.target[slice(*target)]:
            yield self.build(Node(None, "leaf", (), (word,)))

    def _node(self, phrase: PermutationTree, children: list[Tree]) -> Node:
        boxes = list(map(_box, phrase.children))
        if phrase.kind in ("straight", "inverted"):
            return self._joined(boxes, children, phrase.kind == "inverted")
        (s, t), (u, v) = _box(phrase)
        links = phrase.links
        if not children and len(links) == (t - s) * (v - u):
            return Node(None, "leaf", self.source[s:t], self.target[u:v])
        source, source_places = _layout(self.source, (s, t), [box.source for box in boxes])
        target, target_places = _layout(self.target, (u, v), [box.target for box in boxes])
        own = tuple((source_places[i], target_places[j]) for i, j in links if i in source_places)
        stated = own if source_places and target_places else None
        return Node(None, "general", source, target, tuple(children), stated)

    def _joined(self, boxes: list[_Box], children: list[Tree], inverted: bool) -> Node:
        """The children, with a leaf for each unlinked word between two of them."""
        parts = children[:1]
        for (left, right), child in zip(pairwise(boxes), children[1:], strict=True):
            first, second = (right, left) if inverted else (left, right)
            parts += self._unlinked((left.source[1], right.source[0]), (0, 0))
            between = list(self._unlinked((0, 0), (first.target[1], second.target[0])))
            parts += [*(between[::-1] if inverted else between), child]
        order = tuple(range(len(parts)))
        if inverted:
            return Node(None, "inverted", order, order[::-1], tuple(parts))
        return Node(None, "straight", order, order, tuple(parts))


def _layout(words: Tokens, span: Span, children: list[Span]) -> tuple[Layout, dict[int, int]]:
    """One side of a node, and the place in it of each of the node's own words."""
    starts = {start: index for index, (start, _) in enumerate(children)}
    layout: list[str | int] = []
    places = {}
    position, end = span
    while position < end:
        if position in starts:
            layout.append(starts[position])
            position = children[starts[position]][1]
        else:
            places[position] = len(layout)
            layout.append(words[position])
            position += 1
    return tuple(layout), places
