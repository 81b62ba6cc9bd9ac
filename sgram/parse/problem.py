"""One input to parse, with all that every engine needs to know."""

from dataclasses import dataclass
from functools import cached_property

from sgram.core.arrays import Bools, Floats
from sgram.core.tokens import Tokens
from sgram.grammar.productions import Productions
from sgram.parse.constraints import Constraints

GOAL = 0  # The number of the start label.


@dataclass(frozen=True)
class Problem:
    """`target` is None for a source alone, which is parsed as if every target side were empty."""

    productions: Productions
    source: Tokens
    target: Tokens | None
    constraints: Constraints
    trained_weights: Floats | None = None  # In place of the productions' own, during EM.
    as_typed: tuple[Tokens, Tokens | None] = ((), None)  # For messages: the words before folding.

    @property
    def lengths(self) -> tuple[int, int]:
        return len(self.source), len(self.target or ())

    @property
    def log_weights(self) -> Floats:
        if self.trained_weights is None:
            return self.productions.log_weights
        return self.trained_weights

    @cached_property
    def usable(self) -> Bools:
        """Which productions have only words of this input."""
        usable = self.productions.source.fitting(self.source)
        if self.target is not None:
            usable &= self.productions.target.fitting(self.target)
        return usable

    @cached_property
    def has_rules_for_all_words(self) -> bool:
        if not self.productions.source.covered(self.source, self.usable).all():
            return False
        return self.target is None or bool(
            self.productions.target.covered(self.target, self.usable).all()
        )
