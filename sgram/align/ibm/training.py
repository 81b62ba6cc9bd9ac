"""EM for one direction, through a schedule of models that each start from the one before."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from sgram.align.directions import oriented
from sgram.align.ibm.batch import AlignmentModel, Batch, Counts, Side
from sgram.align.ibm.fertility import FertilityModel
from sgram.align.ibm.hmm import Hmm
from sgram.align.ibm.model2 import Diagonal, Model1, Model2
from sgram.align.ibm.translation import TranslationTable, add_at, keys_of, take, word_pairs
from sgram.align.ibm.vocabulary import Vocabulary
from sgram.align.interface import Perplexity, Training, reported_iterations
from sgram.align.lengths import cut_into_runs
from sgram.align.words import DictionaryLinks
from sgram.core.arrays import Floats, Ints
from sgram.core.parallel import workers_for
from sgram.formats.dictionary import Entry

_TO_MODEL_3 = {"ibm1": 5, "ibm2": 1, "hmm": 5, "ibm3": 3}
#: The stages of each model, and their iterations.
SCHEDULES = {
    "ibm1": {"ibm1": 5},
    "ibm2": {"ibm1": 5, "ibm2": 5},
    "ibm3": _TO_MODEL_3,
    "ibm4": _TO_MODEL_3 | {"ibm4": 3},
    "ibm5": _TO_MODEL_3 | {"ibm4": 3, "ibm5": 3},
    "ibm6": _TO_MODEL_3 | {"ibm4": 3, "ibm6": 3},
    "diagonal": {"diagonal": 5},
}
FERTILITY_MODELS = {"ibm3": 3, "ibm4": 4, "ibm5": 5, "ibm6": 6}
#: The diagonal model's Dirichlet prior on t, which keeps rare words from collecting garbage.
SPARSE_PRIOR = 0.01
MAX_ENTRY_WEIGHT = 1e12  # Sums of weights must stay finite.

#: Shards depend on the text alone and are summed in order, so the jobs cannot change the result.
SHARDS = 8
MIN_SHARD_CELLS, MAX_SHARD_CELLS = 100_000, 2_000_000


@dataclass(frozen=True, eq=False)
class Parameters:
    """One direction of a model."""

    source: Vocabulary
    target: Vocabulary
    t: TranslationTable
    alignment: AlignmentModel


class Expectation(NamedTuple):
    links: Floats  # [word pair of the shard]
    counts: Counts
    log_probability: float


class Shard:
    """Some training pairs, whose words are looked up in the translation table only once."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.word_pairs, self._cells = word_pairs(batch)

    def find_slots(self, t: TranslationTable) -> Ints:
        """The shard's word pairs, as places in the translation table."""
        self._slots = t.slots(self.word_pairs)
        del self.word_pairs
        return self._slots

    def expect(self, t: Floats, alignment: AlignmentModel) -> Expectation:
        found = alignment.infer(self.batch, take(take(t, self._slots), self._cells))
        links = np.zeros(len(self._slots))
        add_at(links, self._cells, found.posteriors)
        return Expectation(links, found.counts, float(found.log_probabilities.sum()))


class Trainer:
    """Holds the shards of one direction. Only parameters go to them, and only counts come back."""

    def __init__(
        self, training: Training, direction: str, source: Vocabulary, target: Vocabulary
    ) -> None:
        self._training, self._direction = training, direction
        self._source, self._target = source, target
        given, generated = oriented(direction, training.bitext.source, training.bitext.target)
        sides = (
            Side(given, source.look_up(given.vocabulary)),
            Side(generated, target.look_up(generated.vocabulary)),
        )
        runs = _runs(np.flatnonzero(training.used), given.lengths, generated.lengths)
        batches = (Batch.of(*sides, pairs) for pairs in runs)
        self._shards = workers_for(training.jobs).shard(Shard, batches)
        self._words = int(generated.lengths[training.used].sum())

        prior_keys, self._prior_counts = _dictionary_prior(
            training.dictionary, direction, source, target
        )
        keys = chain([prior_keys], self._shards.map(attrgetter("word_pairs")))
        self._t = TranslationTable.uniform(keys, len(target))
        self._prior_slots = self._t.slots(prior_keys)
        self._slots = list(self._shards.advance(partial(Shard.find_slots, t=self._t)))
        self.perplexities: list[Perplexity] = []

    def run(self, name: str, null: bool = True) -> Parameters:
        model: AlignmentModel = Model1(null)
        stages = list(SCHEDULES[name])
        for stage, following in zip(stages, [*stages[1:], None], strict=True):
            model = self._begin(stage, model)
            iterations = self._training.iterations or SCHEDULES[name][stage]
            label = f"{stage}, {self._direction}"
            for iteration in reported_iterations(self._training.report, label, iterations):
                if iteration == iterations and following and isinstance(model, FertilityModel):
                    model = model.leading_to(FERTILITY_MODELS[following])
                model, perplexity = self._iterate(model)
                self.perplexities.append(Perplexity(stage, self._direction, iteration, perplexity))
        return Parameters(self._source, self._target, self._t.pruned(), model)

    def _begin(self, stage: str, before: AlignmentModel) -> AlignmentModel:
        """The model that starts a stage. All of them go on with the same translation table."""
        if isinstance(before, Hmm):
            # One pass over the HMM's best alignments gives Model 3 its first tables.
            untrained = FertilityModel.untrained(3, self._source, self._target, before)
            model, _ = self._iterate(untrained)
            return model
        if stage == "ibm6" and isinstance(before, FertilityModel):
            return before.with_hmm_factor()
        fresh: dict[str, AlignmentModel] = {"ibm2": Model2(), "diagonal": Diagonal(), "hmm": Hmm()}
        return fresh.get(stage, before)

    def _iterate(self, model: AlignmentModel) -> tuple[AlignmentModel, float]:
        """One iteration of EM, and the perplexity before it."""
        links, log_probability = np.zeros(len(self._t.sources)), 0.0
        add_at(links, self._prior_slots, self._prior_counts)
        counts: Counts = {}
        expect = partial(Shard.expect, t=self._t.probabilities, alignment=model)
        for slots, part in zip(self._slots, self._shards.map(expect), strict=True):
            add_at(links, slots, part.links)
            log_probability += part.log_probability
            for table, values in part.counts.items():
                counts[table] = counts[table] + values if table in counts else values
        prior = SPARSE_PRIOR if isinstance(model, Diagonal) else 0.0
        self._t = self._t.reestimate(links, len(self._source), prior)
        return model.reestimate(counts), float(np.exp(-log_probability / max(self._words, 1)))


def _runs(pairs: Ints, source_lengths: Ints, target_lengths: Ints) -> Iterator[Ints]:
    """Cut the pairs into shards, in order of length so that each needs few tables of positions."""
    pairs = pairs[np.lexsort((target_lengths[pairs], source_lengths[pairs]))]
    if len(pairs):
        cells = np.cumsum((source_lengths[pairs] + 1) * target_lengths[pairs])
        size = np.clip(cells[-1] // SHARDS + 1, MIN_SHARD_CELLS, MAX_SHARD_CELLS)
        yield from cut_into_runs(pairs, cells, size)


def _dictionary_prior(
    entries: Sequence[Entry], direction: str, source: Vocabulary, target: Vocabulary
) -> tuple[Ints, Floats]:
    """The keys of a dictionary's word pairs, and their counts."""
    links = DictionaryLinks.of(entries)
    given, generated = oriented(direction, links.sources, links.targets)
    keys = keys_of(target.look_up(generated), source.look_up(given))
    return keys, np.minimum(np.array(links.weights, float), MAX_ENTRY_WEIGHT)
