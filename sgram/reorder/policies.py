"""Turning links into a permutation of the source words."""

from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from sgram.core.arguments import natural, takes
from sgram.core.arrays import Ints, offsets_of, row_numbers
from sgram.core.errors import InputError, check_choice, counted
from sgram.corpus.link_table import LinkTable
from sgram.formats.pharaoh import PairLinks, as_links

Position = Literal["first", "last", "mean"]  # Where a word with several links goes.
Unlinked = Literal["drop", "previous", "next"]  # Which linked neighbour a word without any follows.


class Permutations(NamedTuple):
    """Sentence k's words have the target ranks `ranks[offsets[k]:offsets[k + 1]]`, from 0."""

    offsets: Ints
    ranks: Ints

    def as_links(self) -> LinkTable:
        starts = np.repeat(self.offsets[:-1], np.diff(self.offsets))
        return LinkTable(
            self.offsets, (np.arange(len(starts)) - starts).astype(np.int32), self.ranks
        )


@takes(links=as_links, length=natural)
def to_permutation(
    links: PairLinks,
    length: int | None = None,
    *,
    position: Position = "first",
    unlinked: Unlinked = "drop",
) -> list[int]:
    """For each source word in turn, its rank in the target order, from 0.

    A word goes by the `position` of its links, and words that tie keep their source order. An
    unlinked word is dropped, or moves with its `previous` or `next` linked word, or the nearest
    if there is none. `length` is the number of source words, if the last is unlinked.
    """
    table = LinkTable.of_pair(links)
    needed = int(table.sources.max(initial=-1)) + 1
    if length is not None and length < needed:
        raise InputError(
            f"source word {needed - 1} has a link, but there are {counted(length, 'word')}"
        )
    lengths = np.array([needed if length is None else length])
    return to_permutations(table, lengths, position, unlinked).ranks.tolist()


def check_policies(position: Position, unlinked: Unlinked) -> None:
    check_choice("position", position, get_args(Position))
    check_choice("policy for unlinked words", unlinked, get_args(Unlinked))


def to_permutations(
    table: LinkTable, lengths: Ints, position: Position, unlinked: Unlinked
) -> Permutations:
    check_policies(position, unlinked)
    offsets = offsets_of(lengths)
    sentences = row_numbers(offsets)
    linked, places = target_places(table, offsets, position)
    if unlinked == "drop":
        sentences = sentences[linked]
        offsets = offsets_of(np.bincount(sentences, minlength=len(lengths)))
    else:
        places = _attach_unlinked(sentences, linked, places, unlinked)
    ranks = np.empty(len(sentences), np.int32)
    ranks[np.lexsort((places, sentences))] = np.arange(len(sentences)) - offsets[sentences]
    return Permutations(offsets, ranks)


def target_places(table: LinkTable, offsets: Ints, position: Position) -> tuple[Ints, NDArray[Any]]:
    """The linked tokens of a source side with these `offsets`, and where each goes."""
    words = table.source_tokens(offsets)
    linked, firsts, sizes = np.unique(words, return_index=True, return_counts=True)
    if position == "mean":
        return linked, np.bincount(words, table.targets)[linked] / sizes
    return linked, table.targets[firsts if position == "first" else firsts + sizes - 1]


def _attach_unlinked(
    sentences: Ints, linked: Ints, places: NDArray[Any], unlinked: Unlinked
) -> NDArray[Any]:
    """A target place for every token, given those of the `linked` tokens.

    A token takes the place of its anchor: the nearest linked token on the chosen side within its
    sentence, or else on the other side. A linked token is its own anchor.
    """
    if not len(linked):
        return np.zeros(len(sentences))
    tokens = np.arange(len(sentences))
    after = np.minimum(np.searchsorted(linked, tokens), len(linked) - 1)
    before = np.maximum(np.searchsorted(linked, tokens, "right") - 1, 0)
    chosen, other = (before, after) if unlinked == "previous" else (after, before)
    anchors = np.where(sentences[linked[chosen]] == sentences, chosen, other)
    has_anchor = sentences[linked[anchors]] == sentences
    return np.where(has_anchor, places[anchors], 0)
