"""A translation, with its score, tree and links."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from sgram.core.arrays import Floats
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
    _make_attention: Callable[[], Floats] | None = field(default=None, repr=False, compare=False)

    @cached_property
    def tree(self) -> SyncTree:
        return self._make_tree()

    @cached_property
    def links(self) -> list[Link]:
        return self._make_links()

    @cached_property
    def attention(self) -> Floats | None:
        """Of a neural system: [source word, target word], for the words of the tree."""
        return self._make_attention() if self._make_attention else None

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the tree and links, and not the forest and model that they come from."""
        made: Any = partial(copy, self.tree), partial(list, self.links)
        attention = None if self.attention is None else partial(copy, self.attention)
        fields = self.text, self.words, self.score, self.features, *made, self._was_cut, attention
        return Translation, fields

    def __str__(self) -> str:
        return self.text
