"""Giving numbers to words, labels and the like, so that arrays can hold them."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

import numpy as np

from sgram.core.arrays import Ints

Key = TypeVar("Key", bound=Hashable)


class Numbering(dict[Key, int]):
    """Numbers from 0, in order of first appearance. Indexing numbers a new key; `get` does not."""

    def __init__(self, keys: Iterable[Key] = ()) -> None:
        super().__init__(numbered(dict.fromkeys(keys)))

    def __missing__(self, key: Key) -> int:
        self[key] = number = len(self)
        return number

    def encode(self, keys: Iterable[Key]) -> Ints:
        return np.fromiter(map(self.__getitem__, keys), np.int32)


def numbered(keys: Iterable[Key], first: int = 0) -> dict[Key, int]:
    """Fixed numbers for keys that are all different."""
    return {key: number for number, key in enumerate(keys, first)}


def look_up(numbers: Mapping[Key, int], keys: Iterable[Key], unknown: int) -> Ints:
    return np.array([numbers.get(key, unknown) for key in keys], np.int32)
