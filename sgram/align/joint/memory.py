"""What each training pair added to the lexicon, so that it can be left out when aligned again.

A pair is found by its words, not by its place in a file. So an alignment depends on nothing but
the model and the pair, and a pair that was not trained on has nothing to leave out.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from sgram.align.joint.batch import Batch, Side
from sgram.align.joint.lexicon import Counts
from sgram.align.joint.training import Shard


class Memory:
    def __init__(self, shards: Iterable[Shard]) -> None:
        # Copies of a pair always have the same links, so one entry serves them all.
        self._links = {
            key: shard.own[cells] for shard in shards for key, cells in _pairs(shard.batch)
        }

    def recall(self, batch: Batch) -> Counts:
        own = np.zeros(batch.offsets[-1], np.uint8)
        for key, cells in _pairs(batch):
            if key in self._links:
                own[cells] = self._links[key]
        return own


def _pairs(batch: Batch) -> Iterator[tuple[tuple[bytes, bytes], slice]]:
    keys = zip(_sentences(batch.source), _sentences(batch.target), strict=True)
    return zip(keys, _slices(batch.offsets.tolist()), strict=True)


def _sentences(side: Side) -> Iterator[bytes]:
    return (side.classes[-1, words].tobytes() for words in _slices(side.offsets.tolist()))


def _slices(offsets: list[int]) -> Iterator[slice]:
    return map(slice, offsets, offsets[1:])
