"""Training by agreement (Liang et al. 2006): a link counts as far as both directions believe it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from sgram.align.joint import hmm, ibm1
from sgram.align.joint.batch import Batch, Evidence
from sgram.align.joint.lexicon import Counts, Lexicon, quantize
from sgram.align.joint.settings import Settings
from sgram.align.joint.spelling import similarities
from sgram.align.words import LEVELS
from sgram.parallel import ordered_map

Report = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Parameters:
    """All that a shard needs for one iteration. Without `jumps`, the model is Model 1."""

    settings: Settings
    lexicon: Lexicon
    jumps: hmm.Jumps | None = None

    def infer(self, batch: Batch, similar: Counts, own: Counts) -> tuple[Evidence, hmm.JumpCounts]:
        """Posteriors and expected jumps, with the links `own` left out of the lexicon."""
        ratios = self.lexicon.ratios(batch, similar, own, self.settings)
        if self.jumps is None:
            return ibm1.infer(batch, ratios, self.settings), hmm.no_counts()
        return hmm.infer(batch, ratios, self.jumps)


@dataclass(frozen=True)
class Statistics:
    """Expected counts. They are integers, so their sum does not depend on the sharding."""

    links: list[csr_array]
    jumps: hmm.JumpCounts

    def __add__(self, other: Statistics) -> Statistics:
        links = [mine + theirs for mine, theirs in zip(self.links, other.links, strict=True)]
        return Statistics(links, self.jumps + other.jumps)


class Shard:
    """Some training pairs, and the links that they last added to the lexicon."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.similar = similarities(batch)
        self.own: Counts = np.zeros(batch.offsets[-1], np.uint8)

    def expect(self, parameters: Parameters, levels: int) -> Statistics:
        """The E step, counting links at the first `levels` levels of word classes."""
        evidence, jumps = parameters.infer(self.batch, self.similar, self.own)
        agreed = evidence.posteriors.forward * evidence.posteriors.reverse
        # Model 1 is so unsure that most products would round to nothing.
        self.own = quantize(np.sqrt(agreed) if parameters.jumps is None else agreed)
        return Statistics(parameters.lexicon.count(self.batch, self.own, levels), jumps)


@dataclass(frozen=True)
class Trainer:
    """Runs E steps over the shards. Only parameters go to them, and only counts come back."""

    shards: Sequence[Shard]
    jobs: int | None
    report: Report

    def expect(self, parameters: Parameters, levels: int) -> Statistics:
        expect = partial(Shard.expect, parameters=parameters, levels=levels)
        return _sum_in_pairs(ordered_map(expect, self.shards, self.jobs))

    def iterations(self, stage: str, total: int) -> Iterator[int]:
        for done in range(total):
            self.report(stage, done, total)
            yield done


def train_ibm1(trainer: Trainer, start: Parameters) -> Parameters:
    """Begin with the coarsest word classes, whose table stays small while links are vague."""
    parameters, schedule = start, start.settings.ibm1_levels
    for iteration in trainer.iterations("training Model 1", len(schedule)):
        counts = trainer.expect(parameters, schedule[iteration])
        parameters = Parameters(start.settings, start.lexicon.with_counts(counts.links))
    return parameters


def train_hmm(trainer: Trainer, start: Parameters) -> Parameters:
    settings = start.settings
    parameters = Parameters(settings, start.lexicon, hmm.estimate(hmm.no_counts(), settings))
    for _ in trainer.iterations("training the HMM", settings.hmm_iterations):
        counts = trainer.expect(parameters, LEVELS)
        lexicon = start.lexicon.with_counts(counts.links)
        parameters = Parameters(settings, lexicon, hmm.estimate(counts.jumps, settings))
    return parameters


def _sum_in_pairs(parts: Iterable[Statistics]) -> Statistics:
    """Add like a binary counter, so that the large total is not copied once for every part."""
    sums: list[Statistics] = []
    for number, part in enumerate(parts, 1):
        while number % 2 == 0:
            part, number = sums.pop() + part, number // 2
        sums.append(part)
    return sum(reversed(sums[:-1]), sums[-1])
