"""Trees as text, in Wu's brackets with the label last.

[a/x b/y]NP                 straight
<a/x b/y>VP                 inverted
{ne a/x pas ||| :1 niet}VP  any other rule: its source side with the subtrees in place, then
                            its target side, with :n for the nth subtree; then its links, if
                            it states them
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from sgram.core.errors import InputError
from sgram.core.tokens import Link
from sgram.formats.quoting import (
    BARE_CHARACTER,
    FEATURED_LABEL,
    QUOTED,
    quote,
    quote_label,
    unquote,
)

_WORDS = rf"{QUOTED}|{BARE_CHARACTER}+"
_TOKEN = re.compile(
    rf"(?P<open>[\[<⟨{{])|(?P<close>[\]>⟩}}])(?P<label>{FEATURED_LABEL}|{_WORDS})?|(?P<bars>\|\|\|)"
    rf"|(?P<source>{_WORDS})(?:/(?P<target>{_WORDS}))?|[^ \t\r\n]"
)
_BRACKETS = {"straight": ("[", "]"), "inverted": ("<", ">"), "general": ("{", "}")}
_CLOSERS = {"[": "]", "<": ">⟩", "⟨": ">⟩", "{": "}"}


Kind = Literal["leaf", "straight", "inverted", "general"]
Layout = tuple[str | int, ...]  # One side of a node: its own words, and its children's indexes.
Tree = TypeVar("Tree")


class Node(NamedTuple):
    """What is written of one node. Its children, in source order, are the caller's own trees."""

    label: str | None
    kind: Kind
    source: Layout
    target: Layout
    children: tuple[Any, ...] = ()
    links: tuple[Link, ...] | None = None  # Between places in the layouts, if they are stated.


def write_tree(tree: Tree, node_of: Callable[[Tree], Node]) -> str:
    pieces = []
    stack: list[str | Tree] = [tree]
    while stack:
        top = stack.pop()
        if isinstance(top, str):
            pieces.append(top)
        else:
            stack += reversed(_pieces(node_of(top)))
    return "".join(pieces)


def _pieces(node: Node) -> list[Any]:
    """Text, and the children in their places."""
    label = quote_label(node.label) if node.label else ""
    if node.kind == "leaf":
        pair = f"{quote([*map(str, node.source)])}/{quote([*map(str, node.target)])}"
        return [f"[{pair}]{label}" if label else pair]
    parts = [quote([p]) if isinstance(p, str) else node.children[p] for p in node.source]
    if node.kind == "general":
        parts.append("|||")
        parts += (quote([p]) if isinstance(p, str) else f":{p + 1}" for p in node.target)
        if node.links is not None:
            parts += ["|||", *(f"{i}-{j}" for i, j in node.links)]
    opener, closer = _BRACKETS[node.kind]
    spaced = [piece for part in parts for piece in (" ", part)][1:]
    return [opener, *spaced, closer + label]


@dataclass
class _OpenNode:
    """A bracket that is still open, with its words and subtrees so far, split at each `|||`."""

    opener: str
    fields: list[list[Any]] = field(default_factory=lambda: [[]])


def read_tree(text: str, build: Callable[[Node], Tree]) -> Tree:
    stack = [_OpenNode("")]
    for token in _TOKEN.finditer(text):
        try:
            _read_token(token, stack, build)
        except InputError as error:
            raise InputError(error.cause, column=token.start() + 1, text=text) from None
    if len(stack) > 1:
        raise InputError(f"a {stack[-1].opener} is never closed", column=len(text) + 1, text=text)
    match stack[0].fields:
        case [[tree]]:
            return tree
    raise InputError("expected exactly one tree", text=text)


def _read_token(
    token: re.Match[str], stack: list[_OpenNode], build: Callable[[Node], object]
) -> None:
    top = stack[-1]
    if token["open"]:
        stack.append(_OpenNode(token["open"]))
    elif token["close"] and token["close"] in _CLOSERS.get(top.opener, ""):
        label = " ".join(unquote(token["label"])) if token["label"] else None
        stack.pop()
        stack[-1].fields[-1].append(build(_close(top, label)))
    elif token["target"]:
        leaf = Node(None, "leaf", unquote(token["source"]), unquote(token["target"]))
        top.fields[-1].append(build(leaf))
    elif token["source"] and top.opener == "{":
        top.fields[-1].append(token["source"])
    elif token["bars"] and top.opener == "{":
        top.fields.append([])
    else:
        raise InputError(f"unexpected {token[0]}; expected a word pair or a matching bracket")


def _close(node: _OpenNode, label: str | None) -> Node:
    children = tuple(part for part in node.fields[0] if not isinstance(part, str))
    order = tuple(range(len(children)))
    if node.opener == "[":
        return Node(label, "straight", order, order, children)
    if node.opener != "{":
        return Node(label, "inverted", order, order[::-1], children)
    if len(node.fields) not in (2, 3):
        raise InputError("expected {source ||| target} or {source ||| target ||| links}")
    indexes = iter(order)
    source: list[str | int] = []
    for part in node.fields[0]:
        source += unquote(part) if isinstance(part, str) else [next(indexes)]
    target: list[str | int] = []
    for word in map(str, node.fields[1]):
        target += [int(word[1:]) - 1] if re.fullmatch(r":[0-9]{1,9}", word) else unquote(word)
    if sorted(part for part in target if isinstance(part, int)) != list(range(len(children))):
        raise InputError(f"the target side must hold each of :1 to :{len(children)} once")
    links = None
    if len(node.fields) == 3:
        possible = {
            f"{i}-{j}": (i, j)
            for i, source_part in enumerate(source)
            for j, target_part in enumerate(target)
            if isinstance(source_part, str) and isinstance(target_part, str)
        }
        if not possible.keys() >= set(map(str, node.fields[2])):
            raise InputError("each link must join two of the node's own words, as in 0-1")
        links = tuple(possible[str(link)] for link in node.fields[2])
    return Node(label, "general", tuple(source), tuple(target), children, links)
