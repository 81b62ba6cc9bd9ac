"""`Grammar.rules` for a table: a sequence that makes each `Rule` when it is first asked for."""

import operator
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sgram.core.arrays import Ints
from sgram.grammar.dialects.reading import unescaped, unescaper
from sgram.grammar.rule import UNKNOWN, Rule
from sgram.grammar.table.table import Table

_FEW = 256  # Rules that a loop makes at a time, since it may stop early.


class TableRules(Sequence[Rule]):
    """The rules of a table, then those `added` to it. It behaves as a tuple of them would.

    So a rule is kept once it has been given out, and is the same object each time.
    """

    def __init__(self, table: Table, added: Sequence[Rule] = ()) -> None:
        self.table, self.added = table, tuple(added)
        self._made: dict[int, Rule] = {}

    def __len__(self) -> int:
        return len(self.table) + len(self.added)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return self._kept(range(len(self))[place])
        if not -len(self) <= (number := operator.index(place)) < len(self):
            raise IndexError("rule index out of range")
        number %= len(self)
        return self._made.get(number) or self._kept([number])[0]

    def __iter__(self) -> Iterator[Rule]:
        for first in range(0, len(self), _FEW):
            yield from self[first : first + _FEW]

    def __reversed__(self) -> Iterator[Rule]:
        for first in reversed(range(0, len(self), _FEW)):
            yield from reversed(self[first : first + _FEW])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple | TableRules):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self.stream(), other))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __add__(self, other: "tuple[Rule, ...] | TableRules") -> tuple[Rule, ...]:
        return tuple(self) + (tuple(other) if isinstance(other, TableRules) else other)

    def __radd__(self, other: tuple[Rule, ...]) -> tuple[Rule, ...]:
        return other + tuple(self)

    def __mul__(self, times: int) -> tuple[Rule, ...]:
        return tuple(self) * times

    __rmul__ = __mul__

    def __repr__(self) -> str:
        return repr(tuple(self)) if len(self) <= _FEW else f"<{len(self):,} rules>"

    def __reduce__(self) -> tuple[Any, ...]:
        return TableRules, (self.table, self.added)

    def make(self, numbers: Ints, as_written: bool = False) -> list[Rule]:
        """Rules that are not kept. Their numbers must rise."""
        size, dialect = len(self.table), None if as_written else self.table.dialect
        rules = [unescaped(rule, dialect) for rule in self.table.rules(numbers[numbers < size])]
        return rules + [self.added[number - size] for number in numbers[numbers >= size]]

    def stream(self) -> Iterator[Rule]:
        """All of them, in constant memory."""
        for numbers in self.table.batches():
            yield from self.make(numbers)
        yield from self.added

    def words(self, side: str) -> list[str]:
        """Those of the source or the target, in the order of their numbers in the table."""
        return list(map(unescaper(self.table.dialect), getattr(self.table.names, f"{side}_words")))

    def for_unknown_words(self) -> tuple[Rule, ...]:
        if UNKNOWN not in (words := self.table.names.source_words):
            return ()
        return self._kept(
            self.table.fitting(np.arange(len(words)) == words.index(UNKNOWN)).tolist()
        )

    def _kept(self, numbers: Sequence[int]) -> tuple[Rule, ...]:
        if missing := sorted(number for number in numbers if number not in self._made):
            for number, rule in zip(missing, self.make(np.array(missing)), strict=True):
                self._made.setdefault(number, rule)  # Another thread may have been first.
        return tuple(self._made[number] for number in numbers)
