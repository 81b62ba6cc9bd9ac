"""Inside-outside EM for any grammar (Lari and Young 1990; Wu 1995).

    count(rule)  = Σ over pairs of its expected number of uses
    weight(rule) = count(rule) / Σ count over the rules of its group

A group is the rules of one label or, for conditional training, of one label and source side.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain, count
from typing import Generic, NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.errors import DivergenceError, InputError, LimitError, check_range, counted, warn
from sgram.core.numbering import Numbering
from sgram.core.parallel import Jobs, workers_for
from sgram.core.pickling import PickledWithoutCaches
from sgram.core.tokens import Pair
from sgram.forest.forest import Forest
from sgram.forest.listed import ListedForest
from sgram.grammar.rule import Rule
from sgram.grammar.rule_set import Kind
from sgram.parse.constraints import Constraints
from sgram.parse.parser import Parser, parse

UNKNOWN_WORD, NO_DERIVATION, TOO_LARGE = "unknown word", "no derivation", "too large"

_KEPT_EDGES = 50_000_000  # About 1 GB of forests. Pairs beyond them are parsed again each time.
_LEAST_WEIGHT = 1e-300  # A kept forest must not hold an edge of weight 0.
_BATCH_SIZE = 8


@dataclass(frozen=True)
class TrainingStep(PickledWithoutCaches, Generic[Kind]):
    """One iteration: the natural log-likelihood before it, and the grammar after it.

    `reasons` counts the `unparsed` pairs under "unknown word", "no derivation" and "too large".
    """

    iteration: int
    log_likelihood: float
    parsed: int
    unparsed: int
    _original: Kind = field(repr=False)
    _log_weights: Floats = field(repr=False)
    reasons: Mapping[str, int] = field(default_factory=dict)

    @cached_property
    def grammar(self) -> Kind:
        return self._original._with_log_weights(self._log_weights.tolist())


class _Expected(NamedTuple):
    """One pair's log weight and the expected uses of some rules. A piece has the number -1."""

    log_inside: float
    rules: Ints
    uses: Floats


class _Expecter:
    """The E step. Each process has one, which keeps what need not be parsed again."""

    def __init__(self, parser: Parser, constraints: Constraints, beam: int | None) -> None:
        self._parser, self._constraints, self._beam = parser, constraints, beam
        self._kept: dict[Pair, ListedForest | str] = {}
        self._kept_edges = 0

    def expect(self, pairs: list[Pair], log_weights: Floats) -> list[_Expected | str]:
        """For a pair that is not parsed, the reason."""
        return [self._expect(pair, log_weights) for pair in pairs]

    def parse(self, pair: Pair, log_weights: Floats) -> Forest:
        return parse(self._parser.problem(*pair, self._constraints, log_weights), self._beam)

    def _expect(self, pair: Pair, log_weights: Floats) -> _Expected | str:
        kept = self._kept.get(pair)
        if isinstance(kept, str):
            return kept
        problem = self._parser.problem(*pair, self._constraints, log_weights)
        try:
            forest = kept._weighted(log_weights) if kept else parse(problem, self._beam)
            productions, uses = forest._expected_uses()
        except LimitError:
            self._kept[pair] = TOO_LARGE
            return TOO_LARGE
        except DivergenceError:
            raise DivergenceError(
                f"cycles of rules weigh 1 or more on {' '.join(pair[0])!r}; first use "
                "`sgram grammar normalize --remove-empty --remove-unary`"
            ) from None
        if forest.log_inside() == -math.inf:
            is_covered = problem.has_rules_for_all_words
            self._kept[pair] = reason = NO_DERIVATION if is_covered else UNKNOWN_WORD
            return reason
        # A forest with unknown words has productions of its own, as large as the grammar.
        has_copies = problem.productions is not self._parser.for_pairs
        if kept is None and not has_copies and isinstance(forest, ListedForest):
            self._kept_edges += len(forest._graph.rules)
            if self._kept_edges <= _KEPT_EDGES:
                self._kept[pair] = forest._structure()
        return _Expected(forest.log_inside(), problem.productions.rule_numbers[productions], uses)


class GrammarTrainer(Generic[Kind]):
    def __init__(
        self,
        grammar: Kind,
        parser: Parser,
        conditional: bool,
        words_only: bool,
        max_span: int | None,
        beam: int | None,
    ) -> None:
        for name, value in ("max_span", max_span), ("the beam", beam):
            if value is not None:
                check_range(name, value, 1)
        self._grammar, self._parser = grammar, parser
        self._expecter = _Expecter(parser, Constraints(max_span), beam)
        rules = map(Rule.lowercased, grammar.rules) if grammar.lowercase else grammar.rules
        keys = ((rule.label, rule.source) if conditional else rule.label for rule in rules)
        self._groups = Numbering[Hashable]().encode(keys)
        self._is_free = np.array(
            [r.weight > 0 and not (words_only and r.gaps) for r in grammar.rules]
        )

    def steps(
        self, pairs: Iterable[Pair], smoothing: float, jobs: Jobs
    ) -> Iterator[TrainingStep[Kind]]:
        check_range("smoothing", smoothing, 0)
        repeats = Counter(pairs)
        if not repeats:
            raise InputError("there are no pairs to train on")
        distinct = list(repeats)
        batches = [distinct[k : k + _BATCH_SIZE] for k in range(0, len(distinct), _BATCH_SIZE)]
        expecters = workers_for(jobs).share(self._expecter)
        rule_numbers, weights = self._parser.for_pairs.rule_numbers, self._first_weights()
        for iteration in count(1):
            # The pieces of split rules have the number -1, and weigh 1.
            log_weights = np.append(np.log(np.maximum(weights, _LEAST_WEIGHT)), 0.0)[rule_numbers]
            results = expecters.map(partial(_Expecter.expect, log_weights=log_weights), batches)
            counts, log_likelihood, reasons = np.zeros(len(weights) + 1), 0.0, Counter[str]()
            for times, result in zip(repeats.values(), chain.from_iterable(results), strict=True):
                if isinstance(result, str):
                    reasons[result] += times
                else:
                    np.add.at(counts, result.rules, times * result.uses)
                    log_likelihood += times * result.log_inside
            parsed = repeats.total() - reasons.total()
            if not parsed:
                reason = self._expecter.parse(distinct[0], log_weights).reason
                raise InputError(f"the grammar parses none of the pairs; for the first, {reason}")
            if reasons[TOO_LARGE] and iteration == 1:
                warn(
                    f"left out {counted(reasons[TOO_LARGE], 'pair')} too large to parse; see --beam"
                )
            weights = self._maximize(weights, counts[:-1] + smoothing)
            with np.errstate(divide="ignore"):
                logs = np.log(weights)
            totals = log_likelihood, parsed, reasons.total()
            yield TrainingStep(iteration, *totals, self._grammar, logs, dict(reasons))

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
