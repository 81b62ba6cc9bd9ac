"""Which pairs are too short or too long for some work, and telling the user so."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sgram.core.arrays import Bools, Ints
from sgram.core.errors import warn_of_lines
from sgram.corpus.bitext import Bitext

#: A pair with a longer side is not trained on, and gets the HMM's links in place of a tree.
MAX_WORDS = 200
#: A pair with a longer side is pruned, even by an exact ITG.
MAX_EXACT_WORDS = 64
#: A pair with a longer side gets no links.
MAX_ALIGNED_WORDS = 2000

EMPTY = "with an empty side: left out of training, and no links"
OVERFLOWED = "whose ITG weights overflowed: flattened, so links and posteriors are less reliable"

#: The cells of a run. Each run also pays for its text's vocabulary, so a huge text has large ones.
_LEAST_CELLS, _USUAL_CELLS, _MOST_CELLS = 50_000, 1_000_000, 4_000_000
_MANY_RUNS = 64


def fitting(bitext: Bitext, limit: float = np.inf) -> Bools:
    """Which pairs have from 1 to `limit` words on each side."""
    n, m = bitext.source.lengths, bitext.target.lengths
    return (np.minimum(n, m) > 0) & (np.maximum(n, m) <= limit)


def empty_pairs(bitext: Bitext) -> Bools:
    """Those with an empty side, but for a header, which has had its own warning."""
    return ~fitting(bitext) & (np.arange(len(bitext)) >= bitext._header_rows)


def runs(bitext: Bitext, used: Bools, jobs: int) -> Iterator[Ints]:
    """Cut the pairs into runs whose `used` pairs fit in the cache, with work for every thread."""
    cells = np.cumsum(bitext.source.lengths * bitext.target.lengths * used)
    total = cells.max(initial=0)
    most = np.clip(total // (_MANY_RUNS * jobs), _USUAL_CELLS, _MOST_CELLS)
    size = np.clip(total // (2 * jobs) + 1, _LEAST_CELLS, most)
    yield from cut_into_runs(np.arange(len(cells)), cells, size)


def cut_into_runs(pairs: Ints, cells_so_far: Ints, size: int) -> list[Ints]:
    """Runs of about `size` cells, given the running total of the pairs' cells."""
    run_numbers = cells_so_far // size
    return np.split(pairs, np.flatnonzero(np.diff(run_numbers)) + 1)


class Omissions:
    """Gathers the lines that got less than the others, for one warning of each kind."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._lines: dict[str, list[int]] = defaultdict(list)

    def add(self, problem: str, marked: Bools, first_line: int = 1) -> None:
        if marked.any():
            self._lines[problem] += (np.flatnonzero(marked) + first_line).tolist()

    def warn(self) -> None:
        for problem, lines in self._lines.items():
            warn_of_lines(self.name, lines, "pair", problem)
