"""A forest that answers from dense arrays, and lists its edges only if it must."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain, product
from typing import Any

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.errors import InputError
from sgram.core.tokens import Tokens
from sgram.forest.forest import Forest
from sgram.forest.rule_trees import apply_rule
from sgram.forest.tree import SyncTree
from sgram.grammar.rule import Rule
from sgram.grammar.rule_set import RuleSet
from sgram.parse.bracketing.detect import BracketingRules
from sgram.parse.bracketing.inside import Sum, count_trees
from sgram.parse.bracketing.viterbi import Best
from sgram.parse.bracketing.weights import Weights, check_lengths

# Added to each link's log weight in the search, so that of tied trees the most linked is best.
_LINK_BONUS = 2.0**-36


class BracketingForest(Forest):
    """The count, total, best tree and link posteriors come from the bracketing kernel.

    All else needs edges, so the general parser runs when one is first wanted. Charts are large,
    so only answers are kept.
    """

    target: Tokens

    def __init__(
        self,
        grammar: RuleSet,
        rules: BracketingRules,
        source: Tokens,
        target: Tokens,
        parse_in_general: Callable[[], Forest],
        explain: Callable[[], str],
    ) -> None:
        check_lengths(len(source), len(target))
        self.source, self.target = source, target
        self._grammar = grammar
        self._parse_in_general = parse_in_general
        self._rules = rules
        self._explain = explain
        self._summed = self._weigh(self._total)

    def __bool__(self) -> bool:
        return self._best_tree is not None

    def count(self) -> int:
        return self._count

    def log_inside(self) -> float:
        return self._log_inside

    def trees(self) -> Iterator[SyncTree]:
        best = self._best_tree
        return iter(()) if best is None else chain([best], self._trees_after(best))

    def link_posteriors(self) -> Floats:
        return self._link_posteriors.copy()

    def __repr__(self) -> str:
        if not self:
            return super().__repr__()
        return f"<Forest of bracketings of {len(self.source)} × {len(self.target)} words>"

    def __getattr__(self, name: str) -> Any:
        """Inherited methods find here what `Forest.__init__` would have stored."""
        if name not in ("_productions", "_graph"):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self._general, name)

    @cached_property
    def _general(self) -> Forest:
        return self._parse_in_general()

    @cached_property
    def _count(self) -> int:
        return count_trees(self._weigh(len)) * (len(self._rules.start) or 1)

    @cached_property
    def _log_inside(self) -> float:
        start = self._total(self._rules.start) if self._rules.start else 0.0
        return Sum(self._summed).log_total + start

    @cached_property
    def _link_posteriors(self) -> Floats:
        posteriors = np.zeros(self._summed.lengths)
        i, _, j, _ = self._summed.boxes.T
        posteriors[i, j] = Sum(self._summed).leaf_posteriors()
        return posteriors

    @cached_property
    def _best_tree(self) -> SyncTree | None:
        rules, weights = self._rules, self._weigh(self._greatest)
        best = Best(weights._replace(leaves=weights.leaves + _LINK_BONUS))
        trees: list[SyncTree] = []
        for kind, (s, t, u, v) in reversed(best.nodes()):
            if kind == "leaf":
                trees.append(self._apply(rules.words[self.source[s:t], self.target[u:v]], []))
            else:
                trees.append(self._apply(getattr(rules, kind), [trees.pop(), trees.pop()]))
        if not trees:
            return None
        return self._apply(rules.start, trees) if rules.start else trees[0]

    def _trees_after(self, best: SyncTree) -> Iterator[SyncTree]:
        """The general forest may break ties otherwise, so `best` is skipped wherever it comes."""
        trees = super().trees()
        for tree in trees:
            if tree == best:
                break
            yield tree
        yield from trees

    def _apply(self, duplicates: list[Rule], children: list[SyncTree]) -> SyncTree:
        rule = max(duplicates, key=self._log_weight)
        return apply_rule(rule, children, self._log_weight(rule))

    def _weigh(self, combine: Callable[[list[Rule]], float]) -> Weights:
        """The pair's weights, where `combine` makes one number of each set of duplicates."""
        rules = self._rules
        source, target = ([(word,) for word in side] for side in (self.source, self.target))
        found = [rules.words.get(sides) for sides in product(source, target)]
        links = np.array([combine(each) if each else -math.inf for each in found])
        return Weights.of_links(
            links.reshape(len(source), len(target)),
            np.array([combine(rules.words.get((word, ()), [])) for word in source], np.float64),
            np.array([combine(rules.words.get(((), word), [])) for word in target], np.float64),
            combine(rules.straight),
            combine(rules.inverted),
        )

    def _total(self, duplicates: list[Rule]) -> float:
        if len(duplicates) < 2:
            return self._greatest(duplicates)
        return float(np.logaddexp.reduce([self._log_weight(rule) for rule in duplicates]))

    def _greatest(self, duplicates: list[Rule]) -> float:
        return max(map(self._log_weight, duplicates), default=-math.inf)

    def _log_weight(self, rule: Rule) -> float:
        grammar = self._grammar
        try:
            return rule.log_weight(grammar.weights)
        except InputError as error:
            raise error.at(grammar.name) from None
