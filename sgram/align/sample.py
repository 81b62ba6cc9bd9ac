"""Drawing pairs to train on from a text that need not fit in memory."""

import heapq
import pickle
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from operator import itemgetter
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from sgram.align.lengths import MAX_WORDS, fitting
from sgram.core.errors import InputError
from sgram.corpus.bitext import Bitext


def sample_of(parts: Iterable[Bitext], size: int, seed: int) -> Bitext:
    """A uniform sample of the pairs fit to train on, which does not depend on where parts end.

    Each pair draws a random number, and the `size` highest are kept, in the order of the text.
    """
    if size < 1:
        raise InputError(f"the sample must have at least 1 pair, not {size}")
    rng, first = np.random.default_rng(seed), 0
    heap: list[tuple[float, int, tuple[str, str]]] = []
    for part in parts:
        draws = rng.random(len(part))
        lowest = heap[0][0] if len(heap) == size else -1
        for k in np.flatnonzero(fitting(part, MAX_WORDS) & (draws > lowest)).tolist():
            source, target = map(" ".join, part[k])
            keep = heapq.heappushpop if len(heap) == size else heapq.heappush
            keep(heap, (float(draws[k]), first + k, (source, target)))
        first += len(part)
    return Bitext.from_pairs(pair for *_, pair in sorted(heap, key=itemgetter(1)))


def sample_and_stream(
    corpus: str, target: str | None, more: Sequence[str], encoding: str | None, size: int, seed: int
) -> tuple[Bitext, Iterator[Bitext]]:
    """A sample of a corpus and `more` text together, and then the corpus again, in parts."""
    parts = Bitext.read_in_parts(corpus, target, encoding=encoding)
    if are_files(corpus, target):
        again = Bitext.read_in_parts(corpus, target, encoding=encoding)
    else:
        spool = _Spool()
        parts, again = spool.record(parts), spool.replay()
    others = (Bitext.read_in_parts(path, encoding=encoding) for path in more)
    return sample_of(chain(parts, *others), size, seed), again


def are_files(*paths: str | None) -> bool:
    """Whether none is a pipe, which can be read only once and only as fast as it is written."""
    return all(path is None or (path != "-" and Path(path).is_file()) for path in paths)


class _Spool:
    """Keeps the parts of a pipe in a temporary file that has no name."""

    def __init__(self) -> None:
        self._file, self._count = TemporaryFile(), 0  # noqa: SIM115 - `replay` closes it.

    def record(self, parts: Iterable[Bitext]) -> Iterator[Bitext]:
        for part in parts:
            pickle.dump(part, self._file)
            self._count += 1
            yield part

    def replay(self) -> Iterator[Bitext]:
        with self._file as file:
            file.seek(0)
            for _ in range(self._count):
                yield pickle.load(file)
