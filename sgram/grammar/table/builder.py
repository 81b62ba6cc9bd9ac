"""Gathering a table from batches of rules, and leaving out those that the input cannot use."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from sgram.core.arrays import Bools, Ints, Ragged, row_numbers
from sgram.core.numbering import Numbering
from sgram.core.tokens import Tokens
from sgram.grammar.dialects.features import Dialect
from sgram.grammar.rule import UNKNOWN, Bracket, Rule
from sgram.grammar.table.columns import Columns, Names, count_in_rows, new_numberings
from sgram.grammar.table.table import SourceIndex, Table

_RULES_AT_ONCE = 10_000
_MOST_GROUPS = 1024


class SentenceFilter:
    """Passes the source sides whose words, after `unescape`, are all in one sentence.

    A word has a bit for each sentence that holds it. Past `_MOST_GROUPS`, sentences share bits,
    which only lets more rules pass.
    """

    def __init__(
        self, sentences: Iterable[Tokens], unescape: Callable[[str], str], lowercase: bool
    ) -> None:
        self._unescape = unescape
        self._fold: Callable[[str], str] = str.lower if lowercase else str
        self._bits: dict[str, int] = {}
        count = 0
        for count, sentence in enumerate(sentences, 1):
            for word in map(self._fold, (*sentence, UNKNOWN)):
                self._bits[word] = self._bits.get(word, 0) | 1 << (count - 1) % _MOST_GROUPS
        self._width = (min(count, _MOST_GROUPS) + 63) // 64 or 1

    def passes(self, sides: Ragged, words: Sequence[str]) -> Bools:
        packed = b"".join(
            self._bits.get(self._fold(self._unescape(word)), 0).to_bytes(8 * self._width, "little")
            for word in words
        )
        bits = np.frombuffer(packed, np.uint64).reshape(len(words), self._width)
        is_word = sides.values < 0
        lengths = count_in_rows(sides.offsets, is_word)
        starts = (np.cumsum(lengths) - lengths)[lengths > 0]
        passes = lengths == 0
        passes[lengths > 0] = np.bitwise_and.reduceat(bits[~sides.values[is_word]], starts).any(1)
        return passes


class TableBuilder:
    def __init__(self, only_for: SentenceFilter | None = None) -> None:
        self._filter = only_for
        self._numbers = new_numberings()
        self._defined: dict[int, None] = {}
        self._word_labels: dict[int, None] = {}
        self._first_uses: dict[int, int] = {}
        self._brackets: dict[int, Bracket] = {}
        self._size = 0
        self._columns = [_Growing(array) for array in Columns.of([], self._numbers).arrays()]
        self._run_starts = _Growing(np.empty(0, np.int64))
        self._long_rules = _Growing(np.empty(0, np.int64))

    def add_rules(self, rules: Iterable[Rule]) -> None:
        rules = iter(rules)
        while batch := list(islice(rules, _RULES_AT_ONCE)):
            numbers, first = new_numberings(), self._size
            kept = self.add(Columns.of(batch, numbers), numbers)
            for number, row in enumerate(kept.tolist(), first):
                if brackets := batch[row].brackets:
                    self._brackets[number] = brackets

    def add(self, rules: Columns, numbers: Names[Numbering[str]]) -> Ints:
        """Add rules that number names in their own way. Returns the rows that were kept."""
        is_new = _starts_run(rules.source)
        kept = np.arange(rules.size)
        if self._filter:
            sides = rules.source.take(np.flatnonzero(is_new))
            kept = kept[self._filter.passes(sides, list(numbers.source_words))[is_new.cumsum() - 1]]
        rules = rules.renumbered(self._new_numbers(rules, numbers))
        ranks = rules.ranks()
        self._defined |= dict.fromkeys(_in_order_met(rules.heads)[0].tolist())
        self._word_labels |= dict.fromkeys(_in_order_met(rules.heads[ranks == 0])[0].tolist())
        if len(kept) < rules.size:
            rules, ranks, is_new = rules.take(kept), ranks[kept], is_new[kept]

        labels, places = _in_order_met(rules.source.values[rules.source.values >= 0])
        users = self._size + np.cumsum(ranks).searchsorted(places, "right")
        self._first_uses = (
            dict(zip(labels.tolist(), users.tolist(), strict=True)) | self._first_uses
        )
        self._run_starts.extend(self._size + np.flatnonzero(is_new))
        self._long_rules.extend(self._size + np.flatnonzero(ranks > 2))
        self._extend(rules)
        return kept

    def table(self, dialect: Dialect | None, start: str | None) -> Table:
        names: Names[Sequence[str]] = Names(*map(list, self._numbers))
        columns = Columns.from_arrays([column.array() for column in self._columns])
        run_starts = np.append(self._run_starts.array(), self._size)
        uses = sorted(self._first_uses.items(), key=lambda use: use[::-1])
        return Table(
            dialect=dialect,
            start=start,
            names=names,
            defined_labels=[names.labels[label] for label in self._defined],
            word_labels=[names.labels[label] for label in self._word_labels],
            first_uses={names.labels[label]: n for label, n in uses if label not in self._defined},
            brackets=self._brackets,
            columns=columns,
            index=SourceIndex.of(columns.source, run_starts, len(names.source_words)),
            long_rules=self._long_rules.array(),
        )

    def _new_numbers(self, rules: Columns, numbers: Names[Numbering[str]]) -> Names[Ints]:
        """The table numbers the names that rules use, in the order in which they use them.

        Those of rules that are filtered out count too, so that filtering changes no result.
        """
        source, target = rules.source.values, rules.target.values
        uses = (
            np.append(rules.heads, source[source >= 0]),
            ~source[source < 0],
            ~target[target < 0],
            rules.features.values,
        )
        new = []
        for used, own, shared in zip(uses, numbers, self._numbers, strict=True):
            names, met = list(own), _in_order_met(used)[0]
            new.append(np.zeros(len(names), np.int32))
            new[-1][met] = shared.encode(map(names.__getitem__, met.tolist()))
        return Names(*new)

    def _extend(self, rules: Columns) -> None:
        whole = Columns.from_arrays(self._columns)
        for column, part in zip(whole, rules, strict=True):
            _extend_column(column, part)
        self._size += rules.size


class _Growing:
    """An array that grows in place, so that a table is never in memory twice."""

    def __init__(self, start: Any) -> None:
        self._type, self._bytes = start.dtype, bytearray(start.tobytes())

    def __len__(self) -> int:
        return len(self._bytes) // self._type.itemsize

    def extend(self, more: Any) -> None:
        self._bytes += np.ascontiguousarray(more, self._type).data

    def array(self) -> Any:
        return np.frombuffer(self._bytes, self._type)


def _extend_column(column: Any, part: Any) -> None:
    if isinstance(part, Ragged):
        column.offsets.extend(part.offsets[1:] + len(column.values))
        column.values.extend(part.values)
    else:
        column.extend(part)


def _in_order_met(numbers: Ints) -> tuple[Ints, Ints]:
    """The distinct numbers, and where each is first."""
    firsts = np.full(numbers.max(initial=-1) + 1, len(numbers))
    np.minimum.at(firsts, numbers, np.arange(len(numbers)))
    places = np.sort(firsts[firsts < len(numbers)])
    return numbers[places], places


def _starts_run(sides: Ragged) -> Bools:
    """Which rows differ from the one before."""
    lengths, owners = np.diff(sides.offsets), row_numbers(sides.offsets)
    differs = np.diff(lengths, prepend=-1) != 0
    before = sides.values[np.arange(len(owners)) - lengths[owners]]
    differs[owners[before != sides.values]] = True
    return differs
