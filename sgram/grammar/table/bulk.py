"""Reading the usual lines of a table many at a time.

The line readers of `dialects` remain the authority. They say what each distinct token means, and
any line that is unusual or wrong is marked as odd and left to them, so every error is theirs.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from sgram.core.arrays import Bools, Floats, Ints, Ragged, offsets_of, row_numbers
from sgram.core.errors import InputError
from sgram.formats.numbers import read_number
from sgram.grammar.dialects import hiero, moses
from sgram.grammar.dialects.features import COLUMN_PREFIXES, LOG_WEIGHT
from sgram.grammar.rule import Gap
from sgram.grammar.sides import read_link
from sgram.grammar.table.columns import (
    LINK_BASE,
    WEIGHT,
    Columns,
    ill_formed,
    new_numberings,
    only_marked,
    pick,
    places_in_rows,
)
from sgram.grammar.table.scanning import UNNAMED, VALUES, WORDS, Field, Scan, Scanner, take_logs

Reader = TypeVar("Reader", hiero.HieroReader, moses.MosesReader)

_ANY = -1  # For a gap's label or number that is not written.
_NONE = -2


class Block(Generic[Reader]):
    """`columns` has a row for each line, which means nothing where the line `is_odd`."""

    def __init__(self, reader: Reader, scan: Scan, first_line: int) -> None:
        self._reader: Reader = reader
        self._size = len(scan.field_counts)
        self._lines = np.arange(first_line, first_line + self._size)
        self.line_starts = scan.line_starts
        self.numbers = new_numberings()
        self.is_odd = np.zeros(self._size, np.bool_)
        self.columns = self._read(scan)
        self.is_odd |= ill_formed(self.columns)

    def _read(self, scan: Scan) -> Columns:
        raise NotImplementedError

    def _mark(self, offsets: Ints, elements: Bools) -> None:
        """The lines that have these elements are odd."""
        self.is_odd[offsets.searchsorted(np.flatnonzero(elements), "right") - 1] = True

    def _meanings(
        self,
        field: Field,
        read: Callable[[str], tuple[float, ...]],
        width: int,
        dtype: type = np.int32,
    ) -> list[Ints]:
        """The `width` numbers that `read` gives for each token. One that it refuses is odd."""
        meanings, refused = list[float](), []
        for number, text in enumerate(field.texts):
            try:
                meanings += read(text)
            except InputError:
                meanings += [0] * width
                refused.append(number)
        if refused:
            self._mark(field.tokens.offsets, np.isin(field.tokens.values, refused))
        columns: Ints = np.array(meanings, dtype).reshape(-1, width).T
        return [column[field.tokens.values] for column in columns]

    def _links(self, field: Field) -> Ragged:
        def read(text: str) -> tuple[int]:
            i, j = read_link(text)
            if max(i, j) >= LINK_BASE:
                raise InputError("no rule is so long")
            return (i * LINK_BASE + j,)

        (codes,) = self._meanings(field, read, 1)
        owners = row_numbers(field.tokens.offsets).astype(np.int64)
        return Ragged(field.tokens.offsets, codes[(owners << 32 | codes).argsort(kind="stable")])

    def _column_names(self, prefix: str, columns: Ints) -> Ints:
        names = (f"{prefix}{column}" for column in range(columns.max(initial=-1) + 1))
        return self.numbers.features.encode(names)[columns]


class HieroBlock(Block[hiero.HieroReader]):
    @staticmethod
    def scanner(reader: hiero.HieroReader) -> Scanner:
        separator = " " if reader.dialect == "joshua" else ";"
        return Scanner([WORDS, WORDS, WORDS, VALUES, WORDS, WORDS], separator)

    def _read(self, scan: Scan) -> Columns:
        left, source_field, target_field, features, links, _ = scan.fields
        self.is_odd |= (scan.field_counts < 3) | (np.diff(left.tokens.offsets) != 1)
        (labels,) = self._meanings(left, self._left_side, 1)
        heads = np.append(labels, np.int32(0))[left.tokens.offsets[:-1]]

        symbols, numbers = self._meanings(source_field, self._source_symbol, 2)
        source = Ragged(source_field.tokens.offsets, symbols)
        gaps, numbers = only_marked(source, symbols >= 0), numbers[symbols >= 0]
        self._mark(gaps.offsets, (numbers != _ANY) & (numbers != places_in_rows(gaps.offsets) + 1))

        symbols, labels = self._meanings(target_field, self._target_symbol, 2)
        target = Ragged(target_field.tokens.offsets, symbols)
        is_labelled = labels != _ANY
        owners = row_numbers(target.offsets)[is_labelled]
        expected = pick(gaps, owners, symbols[is_labelled], _NONE)
        self.is_odd[owners[expected != labels[is_labelled]]] = True
        names, values = self._with_weights(*self._features(features))
        return Columns(heads, self._lines, source, target, names, values, self._links(links))

    def _left_side(self, token: str) -> tuple[int]:
        if not (left := hiero.LEFT_SIDE.match(f"{token} |||")):
            raise InputError("this is no label")
        return (self.numbers.labels[left[1]],)

    def _source_symbol(self, token: str) -> tuple[int, int]:
        symbol = self._reader.source_symbol(token, _ANY)
        if isinstance(symbol, Gap):
            return self.numbers.labels[symbol.label], symbol.number
        return ~self.numbers.source_words[symbol], _ANY

    def _target_symbol(self, token: str) -> tuple[int, int]:
        symbol = self._reader.target_symbol(token, ())
        if not isinstance(symbol, Gap):
            return ~self.numbers.target_words[symbol], _ANY
        if not symbol.number:
            raise InputError("gaps usually count from 1")
        is_bare = hiero.CDEC_TARGET_GAP.fullmatch(token)
        return symbol.number - 1, _ANY if is_bare else self.numbers.labels[symbol.label]

    def _features(self, field: Field) -> tuple[Ragged, Floats]:
        (offsets, tokens), values = field.tokens, field.values
        names = self.numbers.features.encode([*field.texts, WEIGHT])[tokens]
        is_unnamed = tokens == UNNAMED
        if is_unnamed.any():
            columns = places_in_rows(offsets)
            names[is_unnamed] = self._column_names(self._reader.prefix, columns[is_unnamed])
            if self._reader.refuses_unnamed:
                self._mark(offsets, is_unnamed)
            if self._reader.dialect == "joshua":
                values = np.where(is_unnamed, 0.0 - values, values)
                self._mark(offsets, is_unnamed & (columns > 0) & ~np.roll(is_unnamed, 1))
        return Ragged(offsets, names), values

    def _with_weights(self, names: Ragged, values: Floats) -> tuple[Ragged, Floats]:
        """`LogWeight` becomes the weight, where it comes last."""
        if LOG_WEIGHT not in self.numbers.features:
            return names, values
        is_weight = names.values == self.numbers.features[LOG_WEIGHT]
        logs = values[is_weight]
        is_usual = np.abs(logs) <= hiero.LOG_WEIGHT_LIMIT
        logs, places = np.unique(np.where(is_usual, logs, 0), return_inverse=True)
        values[is_weight] = np.fromiter(map(hiero.weight_of, logs.tolist()), np.float64)[places]
        names.values[is_weight] = self.numbers.features[WEIGHT]
        is_last = np.zeros(len(values) + 1, np.bool_)
        is_last[names.offsets[1:] - 1] = True
        self._mark(names.offsets, is_weight & ((values == 1) | ~is_last[:-1]))
        return names, values


class MosesBlock(Block[moses.MosesReader]):
    """The reader must have read the first rule, which decides the shape of the others."""

    @staticmethod
    def scanner(reader: moses.MosesReader) -> Scanner:
        if reader.lacks_targets:
            return Scanner([WORDS, VALUES])
        return Scanner([WORDS, WORDS, VALUES, WORDS, VALUES, WORDS, WORDS])

    def _read(self, scan: Scan) -> Columns:
        fields = scan.fields
        self.is_odd |= scan.field_counts < (2 if self._reader.lacks_targets else 3)
        if self._reader.lacks_targets:
            empty = Ragged(np.zeros(self._size + 1, np.int64), np.empty(0, np.int32))
            nothing = Field(empty, [], np.empty(0))
            fields = [fields[0], nothing, fields[1], *[nothing] * 4]
        source_field, target_field, scores, link_field, counts, sparse, properties = fields
        # The reader warns of the first.
        self.is_odd[np.flatnonzero(np.diff(properties.tokens.offsets))[:1]] = True

        source, source_left = self._side(source_field, self.numbers.source_words)
        target, target_left = self._side(target_field, self.numbers.target_words)
        heads = self._heads(source_left, target_left)
        target, links = self._tied(source, target, self._links(link_field))
        self.is_odd |= np.diff(scores.tokens.offsets) != self._reader.score_count
        take_logs(scores.values, moses.LOG_FLOOR)
        names, values = _side_by_side(
            self._unnamed(scores, COLUMN_PREFIXES["moses"]),
            self._unnamed(counts, moses.COUNT_PREFIX),
            self._sparse(sparse),
        )
        return Columns(heads, self._lines, source, target, names, values, links)

    def _side(self, field: Field, words: dict[str, int]) -> tuple[Ragged, Ints]:
        """Its symbols, with labels for gaps; and the label that ends it, if one does."""

        def read(token: str) -> tuple[int, bool]:
            if left := moses.LEFT_SIDE.fullmatch(token):
                return self.numbers.labels[left[1]], True
            symbol = moses.read_symbol(token, 0)
            if isinstance(symbol, Gap):
                return self.numbers.labels[symbol.label], False
            return ~words[symbol], False

        offsets = field.tokens.offsets
        symbols, marks = self._meanings(field, read, 2)
        is_left, lefts = marks > 0, np.full(self._size, _NONE)
        places = np.flatnonzero(is_left)
        owners = offsets.searchsorted(places, "right") - 1
        lefts[owners] = symbols[places]
        self.is_odd[owners[places != offsets[owners + 1] - 1]] = True
        return only_marked(Ragged(offsets, symbols), ~is_left), lefts

    def _heads(self, source_left: Ints, target_left: Ints) -> Ints:
        self.is_odd |= (source_left == _NONE) != (target_left == _NONE)
        labels = [*self.numbers.labels, "X"]
        sources, targets = (
            np.where(left == _NONE, len(labels) - 1, left) for left in (source_left, target_left)
        )
        pairs, places = np.unique(sources * len(labels) + targets, return_inverse=True)
        joined = (
            moses.join_labels(labels[pair // len(labels)], labels[pair % len(labels)])
            for pair in pairs.tolist()
        )
        return self.numbers.labels.encode(joined)[places]

    def _tied(self, source: Ragged, target: Ragged, links: Ragged) -> tuple[Ragged, Ragged]:
        """The target with numbers for its gaps, and the links that are not ties between gaps."""
        owners = row_numbers(links.offsets)
        i, j = np.divmod(links.values, LINK_BASE)
        labels = pick(target, owners, j, _NONE)
        is_tie = labels >= 0
        owners, i, j = owners[is_tie], i[is_tie], j[is_tie]
        is_sound = pick(source, owners, i, _NONE) == labels[is_tie]
        self.is_odd[owners[~is_sound]] = True
        owners, i, j = owners[is_sound], i[is_sound], j[is_sound]
        places, gaps_before = target.offsets[owners] + j, offsets_of(source.values >= 0)
        ties = np.bincount(places, minlength=len(target.values))
        self._mark(target.offsets, ties != (target.values >= 0))
        starts = source.offsets[owners]
        target.values[places] = gaps_before[starts + i] - gaps_before[starts]
        return target, only_marked(links, ~is_tie)

    def _unnamed(self, field: Field, prefix: str) -> tuple[Ragged, Floats]:
        offsets, tokens = field.tokens
        self._mark(offsets, tokens != UNNAMED)
        return Ragged(offsets, self._column_names(prefix, places_in_rows(offsets))), field.values

    def _sparse(self, field: Field) -> tuple[Ragged, Floats]:
        lengths, is_value = (
            np.diff(field.tokens.offsets),
            places_in_rows(field.tokens.offsets) % 2 > 0,
        )
        self.is_odd |= lengths % 2 > 0
        numbers = field._replace(tokens=only_marked(field.tokens, is_value))
        (values,) = self._meanings(numbers, lambda text: (read_number(text),), 1, np.float64)
        names = self.numbers.features.encode(field.texts)[
            field.tokens.values[np.roll(is_value, -1)]
        ]
        return Ragged(numbers.tokens.offsets, names), values.astype(np.float64)


def _side_by_side(*parts: tuple[Ragged, Floats]) -> tuple[Ragged, Floats]:
    """Each row has the features of that row of every part."""
    order = np.concatenate([row_numbers(names.offsets) for names, _ in parts]).argsort(
        kind="stable"
    )
    offsets = np.sum([names.offsets for names, _ in parts], axis=0)
    names = np.concatenate([names.values for names, _ in parts])
    return Ragged(offsets, names[order]), np.concatenate([values for _, values in parts])[order]
