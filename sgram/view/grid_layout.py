"""An alignment as a grid: a row for each source word, and a column for each target word."""

import math
from collections.abc import Iterator

from sgram.view.figure import Figure
from sgram.view.nodes import Node
from sgram.view.shapes import MARGIN, Circle, Drawing, Line, Patch, Pen, Point, Shape, Text, box
from sgram.view.words import FONT_SIZE, shown, width

_CELL = 24
_SLANT = 55
_LEAST_SHADE = 0.02
_INSET, _MOST_INSET = 1.6, 4.8

_SHADES = {"posterior 0.3": 0.3, "attention 0.3": 0.3, "1.0": 1.0}
_RULE = Pen("faint", 0.8)
_SURE, _POSSIBLE = Pen("ink", 1.4), Pen("ink", 0.8, dashed=True)
_NODE_PENS = {
    "straight": Pen("blue"),
    "inverted": Pen("orange", 1.4, dashed=True),
    "other order": Pen("ink", 2),
}


def grid_drawing(figure: Figure) -> Drawing:
    source, target = list(map(shown, figure.source)), list(map(shown, figure.target))
    rise, run = math.sin(math.radians(_SLANT)), math.cos(math.radians(_SLANT))
    left = MARGIN + max(map(width, source), default=0) + 6
    top = MARGIN + max(map(width, target), default=0) * rise + 10
    n, m = len(source), len(target)

    def at(i: float, j: float) -> Point:
        return left + j * _CELL, top + i * _CELL

    shades = [(link, p) for link, p in sorted(figure.posteriors.items()) if p >= _LEAST_SHADE]
    shapes: list[Shape] = [Patch(at(*link), _CELL, p) for link, p in shades]
    shapes += (Line([at(i, 0), at(i, m)], _RULE) for i in range(n + 1))
    shapes += (Line([at(0, j), at(n, j)], _RULE) for j in range(m + 1))
    shapes += _boxes(figure, at(0, 0))
    if gold := figure.gold:
        for i, j in sorted(gold.possible):
            shapes.append(_ring(at(i + 0.5, j + 0.5), (i, j) in gold.sure))
    shapes += (_dot(at(i + 0.5, j + 0.5)) for i, j in figure.links)
    shapes += (Text(at(i + 0.5, -0.25), word, "end") for i, word in enumerate(source))
    shapes += (
        Text(at(-0.3, j + 0.5), word, "start", angle=_SLANT) for j, word in enumerate(target)
    )

    right, bottom = at(n, m)
    overhangs = (
        at(0, j + 0.5)[0] + width(word) * run + FONT_SIZE / 2 for j, word in enumerate(target)
    )
    right = max([right, *overhangs])
    x: float | None = None  # Where the legend's next entry goes, once it has begun.
    for name in _legend(figure):
        room = 22 + width(name)
        if x is None:
            x, bottom = MARGIN, bottom + 28
        elif x + room > max(right, 260):
            x, bottom = MARGIN, bottom + 20
        shapes.append(_sample(name, x + 8, bottom - 8))
        shapes.append(Text((x + 22, bottom - 8), name, "start", "grey"))
        right = max(right, x + room)
        x = x + room + 14
    return Drawing(right + MARGIN, bottom + MARGIN, shapes, figure.text)


def _dot(centre: Point) -> Circle:
    return Circle(centre, 3.8)


def _ring(centre: Point, is_sure: bool) -> Circle:
    return Circle(centre, 7, _SURE if is_sure else _POSSIBLE)


def _order(node: Node) -> str:
    return "inverted" if node.is_inverted else "other order" if node.is_permuted else "straight"


def _has_box(node: Node) -> bool:
    return bool(node.children) and all(start < end for start, end in (node.source, node.target))


def _boxes(figure: Figure, origin: Point) -> Iterator[Line]:
    """A box for each inner node. A side that it shares with its parent is drawn a little inside."""
    around: dict[Node, list[float]] = {}
    for node in filter(_has_box, figure.nodes):
        (top, bottom), (left, right) = node.source, node.target
        sides: list[float] = [_CELL * side for side in (left, top, -right, -bottom)]  # All inwards.
        if node in around:
            sides = [
                min(max(own, outer + _INSET), own + _MOST_INSET)
                for own, outer in zip(sides, around[node], strict=True)
            ]
        around |= dict.fromkeys(node.children, sides)
        x, y = origin
        to_left, to_top, from_right, from_bottom = sides
        pen = _NODE_PENS[_order(node)]
        yield box(x + to_left, y + to_top, x - from_right, y - from_bottom, pen)


def _legend(figure: Figure) -> list[str]:
    """The names of the marks that are used. Dots alone need no legend."""
    gold, orders = figure.gold, {_order(node) for node in figure.nodes if _has_box(node)}
    names = ["link"] if figure.links and (gold or figure.posteriors) else []
    names += [f"{figure.shading} 0.3", "1.0"] if figure.posteriors else []
    names += ["sure"] if gold else []
    names += ["possible"] if gold and gold.possible - gold.sure else []
    return names + [name for name in _NODE_PENS if name in orders]


def _sample(name: str, x: float, y: float) -> Shape:
    if name in _NODE_PENS:
        return box(x - 7, y - 7, x + 7, y + 7, _NODE_PENS[name])
    if name in _SHADES:
        return Patch((x - 8, y - 8), 16, _SHADES[name])
    return _dot((x, y)) if name == "link" else _ring((x, y), name == "sure")
