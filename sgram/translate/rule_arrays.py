"""Questions about all the rules of a sentence at once, and changes to them."""

from dataclasses import replace

import numpy as np

from sgram.core.arrays import Bools, Floats, Ints, Ragged, offsets_of, row_numbers
from sgram.grammar.table.columns import count_in_rows
from sgram.translate.rules import Rules

_PADDING = np.iinfo(np.int32).max


def word_counts(side: Ragged) -> Ints:
    return count_in_rows(side.offsets, side.values < 0)


def end_symbols(side: Ragged) -> tuple[Ints, Ints]:
    """The first and the last symbol of each row. An empty row has one that matches nothing."""
    symbols, is_empty = np.append(side.values, _PADDING), np.diff(side.offsets) == 0
    firsts, lasts = symbols[side.offsets[:-1]], symbols[side.offsets[1:] - 1]
    return np.where(is_empty, _PADDING, firsts), np.where(is_empty, _PADDING, lasts)


def group_numbers(*sides: Ragged) -> Ints:
    """A number for each row, which two rows share if they are equal on all of these sides."""
    keys = np.vstack([_columns(side) for side in sides])
    order = np.lexsort(keys)
    groups = np.zeros(len(order), np.int64)
    groups[order[1:]] = (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0).cumsum()
    return groups


def with_feature(rules: Rules, feature: int, values: Floats | Ints | Bools) -> Rules:
    """Each rule gains its value of the feature, unless that is 0."""
    offsets, numbers = rules.features
    has_it = values != 0
    ends = offsets[1:][has_it]
    features = Ragged(offsets + offsets_of(has_it), np.insert(numbers, ends, feature))
    return replace(rules, features=features, values=np.insert(rules.values, ends, values[has_it]))


def _columns(side: Ragged) -> Ints:
    """[place, row], padded."""
    lengths, rows = np.diff(side.offsets), row_numbers(side.offsets)
    columns = np.full((lengths.max(initial=1), len(lengths)), _PADDING, np.int32)
    columns[np.arange(len(rows)) - side.offsets[rows], rows] = side.values
    return columns
