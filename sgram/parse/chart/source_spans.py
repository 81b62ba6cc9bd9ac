"""Which labels can stand over which source spans in a tree, found by parsing the source alone.

It takes truth values only, and stops at the first way to each, so it costs little beside a pair.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools
from sgram.core.compiled import kernel
from sgram.core.errors import LimitError
from sgram.parse.chart.items import MAX_CHART_WORDS, span_count, span_number
from sgram.parse.chart.matching import END, FIRST_GAP, RULE, START, Matches
from sgram.parse.chart.rules import BinaryRules, ChartRules, UnaryRules
from sgram.parse.problem import GOAL

_MOST_STEPS = 1e11


class SourceSpans(NamedTuple):
    """Wordless rules of a rank over 2 are left out."""

    derived: Bools  # [span, label]: whether the label derives those words,
    useful: Bools  # and is there in some tree of the source. An empty span need only be derived.
    matches: Matches  # Those of the useful labels.

    @classmethod
    def of(cls, rules: ChartRules) -> "SourceSpans":
        """If the source has no tree, all that is derived counts as useful, to tell what parsed."""
        n, shapes = rules.problem.lengths[0], rules.problem.productions.shapes
        lexical = np.append(rules.leaves, rules.other[shapes.has_words[rules.other]])
        matches = Matches.of(rules, lexical)
        s, t = matches.source[:, START], matches.source[:, END]
        by_span = np.lexsort((s, t - s))
        in_order = matches._replace(source=matches.source[by_span])
        derived = np.zeros((span_count(n), rules.label_count), np.bool_)
        in_use = _derive(n, rules.binary, rules.unary, in_order, derived)
        useful = derived.copy()
        if derived[-1, GOAL]:
            useful[n + 1 :] = False
            useful[-1, GOAL] = True
            _reach(n, rules.binary, rules.unary, in_order, in_use, derived, useful)
        return cls(derived, useful, matches.with_sources(in_use[by_span.argsort()]))

    @classmethod
    def if_affordable(cls, rules: ChartRules) -> "SourceSpans | None":
        n, m = rules.problem.lengths
        if max(n, m) > MAX_CHART_WORDS or n**3 * len(rules.binary.heads) > _MOST_STEPS:
            return None
        try:
            return cls.of(rules)
        except LimitError:
            return None

    @property
    def has_tree(self) -> bool:
        return bool(self.derived[-1, GOAL])


@kernel
def _derive(
    n: int, binary: BinaryRules, unary: UnaryRules, matches: Matches, derived: Bools
) -> Bools:
    """Fill in `derived` by CKY, and return which matches have all their gaps derived."""
    rows, labels = matches.source, matches.labels
    in_use, row = np.ones(len(rows), np.bool_), 0
    for width in range(n + 1):
        for s in range(n - width + 1):
            t = s + width
            here = derived[span_number(n, s, t)]
            while row < len(rows) and rows[row, START] == s and rows[row, END] == t:
                first = labels.offsets[rows[row, RULE]]
                for gap in range(labels.offsets[rows[row, RULE] + 1] - first):
                    column = FIRST_GAP + 2 * gap
                    span = span_number(n, rows[row, column], rows[row, column + 1])
                    in_use[row] &= derived[span, labels.values[first + gap]]
                here[matches.heads[rows[row, RULE]]] |= in_use[row]
                row += 1
            has_grown = True
            while has_grown:
                has_grown = False
                for rule, head in enumerate(unary.heads):
                    if here[unary.children[rule]] and not here[head]:
                        here[head] = has_grown = True
                for rule, head in enumerate(binary.heads):
                    for k in range(s, s if here[head] else t + 1):
                        if (
                            derived[span_number(n, s, k), binary.firsts[rule]]
                            and derived[span_number(n, k, t), binary.seconds[rule]]
                        ):
                            here[head] = has_grown = True
                            break
    return in_use


@kernel
def _reach(
    n: int,
    binary: BinaryRules,
    unary: UnaryRules,
    matches: Matches,
    in_use: Bools,
    derived: Bools,
    useful: Bools,
) -> None:
    """Fill in `useful` from the top down, and put out of use the matches of other labels."""
    rows, labels, row = matches.source, matches.labels, len(matches.source) - 1
    for width in range(n, 0, -1):
        for s in range(n - width, -1, -1):
            t = s + width
            found, here = derived[span_number(n, s, t)], useful[span_number(n, s, t)]
            has_grown = True
            while has_grown:
                has_grown = False
                for rule, child in enumerate(unary.children):
                    if here[unary.heads[rule]] and found[child] and not here[child]:
                        here[child] = has_grown = True
                for rule, head in enumerate(binary.heads):
                    first, second = binary.firsts[rule], binary.seconds[rule]
                    for end in range(t, n + 1 if found[first] and not here[first] else t):
                        if (
                            useful[span_number(n, s, end), head]
                            and derived[span_number(n, t, end), second]
                        ):
                            here[first] = has_grown = True
                            break
                    for start in range(s + 1 if found[second] and not here[second] else 0):
                        if (
                            useful[span_number(n, start, t), head]
                            and derived[span_number(n, start, s), first]
                        ):
                            here[second] = has_grown = True
                            break
            while row >= 0 and rows[row, START] == s and rows[row, END] == t:
                rule = rows[row, RULE]
                in_use[row] &= here[matches.heads[rule]]
                for gap in range((labels.offsets[rule + 1] - labels.offsets[rule]) * in_use[row]):
                    column = FIRST_GAP + 2 * gap
                    span = span_number(n, rows[row, column], rows[row, column + 1])
                    useful[span, labels.values[labels.offsets[rule] + gap]] = True
                row -= 1
