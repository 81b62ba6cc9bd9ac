"""Trees as text, in Wu's brackets with the label last.

[a/x b/y]NP                 straight
<a/x b/y>VP                 inverted
{ne a/x pas ||| :1 niet}VP  any other rule: its source side with the subtrees in place, then
                            its target side, with :n for the nth subtree; then its links, if
                            it states them
"""

import re
from dataclasses import dataclass, field, replace

from sgram.core.errors import InputError
from sgram.forest.tree import SyncTree
from sgram.formats.quoting import BARE_CHARACTER, QUOTED, quote, unquote

_WORDS = rf"{QUOTED}|{BARE_CHARACTER}+"
_TOKEN = re.compile(
    rf"(?P<open>[\[<⟨{{])|(?P<close>[\]>⟩}}])(?P<label>{_WORDS})?|(?P<bars>\|\|\|)"
    rf"|(?P<source>{_WORDS})(?:/(?P<target>{_WORDS}))?|[^ \t\r\n]"
)
_CLOSERS = {"[": "]", "<": ">⟩", "⟨": ">⟩", "{": "}"}


def write_tree(tree: SyncTree) -> str:
    pieces = []
    stack: list[str | SyncTree] = [replace(tree, _shows_label=True)]
    while stack:
        top = stack.pop()
        if isinstance(top, str):
            pieces.append(top)
        else:
            stack += reversed(_pieces(top))
    return "".join(pieces)


def _pieces(node: SyncTree) -> list[str | SyncTree]:
    label = quote([node.label]) if node.label else ""
    if node.kind == "leaf":
        pair = f"{quote(node.source)}/{quote(node.target)}"
        return [f"[{pair}]{label}" if label and node._shows_label else pair]
    parts: list[str | SyncTree] = [
        quote([part]) if isinstance(part, str) else node._subtrees[part]
        for part in node._source_layout
    ]
    if node.kind == "general":
        parts.append("|||")
        parts += (quote([p]) if isinstance(p, str) else f":{p + 1}" for p in node._target_layout)
        if node._word_links is not None:
            parts += ["|||", *(f"{i}-{j}" for i, j in node._word_links)]
    brackets = {"straight": "[]", "inverted": "<>", "general": "{}"}[node.kind]
    spaced = [piece for part in parts for piece in (" ", part)][1:]
    return [brackets[0], *spaced, brackets[1] + label]


@dataclass
class _OpenNode:
    """A bracket that is still open, with what it holds so far, split at each `|||`."""

    opener: str
    fields: list[list[str | SyncTree]] = field(default_factory=lambda: [[]])


def read_tree(text: str) -> SyncTree:
    stack = [_OpenNode("")]
    for token in _TOKEN.finditer(text):
        try:
            _read_token(token, stack)
        except InputError as error:
            raise InputError(error.cause, column=token.start() + 1, text=text) from None
    if len(stack) > 1:
        raise InputError(f"a {stack[-1].opener} is never closed", column=len(text) + 1, text=text)
    match stack[0].fields:
        case [[SyncTree() as tree]]:
            return tree
    raise InputError("expected exactly one tree", text=text)


def _read_token(token: re.Match[str], stack: list[_OpenNode]) -> None:
    top = stack[-1]
    if token["open"]:
        stack.append(_OpenNode(token["open"]))
    elif token["close"] and token["close"] in _CLOSERS.get(top.opener, ""):
        label = " ".join(unquote(token["label"])) if token["label"] else None
        stack.pop()
        stack[-1].fields[-1].append(_close(top, label))
    elif token["target"]:
        top.fields[-1].append(SyncTree.leaf(unquote(token["source"]), unquote(token["target"])))
    elif token["source"] and top.opener == "{":
        top.fields[-1].append(token["source"])
    elif token["bars"] and top.opener == "{":
        top.fields.append([])
    else:
        raise InputError(f"unexpected {token[0]}; expected a word pair or a matching bracket")


def _close(node: _OpenNode, label: str | None) -> SyncTree:
    children = [part for part in node.fields[0] if isinstance(part, SyncTree)]
    if node.opener != "{":
        return (SyncTree.straight if node.opener == "[" else SyncTree.inverted)(children, label)
    if len(node.fields) not in (2, 3):
        raise InputError("expected {source ||| target} or {source ||| target ||| links}")
    indexes = iter(range(len(children)))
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
        if not possible.keys() >= set(node.fields[2]):
            raise InputError("each link must join two of the node's own words, as in 0-1")
        links = tuple(possible[str(link)] for link in node.fields[2])
    return SyncTree(label, "general", tuple(source), tuple(target), tuple(children), links)
