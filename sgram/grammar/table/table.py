"""A whole table, and finding the rules that a sentence can use without reading the others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints, Ragged, offsets_of
from sgram.core.errors import InputError
from sgram.grammar.dialects.features import Dialect
from sgram.grammar.rule import Bracket, Rule
from sgram.grammar.table.columns import WEIGHT, Columns, Names, ill_formed, using_only

_RULES_AT_ONCE = 1 << 14


class SourceIndex(NamedTuple):
    """Neighbouring rules with one source side are a run: `run_starts[r]:run_starts[r + 1]`.

    `filed` has a row for each word, with the runs whose rarest word it is, and then a row for the
    runs without words. So a common word has few runs, and a sentence has few to try.
    """

    run_starts: Ints
    filed: Ragged

    @classmethod
    def of(cls, source: Ragged, run_starts: Ints, word_count: int) -> "SourceIndex":
        offsets, symbols = source.take(run_starts[:-1])
        words = np.where(symbols < 0, ~symbols, word_count)
        by_rarity = np.append(
            np.bincount(words, minlength=word_count)[:word_count].argsort(kind="stable"), word_count
        )
        rarities = by_rarity.argsort().astype(np.int32)
        rarest, is_filled = np.full(len(offsets) - 1, word_count), np.diff(offsets) > 0
        rarest[is_filled] = by_rarity[np.minimum.reduceat(rarities[words], offsets[:-1][is_filled])]
        sizes = np.bincount(rarest, minlength=word_count + 1)
        return cls(run_starts, Ragged(offsets_of(sizes), rarest.argsort(kind="stable")))


@dataclass(frozen=True, eq=False)
class Table:
    """Rules in file order, with words spelled as the file has them.

    Labels, features and source words are those of the whole file, even if only some rules were
    kept. If `saved_as` names a binary file, the arrays are not trusted: whatever is copied out of
    them is checked first, and nothing else reaches a kernel.
    """

    dialect: Dialect | None
    start: str | None  # If the file names one.
    names: Names[Sequence[str]]
    defined_labels: Sequence[str]  # Those that have rules,
    word_labels: Sequence[str]  # and those that have rules without gaps.
    first_uses: Mapping[str, int]  # Of each label that has no rule.
    brackets: Mapping[int, Bracket]  # Of the rules that were written in Wu's notation.
    columns: Columns
    index: SourceIndex
    long_rules: Ints  # Those of rank 3 or more.
    saved_as: str | None = None

    def __len__(self) -> int:
        return self.columns.size

    def fitting(self, present: Bools) -> Ints:
        """The numbers, in order, of the rules whose source words are all `present`."""
        run_starts, filed = self.index
        runs = np.sort(self._take(filed, np.flatnonzero(np.append(present, True))).values)
        self._check_range(runs, 0, len(run_starts) - 1)
        sources = self._take(self.columns.source, run_starts[runs])
        self._check_range(sources.values, -len(present), len(self.names.labels))
        return self._places(run_starts, runs[using_only(sources, present)], len(self))[1]

    def long_rule_numbers(self) -> Ints:
        numbers = self.long_rules[:]
        self._check_range(numbers, 0, len(self))
        return numbers

    def take(self, numbers: Ints) -> Columns:
        """A copy of these rules, which must all be different."""
        whole = self.columns
        offsets, places = self._places(whole.features.offsets, numbers, len(whole.values))
        taken = Columns(
            whole.heads[numbers],
            whole.lines[numbers],
            self._take(whole.source, numbers),
            self._take(whole.target, numbers),
            Ragged(offsets, whole.features.values[places]),
            whole.values[places],
            self._take(whole.links, numbers),
        )
        if self.saved_as is not None:
            self._check(taken)
        return taken

    def rules(self, numbers: Ints) -> Iterator[Rule]:
        for number, rule in zip(
            numbers.tolist(), self.take(numbers).rules(self.names), strict=True
        ):
            if brackets := self.brackets.get(number):
                written = Rule.from_brackets(rule.label, brackets)
                if (written.source, written.target) != (rule.source, rule.target):
                    raise damaged(self.saved_as, "a rule's brackets do not fit it")
                rule = replace(rule, brackets=brackets)
            yield rule

    def batches(self) -> Iterator[Ints]:
        """The numbers of all rules, some at a time."""
        for first in range(0, len(self), _RULES_AT_ONCE):
            yield np.arange(first, min(first + _RULES_AT_ONCE, len(self)))

    def _take(self, whole: Ragged, rows: Ints) -> Ragged:
        offsets, places = self._places(whole.offsets, rows, len(whole.values))
        return Ragged(offsets, whole.values[places])

    def _places(self, offsets: Ints, rows: Ints, total: int) -> tuple[Ints, Ints]:
        """As `take_rows`, for offsets that may be anything."""
        self._check_range(rows, 0, len(offsets) - 1)
        starts, ends = offsets[rows], offsets[rows + 1]
        for numbers in starts, ends, ends - starts:
            self._check_range(numbers, 0, total + 1)
        taken = offsets_of(ends - starts)
        self._check_range(taken[-1:], 0, total + 1)
        return taken, np.repeat(starts - taken[:-1], ends - starts) + np.arange(taken[-1])

    def _check(self, rules: Columns) -> None:
        labels, source_words, target_words, features = map(len, self.names)
        self._check_range(rules.heads, 0, labels)
        self._check_range(rules.lines, 0, 2**62)
        self._check_range(rules.source.values, -source_words, labels)
        self._check_range(rules.target.values, -target_words, 2**31)
        self._check_range(rules.features.values, 0, features)
        if ill_formed(rules).any():
            raise damaged(self.saved_as, "a rule is ill-formed")
        if WEIGHT in self.names.features:
            is_weight = rules.features.values == self.names.features.index(WEIGHT)
            if (rules.values[is_weight] < 0).any():
                raise damaged(self.saved_as, "a weight is negative")

    def _check_range(self, numbers: Ints, start: int, stop: int) -> None:
        if self.saved_as is None or not len(numbers):
            return
        if int(numbers.min()) < start or int(numbers.max()) >= stop:
            raise damaged(self.saved_as, "a number is out of range")


def damaged(name: str | None, cause: str) -> InputError:
    return InputError(
        f"this binary rule table is damaged: {cause}",
        path=name,
        remedy="Copy it again, or convert the text table again.",
    )
