"""The one hook by which a result shows itself in a notebook, though pictures are built above it.

A class that can be shown inherits one of these. `sgram/__init__.py` says who does the drawing.
"""

from collections.abc import Callable
from typing import Any, TypeVar

Item = TypeVar("Item")

#: Gives the markup for a result, or None to make the notebook fall back on its repr.
Renderer = Callable[[object], str | None]

_renderers: list[Renderer] = []


def set_renderer(renderer: Renderer) -> None:
    _renderers[:] = [renderer]


class ShownAsSvg:
    def _repr_svg_(self) -> str | None:
        return _renderers[0](self)


class ShownAsHtml:
    """Unless the renderer knows the class, that is the text which it prints."""

    def _repr_html_(self) -> str | None:
        return _renderers[0](self)


def html_of(result: object) -> str | None:
    """To be the `_repr_html_` of a named tuple, which can inherit nothing."""
    return _renderers[0](result)


class ShownList(list[Item], ShownAsHtml):
    """A list of trees, translations or pairs, which shows them all. So does a slice of it."""

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return ShownList(found) if isinstance(index, slice) else found
