"""The data behind a page's browser of pairs, which `templates/page.js` draws a screenful at a time.

Links go as flat lists, i j i j ..., and the nodes of trees as kind, depth and four span ends.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from sgram.align.comparison import Comparison
from sgram.core.tokens import Link, split_at_spaces
from sgram.formats.pharaoh import parse_links
from sgram.metrics.aer import AlignmentScore
from sgram.permutation.phrases import (
    BOUND,
    INVERTED,
    PRIME,
    SOURCE_END,
    SOURCE_START,
    STRAIGHT,
    phrase_nodes,
)
from sgram.reorder.report import Example, Pattern
from sgram.reorder.syntax import Syntax
from sgram.reorder.syntax_report import MEASURES, listed
from sgram.view.figure import MAX_WORDS
from sgram.view.words import shown, visible

Data = dict[str, Any]

_KINDS = {STRAIGHT: "straight", INVERTED: "inverted", PRIME: "prime"}
#: Words a side that fit a laptop's screen: in one grid, in all of a row's grids, and in any case.
_READABLE_WORDS, _WORDS_ACROSS, _FEW_WORDS = 25, 60, 8


def comparison_browser(comparison: Comparison) -> Data:
    """Disagreement is the number of links that some system has and another lacks."""
    pairs, fallbacks = [], comparison._fallback_notices()
    most_words = min(_READABLE_WORDS, max(_WORDS_ACROSS // len(comparison.links), _FEW_WORDS))
    for k, (source, target) in enumerate(comparison.bitext):
        by_system = [links[k] for links in comparison.links.values()]
        pair = _pair(k + 1, source, target, by_system)
        pair["disagreement"] = len(
            frozenset().union(*by_system) - by_system[0].intersection(*by_system)
        )
        if notices := fallbacks.get(k + 1):
            pair["fallbacks"] = [notices.get(name, "") for name in comparison.links]
        if notices or max(len(source), len(target)) > most_words:
            pair["unwieldy"] = True
        if comparison.gold:
            sure, possible = gold = comparison.gold[k]
            rates = [round(AlignmentScore.of_pair(links, gold).aer, 1) for links in by_system]
            pair |= {"sure": _flat(sure), "possible": _flat(possible - sure), "aer": rates}
        pairs.append(pair)
    orders = {"readable": "readable pairs first"}
    orders |= {"disagreement": "most disagreement"} if len(comparison.links) > 1 else {}
    orders |= {"error": "highest mean AER"} if comparison.gold else {}
    return _browser(pairs, comparison.links, orders)


def pattern_browser(patterns: Sequence[Pattern]) -> Data:
    pairs = [
        _pair(line, split_at_spaces(source), split_at_spaces(target), [parse_links(links).sure])
        | {"pattern": name, "times": times}
        for name, times, examples in patterns
        for line, source, target, links in examples
    ]
    return _browser(pairs, [""], {"times": "commonest pattern"}, [p.pattern for p in patterns])


def syntax_patterns(syntax: Syntax, most: int) -> list[Pattern]:
    """The examples of each listed label, as a pattern for each outcome: `obj, swapped`."""
    patterns = []
    for unit, table in syntax.tables.items():
        for label in listed(table, most):
            entry = table[label]
            for changed, outcome in enumerate(MEASURES[unit].outcomes):
                examples = [
                    Example(*each[:4]) for each in entry.examples if each.changed == changed
                ]
                times = entry.changes if changed else entry.count - entry.changes
                if examples:
                    patterns.append(Pattern(visible(f"{label}, {outcome}"), times, examples))
    return patterns


def _browser(
    pairs: list[Data], systems: Iterable[str], orders: dict[str, str], patterns: Sequence[str] = ()
) -> Data:
    return {
        "pairs": pairs,
        "systems": list(map(visible, systems)),
        "orders": orders | {"line": "line number", "longest": "longest", "shortest": "shortest"},
        "patterns": patterns,
        "kinds": _KINDS,
        "maxWords": MAX_WORDS,
    }


def _pair(
    line: int, source: Sequence[str], target: Sequence[str], by_system: Sequence[Collection[Link]]
) -> Data:
    return {
        "line": line,
        "source": list(map(shown, source)),
        "target": list(map(shown, target)),
        "links": list(map(_flat, by_system)),
        "trees": list(map(_tree, by_system)),
    }


def _flat(links: Iterable[Link]) -> list[int]:
    return list(chain.from_iterable(sorted(links)))


def _tree(links: Collection[Link]) -> list[int]:
    """The inner nodes of the tree of phrase pairs, which any links have."""
    if not links:
        return []
    sources, targets = np.array(sorted(links), np.int32).T.copy()
    kinds, parents, boxes = (array.tolist() for array in phrase_nodes(sources, targets))
    inner = {parent for kind, parent in zip(kinds, parents, strict=True) if kind != BOUND} - {-1}
    depths, flat = {-1: -1}, []
    for node in sorted(
        inner, key=lambda node: (boxes[node][SOURCE_START], -boxes[node][SOURCE_END])
    ):
        depths[node] = depths[parents[node]] + 1
        flat += [kinds[node], depths[node], *boxes[node]]
    return flat
