"""Marks: the tags, and the punctuation that a system can only copy, of a source sentence.

A search would move them at random, and they would break its phrases. So they are taken out, and
put back around the translations of the words that they enclosed. Each comes back exactly once, and
pairs nest as they did.
"""

import html
import re
import unicodedata
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from sgram.core.tokens import Tokens
from sgram.translate.raw.kinds import edge, is_punctuation, is_quote, is_tag, is_verbatim, is_word
from sgram.translate.raw.line import Line

_DEEPEST = 100  # Marks nested deeper count as unpaired.


@dataclass
class _Element:
    """The places of a pair of marks in the source. They are the same for an unpaired one."""

    opening: int
    closing: int
    children: list["_Element"] = field(default_factory=list)


def find_marks(source: Line, known: Container[str]) -> list[int]:
    """Tags; punctuation that is not `known`; and any signs inside a copy, as in `%s/%s`."""
    tokens = source.tokens

    def is_copied(place: int) -> bool:
        return tokens[place] not in known or is_verbatim(tokens[place])

    marks = {k for k, t in enumerate(tokens) if is_tag(t) or (is_punctuation(t) and is_copied(k))}
    for left, right in pairwise(k for k, token in enumerate(tokens) if is_word(token)):
        is_spaced_script = "unspaced" not in (edge(tokens[left], -1), edge(tokens[right], 0))
        touch = all(source.gap(k) == "" for k in range(left, right))
        if touch and is_spaced_script and is_copied(left) and is_copied(right):
            marks.update(k for k in range(left + 1, right) if edge(tokens[k], 0) != "wide")
    return sorted(marks)


def marks_in_target(source: Tokens, marks: Sequence[int], target: Tokens) -> set[int]:
    """The target's tags, and for each other mark the same sign, with the same neighbours if any."""
    found = {j for j, token in enumerate(target) if is_tag(token)}
    for i in marks:
        if same := [j for j, token in enumerate(target) if token == source[i] and j not in found]:
            likeness = [
                (source[i - 1 : i] == target[j - 1 : j]) + (source[i : i + 2] == target[j : j + 2])
                for j in same
            ]
            found.add(same[likeness.index(max(likeness))])
    return found


def place_marks(
    source: Tokens, marks: Sequence[int], targets: Mapping[int, Sequence[int]], length: int
) -> list[list[int]]:
    """The marks, as places in the source, before each of `length` target words and after the last.

    `targets` gives the target words that each source token is linked to.
    """
    slots: list[list[int]] = [[] for _ in range(length + 1)]
    if not marks:
        return slots
    words = sorted(set(range(len(source))) - set(marks))

    def linked(start: int, end: int) -> list[int]:
        return [j for i in range(start, end) for j in targets.get(i, ())]

    def wanted(child: _Element, parent: _Element, room: range) -> range:
        """An element that reaches an end of its parent stays there if it has no words to follow."""
        inner = [k for k in words if parent.opening < k < parent.closing]
        is_first = not inner or child.opening < inner[0]
        is_last = not inner or child.closing > inner[-1]
        if is_first and is_last and inner:
            return room
        if inside := [j for j in linked(child.opening, child.closing) if j in room]:
            return range(min(inside), max(inside) + 1)
        # Otherwise it goes where it best parts the words before it from those after.
        before, after = linked(0, child.opening), linked(child.closing, len(source))
        at = min(
            range(room.start, room.stop + 1),
            key=lambda k: sum(j >= k for j in before) + sum(j < k for j in after),
        )
        at = room.start if is_first else room.stop if is_last else at
        return range(at, at)

    def place(parent: _Element, room: range) -> None:
        spans: list[range] = []
        for child in parent.children:
            spans.append(_clear_of(wanted(child, parent, room), spans))
        placed = zip(spans, parent.children, strict=True)
        for span, child in sorted(placed, key=lambda each: (each[0].start, each[0].stop)):
            slots[span.start].append(child.opening)
            if child.closing != child.opening:
                place(child, span)
                slots[span.stop].append(child.closing)

    place(_Element(-1, len(source), _elements(source, marks)), range(length))
    return slots


def is_closing(tag: str) -> bool:
    return tag.startswith("</")


def paired_tags(source: Tokens) -> set[int]:
    def ends(elements: list[_Element]) -> Iterator[int]:
        for each in elements:
            if each.opening != each.closing:
                yield from (each.opening, each.closing, *ends(each.children))

    return set(ends(_elements(source, [k for k, token in enumerate(source) if is_tag(token)])))


def _elements(source: Tokens, marks: Sequence[int]) -> list[_Element]:
    found: list[_Element] = []
    unclosed: list[tuple[str, int]] = []  # Each one's name, and its index in `found`.
    for place in marks:
        name, may_open, may_close = _role(source[place])
        names = [each for each, _ in unclosed]
        depth = len(names) - 1 - names[::-1].index(name) if name in names else None
        if may_close and depth is not None:
            # A quote that ends inside a pair of tags must not part them.
            if name[0] == "<" or not any(inner[0] == "<" for inner in names[depth:]):
                index = unclosed[depth][1]
                found[index].closing, found[index].children = place, found[index + 1 :]
                del found[index + 1 :], unclosed[depth:]
                continue
        elif may_open and len(unclosed) < _DEEPEST:
            unclosed.append((name, len(found)))
        found.append(_Element(place, place))
    return found


def _role(mark: str) -> tuple[str, bool, bool]:
    """The name that a pair shares; whether this mark may open one; and whether it may close one."""
    if is_tag(mark):
        name = "<" + re.split("[ />]", mark.lstrip("</"))[0].lower()
        return name, not is_closing(mark) and not mark.endswith("/>"), is_closing(mark)
    sign = (html.unescape(mark) or mark)[0]
    if is_quote(sign):  # Which way one faces depends on the language.
        is_single = sign == "'" or "SINGLE" in unicodedata.name(sign)
        return "single quote" if is_single else "quote", True, True
    category = unicodedata.category(sign)
    return "bracket", category == "Ps", category == "Pe"


def _clear_of(span: range, taken: list[range]) -> range:
    """The longest part of a span that overlaps no other, and has no empty one inside it."""
    start = max([span.start, *(o.stop for o in taken if not o and o.start in span)])
    runs = groupby(range(start, span.stop), lambda j: any(j in other for other in taken))
    if free := max((list(run) for is_taken, run in runs if not is_taken), key=len, default=[]):
        return range(free[0], free[-1] + 1)
    at = next((other.stop for other in taken if start in other[1:]), start)
    return range(at, at)
