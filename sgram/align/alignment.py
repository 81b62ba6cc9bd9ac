"""The alignment of one pair."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, get_args

from sgram.align.projection import project_tokens, tokens_within
from sgram.core.arguments import pair_of, string, takes, whole
from sgram.core.display import ShownAsSvg
from sgram.core.errors import InputError, check_choice, counted
from sgram.core.pickling import PickledWithoutCaches
from sgram.core.tokens import Link, Span, Tokens
from sgram.corpus.bitext import Bitext
from sgram.forest.tree import SyncTree
from sgram.formats.pharaoh import format_links
from sgram.parse.biparse.flat_trees import bracket as bracket

Unit = Literal["characters", "tokens"]


@dataclass(frozen=True)
class Alignment(ShownAsSvg, PickledWithoutCaches):
    """The links of a pair, in order, and the probability of each. Prints as `0-0 1-2`.

    `score` is the natural log, for the average word, of how much likelier each sentence becomes
    given the other. It is None for a pair that was not aligned, being empty or too long.
    `fallback` marks a pair that was too long for the ITG, and so has no tree. For raw text,
    the offsets have each token's (start, end) in the characters of its side.
    """

    source: Tokens
    target: Tokens
    links: list[Link] = field(default_factory=list)
    posteriors: list[float] = field(default_factory=list)
    score: float | None = None
    fallback: bool = False
    source_offsets: list[Span] | None = field(default=None, repr=False)
    target_offsets: list[Span] | None = field(default=None, repr=False)
    _parsed: bool = field(default=False, repr=False)

    @cached_property
    def tree(self) -> SyncTree | None:
        """A tree over all the words with just these links, if the ITG chose them."""
        return bracket(self.source, self.target, self.links) if self._parsed else None

    @takes(span=pair_of(whole, whole), unit=string)
    def project(
        self, span: Span, *, unit: Unit | None = None, reverse: bool = False
    ) -> Span | None:
        """The (start, end) in the target of a span of the source; None if it has no links.

        The `unit` is "characters" for raw text, and otherwise "tokens". With `reverse`, the span
        is of the target. The result is one run of whole tokens, which leaves out stray links.
        """
        unit = unit or ("tokens" if self.source_offsets is None else "characters")
        check_choice("unit", unit, get_args(Unit))
        links = [(j, i) for i, j in self.links] if reverse else self.links
        if unit == "tokens":
            return project_tokens(
                links, _checked(span, len(self.target if reverse else self.source))
            )
        if self.source_offsets is None or self.target_offsets is None:
            raise InputError(
                "this text was already tokenized, so its characters have no offsets",
                remedy="Give spans of tokens, or read the text with tokenize=True.",
            )
        own, other = (self.source_offsets, self.target_offsets)[:: -1 if reverse else 1]
        found = project_tokens(links, tokens_within(own, _checked(span, math.inf)))
        return found and (other[found[0]][0], other[found[1] - 1][1])

    def to_nltk(self) -> Any:
        """An `nltk.translate.AlignedSent`, whose `words` are the source."""
        return Bitext.from_pairs([(self.source, self.target)]).to_nltk([self.links])[0]

    def __str__(self) -> str:
        return format_links(self.links)


def _checked(span: Span, length: float) -> Span:
    start, end = span
    if not 0 <= start <= end <= length:
        size = "" if length == math.inf else f" of {counted(int(length), 'token')}"
        raise InputError(f"{start}-{end} is not a span{size}")
    return span
