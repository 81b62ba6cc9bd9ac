"""Synchronous trees."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import product
from typing import Any, Literal

from sgram.core.arguments import instance_of, list_of, ordered, string, takes
from sgram.core.display import ShownAsSvg
from sgram.core.errors import InputError, check_choice, counted
from sgram.core.tokens import Link, Sentence, Span, Tokens, as_tokens
from sgram.formats.pharaoh import PairLinks, as_links
from sgram.formats.sync_trees import Kind, Layout, Node, read_tree, write_tree
from sgram.grammar.rule import Rule

#: Hiero's one label for all phrases, and those of the rules that glue phrases together.
PHRASE_LABEL, GLUE_LABELS = "X", ("S", "GOAL")


def _trees(children: Any) -> list["SyncTree"]:
    return list_of(instance_of(SyncTree), ordered)(children)


def check_links(kind: str, links: Iterable[Link], n: int, m: int) -> None:
    """Refuse a link that lies outside a pair of n and m words."""
    for i, j in sorted(links):
        if not (0 <= i < n and 0 <= j < m):
            raise InputError(
                f"the {kind} {i}-{j} is out of range: the pair has "
                f"{counted(n, 'source word')} and {counted(m, 'target word')}",
                remedy="Check that source and target are not swapped, and that links count from 0.",
            )


@dataclass(frozen=True, eq=False, repr=False)
class SyncTree(ShownAsSvg):
    """One tree over two sentences. Trees are equal if they print the same.

    A node lays out each side as its own words and the indexes of its children, which are in
    source order. Nothing here recurses, so a tree may be as deep as its sentences are long.
    """

    label: str | None
    kind: Kind
    _source_layout: Layout
    _target_layout: Layout
    _subtrees: tuple["SyncTree", ...] = ()
    # Links between places in the two layouts; None links all of the node's own words.
    _word_links: tuple[Link, ...] | None = None
    rule: Rule | None = None
    log_weight: float = 0.0
    # A leaf prints without its label, as in Wu (1997), unless the label tells two trees apart.
    _shows_label: bool = False
    # Subtrees are stored unplaced, so that trees can share them; `children` places them.
    _starts: tuple[int, int] = (0, 0)
    _lengths: tuple[int, int] = field(init=False)

    def __post_init__(self) -> None:
        lengths = tuple(
            len(layout) + sum(subtree._lengths[side] - 1 for subtree in self._subtrees)
            for side, layout in enumerate(self._layouts)
        )
        object.__setattr__(self, "_lengths", lengths)

    @classmethod
    @takes(source=as_tokens, target=as_tokens, label=string)
    def leaf(cls, source: Sentence, target: Sentence, label: str | None = None) -> "SyncTree":
        """A word pair. Either side may be empty or several words, all linked to each other."""
        return cls(label, "leaf", tuple(source), tuple(target))

    @classmethod
    @takes(children=_trees, label=string)
    def straight(cls, children: Sequence["SyncTree"], label: str | None = None) -> "SyncTree":
        """A node whose children have the same order on both sides."""
        return cls._joined(children, False, label)

    @classmethod
    @takes(children=_trees, label=string)
    def inverted(cls, children: Sequence["SyncTree"], label: str | None = None) -> "SyncTree":
        """A node whose children, given in source order, are reversed in the target."""
        return cls._joined(children, True, label)

    @classmethod
    @takes(text=string)
    def from_text(cls, text: str) -> "SyncTree":
        """Read back what `str(tree)` printed."""
        return read_tree(text, lambda node: cls(*node))

    @classmethod
    @takes(source=as_tokens, target=as_tokens, links=as_links)
    def from_links(cls, source: Sentence, target: Sentence, links: PairLinks) -> "SyncTree":
        """The tree of the phrase pairs of any links, with all the words and exactly those links.

        An unlinked word stands opposite ε. What no ITG can do, such as the order 2 4 1 3 or
        `ne ... pas` around a verb, gets a general node.
        """
        from sgram.forest.link_trees import tree_of_links  # Late, as it loads Numba.

        source, target, pairs = tuple(source), tuple(target), sorted(set(as_links(links)))
        check_links("link", pairs, len(source), len(target))
        return tree_of_links(source, target, pairs, lambda node: cls(*node))

    @property
    def source_span(self) -> Span:
        """The source words under this node, as (start, end) with the end excluded."""
        return self._starts[0], self._starts[0] + self._lengths[0]

    @property
    def target_span(self) -> Span:
        return self._starts[1], self._starts[1] + self._lengths[1]

    @property
    def source(self) -> Tokens:
        return self._words(0)

    @property
    def target(self) -> Tokens:
        return self._words(1)

    @cached_property
    def children(self) -> tuple["SyncTree", ...]:
        """The subtrees in source order, with spans and links counted in the whole pair."""
        source, target = (
            dict(zip(self._layouts[side], self._positions(side), strict=True)) for side in (0, 1)
        )
        return tuple(
            replace(subtree, _starts=(source[index], target[index]))
            for index, subtree in enumerate(self._subtrees)
        )

    @property
    def links(self) -> list[Link]:
        """The (source, target) positions of linked words, sorted."""
        return sorted(link for node in self.nodes() for link in node._own_links())

    @property
    def permutation(self) -> list[int]:
        """For each linked source word in turn, its rank among them in the target, from 0.

        A word goes by its first link; words that share it keep their source order.
        """
        first_links = dict(reversed(self.links))
        in_target_order = sorted(first_links, key=lambda word: (first_links[word], word))
        ranks = {word: rank for rank, word in enumerate(in_target_order)}
        return [ranks[word] for word in sorted(ranks)]

    def nodes(self) -> Iterator["SyncTree"]:
        """This node and all below it, parents first, in source order."""
        stack = [self]
        while stack:
            yield (node := stack.pop())
            stack.extend(reversed(node.children))

    def to_nltk(self, side: Literal["source", "target"] = "source") -> Any:
        """One side as an `nltk.Tree`. Nodes that have no label are labelled by their brackets."""
        from nltk import Tree

        check_choice("side", side, ["source", "target"])
        layout = {"source": 0, "target": 1}[side]
        unlabelled = {"straight": "[]", "inverted": "<>", "general": "{}", "leaf": "/"}
        root = Tree(self.label or unlabelled[self.kind], [])
        stack = [(self, root)]
        while stack:
            node, converted = stack.pop()
            for part in node._layouts[layout]:
                if isinstance(part, str):
                    converted.append(part)
                elif (child := node._subtrees[part]).kind == "leaf" and child.label is None:
                    converted.extend(child._layouts[layout])
                else:
                    converted.append(Tree(child.label or unlabelled[child.kind], []))
                    stack.append((child, converted[-1]))
        return root

    def __str__(self) -> str:
        return write_tree(replace(self, _shows_label=True), SyncTree._as_written)

    def __repr__(self) -> str:
        return f"SyncTree.from_text({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SyncTree) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        """As a flat list, since pickle recurses. Children come first, and a shared one once."""
        rows: list[tuple[Any, ...]] = []
        places: dict[int, int] = {}
        stack = [self]
        while stack:
            node = stack[-1]
            if waiting := [subtree for subtree in node._subtrees if id(subtree) not in places]:
                stack += waiting
            elif id(stack.pop()) not in places:
                places[id(node)] = len(rows)
                subtrees = tuple(places[id(subtree)] for subtree in node._subtrees)
                rows.append((subtrees, *(getattr(node, name) for name in _OWN_FIELDS)))
        return _from_rows, (rows,)

    @classmethod
    def _joined(
        cls,
        children: Sequence["SyncTree"],
        inverted: bool,
        label: str | None = None,
        log_weight: float = 0.0,
    ) -> "SyncTree":
        order = tuple(range(len(children)))
        kind: Kind = "inverted" if inverted else "straight"
        target_order = order[::-1] if inverted else order
        return cls(label, kind, order, target_order, tuple(children), log_weight=log_weight)

    @property
    def _layouts(self) -> tuple[Layout, Layout]:
        return self._source_layout, self._target_layout

    def _as_written(self) -> Node:
        label = self.label if self.kind != "leaf" or self._shows_label else None
        return Node(label, self.kind, *self._layouts, self._subtrees, self._word_links)

    def _labelled_text(self) -> str:
        """As `str`, but word pairs too have their labels, so that a picture of it lacks nothing."""
        implied = self._implied_label()
        return write_tree(
            replace(self, _shows_label=True),
            lambda node: node._as_written()._replace(label=node._printed_label(implied)),
        )

    def _printed_label(self, implied: str | None) -> str | None:
        is_left_out = self.kind == "leaf" and self.label == implied and not self._shows_label
        return None if is_left_out else self.label

    def _implied_label(self) -> str | None:
        """What a word pair's label must be, if the tree has just one label, or X and glue."""
        labels, stack = set(), [self]
        while stack:
            labels.add((node := stack.pop()).label)
            stack += node._subtrees
        labels.discard(None)
        if labels <= {PHRASE_LABEL, *GLUE_LABELS} and PHRASE_LABEL in labels:
            return PHRASE_LABEL
        return labels.pop() if len(labels) == 1 else None

    def _positions(self, side: int) -> list[int]:
        """Where in the sentence each part of a layout starts."""
        positions, position = [], self._starts[side]
        for part in self._layouts[side]:
            positions.append(position)
            position += 1 if isinstance(part, str) else self._subtrees[part]._lengths[side]
        return positions

    def _own_links(self) -> list[Link]:
        if self.kind in ("straight", "inverted"):
            return []
        links = self._word_links
        if links is None:
            source_words, target_words = (
                [place for place, part in enumerate(layout) if isinstance(part, str)]
                for layout in self._layouts
            )
            links = tuple(product(source_words, target_words))
        source, target = self._positions(0), self._positions(1)
        return [(source[i], target[j]) for i, j in links]

    def _words(self, side: int) -> Tokens:
        words = []
        stack: list[str | SyncTree] = [self]
        while stack:
            top = stack.pop()
            if isinstance(top, str):
                words.append(top)
            else:
                layout = reversed(top._layouts[side])
                stack += (part if isinstance(part, str) else top._subtrees[part] for part in layout)
        return tuple(words)


_OWN_FIELDS = [each.name for each in fields(SyncTree) if each.init and each.name != "_subtrees"]


def _from_rows(rows: list[tuple[Any, ...]]) -> SyncTree:
    nodes: list[SyncTree] = []
    for subtrees, *values in rows:
        own = dict(zip(_OWN_FIELDS, values, strict=True))
        nodes.append(SyncTree(_subtrees=tuple(nodes[place] for place in subtrees), **own))
    return nodes[-1]
