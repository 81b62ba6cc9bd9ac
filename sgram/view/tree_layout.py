"""A synchronous tree as Wu (1997) draws it, over the source words, with links to the target's.

Places are worked out as (along, up): along the sentence, and up from the source words. A tree
stands upright if it fits a page. Otherwise it lies on its side and the sentences run downwards,
as they also do for right-to-left scripts, so that links cross only where the order differs.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from sgram.formats.quoting import EPSILON
from sgram.view.figure import Figure
from sgram.view.nodes import Node
from sgram.view.shapes import MARGIN, Drawing, Line, Pen, Point, Shape, Text
from sgram.view.words import is_right_to_left, shown, width

_WIDEST_UPRIGHT = 1000
_WIDEST_FAN = 300
_LINE_HEIGHT = 20
_SPACE = 14

_BRANCH, _BAR = Pen("ink"), Pen("orange", 2.5)
_LINK, _NO_LINK = Pen("blue", 1.2), Pen("grey", 0.8, dashed=True)

Part = int | Node  # A source position, or a node.


def tree_drawing(figure: Figure) -> Drawing:
    upright = _Layout(figure, sideways=False)
    is_plain = not any(map(is_right_to_left, figure.source + figure.target))
    fits = is_plain and upright.length <= _WIDEST_UPRIGHT
    return (upright if fits else _Layout(figure, sideways=True)).drawing()


class _Layout:
    def __init__(self, figure: Figure, sideways: bool) -> None:
        self.figure, self.sideways = figure, sideways
        self.parts = {node: list(node.parts()) for node in figure.nodes}
        self.captions = {node: shown(node.caption) for node in figure.nodes}
        self.slots = dict(self._slots())
        self.target = list(map(shown, figure.target))
        rooms = self._source_rooms(), [self._room(word) for word in self.target]
        self.length = max(map(sum, rooms))
        self.slot_along = dict(zip(self.slots, self._centres(rooms[0]), strict=True))
        self.target_along = self._centres(rooms[1])

        self.along = dict(self.slot_along)
        self.top: dict[Part, float] = dict.fromkeys(self.slots, 0)
        self.branches = [shape for node in reversed(figure.nodes) for shape in self._place(node)]
        self.height = max(self.top.values(), default=0)

    def drawing(self) -> Drawing:
        source_depth = max(map(self._depth, self.slots.values()), default=0)
        target_top = -source_depth - self._link_depth()
        shapes = [*self.branches, *self._links(source_depth, target_top)]
        for slot, word in self.slots.items():
            colour = "grey" if isinstance(slot, Node) else "ink"
            shapes.append(self._text(self.slot_along[slot], 0, word, colour))
        for along, word in zip(self.target_along, self.target, strict=True):
            shapes.append(self._text(along, target_top, word, "ink"))
        bottom = target_top - max(map(self._depth, self.target), default=0)
        right, low = self._point((self.length, bottom))
        return Drawing(
            right + MARGIN, low + MARGIN, list(map(self._turn, shapes)), self.figure.text
        )

    def _slots(self) -> Iterator[tuple[Part, str]]:
        """The source words, with an ε among them for each leaf that has none."""
        stack = self.figure.top_parts()[::-1]
        while stack:
            part = stack.pop()
            if isinstance(part, int):
                yield part, shown(self.figure.source[part])
            elif self.parts[part]:
                stack += reversed(self.parts[part])
            else:
                yield part, EPSILON

    def _room(self, text: str) -> float:
        """What a text takes along the sentence."""
        return _LINE_HEIGHT if self.sideways else width(text) + _SPACE

    def _depth(self, text: str) -> float:
        """What a text takes across the sentence."""
        return width(text) + 8 if self.sideways else _LINE_HEIGHT

    def _source_rooms(self) -> list[float]:
        """The first and last word under a node make room for its label."""
        rooms = {slot: self._room(word) for slot, word in self.slots.items()}
        ends = {slot: (slot, slot) for slot in self.slots}
        for node in reversed(self.figure.nodes):
            if parts := self.parts[node]:
                ends[node] = ends[parts[0]][0], ends[parts[-1]][1]
            for slot in (outermost := set(ends[node])):
                rooms[slot] = max(rooms[slot], self._room(self.captions[node]) / len(outermost))
        return list(rooms.values())

    def _centres(self, rooms: Sequence[float]) -> list[float]:
        """The shorter sentence is spread out to the length of the longer."""
        extra = (self.length - sum(rooms)) / max(len(rooms), 1)
        ends = accumulate(room + extra for room in rooms)
        return [end - (room + extra) / 2 for end, room in zip(ends, rooms, strict=True)]

    def _place(self, node: Node) -> Iterator[Shape]:
        """Put a node above its parts. Branches fan out, then drop straight, so none can cross."""
        feet = [(self.along[part], self.top[part]) for part in self.parts[node] or [node]]
        first, last = feet[0][0], feet[-1][0]
        middle, knee = (first + last) / 2, max(up for _, up in feet)
        self.along[node], self.top[node] = middle, knee
        caption = self.captions[node]
        if len(feet) == 1 and not caption:
            return
        fan = 10 if len(feet) == 1 else min(max(0.14 * (last - first), 20), 48)
        apex = knee + fan
        is_crowded = len(feet) > 3 and last - first > _WIDEST_FAN
        for along, up in feet:
            if is_crowded and first < along < last:  # Hang it from one of the outer two branches.
                roof = apex - fan * abs(along - middle) / (last - middle)
                yield Line([(along, roof), (along, up)], _BRANCH)
            else:
                drop = [(along, up)] if up < knee else []
                yield Line([(middle, apex), (along, knee), *drop], _BRANCH)
        if node.is_inverted and len(feet) > 1:
            reach = (last - first) / 4 + 3
            yield Line([(middle + side * reach, apex - fan / 2) for side in (-1, 1)], _BAR)
        self.top[node] = apex + (self._depth(caption) if caption else 0)
        if caption:
            colour = "orange" if node.is_inverted else "ink"
            yield Text((middle, (apex + self.top[node]) / 2), caption, colour=colour)

    def _link_depth(self) -> float:
        """Links that travel far need more room, or they would lie on top of each other."""
        shifts = (abs(self.along[i] - self.target_along[j]) for i, j in self.figure.links)
        return min(max((0.6 if self.sideways else 0.3) * max(shifts, default=0), 46), 300)

    def _links(self, source_depth: float, target_top: float) -> Iterator[Line]:
        empty = [
            (slot, j) for slot in self.slots if isinstance(slot, Node) for j in range(*slot.target)
        ]
        for links, pen in (empty, _NO_LINK), (self.figure.links, _LINK):
            for slot, j in links:
                along, own_depth = self.slot_along[slot], self._depth(self.slots[slot])
                lead = [(along, -own_depth)] if own_depth < source_depth else []
                yield Line([*lead, (along, -source_depth), (self.target_along[j], target_top)], pen)

    def _text(self, along: float, top: float, word: str, colour: str) -> Text:
        if self.sideways:
            return Text((along, top - 4), word, "start", colour)
        return Text((along, top - _LINE_HEIGHT / 2), word, "middle", colour)

    def _point(self, place: Point) -> Point:
        along, down = MARGIN + place[0], MARGIN + self.height - place[1]
        return (down, along) if self.sideways else (along, down)

    def _turn(self, shape: Shape) -> Shape:
        if isinstance(shape, Text):
            return shape._replace(at=self._point(shape.at))
        assert isinstance(shape, Line)
        return shape._replace(points=list(map(self._point, shape.points)))
