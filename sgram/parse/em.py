"""Inside-outside EM for any grammar (Lari and Young 1990; Wu 1995).

    count(rule)  = Σ over pairs of its expected number of uses
    weight(rule) = count(rule) / Σ count over the rules of its group

A group is the rules of one label or, for conditional training, of one label and source side.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import count
from typing import Generic

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.errors import DivergenceError, InputError, LimitError, check_range
from sgram.core.numbering import Numbering
from sgram.core.parallel import ordered_map
from sgram.core.tokens import Pair
from sgram.forest.hypergraph import ROOT, Components, Hypergraph
from sgram.forest.inside_outside import edge_shares, inside, outside
from sgram.grammar.rule_set import Kind
from sgram.parse.constraints import Constraints
from sgram.parse.parser import Parser

_KEPT_EDGES = 50_000_000  # About 1 GB of forests. Pairs beyond them are parsed again each time.
_LEAST_WEIGHT = 1e-300  # A kept forest must not hold an edge of weight 0.

Structure = tuple[Hypergraph, Components, Ints]  # With the rule number of each edge.


@dataclass(frozen=True)
class TrainingStep(Generic[Kind]):
    """One iteration: the natural log-likelihood before it, and the grammar after it."""

    iteration: int
    log_likelihood: float
    parsed: int
    unparsed: int
    _original: Kind = field(repr=False)
    _log_weights: Floats = field(repr=False)

    @cached_property
    def grammar(self) -> Kind:
        return self._original._with_log_weights(self._log_weights.tolist())


class GrammarTrainer(Generic[Kind]):
    def __init__(
        self,
        grammar: Kind,
        parser: Parser,
        conditional: bool,
        words_only: bool,
        max_span: int | None,
    ) -> None:
        self._grammar, self._parser = grammar, parser
        self._constraints = Constraints(max_span)
        self._forests: dict[Pair, Structure | None] = {}
        self._kept_edges = 0
        keys = ((rule.label, rule.source) if conditional else rule.label for rule in grammar.rules)
        self._groups = Numbering[Hashable]().encode(keys)
        self._is_free = np.array(
            [r.weight > 0 and not (words_only and r.gaps) for r in grammar.rules]
        )

    def steps(
        self, pairs: Iterable[Pair], smoothing: float, jobs: int | None
    ) -> Iterator[TrainingStep[Kind]]:
        check_range("smoothing", smoothing, 0)
        repeats = Counter(pairs)
        weights = self._first_weights()
        for iteration in count(1):
            log_weights = np.append(np.log(np.maximum(weights, _LEAST_WEIGHT)), 0.0)  # Pieces: -1.
            counts, log_likelihood, parsed = np.zeros_like(log_weights), 0.0, 0
            results = ordered_map(partial(self._expect, log_weights), repeats, jobs)
            for times, result in zip(repeats.values(), results, strict=True):
                if result is not None:
                    log_inside, rules, uses = result
                    np.add.at(counts, rules, times * uses)
                    log_likelihood += times * log_inside
                    parsed += times
            if not parsed:
                raise InputError(self._why_nothing_parses(next(iter(repeats), None)))
            weights = self._maximize(weights, counts[:-1] + smoothing)
            with np.errstate(divide="ignore"):
                totals = log_likelihood, parsed, repeats.total() - parsed
                step = TrainingStep(iteration, *totals, self._grammar, np.log(weights))
            yield step

    def _first_weights(self) -> Floats:
        """The grammar's weights, scaled in each group so that every likelihood is comparable."""
        logs = np.array([rule.log_weight(self._grammar.weights) for rule in self._grammar.rules])
        totals = np.full(self._groups.max() + 1, -np.inf)
        np.logaddexp.at(totals, self._groups, logs)
        return np.exp(logs - np.nan_to_num(totals, neginf=0)[self._groups])

    def _maximize(self, weights: Floats, counts: Floats) -> Floats:
        """Free rules share out the weight that they had. A group that was never used keeps it."""
        counts = counts * self._is_free
        totals = np.bincount(self._groups, counts)[self._groups]
        shares = np.bincount(self._groups, weights * self._is_free)[self._groups]
        return np.divide(
            shares * counts, totals, weights.copy(), where=self._is_free & (totals > 0)
        )

    def _expect(self, log_weights: Floats, pair: Pair) -> tuple[float, Ints, Floats] | None:
        if (structure := self._structure(pair)) is None:
            return None
        graph, components, rules = structure
        graph = graph._replace(weights=log_weights[rules])
        below = inside(graph, components)
        around = outside(graph, components, below) if below[ROOT] < math.inf else below
        if around[ROOT] == math.inf:
            raise DivergenceError(
                f"cycles of rules weigh 1 or more on {' '.join(pair[0])!r}; first use "
                "`sgram grammar normalize --remove-empty --remove-unary`"
            )
        return float(below[ROOT]), rules, edge_shares(graph, below, around - below[ROOT])

    def _structure(self, pair: Pair) -> Structure | None:
        if pair in self._forests:
            return self._forests[pair]
        try:
            forest = self._parser.parse_in_general(*pair, self._constraints)
        except LimitError:
            forest = None
        if not forest:
            return self._forests.setdefault(pair, None)
        rules = self._parser.for_pairs.rule_numbers[forest._graph.rules]
        structure = forest._graph, forest._components, rules
        self._kept_edges += len(rules)
        if self._kept_edges <= _KEPT_EDGES:
            # Its arrays are views of larger ones, and the weights will change.
            graph = Hypergraph._make(map(np.copy, forest._graph._replace(weights=np.empty(0))))
            self._forests[pair] = graph, forest._components, rules
        return structure

    def _why_nothing_parses(self, first: Pair | None) -> str:
        if first is None:
            return "there are no pairs to train on"
        forest = self._parser.parse_in_general(*first, self._constraints)
        return f"the grammar parses none of the pairs; for the first, {forest.reason}"
