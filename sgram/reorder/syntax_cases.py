"""What there is to count in source trees: two parts that may swap, and wholes that may break."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints
from sgram.core.numbering import Numbering
from sgram.core.tokens import Span
from sgram.corpus.tree_matching import MatchedTree
from sgram.formats.syntax_tree import SyntaxTree, heads_first


class Cases(NamedTuple):
    """Each case's label, pair, and two spans of tokens in source order, counted through the corpus.

    A constituent is both of its spans.
    """

    names: list[str]
    labels: Ints
    pairs: Ints
    left: Ints  # [case, start or end]
    right: Ints

    def where(self, chosen: Bools) -> "Cases":
        names, labels, pairs, left, right = self
        return Cases(names, labels[chosen], pairs[chosen], left[chosen], right[chosen])


class TreeCases(NamedTuple):
    relations: Cases
    tags: Cases
    constituents: Cases


class _Parts(NamedTuple):
    """Two parts of a tree, as spans of words, and the labels under which they count."""

    relation: str
    tags: Sequence[str]
    left: Span
    right: Span


def cases_of(trees: Sequence[MatchedTree], offsets: Ints) -> TreeCases:
    relations, tags, constituents = _CasesBuilder(), _CasesBuilder(), _CasesBuilder()
    for matched in trees:
        tree = matched.tree
        for parts in _arcs(tree) if tree.heads else _sisters(tree):
            relations.add(parts.relation, matched, parts.left, parts.right)
            for tag in parts.tags:
                tags.add(tag, matched, parts.left, parts.right)
        for label, span in _subtrees(tree) if tree.heads else _phrases(tree):
            constituents.add(label, matched, span, span)
    return TreeCases(relations.build(offsets), tags.build(offsets), constituents.build(offsets))


def _arcs(tree: SyntaxTree) -> Iterator[_Parts]:
    """A head and a dependent count under the dependent's relation and tag."""
    for word, head in enumerate(tree.heads):
        if head >= 0:
            left, right = (word, head) if word < head else (head, word)
            tags = (tree.tags[word],)
            yield _Parts(tree.relations[word], tags, (left, left + 1), (right, right + 1))


def _sisters(tree: SyntaxTree) -> Iterator[_Parts]:
    """Two neighbouring children count as `VP > VB NP`, and under the tag of each that is one word.

    That needs no rules for finding heads, which would differ from language to language.
    """
    children: list[dict[int, tuple[str, int]]] = [{} for _ in tree.phrases]  # By their starts.
    for label, start, end, parent in tree.phrases:
        if parent >= 0:
            children[parent][start] = label, end
    for phrase, inner in zip(tree.phrases, children, strict=True):
        row, start = [], phrase.start
        while start < phrase.end:
            label, end = inner.get(start, (tree.tags[start], start + 1))
            row.append((label, (start, end)))
            start = end
        for (first, left), (second, right) in pairwise(row):
            tags = {tree.tags[start]: None for start, end in (left, right) if end - start == 1}
            yield _Parts(f"{phrase.label} > {first} {second}", list(tags), left, right)


def _subtrees(tree: SyntaxTree) -> Iterator[tuple[str, Span]]:
    """A word with all below it, under its relation, unless that has a gap even in the source."""
    firsts, lasts = list(range(len(tree.heads))), list(range(len(tree.heads)))
    sizes = [1] * len(tree.heads)
    for word in reversed(heads_first(tree.heads)):
        if 1 < sizes[word] == lasts[word] - firsts[word] + 1:
            yield tree.relations[word], (firsts[word], lasts[word] + 1)
        if (head := tree.heads[word]) >= 0:
            firsts[head] = min(firsts[head], firsts[word])
            lasts[head] = max(lasts[head], lasts[word])
            sizes[head] += sizes[word]


def _phrases(tree: SyntaxTree) -> Iterator[tuple[str, Span]]:
    """Phrases over the same words count once, under the highest label."""
    for label, start, end, parent in tree.phrases:
        if parent < 0 or tree.phrases[parent][1:3] != (start, end):
            yield label, (start, end)


class _CasesBuilder:
    def __init__(self) -> None:
        self._names: Numbering[str] = Numbering()
        self._rows = array("i")

    def add(self, label: str, matched: MatchedTree, left: Span, right: Span) -> None:
        pair, _, starts, ends = matched
        spans = starts[left[0]], ends[left[1] - 1], starts[right[0]], ends[right[1] - 1]
        self._rows.extend((self._names[label], pair, *spans))

    def build(self, offsets: Ints) -> Cases:
        rows = np.array(self._rows, np.int32).reshape(-1, 6)
        labels, pairs = rows[:, 0], rows[:, 1]
        spans = rows[:, 2:] + offsets[pairs, None]
        return Cases(list(self._names), labels, pairs, spans[:, :2], spans[:, 2:])
