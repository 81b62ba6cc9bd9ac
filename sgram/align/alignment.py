"""The alignment of one pair."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sgram.core.display import ShownAsSvg
from sgram.core.tokens import Link, Tokens
from sgram.corpus.bitext import Bitext
from sgram.forest.tree import SyncTree
from sgram.formats.pharaoh import format_links
from sgram.parse.biparse.flat_trees import bracket as bracket


@dataclass(frozen=True)
class Alignment(ShownAsSvg):
    """The links of a pair, in order, and the probability of each. Prints as `0-0 1-2`.

    `score` is the natural log, for the average word, of how much likelier each sentence becomes
    given the other. It is None for a pair that was not aligned, being empty or too long.
    `fallback` marks a pair that was too long for the ITG, and so has no tree.
    """

    source: Tokens
    target: Tokens
    links: list[Link] = field(default_factory=list)
    posteriors: list[float] = field(default_factory=list)
    score: float | None = None
    fallback: bool = False
    _parsed: bool = field(default=False, repr=False)

    @cached_property
    def tree(self) -> SyncTree | None:
        """A tree over all the words with just these links, if the ITG chose them."""
        return bracket(self.source, self.target, self.links) if self._parsed else None

    def to_nltk(self) -> Any:
        """An `nltk.translate.AlignedSent`, whose `words` are the source."""
        return Bitext.from_pairs([(self.source, self.target)]).to_nltk([self.links])[0]

    def __str__(self) -> str:
        return format_links(self.links)
