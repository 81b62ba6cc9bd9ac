"""Trees and grids as lines of text. Words come last in a line, so their widths never matter."""

from collections.abc import Iterator

from sgram.core.tokens import Link
from sgram.formats.quoting import EPSILON
from sgram.view.figure import Figure, Node
from sgram.view.words import is_right_to_left, shown, visible

_YELLOW, _GREEN, _RED, _FAINT = "33", "32", "31", "2"
_LEAST_SHADE = 0.1


def tree_lines(figure: Figure, colour: bool) -> Iterator[str]:
    """An outline in source order. Its brackets are those in which trees are printed."""
    yield f"source: {visible(' '.join(figure.source))}"
    yield f"target: {visible(' '.join(figure.target))}"
    linked: dict[int, list[str]] = {}
    for i, j in figure.links:
        linked.setdefault(i, []).append(figure.target[j])
    stack = [(part, "", "") for part in reversed(figure.top_parts())]
    while stack:
        part, lead, indent = stack.pop()
        lead = _paint(lead, _FAINT, colour)
        if isinstance(part, int):
            yield lead + _pair([figure.source[part]], linked.get(part, []))
        elif not part.children:
            pair = _pair(figure.source[slice(*part.source)], figure.target[slice(*part.target)])
            yield lead + (f"{_word(part.label)}: " if part.label else "") + pair
        else:
            yield lead + _paint(_heading(part), _YELLOW, colour and part.is_inverted)
            *others, last = part.parts()
            stack.append((last, indent + "└─ ", indent + "   "))
            stack += ((other, indent + "├─ ", indent + "│  ") for other in reversed(others))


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
        legend.append("link with posterior █ from 0.9, ▓ from 0.5, ▒ less")
        if any(p >= _LEAST_SHADE and link not in links for link, p in figure.posteriors.items()):
            legend.append(f"░ no link, but from {_LEAST_SHADE}")
    if figure.gold:
        legend.append("gold [ ] sure, ( ) possible")
    if legend:
        yield "; ".join(legend)


def _heading(node: Node) -> str:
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
