"""The packed forest of all derivations of a sentence or a pair."""

import math
import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.display import ShownAsHtml
from sgram.core.errors import DivergenceError, InputError, NoParseError, counted
from sgram.core.tokens import Span, Tokens
from sgram.forest.counting import count_derivations
from sgram.forest.derivations import best_derivation, sample_derivation, viterbi
from sgram.forest.hypergraph import ROOT, Components, Hypergraph, find_components
from sgram.forest.inside_outside import edge_shares, inside, outside
from sgram.forest.kbest import best_derivations
from sgram.forest.rule_trees import apply_rule
from sgram.forest.tree import SyncTree
from sgram.forest.word_positions import edge_links
from sgram.grammar.productions import Productions, RuleSource


class Constituent(NamedTuple):
    """A label over a span of each sentence. `target` is None if only the source was parsed."""

    label: str
    source: Span
    target: Span | None


class Forest(ShownAsHtml):
    """Every derivation of the input, packed. It is false if there is none; see `reason`.

    Weights are natural logs. Each quantity is computed when first asked for, and then kept.
    """

    def __init__(
        self,
        productions: RuleSource,
        source: Tokens,
        target: Tokens | None,
        graph: Hypergraph,
        explain: Callable[[], str],
    ) -> None:
        self.source = source
        self.target = target
        self._productions = productions
        self._graph = graph
        self._explain = explain

    def __bool__(self) -> bool:
        return len(self._graph.nodes) > 0

    @cached_property
    def reason(self) -> str | None:
        """Why there is no parse: words that no rule covers, or else the pieces that did parse."""
        return None if self else self._explain()

    def count(self) -> int | float:
        """The exact number of derivations; `math.inf` if the rules form a cycle."""
        return count_derivations(self._graph, self._components) if self else 0

    def log_inside(self) -> float:
        """The log of the derivations' total weight: `-inf` for none, `inf` if the sum diverges."""
        return float(self._inside[ROOT]) if self else -math.inf

    def best(self) -> SyncTree:
        """The heaviest tree. Raises `NoParseError`, with the reason, if there is none."""
        self._require_parse()
        return next(self.trees())

    def kbest(self, k: int) -> list[SyncTree]:
        """The `k` heaviest trees in order, or all of them if there are fewer."""
        return list(islice(self.trees(), min(k, sys.maxsize)))

    def trees(self) -> Iterator[SyncTree]:
        """All trees from the heaviest down, each found only when it is asked for."""
        return map(self._tree, self._derivations() if self else ())

    def sample(self, rng: np.random.Generator | int | None = None) -> SyncTree:
        """A tree drawn in proportion to its weight, with a NumPy generator or a seed."""
        self._require_parse()
        return self._tree(sample_derivation(self._graph, self._chances, np.random.default_rng(rng)))

    def inside_weights(self) -> dict[Constituent, float]:
        """For each constituent of some tree, the log of the total weight of what is below it."""
        return self._by_constituent(self._finite_inside) if self else {}

    def outside_weights(self) -> dict[Constituent, float]:
        """For each constituent of some tree, the log of the total weight of what is around it."""
        return self._by_constituent(self._outside) if self else {}

    def link_posteriors(self) -> Floats:
        """The probability of each link, as an array indexed by [source, target] position."""
        if self.target is None or not isinstance(self._productions, Productions):
            raise InputError("link posteriors need a target sentence; this is a source alone")
        shape = len(self.source), len(self.target)
        if not self:
            return np.zeros(shape)
        totals = edge_links(self._graph, self._productions).total(self._edge_posteriors, shape)
        return np.minimum(totals, 1.0)

    def to_networkx(self) -> Any:
        """A `networkx.MultiDiGraph` from the root `n0`, through edges `e0`..., to their tails.

        Pieces of a long rule have no `label`, and their edges no `rule`.
        """
        from sgram.forest.export import to_networkx

        return to_networkx(self._graph, self._productions)

    def __repr__(self) -> str:
        if not self:
            return f"<Forest with no parse: {self.reason}>"
        nodes, edges = len(self._graph.nodes), len(self._graph.rules)
        return f"<Forest of {counted(nodes, 'node')} and {counted(edges, 'edge')}>"

    @cached_property
    def _components(self) -> Components:
        return find_components(self._graph)

    @cached_property
    def _viterbi(self) -> tuple[Floats, Ints]:
        weights, edges = viterbi(self._graph, self._components)
        if weights[ROOT] == math.inf:
            raise DivergenceError("no derivation is best: a cycle of rules weighs more than 1")
        return weights, edges

    def _derivations(self) -> Iterator[list[int]]:
        yield best_derivation(self._graph, self._viterbi[1])
        given = wanted = 1
        while given == wanted:  # Starting again for four times as many costs a third more.
            wanted *= 4
            found = best_derivations(self._graph, self._components, *self._viterbi, wanted)
            yield from map(found.row, range(given, len(found.offsets) - 1))
            given = len(found.offsets) - 1

    @cached_property
    def _inside(self) -> Floats:
        return inside(self._graph, self._components)

    @property
    def _finite_inside(self) -> Floats:
        if self.log_inside() == math.inf:
            raise DivergenceError("the total weight diverges: cycles of rules weigh 1 or more")
        return self._inside

    @cached_property
    def _outside(self) -> Floats:
        weights = outside(self._graph, self._components, self._finite_inside)
        if weights[ROOT] == math.inf:
            raise DivergenceError("the outside weights diverge: cycles of rules weigh 1")
        return weights

    @cached_property
    def _chances(self) -> Floats:
        return edge_shares(self._graph, self._inside, -self._finite_inside)

    @cached_property
    def _edge_posteriors(self) -> Floats:
        """The expected number of uses of each edge."""
        return edge_shares(self._graph, self._inside, self._outside - self.log_inside())

    def _require_parse(self) -> None:
        if not self:
            raise NoParseError(self.reason)

    def _by_constituent(self, values: Floats) -> dict[Constituent, float]:
        labels = self._productions.labels
        return {
            Constituent(label, (start, end), (target[0], target[1]) if target else None): value
            for (number, start, end, *target), value in zip(
                self._graph.nodes.tolist(), values.tolist(), strict=True
            )
            if (label := labels[number]) is not None
        }

    def _tree(self, edges: list[int]) -> SyncTree:
        """The tree of a derivation, with the pieces of split rules joined again."""
        productions, graph = self._productions, self._graph
        finished: list[list[SyncTree]] = []  # One tree for a whole rule; for a piece, its gaps'.
        for edge in reversed(edges):
            rank = graph.tail_offsets[edge + 1] - graph.tail_offsets[edge]
            trees = [tree for _ in range(rank) for tree in finished.pop()]
            if (rule := productions.rule(self._graph.rules[edge])) is not None:
                weight = float(graph.weights[edge])
                trees = [apply_rule(rule, trees, weight, productions.is_ambiguous(rule))]
            finished.append(trees)
        return finished[0][0]
