"""EM over the binarizations of a corpus, in whole passes or stepwise."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.parallel import ordered_map
from sgram.reorder.induction.forests import NONE, Forests, binarize
from sgram.reorder.induction.inside_outside import LabelChart, inside_outside
from sgram.reorder.induction.leaves import LeafCorpus
from sgram.reorder.induction.tables import RuleTables, maximize
from sgram.reorder.induction.unlinked import Adjuncts

Result = TypeVar("Result")

_BATCH_LEAVES = 4000  # Source leaves, so that a batch of long pairs has fewer.
_TASKS_A_BATCH = 8  # The same for any number of threads, so that sums are too.
_FIRST_STEP_SIZE, _LAST_STEP_SIZE = 0.5, 0.05


class Learner:
    """A corpus to learn from, and the random numbers that choose its batches."""

    def __init__(self, corpus: LeafCorpus, adjuncts: Adjuncts, seed: int, jobs: int | None) -> None:
        self.rng = np.random.default_rng(seed)
        self._corpus, self._adjuncts, self._jobs = corpus, adjuncts, jobs
        self._block_counts = corpus.block_counts()
        self._batch_size = _BATCH_LEAVES * corpus.size // len(corpus.rows.partners)

    @property
    def batches_a_pass(self) -> int:
        return self._corpus.size // self._batch_size

    def unlabelled_counts(self) -> RuleTables:
        """Counts for one label, in which the two orientations, and the two places, are alike."""
        joins = self._block_counts.sum() - self._corpus.size
        adjoined = np.zeros((len(self._adjuncts.parts), 2, 1, 1))
        uses = self._corpus.unlinked_counts().reshape(-1, 1, 1, 1)
        np.add.at(adjoined, self._adjuncts.of_unlinked, uses / 2)
        return RuleTables(
            np.full(1, float(self._corpus.size)),
            np.full((2, 1, 1, 1), joins / 2),
            adjoined,
            self._block_counts.reshape(-1, 1).astype(np.float64),
        )

    def sample(self, batches: int = 1) -> Ints:
        size = min(batches * self._batch_size, self._corpus.size)
        return self.rng.choice(self._corpus.size, size, replace=False)

    def step(self, counts: RuleTables, share_done: float) -> RuleTables:
        """Move the counts toward those of a random batch, by less as the round nears its end."""
        size = np.interp(share_done, [0.5, 1], [_FIRST_STEP_SIZE, _LAST_STEP_SIZE])
        batch = self.sample()
        expected, scale = self.expect(maximize(counts), batch), self._corpus.size / len(batch)
        tables = zip(counts, expected, strict=True)
        moved = RuleTables(*((1 - size) * old + size * scale * new for old, new in tables))
        return moved.with_block_counts(self._block_counts)

    def whole_pass(self, counts: RuleTables) -> RuleTables:
        return self.expect(maximize(counts), np.arange(self._corpus.size))

    def expect(self, rules: RuleTables, pairs: Ints) -> RuleTables:
        """The expected count of each rule in these pairs."""
        start, binary, adjoining, lexical = (np.zeros(table.shape) for table in rules)
        for chart, blocks, posteriors in self.map_charts(_with_leaves, rules, pairs):
            start += chart.start_counts
            binary += chart.binary_counts
            adjoining += chart.adjoining_counts
            np.add.at(lexical, blocks, posteriors)
        return RuleTables(start, binary, adjoining, lexical)

    def map_charts(
        self, read: Callable[[Forests, LabelChart], Result], rules: RuleTables, pairs: Ints
    ) -> Iterator[Result]:
        """Fill and read the charts of some pairs, a few at a time on each thread."""

        def work(some: Ints) -> Result:
            forests = binarize(self._corpus.rows, self._adjuncts.of_unlinked, some)
            return read(forests, inside_outside(forests, rules))

        size = self._batch_size // _TASKS_A_BATCH + 1
        tasks = (pairs[first : first + size] for first in range(0, len(pairs), size))
        return ordered_map(work, tasks, self._jobs)


def _with_leaves(forests: Forests, chart: LabelChart) -> tuple[LabelChart, Ints, Floats]:
    """The chart, the block at each of its leaves, and the posteriors of that leaf's label."""
    leaves = np.flatnonzero(forests.blocks != NONE)
    return chart, forests.blocks[leaves], chart.inside[leaves] * chart.outside[leaves]
