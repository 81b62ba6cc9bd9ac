"""One sentence in a new order."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from sgram.align.alignment import bracket
from sgram.core.display import ShownAsHtml
from sgram.core.tokens import Span, Tokens
from sgram.corpus.sentences import Sentences
from sgram.forest.tree import SyncTree
from sgram.formats.choices import OrderFormat
from sgram.formats.pairs import PairLine
from sgram.formats.records import OrderRecord, TokenKeys
from sgram.reorder.policies import Permutations


@dataclass(frozen=True)
class Preordering(ShownAsHtml):
    """Word i of `source` moves to place `permutation[i]`, from 0. It prints as its new text.

    For raw text, `source_offsets` has each word's (start, end) in its characters.
    """

    source: Tokens
    permutation: list[int]
    source_offsets: list[Span] | None = field(default=None, repr=False)

    @property
    def words(self) -> Tokens:
        """The words in their new order."""
        return tuple(word for _, word in sorted(zip(self.permutation, self.source, strict=True)))

    @property
    def tree(self) -> SyncTree | None:
        """The flattest ITG tree from `source` to `words`. With no words or no such tree, None."""
        try:
            links = list(enumerate(self.permutation))
            return bracket(self.source, self.words, links) if links else None
        except ValueError:
            return None

    def __str__(self) -> str:
        return " ".join(self.words)

    def _line(self, target: Tokens | None, format: OrderFormat) -> str:
        """As a line of output. Text keeps its target, if it came with one."""
        if format == "permutation":
            return " ".join(map(str, self.permutation))
        if format == "tree":
            return str(self.tree or "")
        if format == "json":
            tokens, tree = TokenKeys(self.source, None, self.source_offsets, None), self.tree
            return OrderRecord(
                str(self), self.permutation, None if tree is None else str(tree), tokens
            ).json()
        if target is None or not (self.source or target):
            return str(self)
        return PairLine(self.words, target).line()


def preorderings(sentences: Sentences, permutations: Permutations) -> Iterator[Preordering]:
    for number, (start, end) in enumerate(pairwise(permutations.offsets.tolist())):
        ranks = permutations.ranks[start:end].tolist()
        yield Preordering(sentences[number], ranks, sentences.character_offsets(number))
