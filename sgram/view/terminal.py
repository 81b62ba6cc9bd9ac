"""Trees and grids as lines of text. Words come last in a line, so their widths never matter."""

from collections.abc import Iterator
from itertools import pairwise

from sgram.core.tokens import Link
from sgram.formats.quoting import EPSILON
from sgram.formats.tables import wrapped
from sgram.view.figure import Figure
from sgram.view.nodes import LONGEST_PATTERN, NO_RANK, Node
from sgram.view.words import is_right_to_left, shown, visible

_YELLOW, _GREEN, _RED, _FAINT = "33", "32", "31", "2"
_LEAST_SHADE = 0.1
_HANG, _LEAST_ROOM = 2, 20  # In columns, for a line that is folded.


def tree_lines(figure: Figure, colour: bool, width: int | None = None) -> Iterator[str]:
    """An outline in source order. Its brackets are those in which trees are printed.

    With a `width`, sentences and phrases that would pass it go on under their own start.
    """
    for name, words in ("source: ", figure.source), ("target: ", figure.target):
        first, *rest = _folded(visible(" ".join(words)), len(name), width)
        yield from [name + first, *(" " * len(name) + line for line in rest)]
    linked: dict[int, list[str]] = {}
    for i, j in figure.links:
        linked.setdefault(i, []).append(figure.target[j])
    stack = [(part, "", "") for part in reversed(figure.top_parts())]
    while stack:
        part, lead, indent = stack.pop()
        if isinstance(part, Node) and part.children:
            heading = _paint(_heading(part), _YELLOW, colour and part.is_inverted)
            yield _paint(lead, _FAINT, colour) + heading
            stack += reversed(list(_branches(part, indent)))
            continue
        if isinstance(part, int):
            text = _pair([figure.source[part]], linked.get(part, []))
        else:
            text = _leaf(figure, part)
        for line in _folded(text, len(lead) + _HANG, width):
            yield _paint(lead, _FAINT, colour) + line
            lead = indent + " " * _HANG


def _branches(node: Node, indent: str) -> Iterator[tuple[int | Node, str, str]]:
    """Each part, with what starts its first line and its others.

    Ranks that are too many for the heading stand on the branches.
    """
    parts = list(node.parts())
    is_ranked = node.is_permuted and len(node.children) > LONGEST_PATTERN
    ranks: dict[int | Node, str] = {}
    if is_ranked:
        ranks.update(zip(node.children, node.ranks(), strict=True))
    for number, part in enumerate(parts, 1):
        branch, below = ("└─ ", "   ") if number == len(parts) else ("├─ ", "│  ")
        rank = f"{{{ranks.get(part, NO_RANK)}}}".ljust(5) if is_ranked else ""
        yield part, indent + branch + rank, indent + below + " " * len(rank)


def _leaf(figure: Figure, node: Node) -> str:
    positions = range(*node.target) if node.linked is None else node.linked
    target = [figure.target[j] for j in positions[:1]]
    for previous, j in pairwise(positions):
        target += [figure.target[j]] if j == previous + 1 else ["…", figure.target[j]]
    label = f"{_word(node.label)}: " if node.label else ""
    return label + _pair(figure.source[slice(*node.source)], target)


def _folded(text: str, used: int, width: int | None) -> list[str]:
    return [text] if width is None else wrapped(text, max(width - used, _LEAST_ROOM))


def grid_lines(figure: Figure, colour: bool) -> Iterator[str]:
    gap = "  " if figure.gold else " "
    for j, word in enumerate(figure.target):
        yield _paint(gap[1:] + f"│{gap}" * j + "┌ ", _FAINT, colour) + _word(word)
    links = set(figure.links)
    for i, word in enumerate(figure.source):
        cells = (_cell(figure, (i, j), (i, j) in links, colour) for j in range(len(figure.target)))
        yield f"{''.join(cells)} {_word(word)}"
    legend = []
    if figure.posteriors:
        legend.append(f"link with {figure.shading} █ from 0.9, ▓ from 0.5, ▒ less")
        if any(p >= _LEAST_SHADE and link not in links for link, p in figure.posteriors.items()):
            legend.append(f"░ no link, but from {_LEAST_SHADE}")
    if figure.gold:
        legend.append("gold [ ] sure, ( ) possible")
    if legend:
        yield "; ".join(legend)


def _heading(node: Node) -> str:
    if node.is_permuted and len(node.children) > LONGEST_PATTERN:
        return f"{_word(node.label)} {{ }} reordered".lstrip(" ")
    if node.is_permuted:
        return shown(node.caption)
    return f"{_word(node.label)} {'< > inverted' if node.is_inverted else '[ ]'}".lstrip(" ")


def _cell(figure: Figure, link: Link, is_linked: bool, colour: bool) -> str:
    posterior = figure.posteriors.get(link, float(is_linked))
    if is_linked:
        mark = "█" if posterior >= 0.9 else "▓" if posterior >= 0.5 else "▒"
    else:
        mark = "░" if posterior >= _LEAST_SHADE else "·"
    if not (gold := figure.gold):
        return mark + " "
    frame = "[]" if link in gold.sure else "()" if link in gold.possible else "  "
    mark = _paint(mark, _GREEN if link in gold.possible else _RED, colour and is_linked)
    return frame[0] + mark + frame[1]


def _pair(*sides: list[str] | tuple[str, ...]) -> str:
    return " / ".join(_in_place(" ".join(map(shown, words))) or EPSILON for words in sides)


def _word(word: str) -> str:
    return _in_place(shown(word))


def _in_place(text: str) -> str:
    """Left-to-right marks keep a terminal that knows bidi from swapping what is around a word."""
    return f"\u200e{text}\u200e" if any(map(is_right_to_left, text)) else text


def _paint(text: str, code: str, wanted: bool) -> str:
    return f"\x1b[{code}m{text}\x1b[0m" if wanted and text else text
