"""The one hook by which a result shows itself in a notebook, though pictures are built above it.

A class that can be shown inherits one of these. `sgram/__init__.py` says who does the drawing.
"""

from collections.abc import Callable

#: Gives the markup for a result, or None to make the notebook fall back on its repr.
Renderer = Callable[[object], str | None]

_renderers: list[Renderer] = []


def set_renderer(renderer: Renderer) -> None:
    _renderers[:] = [renderer]


class ShownAsSvg:
    def _repr_svg_(self) -> str | None:
        return _renderers[0](self)


class ShownAsHtml:
    def _repr_html_(self) -> str | None:
        return _renderers[0](self)
