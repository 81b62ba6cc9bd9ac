"""Turning links between words into links between their subword pieces."""

import numpy as np

from sgram.align.interface import Decoded
from sgram.core.arrays import Ints, offsets_of, row_numbers
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable


def between_pieces(decoded: Decoded, bitext: Bitext, pairs: Ints) -> Decoded:
    """Each piece of a word is linked to each of its partner's, with the words' posterior."""
    source, target, links = bitext.source, bitext.target, decoded.links
    assert source.extents is not None and target.extents is not None
    rows = row_numbers(links.offsets)
    s, t = source.extents[source.offsets[pairs[rows]] + links.sources].T
    u, v = target.extents[target.offsets[pairs[rows]] + links.targets].T
    firsts = offsets_of((t - s) * (v - u))
    link = row_numbers(firsts)
    down, across = np.divmod(np.arange(len(link)) - firsts[link], (v - u)[link])
    sources, targets = s[link] + down, u[link] + across
    order = np.lexsort((targets, sources, rows[link]))
    table = LinkTable(
        firsts[links.offsets], sources[order].astype(np.int32), targets[order].astype(np.int32)
    )
    return decoded._replace(links=table, posteriors=decoded.posteriors[link[order]])
