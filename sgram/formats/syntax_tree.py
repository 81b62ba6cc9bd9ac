"""One parsed sentence, as the readers of CoNLL-U and of Penn brackets both give it."""

from typing import NamedTuple

from sgram.core.tokens import Tokens

NO_LABEL = "_"


class Phrase(NamedTuple):
    """A node over the words `start:end`. Its parent is an earlier phrase, or -1."""

    label: str
    start: int
    end: int
    parent: int


class Multiword(NamedTuple):
    """The words `start:end` as they are written together, like `zum` for `zu dem`."""

    form: str
    start: int
    end: int


class SyntaxTree(NamedTuple):
    """Tagged words, with heads and relations or else with phrases. An empty parse has neither.

    Words count from 0, and a root's head is -1. Heads have no cycle, but arcs may cross.
    Phrases are in preorder, and the tags below them are not phrases.
    """

    line: int  # Where it starts in its file.
    words: Tokens = ()
    tags: Tokens = ()
    word_lines: tuple[int, ...] = ()  # How far below `line` each word stands.
    heads: tuple[int, ...] = ()
    relations: Tokens = ()
    phrases: tuple[Phrase, ...] = ()
    multiwords: tuple[Multiword, ...] = ()
    sentence_id: str | None = None
    is_blank_line: bool = False  # It may be an empty parse, or only space between trees.


def heads_first(heads: tuple[int, ...]) -> list[int]:
    """The words that a root reaches, each after its head. Any others hang from a cycle."""
    dependents: list[list[int]] = [[] for _ in range(len(heads) + 1)]
    for word, head in enumerate(heads):
        dependents[head].append(word)
    order = dependents[-1]
    for word in order:
        order += dependents[word]
    return order
