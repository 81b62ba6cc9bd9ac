"""The few shapes of which a layout is made. Lengths are pixels, and y grows downwards."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]

# Blue and orange stay apart for colour-blind readers, and neither is ever the only signal.
COLOURS = {
    "ink": "1f2328",
    "grey": "6e7781",
    "faint": "d8dee4",
    "blue": "0b62b8",
    "shade": "79b4ee",
    "orange": "c2500a",
}
MARGIN = 14


class Pen(NamedTuple):
    colour: str
    width: float = 1
    dashed: bool = False


class Text(NamedTuple):
    """`at` is halfway up the letters. `angle` is in degrees, anticlockwise."""

    at: Point
    text: str
    anchor: Anchor = "middle"
    colour: str = "ink"
    angle: int = 0


class Line(NamedTuple):
    points: Sequence[Point]
    pen: Pen
    closed: bool = False


class Patch(NamedTuple):
    """A shaded square, by its top left corner. `depth` runs from 0, white, to 1."""

    corner: Point
    size: float
    depth: float


class Circle(NamedTuple):
    """A ring or, with no pen, a dot."""

    centre: Point
    radius: float
    pen: Pen | None = None


Shape = Text | Line | Patch | Circle


class Drawing(NamedTuple):
    width: float
    height: float
    shapes: list[Shape]
    description: str


def box(left: float, top: float, right: float, bottom: float, pen: Pen) -> Line:
    return Line([(left, top), (right, top), (right, bottom), (left, bottom)], pen, closed=True)


def number(value: float) -> str:
    return f"{round(value, 1):g}"
