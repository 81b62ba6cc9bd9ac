"""The trained HMM or ITG aligner."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sgram.align.joint import hmm, itg
from sgram.align.joint.batch import Batch, Decision, Evidence
from sgram.align.joint.corpus import Corpus, fitting, learn_language
from sgram.align.joint.lexicon import Lexicon
from sgram.align.joint.memory import Memory
from sgram.align.joint.settings import Settings
from sgram.align.joint.spelling import similarities
from sgram.align.joint.training import Parameters, Shard, Trainer, train_hmm, train_ibm1
from sgram.align.model import Decoded, Direction, Perplexity, Training
from sgram.align.settings import MAX_WORDS
from sgram.arrays import Ints
from sgram.chart.bracketing.weights import MAX_EXACT_WORDS
from sgram.parallel import ordered_map, usable_cores
from sgram.text.bitext import Bitext
from sgram.text.link_table import LinkTable

Decide = Callable[[Batch, Evidence, str, Settings], Decision]


def train(name: str, training: Training) -> JointModel:
    """Train `hmm` or `itg`, always in both directions."""
    text, used, jobs = training.bitext, training.used, training.jobs
    lexicon = Lexicon(learn_language(text.source, used), learn_language(text.target, used))
    corpus = Corpus.of(text, lexicon.source, lexicon.target)
    batches = (corpus.batch(run[used[run]]) for run in corpus.runs(used, jobs or usable_cores()))
    trainer = Trainer(list(ordered_map(Shard, batches, jobs)), jobs, training.report)
    parameters = train_hmm(trainer, train_ibm1(trainer, Parameters(Settings(), lexicon)))
    return JointModel(name, parameters, Memory(trainer.shards), (), training.exact)


@dataclass(frozen=True, eq=False, repr=False)
class JointModel:
    name: str
    parameters: Parameters
    memory: Memory
    perplexities: Sequence[Perplexity]
    exact: bool = False

    def exactly(self) -> JointModel:
        """The same model, pruning nothing in pairs of up to MAX_EXACT_WORDS words a side."""
        return replace(self, exact=True)

    def decoder(self, bitext: Bitext, direction: Direction) -> Callable[[Ints], Decoded]:
        lexicon = self.parameters.lexicon
        return partial(self._decode, Corpus.of(bitext, lexicon.source, lexicon.target), direction)

    def evidence(self, batch: Batch) -> Evidence:
        """What the HMM makes of some pairs, leaving out what each added in training."""
        return self.parameters.infer(batch, similarities(batch), self.memory.recall(batch))[0]

    def _decode(self, corpus: Corpus, direction: Direction, pairs: Ints) -> Decoded:
        found, scores = [], np.zeros(len(pairs))
        waiting = np.ones(len(pairs), np.bool_)
        for limit, decide in self._deciders():
            places = np.flatnonzero(waiting & fitting(corpus.bitext, limit, pairs))
            if not len(places):
                continue
            waiting[places] = False
            batch = corpus.batch(pairs[places])
            evidence = self.evidence(batch)
            decision = decide(batch, evidence, direction, self.parameters.settings)
            cells = np.flatnonzero(decision.chosen)
            pair, i, j = batch.locate(cells)
            found.append((places[pair], i, j, decision.posteriors[cells]))
            scores[places] = np.mean(evidence.scores.seen_from(direction), axis=0)
        pair, i, j, posteriors = map(np.concatenate, zip(*found, strict=True))
        return Decoded(
            LinkTable.from_arrays(pair, i, j, len(pairs)),
            np.minimum(posteriors[np.argsort(pair, kind="stable")], 1),
            scores,
            ~fitting(corpus.bitext, MAX_WORDS, pairs) & (self.name == "itg"),
        )

    def _deciders(self) -> list[tuple[float, Decide]]:
        """The ways to choose links, best first, each with the longest side that it takes."""
        deciders: list[tuple[float, Decide]] = [(np.inf, hmm.decide)]
        if self.name == "itg":
            deciders.insert(0, (MAX_WORDS, itg.decide))
        if self.name == "itg" and self.exact:
            from sgram.align.joint import exact

            deciders.insert(0, (MAX_EXACT_WORDS, exact.decide))
        return deciders
