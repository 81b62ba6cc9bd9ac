"""A tree as it is drawn: a rule's own words have leaves, and glue is left out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import TYPE_CHECKING

from sgram.core.errors import LimitError
from sgram.core.tokens import Span
from sgram.forest.tree import GLUE_LABELS, PHRASE_LABEL, SyncTree

if TYPE_CHECKING:
    from sgram.permutation.tree import PermutationTree

MAX_NODES = 3000
LONGEST_PATTERN = 12
NO_RANK = "·"


@dataclass(eq=False, repr=False)
class Node:
    """A node of either kind of tree. Its children are in source order."""

    label: str
    source: Span
    target: Span
    children: list["Node"] = field(default_factory=list)
    is_inverted: bool = False
    is_permuted: bool = False  # Neither straight nor inverted.
    # For some of a rule's own words, the target words that they have, which may lie apart.
    linked: Sequence[int] | None = None

    @property
    def caption(self) -> str:
        """The label and, where a bar cannot tell it, the target rank of each child."""
        if not self.is_permuted:
            return self.label
        more = " …" if len(self.children) > LONGEST_PATTERN else ""
        return f"{self.label} {{{' '.join(self.ranks()[:LONGEST_PATTERN])}{more}}}".lstrip(" ")

    @property
    def is_straight(self) -> bool:
        return bool(self.children) and not (self.is_inverted or self.is_permuted)

    def ranks(self) -> list[str]:
        """From 1, by each child's first target word. Children that share it share a rank."""
        starts = [child._first_target_word for child in self.children]
        ranks = {start: str(k) for k, start in enumerate(sorted(set(self._starts())), 1)}
        return [NO_RANK if start is None else ranks[start] for start in starts]

    def parts(self) -> Iterator["int | Node"]:
        """Its children, and the positions of its own source words among them."""
        position, end = self.source
        for child in self.children:
            yield from range(position, child.source[0])
            yield child
            position = child.source[1]
        yield from range(position, end)

    def nodes(self) -> Iterator["Node"]:
        """Parents first, in source order."""
        stack = [self]
        while stack:
            yield (node := stack.pop())
            stack += reversed(node.children)

    @property
    def _first_target_word(self) -> int | None:
        start, end = self.target
        return start if start < end else None

    def _starts(self) -> list[int]:
        starts = (child._first_target_word for child in self.children)
        return [start for start in starts if start is not None]

    def _find_order(self) -> None:
        steps = list(pairwise(self._starts()))
        if any(a > b for a, b in steps):
            self.is_inverted = all(a >= b for a, b in steps)
            self.is_permuted = not self.is_inverted


def nodes_of_permutation(tree: "PermutationTree") -> list[Node]:
    pairs = _converted(tree)
    for _, node in pairs:
        node._find_order()
    return [node for _, node in pairs]


def nodes_of_tree(tree: SyncTree) -> list[Node]:
    """Only what `sgram parse` prints of a tree is used, so that its line draws the same."""
    pairs = _converted(tree)
    implied = tree._implied_label()
    for subtree, node in reversed(pairs):
        assert isinstance(subtree, SyncTree)
        node.label = (subtree.label if subtree is tree else subtree._printed_label(implied)) or ""
        node.is_inverted = subtree.kind == "inverted"
        if subtree.kind == "general" and node.children:
            node.children = _with_own_words(subtree, node)
            node._find_order()
        elif subtree.kind == "straight" and _is_bare_pair(node.children):
            node.children = []  # This is how a word pair prints with its label.
    root = pairs[0][1]
    return list(_without_glue(root).nodes())


def _converted(
    root: "SyncTree | PermutationTree",
) -> list[tuple["SyncTree | PermutationTree", Node]]:
    """Each subtree with a node of its spans and children, parents first."""
    pairs: list[tuple[SyncTree | PermutationTree, Node]] = []
    stack: list[tuple[SyncTree | PermutationTree, list[Node]]] = [(root, [])]
    while stack:
        if len(pairs) == MAX_NODES:
            raise LimitError(f"a picture holds {MAX_NODES:,} nodes, and this tree has more")
        tree, siblings = stack.pop()
        node = Node("", tree.source_span, tree.target_span)
        pairs.append((tree, node))
        siblings.append(node)
        children: Sequence[SyncTree | PermutationTree] = tree.children
        stack += ((child, node.children) for child in reversed(children))
    return pairs


def _is_bare_pair(nodes: Sequence[Node]) -> bool:
    return len(nodes) == 1 and not (nodes[0].label or nodes[0].children)


def _with_own_words(tree: SyncTree, node: Node) -> list[Node]:
    """The children of a general node, with leaves among them for the words of its rule."""
    linked: dict[int, list[int]] = {}
    for i, j in sorted(tree._own_links()):
        linked.setdefault(i, []).append(j)

    def kept_apart_by(part: int | Node) -> object:
        return linked.get(part, []) if isinstance(part, int) else part

    children = []
    for key, run in groupby(node.parts(), kept_apart_by):
        if isinstance(key, Node):
            children.append(key)
            continue
        assert isinstance(key, list)
        words = [part for part in run if isinstance(part, int)]
        hull = (key[0], key[-1] + 1) if key else (node.target[0], node.target[0])
        children.append(Node("", (words[0], words[-1] + 1), hull, linked=key))
    _insert_unlinked_targets(node, children)
    return children


def _insert_unlinked_targets(node: Node, children: list[Node]) -> None:
    """Each run of them goes just before the child with the next target word, or else last."""
    owners = {
        j: child
        for child in reversed(children)
        for j in (range(*child.target) if child.linked is None else child.linked)
    }
    for is_owned, run in groupby(range(*node.target), owners.__contains__):
        if not is_owned:
            words = list(run)
            following = owners.get(words[-1] + 1)
            place = children.index(following) if following else len(children)
            position = (following.source[0] if following else node.source[1],) * 2
            children.insert(place, Node("", position, (words[0], words[-1] + 1)))


def _without_glue(root: Node) -> Node:
    """A chain of glue rules as one row of phrases. Hiero's S and X say nothing, so they go."""
    nodes = list(root.nodes())
    labels = {node.label for node in nodes} - {""}
    unsaid = {label for label in GLUE_LABELS if _is_glue(label, nodes)}
    if labels - unsaid <= {PHRASE_LABEL}:
        unsaid |= {PHRASE_LABEL} if unsaid else set()
    else:
        unsaid -= {"S"}  # Among other labels, it is the writer's own.
    spliced: set[Node] = set()
    for node in reversed(nodes):
        if node.is_straight and (node.label in unsaid or node is root):
            rows = (child.children if child in spliced else [child] for child in node.children)
            node.children = [each for row in rows for each in row]
        if node.label in unsaid:
            node.label = ""
            if node.is_straight and _has_only_whole_children(node):
                spliced.add(node)
    return root.children[0] if root in spliced and len(root.children) == 1 else root


def _has_only_whole_children(node: Node) -> bool:
    """A rule with words of its own stays a node, so that the picture shows what was learned."""
    return all(child.linked is None for child in node.children)


def _is_glue(label: str, nodes: Sequence[Node]) -> bool:
    """Whether the label's only rules here are those of S -> X | [S X]."""
    own = [node for node in nodes if node.label == label]
    for node in own:
        chained = [child.label == label for child in node.children]
        is_row = node.is_straight and _has_only_whole_children(node)
        if node.children and not (is_row and chained in ([False], [True, False])):
            return False
    return len(own) > 1 or any(child.label for node in own for child in node.children)
