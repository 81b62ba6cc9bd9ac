"""Building the tree of a derivation, in the user's own rules."""

from collections.abc import Iterator, Sequence

from sgram.core.arrays import Floats, Ints
from sgram.forest.tree import SyncTree
from sgram.formats.sync_trees import Layout, Node
from sgram.grammar.productions import RuleSource
from sgram.grammar.rule import Bracket, Gap, Part, Rule, Side, WordPair


def tree_of(productions: RuleSource, used: Ints, ranks: Ints, log_weights: Floats) -> SyncTree:
    """The tree of some productions in preorder, with the pieces of split rules joined again."""
    finished: list[list[SyncTree]] = []  # One tree for a whole rule; for a piece, its gaps'.
    steps = zip(used.tolist(), ranks.tolist(), log_weights.tolist(), strict=True)
    for production, rank, log_weight in reversed(list(steps)):
        trees = [tree for _ in range(rank) for tree in finished.pop()]
        if (rule := productions.rule(production)) is not None:
            trees = [apply_rule(rule, trees, log_weight, productions.is_ambiguous(rule))]
        finished.append(trees)
    return finished[0][0]


def apply_rule(
    rule: Rule, children: Sequence[SyncTree], log_weight: float, shows_label: bool = False
) -> SyncTree:
    """The tree of `rule` over the subtrees of its gaps, bracketed as the rule was written."""
    if (body := rule.in_brackets) is not None:
        node = _bracketed(body, iter(children))
    else:
        layouts = _layout(rule.source), _layout(rule.target)
        node = Node(None, "general", *layouts, tuple(children), rule.links)
    total = log_weight + sum(child.log_weight for child in children)
    return SyncTree(rule.label, *node[1:], rule, total, shows_label)


def _bracketed(part: WordPair | Bracket, children: Iterator[SyncTree]) -> Node:
    if isinstance(part, WordPair):
        return Node(None, "leaf", part.source, part.target)
    inner = tuple(_subtree(each, children) for each in part.parts)
    order = tuple(range(len(inner)))
    if part.inverted:
        return Node(None, "inverted", order, order[::-1], inner)
    return Node(None, "straight", order, order, inner)


def _subtree(part: Part, children: Iterator[SyncTree]) -> SyncTree:
    if isinstance(part, str):
        return next(children)
    node = _bracketed(part, children)
    return SyncTree(*node, None, sum(child.log_weight for child in node.children))


def _layout(side: Side) -> Layout:
    return tuple(symbol.number if isinstance(symbol, Gap) else symbol for symbol in side)
