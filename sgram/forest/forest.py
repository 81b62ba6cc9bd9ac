"""The packed forest of all derivations of a sentence or a pair."""

import math
import sys
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from sgram.core.arguments import limit, takes
from sgram.core.arrays import Floats, Ints
from sgram.core.display import ShownAsHtml, ShownList
from sgram.core.errors import DivergenceError, InputError, NoParseError
from sgram.core.pickling import PickledWithoutCaches
from sgram.core.tokens import Span, Tokens
from sgram.forest.hypergraph import Hypergraph
from sgram.forest.spelling import respelled
from sgram.forest.tree import SyncTree
from sgram.grammar.productions import RuleSource
from sgram.grammar.rule import Rule

NO_BEST = "no derivation is best: a cycle of rules weighs more than 1"


class Constituent(NamedTuple):
    """A label over a span of each sentence. `target` is None if only the source was parsed."""

    label: str
    source: Span
    target: Span | None


class Forest(ShownAsHtml, PickledWithoutCaches, ABC):
    """Every derivation of the input, packed. It is false if there is none; see `reason`.

    If it is `pruned`, a beam has left some out, and every answer is about those that were kept.
    Weights are natural logs. Each question costs only its own work, when it is first asked.
    """

    def __init__(
        self,
        productions: RuleSource,
        source: Tokens,
        target: Tokens | None,
        explain: Callable[[], str],
        pruned: bool = False,
    ) -> None:
        self.source = source
        self.target = target
        self.pruned = pruned
        self._productions = productions
        self._explain = explain
        self._is_respelled = False

    @abstractmethod
    def __bool__(self) -> bool: ...

    @cached_property
    def reason(self) -> str | None:
        """Why there is no parse: words that no rule covers, or else the pieces that did parse."""
        return None if self else self._reason()

    def count(self) -> int | float:
        """The exact number of derivations; `math.inf` if the rules form a cycle."""
        return self._count() if self else 0

    def log_inside(self) -> float:
        """The log of the derivations' total weight: `-inf` for none, `inf` if the sum diverges."""
        return self._log_inside()

    def best(self) -> SyncTree:
        """The heaviest tree. Raises `NoParseError`, with the reason, if there is none."""
        self._require_parse()
        return next(self.trees())

    @takes(k=limit)
    def kbest(self, k: int) -> list[SyncTree]:
        """The `k` heaviest trees in order, or all of them if there are fewer."""
        return ShownList(islice(self.trees(), min(k, sys.maxsize)))

    def trees(self) -> Iterator[SyncTree]:
        """All trees from the heaviest down, each found only when it is asked for.

        Of trees that tie, those with more links come first, then those nearer the diagonal.
        """
        return map(self._spelled, self._trees())

    @takes()
    def sample(self, rng: np.random.Generator | int | None = None) -> SyncTree:
        """A tree drawn in proportion to its weight, with a NumPy generator or a seed."""
        self._require_parse()
        return self._spelled(self._sample(np.random.default_rng(rng)))

    def inside_weights(self) -> dict[Constituent, float]:
        """For each constituent of some tree, the log of the total weight of what is below it."""
        return self._by_constituent(*self._inside_weights()) if self else {}

    def outside_weights(self) -> dict[Constituent, float]:
        """For each constituent of some tree, the log of the total weight of what is around it."""
        return self._by_constituent(*self._outside_weights()) if self else {}

    def link_posteriors(self) -> Floats:
        """The probability of each link, as an array indexed by [source, target] position."""
        if self.target is None:
            raise InputError("link posteriors need a target sentence; this is a source alone")
        return np.minimum(self._link_posteriors(), 1.0)

    def expected_counts(self) -> dict[Rule, float]:
        """The mean number of uses of each rule in a tree: the E step of inside-outside."""
        counts: dict[Rule, float] = defaultdict(float)
        productions, uses = self._expected_uses()
        for production, count in zip(productions.tolist(), uses.tolist(), strict=True):
            if count and (rule := self._productions.rule(production)) is not None:
                counts[rule] += count
        return dict(counts)

    def to_networkx(self) -> Any:
        """A `networkx.MultiDiGraph` from the root `n0`, through edges `e0`..., to their tails.

        Pieces of a long rule have no `label`, and their edges no `rule`.
        """
        from sgram.forest.export import to_networkx  # networkx is slow to load.

        return to_networkx(self._hypergraph(), self._productions)

    def __repr__(self) -> str:
        if not self:
            return f"<Forest with no parse: {self.reason}>"
        return f"<Forest of {self._size()}{', pruned' if self.pruned else ''}>"

    # What each kind of forest provides. Counts, samples and nodes are never asked of an empty one.

    @abstractmethod
    def _count(self) -> int | float: ...

    @abstractmethod
    def _log_inside(self) -> float: ...

    @abstractmethod
    def _trees(self) -> Iterator[SyncTree]: ...

    @abstractmethod
    def _sample(self, rng: np.random.Generator) -> SyncTree: ...

    @abstractmethod
    def _inside_weights(self) -> tuple[Ints, Floats]:
        """Nodes, as a hypergraph has them, and the weight of each."""

    @abstractmethod
    def _outside_weights(self) -> tuple[Ints, Floats]: ...

    @abstractmethod
    def _link_posteriors(self) -> Floats: ...

    @abstractmethod
    def _expected_uses(self) -> tuple[Ints, Floats]:
        """Distinct productions, and the expected count of each."""

    @abstractmethod
    def _hypergraph(self) -> Hypergraph:
        """Every edge, listed."""

    @abstractmethod
    def _size(self) -> str: ...

    def _reason(self) -> str:
        return self._explain()

    def _is_quick_to_count(self) -> bool:
        return True

    def _is_worth_counting(self) -> bool:
        """Whether to count for a record, whose other answers may cost far less."""
        return True

    def _spelled_as(self, source: Tokens, target: Tokens | None) -> "Forest":
        """Let its trees have these words, which were in lower case for parsing."""
        self.source, self.target, self._is_respelled = source, target, True
        return self

    def _spelled(self, tree: SyncTree) -> SyncTree:
        return respelled(tree, self.source, self.target) if self._is_respelled else tree

    @property
    def _lengths(self) -> tuple[int, int]:
        return len(self.source), len(self.target or ())

    def _require_parse(self) -> None:
        if not self:
            raise NoParseError(self.reason)

    def _require_finite_total(self) -> None:
        if self.log_inside() == math.inf:
            raise DivergenceError("the total weight diverges: cycles of rules weigh 1 or more")

    def _by_constituent(self, nodes: Ints, values: Floats) -> dict[Constituent, float]:
        labels = self._productions.labels
        return {
            Constituent(label, (start, end), (target[0], target[1]) if target else None): value
            for (number, start, end, *target), value in zip(
                nodes.tolist(), values.tolist(), strict=True
            )
            if (label := labels[number]) is not None
        }
