"""The syntax of one line of sgram's notation, and the wording of its errors."""

import re
from functools import cache
from typing import TYPE_CHECKING, Any

from sgram.core.errors import InputError
from sgram.formats.quoting import BARE_CHARACTER, QUOTED
from sgram.grammar.hints import syntax_hint

if TYPE_CHECKING:
    from lark import Lark, Tree, UnexpectedInput

WORDS = rf"(?:{QUOTED}|{BARE_CHARACTER}+)"
BRACES = rf"\{{(?:{BARE_CHARACTER}|[ \t|])*\}}"
_PATTERNS = {
    "HEAD": rf"(?!%)(?:{QUOTED}|(?:(?!->){BARE_CHARACTER})+(?:{BRACES})?)",
    "FEATURED_GAP.5": rf"{BARE_CHARACTER}+{BRACES}:[0-9]+(?!{BARE_CHARACTER})",
    "FEATURED.4": rf"{BARE_CHARACTER}+{BRACES}",
    "PAIR.3": rf"{WORDS}/{WORDS}",
    "GAP.2": rf"{WORDS}:[0-9]+(?!{BARE_CHARACTER})",
    "WORD": WORDS,
    "LINK": r"[0-9]+-[0-9]+",
    "FEATURE.2": rf"{WORDS}={BARE_CHARACTER}*",
    "WEIGHT": rf"{BARE_CHARACTER}+",
    "NAME": rf"(?:(?![=,]){BARE_CHARACTER})+",
    "PATH": rf'{QUOTED}|[^ \t"#][^ \t]*',
    "_FEATURE": r"%feature\b",
    "_INCLUDE": r"%include\b",
    "_UNKNOWN": r"%unknown\b",
    # A # that touches a word may be part of it, as in C#. That is an error, not a comment.
    "COMMENT": r"(?<![^ \t\]>⟩])#.*",
}
_GRAMMAR = r"""
    ?line: blank | start | feature | include | unknown | rule | continuation
    blank:
    start: _START (WORD | FEATURED)
    feature: _FEATURE NAME _EQUALS NAME+
    include: _INCLUDE PATH
    unknown: _UNKNOWN _alternatives
    rule: HEAD _ARROW _alternatives
    continuation: _OR _alternatives
    _alternatives: alternative (_OR alternative)*
    alternative: (_part | general) (_AT (WEIGHT FEATURE* | FEATURE+))?

    _part: straight | inverted | PAIR | WORD | FEATURED
    straight: _OPEN_STRAIGHT _part+ _CLOSE_STRAIGHT
    inverted: _OPEN_INVERTED _part+ _CLOSE_INVERTED

    general: side _BARS side (_BARS links)?
    side: (WORD | GAP | FEATURED_GAP)*
    links: LINK*

    _START: "%start"
    _ARROW: "->" | "→"
    _BARS: "|||"
    _OR: "|"
    _AT: "@"
    _EQUALS: "="
    _OPEN_STRAIGHT: "["
    _CLOSE_STRAIGHT: "]"
    _OPEN_INVERTED: "<" | "⟨"
    _CLOSE_INVERTED: ">" | "⟩"
    %ignore /[ \t]+/
    %ignore COMMENT
"""
_DESCRIPTIONS = {
    "HEAD": "a rule",
    "PAIR": "a word pair (source/target)",
    "WORD": "a label",
    "GAP": "a linked label (X:1)",
    "LINK": "a link (0-1)",
    "WEIGHT": "a weight",
    "FEATURE": "a feature (name=value)",
    "NAME": "a name",
    "PATH": "the name of a file",
    "_START": "a directive",
    "_EQUALS": "=",
    "_ARROW": "->",
    "_OPEN_STRAIGHT": "[",
    "_OPEN_INVERTED": "<",
    "_CLOSE_STRAIGHT": "]",
    "_CLOSE_INVERTED": ">",
    "_BARS": "|||",
    "_OR": "|",
    "_AT": "@",
    "$END": "the end of the line",
}


@cache
def _parser() -> "Lark":
    from lark import Lark

    terminals = "".join(
        "{}: /{}/\n".format(name, pattern.replace("/", r"\/").replace('"', r"\x22"))
        for name, pattern in _PATTERNS.items()
    )
    return Lark(_GRAMMAR + terminals, start="line", parser="lalr", propagate_positions=True)


def parse_line(line: str) -> "Tree[Any]":
    from lark import UnexpectedInput

    try:
        return _parser().parse(line)
    except UnexpectedInput as error:
        explained = _explain(error, line)
    raise explained  # With no context: Dask would pickle that, and Lark's errors cannot be.


def _explain(error: "UnexpectedInput", line: str) -> InputError:
    from lark import UnexpectedToken

    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    place = error.token.end_pos or 0 if at_end else error.column - 1  # type: ignore[attr-defined]
    accepted = error.interactive_parser.accepts()  # type: ignore[no-untyped-call]
    names = [text for name, text in _DESCRIPTIONS.items() if name in accepted]
    if "GAP" in accepted and "PAIR" not in accepted:
        names[0] = "a word"
    expected = " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    token = re.match(rf"\|\|\||{WORDS}|.", line[place:], re.DOTALL)
    found = "the end of the line" if at_end or not token else repr(token[0][:40])
    return InputError(
        f"expected {expected}, but found {found}",
        column=place + 1,
        text=line,
        remedy=syntax_hint(line, place, accepted),
    )
