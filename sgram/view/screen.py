"""Trees for a person at a terminal, in place of the lines that a pipe would get."""

from collections.abc import Iterable, Iterator

from sgram.core.errors import LimitError
from sgram.formats.nbest import read_nbest_line
from sgram.formats.tables import printable, screen_width
from sgram.view.picture import Picture
from sgram.view.reading import read_line


def drawn_lines(lines: Iterable[str], colour: bool) -> Iterator[str]:
    """A picture of each tree, and then a blank line. A tree too large for one stays as it is."""
    for line in lines:
        try:
            figures = read_line(line)
        except LimitError:
            yield from [*map(printable, line.split("\t")), ""]
            continue
        entry = read_nbest_line(line)
        for rank, figure in enumerate(figures, 1):
            title = f"{rank} of {len(figures)}" if len(figures) > 1 else ""
            if entry:
                title = f"sentence {int(entry.id) + 1}, score {float(entry.score):.6g}"
            yield from [Picture(figure, "tree", title)._text(colour, screen_width()), ""]
