"""Every alignment of a pair, in the dense chart."""

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.errors import LimitError
from sgram.forest.tree import SyncTree
from sgram.parse.biparse.productions import (
    PAIR,
    START,
    Join,
    Leaves,
    PositionProductions,
    position_tokens,
)
from sgram.parse.chart.forest import ChartForest
from sgram.parse.chart.rules import ChartRules
from sgram.parse.chart.source_spans import SourceSpans
from sgram.parse.constraints import Constraints
from sgram.parse.dense.chart import DenseChart
from sgram.parse.problem import Problem

#: No chart for more is affordable, and its leaves need not be listed to find that out.
MAX_CELLS = 128 * 128

# The canonical grammar. A node's second child is never of its own kind, and an unlinked word goes
# with the next leaf on its side, or else with the root. The rules of one orientation have the same
# children, so a span costs two matrix products; and only five labels need room in every span.
_JOINS = [
    *(Join(head, ("Any", "NotStraight"), False, True) for head in ("Any", "NotInverted")),
    *(Join(head, ("Any", "NotInverted"), True, True) for head in ("Any", "NotStraight")),
    *(Join(head, ("Leaf",)) for head in ("Any", "NotStraight", "NotInverted")),
    Join("Leaf", ("SourceOnly", "Leaf")),
    Join("Leaf", (PAIR,)),
    Join(PAIR, ("TargetOnly", PAIR)),
    Join(START, (START, "TargetOnly")),
    Join(START, ("Any",)),
    Join(START, ("Any", "SourceEnd")),
    Join(START, ("SourceEnd",)),
    Join("SourceEnd", ("SourceOnly", "SourceEnd")),
]


class DenseForest(ChartForest):
    """No side may be empty, and all words' orientations must weigh the same."""

    def __init__(self, leaves: Leaves) -> None:
        n, m = leaves.lengths
        source = np.column_stack([np.arange(n), np.arange(n) + 1, np.zeros((n, 2), np.int64)])
        target = np.column_stack([np.zeros((m, 2), np.int64), np.arange(m), np.arange(m) + 1])
        unlinked = [("SourceOnly", source), ("TargetOnly", target), ("SourceEnd", source[-1:])]
        joins = [
            join for join in _JOINS if not join.inverted or leaves.orientations[0, 1] > -np.inf
        ]
        self._positions = PositionProductions(leaves, joins, unlinked)
        problem = Problem(self._positions, position_tokens(n), position_tokens(m), Constraints())
        rules = ChartRules(problem)
        chart = DenseChart.if_affordable(rules, SourceSpans.if_affordable(rules))
        if chart is None:
            raise too_long(n, m)
        super().__init__(chart, explain=str)
        self.source, self.target = leaves.pair

    def __bool__(self) -> bool:
        return True  # The alignment with no links is always there.

    def leaf_posteriors(self) -> Floats:
        productions, uses = self._expected_uses()
        posteriors = np.zeros(len(self._positions.heads))
        posteriors[productions] = uses
        return posteriors[: len(self._positions.leaves.boxes)]

    def _tree(self, used: Ints) -> SyncTree:
        return self._positions.tree(used)


def too_long(n: int, m: int) -> LimitError:
    return LimitError(f"{n} and {m} words are too many to parse exactly; use beam=10 to prune")
