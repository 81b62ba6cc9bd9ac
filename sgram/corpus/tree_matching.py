"""Giving each sentence of a corpus its tree, and each word of that tree its tokens."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from sgram.core.errors import InputError, counted, warn_of_lines
from sgram.core.tokens import Tokens, split_at_spaces
from sgram.corpus.sentences import Sentences
from sgram.corpus.treebank import Treebank
from sgram.formats.penn import unescaped
from sgram.formats.syntax_tree import SyntaxTree

_SAME_TOKENS = "The trees must have the corpus's sentences, in the same order and the same tokens."
_JOINERS = re.compile("[_\u00a0]")


class MatchedTree(NamedTuple):
    """Word w of the tree is the tokens `starts[w]:ends[w]` of the sentence on row `pair`.

    The words of a multiword token may share it, and a word with spaces may be several tokens.
    """

    pair: int
    tree: SyntaxTree
    starts: Sequence[int]
    ends: Sequence[int]


def match_trees(treebank: Treebank, sentences: Sentences, name: str) -> list[MatchedTree]:
    """The trees of the corpus called `name`. Empty parses are left out, with a warning."""
    rows, trees = _lined_up(treebank, sentences)
    matched, empty = [], []
    for pair, tree in zip(rows, trees, strict=False):  # If one runs short, say where they part.
        tokens = sentences[pair]
        if tree.heads or tree.phrases:
            try:
                matched.append(MatchedTree(pair, tree, *_token_spans(tree, tokens)))
            except InputError as error:
                error.cause = f"{error.cause} on line {pair + 1} of {name}"
                raise error.at(treebank.name, text=" ".join(tokens) or None) from None
        elif tokens:
            empty.append(tree.line)
    if len(rows) != len(trees):
        raise InputError(
            f"{treebank.name} has {counted(len(trees), 'tree')}, "
            f"but {name} has {counted(len(rows), 'sentence')}",
            remedy="Give a tree for each sentence, in the same order.",
        )
    warn_of_lines(treebank.name, empty, "sentence", "with no parse, left out of the syntax")
    return matched


def readings_of_blanks(treebank: Treebank) -> Iterator[Sequence[SyntaxTree]]:
    """The trees if blank lines are empty parses; if all but the last are; and if none is."""
    trees = treebank.trees
    yield trees
    while trees and trees[-1].is_blank_line:
        trees = trees[:-1]
        yield trees
    yield [tree for tree in trees if not tree.is_blank_line]


def _lined_up(treebank: Treebank, sentences: Sentences) -> tuple[list[int], Sequence[SyntaxTree]]:
    """Rows and their trees. A corpus's header and blank lines need have no tree."""
    every_row, with_words = list(range(len(sentences))), sentences.lengths.nonzero()[0].tolist()
    for trees in readings_of_blanks(treebank):
        for rows in every_row, with_words:
            if len(rows) == len(trees) and _blanks_fit(trees, rows, sentences):
                return rows, trees
    has_parses_missing = any(a.is_blank_line and b.words for a, b in pairwise(treebank))
    return (every_row, treebank.trees) if has_parses_missing else (with_words, trees)


def _blanks_fit(trees: Sequence[SyntaxTree], rows: list[int], sentences: Sentences) -> bool:
    """No tree with words would go to a blank line."""
    lengths = sentences.lengths[rows].tolist()
    return all(length or not tree.words for tree, length in zip(trees, lengths, strict=True))


def _token_spans(tree: SyntaxTree, tokens: Tokens) -> tuple[Sequence[int], Sequence[int]]:
    if tree.words == tokens:
        return range(len(tokens)), range(1, len(tokens) + 1)
    multiwords = {multiword.start: multiword for multiword in tree.multiwords}
    starts: list[int] = []
    ends: list[int] = []
    position = 0
    while (word := len(starts)) < len(tree.words):
        size, words = _tokens_of(tree.words[word], tokens, position), 1
        whole = multiwords.get(word)
        is_joined = whole and not _spells_out(tree.words[word : whole.end], tokens, position)
        if whole and is_joined and (whole_size := _tokens_of(whole.form, tokens, position)):
            size, words = whole_size, whole.end - word
        if not size:
            found = f"is {tokens[position]!r}" if position < len(tokens) else "is missing"
            raise InputError(
                f"word {word + 1} is {tree.words[word]!r}, but token {position + 1} {found}",
                line=tree.line + tree.word_lines[word],
                remedy=_remedy(tree.words[word], "".join(tokens[position : position + 1])),
            )
        starts += [position] * words
        position += size
        ends += [position] * words
    if position < len(tokens):
        cause = f"the tree ends before token {position + 1}, {tokens[position]!r},"
        raise InputError(cause, line=tree.line + tree.word_lines[-1], remedy=_SAME_TOKENS)
    return starts, ends


def _spells_out(words: Tokens, tokens: Tokens, position: int) -> bool:
    """Whether the text has these words apart. The first may look just like the whole token."""
    for word in words:
        if not (size := _tokens_of(word, tokens, position)):
            return False
        position += size
    return True


def _tokens_of(word: str, tokens: Tokens, position: int) -> int:
    """How many tokens from `position` spell the word, or 0 if they do not."""
    token = tokens[position] if position < len(tokens) else ""
    if token == word or _plain(token) == _plain(word):
        return 1
    parts = split_at_spaces(word)
    return len(parts) if parts == tokens[position : position + len(parts)] else 0


def _plain(word: str) -> str:
    return _JOINERS.sub(" ", unescaped(word))


def _remedy(word: str, token: str) -> str:
    if unicodedata.normalize("NFC", word) == unicodedata.normalize("NFC", token):
        return "They differ in their Unicode normal form. Bring both files to one."
    if word.casefold() == token.casefold():
        return "They differ only in case. Give both files the same capitals."
    return _SAME_TOKENS
