"""A translation, as it is read from a forest."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from sgram.core.display import ShownAsSvg
from sgram.core.tokens import Link, Tokens
from sgram.forest.tree import SyncTree


@dataclass(frozen=True)
class Translation(ShownAsSvg):
    """It prints as its text. `score` is the dot product of `features` with the weights."""

    text: str
    words: Tokens
    score: float
    features: Mapping[str, float]
    _make_tree: Callable[[], SyncTree] = field(repr=False, compare=False)
    _make_links: Callable[[], list[Link]] = field(repr=False, compare=False)
    _was_cut: bool = field(default=False, repr=False, compare=False)  # Translated in pieces.

    @cached_property
    def tree(self) -> SyncTree:
        return self._make_tree()

    @cached_property
    def links(self) -> list[Link]:
        return self._make_links()

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the tree and links, and not the forest and model that they come from."""
        made: Any = partial(copy, self.tree), partial(list, self.links)
        return Translation, (self.text, self.words, self.score, self.features, *made, self._was_cut)

    def __str__(self) -> str:
        return self.text
