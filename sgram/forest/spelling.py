"""Giving a tree the words as they were typed, when its grammar ignores case."""

from dataclasses import replace

from sgram.core.tokens import Tokens
from sgram.forest.tree import SyncTree
from sgram.formats.sync_trees import Layout


def respelled(tree: SyncTree, source: Tokens, target: Tokens | None) -> SyncTree:
    """Without a `target`, that side keeps the rules' words, and a copy follows its source."""
    finished: list[SyncTree] = []
    for node in reversed(list(tree.nodes())):
        source_layout = _layout(node, 0, source)
        if target is not None:
            target_layout = _layout(node, 1, target)
        else:
            target_layout = source_layout if node.rule and node.rule.copies else node._target_layout
        node = replace(node, _source_layout=source_layout, _target_layout=target_layout)
        subtrees = tuple(finished.pop() for _ in node._subtrees)
        finished.append(replace(node, _subtrees=subtrees, _starts=(0, 0)))
    return finished[0]


def _layout(node: SyncTree, side: int, words: Tokens) -> Layout:
    parts = zip(node._layouts[side], node._positions(side), strict=True)
    return tuple(words[position] if isinstance(part, str) else part for part, position in parts)
