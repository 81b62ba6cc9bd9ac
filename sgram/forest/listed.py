"""A forest that holds a hypergraph, with every edge listed."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, sum_by
from sgram.core.errors import DivergenceError, counted
from sgram.core.tokens import Tokens
from sgram.forest import ties
from sgram.forest.counting import count_derivations
from sgram.forest.derivations import NO_PRECEDENCE, best_derivation, sample_derivation, viterbi
from sgram.forest.forest import NO_BEST, Forest
from sgram.forest.hypergraph import ROOT, TARGET_END, Components, Hypergraph, find_components
from sgram.forest.inside_outside import edge_shares, inside, outside
from sgram.forest.kbest import ANY_YIELD, Yields, best_derivations
from sgram.forest.rule_trees import tree_of
from sgram.forest.tree import SyncTree
from sgram.forest.word_positions import edge_links
from sgram.grammar.productions import Productions, RuleSource


class ListedForest(Forest):
    """Its answers come from the algorithms of this package, and what they compute is kept."""

    def __init__(
        self,
        productions: RuleSource,
        source: Tokens,
        target: Tokens | None,
        graph: Hypergraph,
        explain: Callable[[], str],
        pruned: bool = False,
    ) -> None:
        super().__init__(productions, source, target, explain, pruned)
        self._graph = graph

    @classmethod
    def empty(
        cls,
        productions: RuleSource,
        source: Tokens,
        target: Tokens | None,
        explain: Callable[[], str],
    ) -> "ListedForest":
        none, offsets = np.empty(0, np.int32), np.zeros(1, np.int64)
        graph = Hypergraph(np.empty((0, TARGET_END + 1), np.int32), offsets, none, offsets, none)
        return cls(productions, source, target, graph, explain)

    def _structure(self) -> "ListedForest":
        """A small copy with no weights, to keep for `_weighted`."""
        # The graph's arrays may be views of much larger ones.
        return self._with(Hypergraph._make(map(np.copy, self._graph._replace(weights=np.empty(0)))))

    def _weighted(self, log_weights: Floats) -> "ListedForest":
        """The same derivations, under other weights for the productions."""
        return self._with(self._graph.weighted(log_weights))

    def _with(self, graph: Hypergraph) -> "ListedForest":
        forest = ListedForest(self._productions, self.source, self.target, graph, str, self.pruned)
        forest._components = self._components
        return forest

    def __bool__(self) -> bool:
        return len(self._graph.nodes) > 0

    def _count(self) -> int | float:
        return count_derivations(self._graph, self._components)

    def _log_inside(self) -> float:
        return float(self._inside[ROOT]) if self else -math.inf

    def _trees(self) -> Iterator[SyncTree]:
        return map(self._tree, self._derivations() if self else ())

    def _sample(self, rng: np.random.Generator) -> SyncTree:
        return self._tree(sample_derivation(self._graph, self._chances, rng))

    def _inside_weights(self) -> tuple[Ints, Floats]:
        return self._graph.nodes, self._finite_inside

    def _outside_weights(self) -> tuple[Ints, Floats]:
        return self._graph.nodes, self._outside

    def _link_posteriors(self) -> Floats:
        assert isinstance(self._productions, Productions)
        links = edge_links(self._graph, self._productions)
        return links.total(self._edge_posteriors, self._lengths)

    def _expected_uses(self) -> tuple[Ints, Floats]:
        uses = sum_by(self._graph.rules, self._edge_posteriors)
        used = np.flatnonzero(uses)
        return used, uses[used]

    def _hypergraph(self) -> Hypergraph:
        return self._graph

    def _size(self) -> str:
        nodes, edges = len(self._graph.nodes), len(self._graph.rules)
        return f"{counted(nodes, 'node')} and {counted(edges, 'edge')}"

    @cached_property
    def _components(self) -> Components:
        return find_components(self._graph)

    @cached_property
    def _ranking(self) -> tuple[Hypergraph, Ints]:
        """The graph as it is weighted to rank derivations, and the precedence of its edges."""
        graph = self._graph
        if not isinstance(self._productions, Productions):
            return graph, NO_PRECEDENCE
        weights = ties.nudged(graph, self._productions, self._lengths)
        return graph._replace(weights=weights), ties.precedences(graph)

    @cached_property
    def _viterbi(self) -> tuple[Floats, Ints]:
        graph, precedence = self._ranking
        weights, edges = viterbi(graph, self._components, precedence)
        if weights[ROOT] == math.inf:
            raise DivergenceError(NO_BEST)
        return weights, edges

    def _best_derivations(self, k: int, distinct: Yields = ANY_YIELD) -> Ragged:
        graph, precedence = self._ranking
        if k == 1:
            return Ragged.of([best_derivation(graph, self._viterbi[1])])
        return best_derivations(graph, self._components, precedence, *self._viterbi, k, distinct)

    def _derivations(self) -> Iterator[list[int]]:
        given, wanted = 0, 1
        while True:
            found = self._best_derivations(wanted)
            yield from map(found.row, range(given, len(found.offsets) - 1))
            if len(found.offsets) - 1 < wanted:
                return
            given, wanted = wanted, 4 * wanted  # Starting again each time costs a third more.

    @cached_property
    def _inside(self) -> Floats:
        return inside(self._graph, self._components)

    @property
    def _finite_inside(self) -> Floats:
        self._require_finite_total()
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
        if not self:
            return np.empty(0)
        return edge_shares(self._graph, self._inside, self._outside - self.log_inside())

    def _tree(self, edges: list[int]) -> SyncTree:
        graph, chosen = self._graph, np.array(edges)
        ranks = graph.tail_offsets[chosen + 1] - graph.tail_offsets[chosen]
        return tree_of(self._productions, graph.rules[chosen], ranks, graph.weights[chosen])
