"""Reading the brackets of a sentence, as spans or as a tree in parentheses."""

import re

from sgram.core.errors import InputError, counted
from sgram.core.tokens import Span

_SPANS = re.compile(r"(?:[ \t]*[0-9]{1,9}-[0-9]{1,9}(?![^ \t]))*[ \t]*")


def parse_brackets(text: str, length: int) -> list[Span]:
    """Read `0-2 3-5` (ends excluded), `(the cat) sleeps`, or a tree with labels, as Penn's are."""
    if _SPANS.fullmatch(text):
        return [(int(start), int(end)) for start, end in re.findall("([0-9]+)-([0-9]+)", text)]
    tokens = re.findall(r"[()]|[^() \t\r\n]+", text)
    words = sum(token not in "()" for token in tokens)
    if words != length:  # Then each bracket must start with its label.
        before = ["", *tokens]
        tokens = [t for t, last in zip(tokens, before, strict=False) if last != "(" or t in "()"]
    spans, starts, position = [], [], 0
    for token in tokens:
        if token == "(":
            starts.append(position)
        elif token != ")":
            position += 1
        elif starts:
            spans.append((starts.pop(), position))
        else:
            raise InputError("a ) closes no bracket", text=text)
    if starts:
        raise InputError("a ( is never closed", text=text)
    if position != length:
        raise InputError(
            f"these brackets do not hold the {counted(length, 'word')} of the sentence",
            text=text,
            remedy="Write parentheses in the text as -LRB- and -RRB-, or give spans: 0-2 3-5.",
        )
    return spans
