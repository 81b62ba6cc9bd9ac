"""Splitting a rule into rules of least rank (Zhang, Huang, Gildea and Knight 2006)."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import groupby

import numpy as np

from sgram.core.tokens import Link
from sgram.grammar.rule import Gap, Rule, Symbol, word_places, words_of
from sgram.permutation.phrases import INVERTED, PRIME, STRAIGHT, phrase_nodes

Box = tuple[int, int, int, int]
Placed = dict[int, Symbol]  # Symbols by their places in a side of the original rule.


def split_rule(rule: Rule, label_for: Callable[[Rule], str], *, keep_links: bool = False) -> Rule:
    """Move groups of gaps into rules of their own until the rank is 2, or no group can move.

    `label_for` receives each new rule, of weight 1, and returns the label that stands for it.
    With `keep_links`, linked words stay in one rule, even if that leaves the rank higher.
    """
    source, target = dict(enumerate(rule.source)), dict(enumerate(rule.target))
    target_places = {symbol: j for j, symbol in target.items() if isinstance(symbol, Gap)}
    ties = [(i, target_places[symbol]) for i, symbol in source.items() if isinstance(symbol, Gap)]
    rank = len(ties)
    if rank <= 2:
        return rule
    if keep_links:
        ties += rule.word_links
    for start, end, target_start, target_end in _boxes(tuple(sorted(ties))):
        inner_source = {i: symbol for i, symbol in source.items() if start <= i < end}
        inner_rank = sum(isinstance(symbol, Gap) for symbol in inner_source.values())
        if not 2 <= inner_rank < rank:
            continue
        inner_target = {j: symbol for j, symbol in target.items() if target_start <= j < target_end}
        inner = sub_rule(Rule("", (), (), links=rule.links), inner_source, inner_target)
        gap = Gap(label_for(inner), -1 - start)  # Negative, to differ from the rule's own gaps.
        source = _without(source, inner_source) | {start: gap}
        target = _without(target, inner_target) | {target_start: gap}
        rank -= inner_rank - 1
    return rule if rank == rule.rank else sub_rule(rule, source, target)


def split_off_words(rule: Rule, label_for: Callable[[Rule], str]) -> Rule:
    """A rule with gaps, and words on just one side, with a new gap for each run of those words.

    On the other side, that gap stands beside the same neighbour. So an ITG rule stays one.
    """
    in_source = bool(words_of(rule.source))
    own, other = (rule.source, rule.target) if in_source else (rule.target, rule.source)
    symbols, others = list[Symbol](), list(other)
    runs = [tuple(run) for _, run in groupby(own, lambda symbol: isinstance(symbol, Gap))]
    for place, run in enumerate(runs):
        if isinstance(run[0], Gap):
            symbols += run
            continue
        leaf = Rule("", run, ()) if in_source else Rule("", (), run)
        gap = Gap(label_for(leaf), -1 - place)
        others.insert(others.index(symbols[-1]) + 1 if symbols else others.index(runs[1][0]), gap)
        symbols.append(gap)
    source, target = (symbols, others) if in_source else (others, symbols)
    return sub_rule(replace(rule, links=None), dict(enumerate(source)), dict(enumerate(target)))


@lru_cache(maxsize=4096)
def _boxes(ties: tuple[Link, ...]) -> list[Box]:
    """The boxes of the left-branching binary tree over the ties, inner ones first."""
    sources, targets = np.array(ties, np.int32).T.copy()
    kinds, parents, boxes = (array.tolist() for array in phrase_nodes(sources, targets))
    found = {tuple(box) for kind, box in zip(kinds, boxes, strict=True) if kind == PRIME}
    for parent, (_, end, low, high) in zip(parents, boxes, strict=True):
        if parent >= 0 and kinds[parent] == STRAIGHT:
            found.add((boxes[parent][0], end, boxes[parent][2], high))
        elif parent >= 0 and kinds[parent] == INVERTED:
            found.add((boxes[parent][0], end, low, boxes[parent][3]))
    return sorted(found, key=lambda box: (box[1], -box[0]))


def _without(symbols: Placed, places: Iterable[int]) -> Placed:
    return {place: symbols[place] for place in symbols.keys() - places}


def sub_rule(rule: Rule, source: Placed, target: Placed) -> Rule:
    """The rule with only these symbols, and with those of its links that join two of them."""
    source_places = {old: new for new, old in enumerate(sorted(source))}
    target_places = {old: new for new, old in enumerate(sorted(target))}
    gaps = [gap for i in source_places if isinstance(gap := source[i], Gap)]
    renumbered: dict[Symbol, Symbol] = {gap: Gap(gap.label, n) for n, gap in enumerate(gaps)}
    new_source = tuple(renumbered.get(source[i], source[i]) for i in source_places)
    new_target = tuple(renumbered.get(target[j], target[j]) for j in target_places)
    links = None
    if rule.links is not None:
        links = tuple(
            (source_places[i], target_places[j])
            for i, j in rule.links
            if isinstance(source.get(i), str) and isinstance(target.get(j), str)
        )
        if len(links) == len(word_places(new_source)) * len(word_places(new_target)):
            links = None
    return replace(rule, source=new_source, target=new_target, links=links, brackets=None)
