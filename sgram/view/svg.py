"""Drawings as SVG, on a white card of their own so that they can be read on dark pages too."""

import math
from collections.abc import Sequence
from html import escape

from sgram.view.shapes import COLOURS, Circle, Drawing, Line, Patch, Pen, Shape, Text, number
from sgram.view.words import FONT_SIZE, is_right_to_left, visible

_MIRRORED = {"start": "end", "middle": "middle", "end": "start"}


def to_svg(drawings: Sequence[Drawing]) -> str:
    """One image, with the drawings one below another."""
    body, height = [], 0
    for drawing in drawings:
        body += [
            f'<g transform="translate(0 {height})">',
            f"<desc>{escape(visible(drawing.description))}</desc>",
            *map(_element, drawing.shapes),
            "</g>",
        ]
        height += math.ceil(drawing.height)
    width = math.ceil(max((drawing.width for drawing in drawings), default=0))
    size = f'width="{width}" height="{height}"'
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}" role="img" '
        f'direction="ltr" font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}">'
    )
    return "\n".join([opening, f'<rect {size} rx="8" fill="#fff"/>', *body, "</svg>"])


def _element(shape: Shape) -> str:
    match shape:
        case Text():
            return _text(shape)
        case Line(points, pen, closed):
            path = " ".join(f"{number(x)},{number(y)}" for x, y in points)
            return f'<{"polygon" if closed else "polyline"} points="{path}" {_stroke(pen)}/>'
        case Patch((x, y), size, depth):
            return (
                f'<rect x="{number(x)}" y="{number(y)}" width="{size}" height="{size}" '
                f'fill="#{COLOURS["shade"]}" fill-opacity="{depth:.2f}"/>'
            )
        case Circle((x, y), radius, ring):
            paint = _stroke(ring) if ring else f'fill="#{COLOURS["ink"]}"'
            return f'<circle cx="{number(x)}" cy="{number(y)}" r="{radius}" {paint}/>'
    raise TypeError(shape)


def _text(text: Text) -> str:
    x, y = map(number, text.at)
    attributes = f'x="{x}" y="{y}" dy=".35em" fill="#{COLOURS[text.colour]}"'
    if is_right_to_left(text.text):  # Then SVG's "start" is the right end.
        attributes += f' direction="rtl" text-anchor="{_MIRRORED[text.anchor]}"'
    else:
        attributes += f' text-anchor="{text.anchor}"'
    if text.angle:
        attributes += f' transform="rotate({-text.angle} {x} {y})"'
    return f"<text {attributes}>{escape(text.text)}</text>"


def _stroke(pen: Pen) -> str:
    dashes = ' stroke-dasharray="3 2.5"' if pen.dashed else ""
    return f'fill="none" stroke="#{COLOURS[pen.colour]}" stroke-width="{pen.width}"{dashes}'
