"""What an engine provides, so that a `ChartForest` can answer every question."""

from typing import NamedTuple, Protocol

from sgram.core.arrays import Floats, Ints
from sgram.parse.chart.items import Layout
from sgram.parse.chart.listed import ListedEdges
from sgram.parse.chart.rules import ChartRules
from sgram.parse.chart.semiring import Semiring
from sgram.parse.chart.weights import Weights

MAX_SECONDS = 120  # For one pass, as estimated.
MAX_BYTES = 4 << 30


class Outside(NamedTuple):
    """With each rule's sum, over its edges, of outside(head) · Π inside(tails)."""

    values: Floats
    binary_sums: Floats  # [is wide, rule]
    unary_sums: Floats


class Chart(Protocol):
    """Which items there are. It holds no values, so it is small, and serves any weights."""

    rules: ChartRules
    layout: Layout
    pruned: bool

    @property
    def listed(self) -> ListedEdges: ...

    @property
    def seconds(self) -> float:
        """A rough estimate of the time for one inside pass."""

    def codes(self) -> Ints:
        """Every item that has a place."""

    def inside(self, ring: Semiring, weights: Weights) -> Floats: ...

    def outside(self, ring: Semiring, weights: Weights, inside: Floats, root: int) -> Outside:
        """`root` is the place of the goal item."""
