"""Ordinary context-free grammars as arrays, and the trie of their right sides."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints
from sgram.core.compiled import kernel
from sgram.grammar.productions import NO_LIMIT as NO_LIMIT

NONE = -1


class Cfg(NamedTuple):
    """Rule r is `heads[r] -> symbols[offsets[r]:offsets[r + 1]]`, over at most `spans[r]` words.

    A symbol is a label, from 0, or `~word`, which is negative.
    """

    label_count: int
    heads: Ints
    offsets: Ints
    symbols: Ints
    spans: Ints


class SpanMasks(NamedTuple):
    """A label may span (start, end) if `allowed[kinds[label], start, end]`, or has no kind."""

    kinds: Ints
    allowed: Bools

    @staticmethod
    def none() -> "SpanMasks":
        return SpanMasks(np.empty(0, np.int32), np.empty((0, 0, 0), np.bool_))


class Trie(NamedTuple):
    """A rule's path from state 0 is its right side, then `label_count + head`.

    Each state has the symbol that leads to it, the greatest span of a rule below it, a linked
    list of its children, and a linked list of the rules that end there.
    """

    label_count: int
    symbols: Ints
    spans: Ints
    first_child: Ints
    next_sibling: Ints
    first_rule: Ints
    next_rule: Ints


@kernel
def build_trie(cfg: Cfg, usable: Bools) -> Trie:
    size = 1
    for rule in range(len(usable)):
        size += usable[rule] * (cfg.offsets[rule + 1] - cfg.offsets[rule] + 1)
    symbols, spans, first_child, next_sibling, first_rule = np.full((5, size), NONE, np.int32)
    next_rule = np.empty(len(usable), np.int32)
    children = {NONE: 0}
    for rule in range(len(usable) - 1, -1, -1):  # Backwards, so that the lists run forwards.
        if not usable[rule]:
            continue
        state, end = 0, cfg.offsets[rule + 1]
        for place in range(cfg.offsets[rule], end + 1):
            symbol = cfg.symbols[place] if place < end else cfg.label_count + cfg.heads[rule]
            child = first_child[state]  # The newest, which in a sorted table is mostly the one.
            if child == NONE or symbols[child] != symbol:
                unused = len(children)
                child = children.setdefault((state << 32) + (symbol & 0xFFFFFFFF), unused)
                if child == unused:
                    symbols[child] = symbol
                    next_sibling[child], first_child[state] = first_child[state], child
            spans[child] = max(spans[child], cfg.spans[rule])
            state = child
        next_rule[rule], first_rule[state] = first_rule[state], rule
    size = len(children)
    return Trie(
        cfg.label_count,
        symbols[:size],
        spans[:size],
        first_child[:size],
        next_sibling[:size],
        first_rule[:size],
        next_rule,
    )
