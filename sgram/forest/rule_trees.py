"""Building the tree node that one use of a rule makes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sgram.forest.tree import SyncTree
from sgram.formats.sync_trees import Layout
from sgram.grammar.rule import Gap, Part, Rule, Side, WordPair


def apply_rule(
    rule: Rule, children: Sequence[SyncTree], log_weight: float, shows_label: bool = False
) -> SyncTree:
    """The tree of `rule` over the subtrees of its gaps, bracketed as the rule was written."""
    if (body := rule.in_brackets) is not None:
        node = _bracketed(body, iter(children))
    else:
        layouts = _layout(rule.source), _layout(rule.target)
        node = SyncTree(None, "general", *layouts, tuple(children), rule.links)
    total = log_weight + sum(child.log_weight for child in children)
    return replace(node, label=rule.label, rule=rule, log_weight=total, _shows_label=shows_label)


def _bracketed(part: Part, children: Iterator[SyncTree]) -> SyncTree:
    if isinstance(part, str):
        return next(children)
    if isinstance(part, WordPair):
        return SyncTree.leaf(*part)
    inner = [_bracketed(inner, children) for inner in part.parts]
    node = SyncTree.inverted(inner) if part.inverted else SyncTree.straight(inner)
    return replace(node, log_weight=sum(child.log_weight for child in inner))


def _layout(side: Side) -> Layout:
    return tuple(symbol.number if isinstance(symbol, Gap) else symbol for symbol in side)
