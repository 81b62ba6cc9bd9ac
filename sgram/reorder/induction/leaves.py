"""Cutting aligned pairs into leaves: blocks of linked words, and unlinked words one by one."""

from array import array
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Ints, Ragged
from sgram.core.numbering import Numbering
from sgram.core.progress import Report, quietly
from sgram.core.tokens import Span, Tokens
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable
from sgram.grammar.rule import WordPair
from sgram.reorder.induction.blocks import find_blocks

UNLINKED = -1

_PAIRS_BETWEEN_REPORTS = 1000


class LeafRows(NamedTuple):
    """Each side of each pair as a row: a block's number, or `~number` for an unlinked word.

    Beside each of `source.values`, `partners` has its place in the target's row, or UNLINKED.
    """

    source: Ragged
    target: Ragged
    partners: Ints


class LeafCorpus(NamedTuple):
    rows: LeafRows
    blocks: list[WordPair]
    unlinked: list[WordPair]  # Each has one word, and one empty side.
    repaired: list[int]  # The pairs that lost links to fit an ITG.

    @property
    def size(self) -> int:
        return len(self.rows.source.offsets) - 1

    def block_counts(self) -> Ints:
        leaves = self.rows.source.values
        return np.bincount(leaves[leaves >= 0], minlength=len(self.blocks))

    def unlinked_counts(self) -> Ints:
        leaves = np.append(self.rows.source.values, self.rows.target.values)
        return np.bincount(~leaves[leaves < 0], minlength=len(self.unlinked))


def cut_into_leaves(
    bitext: Bitext, links: LinkTable, pairs: Ints, report: Report = quietly
) -> LeafCorpus:
    """The leaves of the chosen pairs, each of which must have a link."""
    blocks, unlinked = Numbering[tuple[Tokens, Tokens]](), Numbering[tuple[Tokens, Tokens]]()
    source_rows, target_rows, partners, repaired = [], [], array("i"), []
    for done, pair in enumerate(pairs.tolist()):
        if done % _PAIRS_BETWEEN_REPORTS == 0:
            report("finding leaves", done, len(pairs))
        source, target = bitext[pair]
        own = slice(links.offsets[pair], links.offsets[pair + 1])
        boxes, dropped = find_blocks(links.sources[own], links.targets[own])
        if dropped:
            repaired.append(pair)
        spans = [((s, t), (u, v)) for s, t, u, v in boxes.tolist()]
        numbers = [blocks[source[s:t], target[u:v]] for (s, t), (u, v) in spans]
        in_source = _in_order(source, [span for span, _ in spans])
        in_target = _in_order(target, [span for _, span in spans])
        source_rows.append(
            [numbers[part] if isinstance(part, int) else ~unlinked[part, ()] for part in in_source]
        )
        target_rows.append(
            [numbers[part] if isinstance(part, int) else ~unlinked[(), part] for part in in_target]
        )
        places = {part: place for place, part in enumerate(in_target)}
        partners.extend(places[part] if isinstance(part, int) else UNLINKED for part in in_source)
    return LeafCorpus(
        LeafRows(Ragged.of(source_rows), Ragged.of(target_rows), np.array(partners, np.int32)),
        [WordPair(*sides) for sides in blocks],
        [WordPair(*sides) for sides in unlinked],
        repaired,
    )


def _in_order(words: Tokens, spans: list[Span]) -> list[int | Tokens]:
    """A sentence as the numbers of its spans, and each word that is outside them."""
    parts: list[int | Tokens] = [(word,) for word in words]
    for number in sorted(range(len(spans)), key=spans.__getitem__, reverse=True):
        parts[slice(*spans[number])] = [number]
    return parts
