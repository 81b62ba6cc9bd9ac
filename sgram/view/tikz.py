"""Drawings as TikZ pictures that need no library but TikZ itself."""

import re

from sgram.core.errors import LimitError
from sgram.formats.quoting import EPSILON
from sgram.view.shapes import COLOURS, Circle, Drawing, Line, Patch, Pen, Point, Shape, Text, number
from sgram.view.words import FONT_SIZE, is_right_to_left

_POINTS_PER_PIXEL = 0.75
_LARGEST_NUMBER = 16_000  # TeX's arithmetic ends at 16,383.
_ANCHORS = {"start": "mid west", "middle": "mid", "end": "mid east"}
_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",  # Babel makes " a command in many languages.
        "`": r"\textasciigrave{}",
    }
)
_LIGATURE = re.compile(r"([-',])(?=\1)")


def to_tikz(drawing: Drawing) -> str:
    if max(drawing.width, drawing.height) > _LARGEST_NUMBER:
        raise LimitError("the picture is larger than TeX can measure; draw it as SVG")
    unit, font = _POINTS_PER_PIXEL, FONT_SIZE * _POINTS_PER_PIXEL
    lines = [
        rf"\begin{{tikzpicture}}[x={unit}pt, y=-{unit}pt, inner sep=0pt,",
        rf"  font=\sffamily\fontsize{{{font:.0f}}}{{{font:.0f}}}\selectfont]",
        r"\providecommand{\sgramrtl}[1]{#1}",
        *(
            rf"\definecolor{{sgram{name}}}{{HTML}}{{{rgb.upper()}}}"
            for name, rgb in COLOURS.items()
        ),
        *map(_command, drawing.shapes),
        r"\end{tikzpicture}",
    ]
    return "\n".join(lines)


def _command(shape: Shape) -> str:
    match shape:
        case Text(at, text, anchor, colour, angle):
            options = f"anchor={_ANCHORS[anchor]}, text=sgram{colour}"
            options += f", rotate={angle}" if angle else ""
            return rf"\node[{options}] at {_point(at)} {{{_escape(text)}}};"
        case Line(points, pen, closed):
            path = " -- ".join(map(_point, points)) + (" -- cycle" if closed else "")
            return rf"\draw[{_stroke(pen)}] {path};"
        case Patch(corner, size, depth):
            return (
                rf"\fill[sgramshade!{100 * depth:.0f}] {_point(corner)} rectangle +({size},{size});"
            )
        case Circle(centre, radius, ring):
            paint = rf"\draw[{_stroke(ring)}]" if ring else r"\fill[sgramink]"
            return f"{paint} {_point(centre)} circle[radius={radius}];"
    raise TypeError(shape)


def _escape(text: str) -> str:
    if text == EPSILON:
        return r"$\varepsilon$"
    escaped = _LIGATURE.sub(r"\1\\kern0pt{}", text.translate(_ESCAPES))
    return rf"\sgramrtl{{{escaped}}}" if is_right_to_left(text) else escaped


def _point(point: Point) -> str:
    return f"({number(point[0])},{number(point[1])})"


def _stroke(pen: Pen) -> str:
    dashes = ", dash pattern=on 2.2pt off 1.9pt" if pen.dashed else ""
    return f"sgram{pen.colour}, line width={pen.width * _POINTS_PER_PIXEL:.2f}pt{dashes}"
