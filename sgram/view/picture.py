"""`draw`, and the picture that it gives."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from sgram.core.arguments import sentence, string, takes
from sgram.core.errors import InputError, LimitError, check_choice
from sgram.core.files import FilePath, write_lines
from sgram.core.tokens import Link, Sentence, as_tokens
from sgram.forest.tree import SyncTree
from sgram.formats.pharaoh import GoldLinks, PairLinks, as_gold, as_links
from sgram.view.figure import Figure
from sgram.view.grid_layout import grid_drawing
from sgram.view.reading import read_line
from sgram.view.shapes import MARGIN, Drawing, Text
from sgram.view.svg import to_svg
from sgram.view.terminal import grid_lines, tree_lines
from sgram.view.tikz import to_tikz
from sgram.view.tree_layout import tree_drawing
from sgram.view.words import width

if TYPE_CHECKING:
    from sgram.align.alignment import Alignment
    from sgram.forest.forest import Forest
    from sgram.permutation.tree import PermutationTree
    from sgram.translate.translation import Translation

    Drawable = SyncTree | PermutationTree | Alignment | Forest | Translation | str | Iterable[Link]

View = Literal["tree", "grid"]
Format = Literal["text", "svg", "tikz"]

_FORMATS: dict[str, Format] = {".txt": "text", ".svg": "svg", ".tikz": "tikz", ".tex": "tikz"}
_MOST_IN_ONE_SVG = 100


class Picture:
    """A tree or a grid. It prints as text, and shows itself in a notebook."""

    def __init__(self, figure: Figure, view: View | None = None, title: str = "") -> None:
        is_plain_tree = figure.nodes and not (figure.gold or figure.posteriors)
        self.view = view or ("tree" if is_plain_tree else "grid")
        check_choice("view", self.view, get_args(View))
        self._figure = figure.with_tree() if self.view == "tree" else figure
        self._title = title

    @takes()
    def text(self, *, colour: bool = False) -> str:
        """Lines for a terminal. Colour only repeats what the characters say."""
        return self._text(colour, None)

    def svg(self) -> str:
        return to_svg([self._titled_drawing()])

    def tikz(self) -> str:
        """A `tikzpicture`, for a document that has `\\usepackage{tikz}`."""
        comment = f"% {self._title}\n" if self._title else ""
        return comment + to_tikz(self._drawing())

    @takes(format=string)
    def save(self, path: FilePath, format: Format | None = None) -> None:
        """Write the picture in `format`, or as the suffix says: .svg, .tikz, .tex or .txt."""
        write_lines(path, render([self], format or format_of(path)))

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        n, m = len(self._figure.source), len(self._figure.target)
        return f"<Picture: a {self.view} of {n} by {m} words>"

    def _repr_svg_(self) -> str:
        return self.svg()

    def _text(self, colour: bool, width: int | None) -> str:
        if self.view == "tree":
            lines = tree_lines(self._figure, colour, width)
        else:
            lines = grid_lines(self._figure, colour)
        return "\n".join([self._title, *lines] if self._title else lines)

    def _drawing(self) -> Drawing:
        return (tree_drawing if self.view == "tree" else grid_drawing)(self._figure)

    def _titled_drawing(self) -> Drawing:
        drawing = self._drawing()
        if not self._title:
            return drawing
        title = Text((MARGIN, drawing.height), self._title, "start", "grey")
        return drawing._replace(
            width=max(drawing.width, width(self._title) + 2 * MARGIN),
            height=drawing.height + 2 * MARGIN,
            shapes=[*drawing.shapes, title],
        )


@takes(source=sentence, target=sentence, view=string, gold=as_gold)
def draw(
    thing: "Drawable",
    source: Sentence | None = None,
    target: Sentence | None = None,
    *,
    view: View | None = None,
    gold: GoldLinks | str | Iterable[Link] | None = None,
) -> Picture:
    """A picture of a tree, an alignment, a translation, a forest's best tree, or links.

    A string is read as `sgram show` reads a line. `source` and `target` give words to links or
    to a permutation. The `view` is a grid for links, posteriors or `gold`, and otherwise a tree.
    """
    figure = _figure_of(thing, view or ("grid" if gold is not None else None))
    if source is not None or target is not None:
        if source is None or target is None:
            raise InputError("give both a source and a target, or neither")
        figure = figure.with_words(as_tokens(source), as_tokens(target))
    return Picture(figure.with_gold(gold) if isinstance(gold, GoldLinks) else figure, view)


def format_of(path: FilePath) -> Format:
    suffix = Path(os.fspath(path).lower()).suffix
    if suffix and suffix not in _FORMATS:
        raise InputError(
            f"cannot draw a {suffix} file",
            path=path,
            remedy=f"End the name with {', '.join(_FORMATS)}, or state the format.",
        )
    return _FORMATS.get(suffix, "text")


def render(
    pictures: Iterable[Picture], format: Format, colour: bool = False, width: int | None = None
) -> Iterator[str]:
    """The pieces of one file that holds all the pictures. Text is folded at `width`."""
    check_choice("format", format, get_args(Format))
    if format == "svg":
        yield to_svg(_drawings(pictures))
        return
    for number, picture in enumerate(pictures):
        text = picture.tikz() if format == "tikz" else picture._text(colour, width)
        yield f"\n{text}" if number else text


def _drawings(pictures: Iterable[Picture]) -> Sequence[Drawing]:
    drawings: list[Drawing] = []
    for picture in pictures:
        if len(drawings) == _MOST_IN_ONE_SVG:
            raise LimitError(f"one SVG holds {_MOST_IN_ONE_SVG} pictures; choose some with --lines")
        drawings.append(picture._titled_drawing())
    return drawings


def _figure_of(thing: "Drawable", view: View | None) -> Figure:
    if isinstance(thing, SyncTree):
        return Figure.of_tree(thing)
    if isinstance(thing, str):
        figures = read_line(thing.strip("\r\n")) or [Figure.of_links([])]
        return figures[0]
    if isinstance(thing, Iterable):
        return Figure.of_links(_links(thing))
    return _figure_of_result(thing, view)


def _figure_of_result(result: object, view: View | None) -> Figure:
    # These modules load Numba, which drawing a tree or links has no need of.
    from sgram.align.alignment import Alignment
    from sgram.forest.forest import Forest
    from sgram.permutation.tree import PermutationTree
    from sgram.translate.translation import Translation

    match result:
        case PermutationTree():
            return Figure.of_permutation(result)
        case Translation():
            rows = [] if result.attention is None else result.attention.tolist()
            return Figure.of_tree(result.tree).with_attention(_by_link(rows))
        case Alignment():
            posteriors = dict(zip(result.links, result.posteriors, strict=False))
            figure = Figure(result.source, result.target, result.links, posteriors=posteriors)
            return (
                replace(figure, nodes=Figure.of_tree(result.tree).nodes) if result.tree else figure
            )
        case Forest():
            figure = Figure.of_tree(result.best())
            if view != "grid" or result.target is None:
                return figure
            return replace(figure, posteriors=_by_link(result.link_posteriors().tolist()))
    if hasattr(result, "alignment"):  # NLTK's `AlignedSent`.
        sent: Any = result
        figure = Figure.of_links(as_links(sent))
        return figure.with_words(as_tokens(sent.words), as_tokens(sent.mots))
    raise InputError(
        f"cannot draw a {type(result).__name__}",
        remedy="Give a tree, an alignment, a translation, a forest, or links.",
    )


def _by_link(rows: list[list[float]]) -> dict[Link, float]:
    return {(i, j): value for i, row in enumerate(rows) for j, value in enumerate(row) if value}


def _links(pairs: PairLinks) -> list[Link]:
    try:
        return as_links(pairs)
    except InputError as error:
        error.remedy = "To draw a permutation, draw sgram.factorize(permutation)."
        raise
