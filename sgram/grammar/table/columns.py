"""Rules as columns of numbers, and the way from and back to `Rule`s."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from sgram.core.arrays import Bools, Floats, Ints, Ragged, offsets_of, row_numbers, take_rows
from sgram.core.numbering import Numbering
from sgram.core.tokens import Link
from sgram.grammar.rule import Gap, Rule, Side, Symbol
from sgram.grammar.sides import MAX_RANK, MAX_SIDE_LENGTH

WEIGHT = "\0weight"  # A rule's weight, unless it is 1, is held as a last feature of this name.
LINK_BASE = 1024  # The link i-j is i * LINK_BASE + j.
NO_LINKS = -1  # Alone in a row, it says that no words are linked. An empty row links them all.
assert MAX_SIDE_LENGTH <= LINK_BASE

Kind = TypeVar("Kind")


class _Names(NamedTuple):
    labels: Any
    source_words: Any
    target_words: Any
    features: Any


class Names(_Names, Generic[Kind]):
    """Something for each kind of name: a list of them, their numbers, or new numbers for old."""

    labels: Kind
    source_words: Kind
    target_words: Kind
    features: Kind


def new_numberings() -> Names[Numbering[str]]:
    return Names(Numbering(), Numbering(), Numbering(), Numbering())


class Columns(NamedTuple):
    """A row for each rule. A symbol is `~word`; or for a gap, its label in the source, and its
    place among the source's gaps in the target. `lines` has 0 for a rule that has none.
    """

    heads: Ints
    lines: Ints
    source: Ragged
    target: Ragged
    features: Ragged  # Their numbers,
    values: Floats  # and beside each its value.
    links: Ragged

    @classmethod
    def of(cls, rules: Sequence[Rule], numbers: Names[Any]) -> "Columns":
        labels, source_words, target_words, feature_numbers = numbers
        features = [
            rule.features if rule.weight == 1 else {**rule.features, WEIGHT: rule.weight}
            for rule in rules
        ]
        return cls(
            np.array([labels[rule.label] for rule in rules], np.int32),
            np.array([rule.line or 0 for rule in rules], np.int64),
            Ragged.of([_encode_side(rule.source, source_words, labels) for rule in rules]),
            Ragged.of([_encode_side(rule.target, target_words, None) for rule in rules]),
            Ragged.of([[feature_numbers[name] for name in each] for each in features]),
            np.array([value for each in features for value in each.values()], np.float64),
            Ragged.of([_encode_links(rule.links) for rule in rules]),
        )

    @classmethod
    def from_arrays(cls, arrays: Sequence[Any]) -> "Columns":
        heads, lines, values, *rest = arrays
        source, target, features, links = map(Ragged, rest[::2], rest[1::2])
        return cls(heads, lines, source, target, features, values, links)

    def arrays(self) -> list[Any]:
        ragged = *self.source, *self.target, *self.features, *self.links
        return [self.heads, self.lines, self.values, *ragged]

    @property
    def size(self) -> int:
        return len(self.heads)

    def ranks(self) -> Ints:
        return count_in_rows(self.source.offsets, self.source.values >= 0)

    def take(self, rows: Ints) -> "Columns":
        offsets, places = take_rows(self.features.offsets, rows)
        return Columns(
            self.heads[rows],
            self.lines[rows],
            self.source.take(rows),
            self.target.take(rows),
            Ragged(offsets, self.features.values[places]),
            self.values[places],
            self.links.take(rows),
        )

    def followed_by(self, other: "Columns") -> "Columns":
        return Columns(
            np.append(self.heads, other.heads),
            np.append(self.lines, other.lines),
            self.source.followed_by(other.source),
            self.target.followed_by(other.target),
            self.features.followed_by(other.features),
            np.append(self.values, other.values),
            self.links.followed_by(other.links),
        )

    def renumbered(self, new: Names[Ints]) -> "Columns":
        def side(symbols: Ragged, gaps: Ints, words: Ints) -> Ragged:
            # A word's symbol is negative, and so counts from the end.
            return Ragged(symbols.offsets, np.append(gaps, ~words[::-1])[symbols.values])

        return self._replace(
            heads=new.labels[self.heads],
            source=side(self.source, new.labels, new.source_words),
            target=side(self.target, np.arange(MAX_RANK, dtype=np.int32), new.target_words),
            features=Ragged(self.features.offsets, new.features[self.features.values]),
        )

    def rules(self, names: Names[Sequence[str]]) -> Iterator[Rule]:
        rows = zip(
            self.heads.tolist(),
            self.lines.tolist(),
            _rows(*self.source),
            _rows(*self.target),
            _rows(*self.features),
            _rows(self.features.offsets, self.values),
            _rows(*self.links),
            strict=True,
        )
        for head, line, source, target, numbers, values, links in rows:
            features = dict(zip(map(names.features.__getitem__, numbers), values, strict=True))
            weight = features.pop(WEIGHT, 1.0)
            sides = _decode_sides(source, target, names)
            yield Rule(
                names.labels[head],
                *sides,
                weight,
                features,
                _decode_links(links),
                None,
                line or None,
            )


def count_in_rows(offsets: Ints, marked: Bools) -> Ints:
    """How many elements of each row are marked."""
    before = offsets_of(marked)[offsets]
    return before[1:] - before[:-1]


def only_marked(rows: Ragged, marked: Bools) -> Ragged:
    return Ragged(offsets_of(marked)[rows.offsets], rows.values[marked])


def places_in_rows(offsets: Ints) -> Ints:
    """For each element of a ragged array, its place in its row."""
    return np.arange(offsets[-1]) - np.repeat(offsets[:-1], np.diff(offsets))


def pick(rows: Ragged, owners: Ints, places: Ints, missing: int) -> Ints:
    """The element at each of these places of these rows, or `missing` if the row has none there."""
    starts = rows.offsets[owners]
    exists = (places >= 0) & (places < rows.offsets[owners + 1] - starts)
    return np.append(rows.values, np.int32(missing))[np.where(exists, starts + places, -1)]


def using_only(side: Ragged, present: Bools) -> Bools:
    """Which rows have no words but those that are `present`."""
    is_absent = side.values < 0
    is_absent[is_absent] = ~present[~side.values[is_absent]]
    return count_in_rows(side.offsets, is_absent) == 0


def ill_formed(rules: Columns) -> Bools:
    """Which rows are no rule: too large, or with gaps, links or features that do not fit."""
    source, target, features, links = rules.source, rules.target, rules.features, rules.links
    ranks, gaps = rules.ranks(), only_marked(target, target.values >= 0)
    is_bad = (ranks > MAX_RANK) | (np.diff(gaps.offsets) != ranks)
    is_bad |= np.maximum(np.diff(source.offsets), np.diff(target.offsets)) > MAX_SIDE_LENGTH
    owners = row_numbers(gaps.offsets)
    is_bad[owners[gaps.values >= ranks[owners]]] = True
    for distinct in gaps, features, links:
        is_bad[_rows_with_repeats(distinct)] = True
    is_bad[
        features.offsets.searchsorted(np.flatnonzero(~np.isfinite(rules.values)), "right") - 1
    ] = True
    owners = row_numbers(links.offsets)
    i, j = np.divmod(links.values, LINK_BASE)
    joins_words = (pick(source, owners, i, 0) < 0) & (pick(target, owners, j, 0) < 0)
    says_none = (links.values == NO_LINKS) & (np.diff(links.offsets)[owners] == 1)
    is_bad[owners[~joins_words & ~says_none]] = True
    return is_bad


def _rows_with_repeats(rows: Ragged) -> Ints:
    owners = row_numbers(rows.offsets)
    if ((np.diff(rows.values) > 0) | (np.diff(owners) > 0)).all():  # Every row rises.
        return owners[:0]
    keys = np.sort((owners.astype(np.int64) << 32) + rows.values.astype(np.uint32), kind="stable")
    return keys[1:][np.diff(keys) == 0] >> 32


def _rows(offsets: Ints, values: Ints | Floats) -> Iterator[list[Any]]:
    flat = values.tolist()
    return (flat[start:end] for start, end in pairwise(offsets.tolist()))


def _encode_side(
    side: Side, words: Mapping[str, int], labels: Mapping[str, int] | None
) -> list[int]:
    return [
        ~words[symbol]
        if isinstance(symbol, str)
        else (symbol.number if labels is None else labels[symbol.label])
        for symbol in side
    ]


def _decode_sides(
    source: list[int], target: list[int], names: Names[Sequence[str]]
) -> tuple[Side, Side]:
    gaps: list[Gap] = []
    symbols: list[Symbol] = []
    for symbol in source:
        if symbol >= 0:
            gaps.append(Gap(names.labels[symbol], len(gaps)))
        symbols.append(gaps[-1] if symbol >= 0 else names.source_words[~symbol])
    words = names.target_words
    return tuple(symbols), tuple([gaps[each] if each >= 0 else words[~each] for each in target])


def _encode_links(links: tuple[Link, ...] | None) -> list[int]:
    return [] if links is None else [i * LINK_BASE + j for i, j in links] or [NO_LINKS]


def _decode_links(codes: list[int]) -> tuple[Link, ...] | None:
    return tuple(divmod(code, LINK_BASE) for code in codes if code != NO_LINKS) if codes else None
