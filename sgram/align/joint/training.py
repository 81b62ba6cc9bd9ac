"""Training by agreement (Liang et al. 2006): a link counts as far as both directions believe it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.sparse import csc_array, csr_array

from sgram.align.directions import FORWARD_AND_REVERSE, oriented
from sgram.align.interface import Perplexity, reported_iterations
from sgram.align.joint import hmm, ibm1, itg, itg_parameters
from sgram.align.joint.batch import Batch, Counts, Inference
from sgram.align.joint.counts import FIXED_POINT, to_fixed_point
from sgram.align.joint.itg_parameters import ItgParameters
from sgram.align.joint.leave_one_out import LeaveOneOutStore, fingerprints_of
from sgram.align.joint.lexicon import Lexicon, quantize
from sgram.align.joint.settings import Settings
from sgram.align.joint.spelling import similarities
from sgram.core.arrays import Ints
from sgram.core.errors import counted, warn
from sgram.core.parallel import Shards
from sgram.core.progress import Report

#: As progress reports name it.
ITG_STAGE = "the ITG"


@dataclass(frozen=True)
class Parameters:
    """All that a shard needs for one iteration. Without `jumps`, the model is Model 1."""

    settings: Settings
    lexicon: Lexicon
    jumps: hmm.Jumps | None = None
    itg: ItgParameters = field(default_factory=partial(ItgParameters.filled, 1.0))

    def infer(self, batch: Batch, similar: Counts, own: Counts) -> tuple[Inference, hmm.JumpCounts]:
        """Posteriors and expected jumps, by leave-one-out: the lexicon loses the links `own`."""
        ratios = self.lexicon.ratios(batch, similar, own, self.settings)
        if self.jumps is None:
            return ibm1.infer(batch, ratios, self.settings), hmm.no_counts()
        return hmm.infer(batch, ratios, self.jumps)


@dataclass(frozen=True)
class Statistics:
    """Expected counts. They are integers, so their sum does not depend on the sharding."""

    links: list[csc_array]
    jumps: hmm.JumpCounts
    log_ratios: Ints  # [direction]: log p(generated | given) / p(generated)

    def __add__(self, other: Statistics) -> Statistics:
        links = [mine + theirs for mine, theirs in zip(self.links, other.links, strict=True)]
        return Statistics(links, self.jumps + other.jumps, self.log_ratios + other.log_ratios)


class Shard:
    """Some training pairs, and the links that they last added to the lexicon."""

    def __init__(self, batch: Batch, settings: Settings) -> None:
        self.batch = batch
        self.similar = similarities(batch, settings)
        self.own: Counts = np.zeros(batch.offsets[-1], np.uint8)

    def expect(self, parameters: Parameters, levels: int) -> Statistics:
        """The E step, counting links at the first `levels` levels of word classes."""
        inference, jumps = parameters.infer(self.batch, self.similar, self.own)
        forward, reverse = inference.posteriors
        if not parameters.settings.agreement:
            self.own = quantize((forward + reverse) / 2)
        elif parameters.jumps is None:
            # Model 1 is so unsure that most products would round to nothing.
            self.own = quantize(np.sqrt(forward * reverse))
        else:
            self.own = quantize(forward * reverse)
        lengths = [np.diff(view.generated.offsets) for view in self.batch.views()]
        log_ratios = to_fixed_point(np.multiply(inference.scores, lengths))
        links = parameters.lexicon.count(self.batch, self.own, levels)
        return Statistics(links, jumps, log_ratios.sum(axis=1))

    def expect_itg(self, parameters: Parameters, one_in: int) -> tuple[ItgParameters, int]:
        """The ITG's E step, and on how many pairs its weights overflowed.

        It takes a sample, which is drawn by the pairs' words and not by their places.
        """
        pairs = np.flatnonzero(fingerprints_of(self.batch) % np.uint64(one_in) == 0)
        batch, cells = self.batch.take(pairs), self.batch.cells_of(pairs)
        inference, _ = parameters.infer(batch, self.similar[cells], self.own[cells])
        decision, counts = itg.infer(batch, inference, "both", parameters.settings, parameters.itg)
        return counts.by_bucket(batch), int(decision.overflowed.sum())

    def leave_one_out_store(self) -> LeaveOneOutStore:
        return LeaveOneOutStore.of(self.batch, self.own)


@dataclass(frozen=True)
class Trainer:
    """Runs E steps over the shards. Only parameters go to them, and only counts come back."""

    shards: Shards[Shard]
    pairs: int
    prior: Sequence[csr_array]  # [level]: a dictionary's links
    report: Report
    perplexities: list[Perplexity] = field(default_factory=list)

    def train_ibm1(self, parameters: Parameters) -> Parameters:
        """Begin with the coarsest word classes, whose table stays small while links are vague."""
        for iteration in reported_iterations(
            self.report, "Model 1", parameters.settings.ibm1_iterations
        ):
            levels = min(max(1, iteration - 1), parameters.lexicon.levels)
            lexicon, _ = self._step("ibm1", iteration, parameters, levels)
            parameters = replace(parameters, lexicon=lexicon)
        return parameters

    def train_hmm(self, parameters: Parameters) -> Parameters:
        settings = parameters.settings
        parameters = replace(parameters, jumps=hmm.estimate(hmm.no_counts(), settings))
        for iteration in reported_iterations(self.report, "the HMM", settings.hmm_iterations):
            lexicon, jumps = self._step("hmm", iteration, parameters, parameters.lexicon.levels)
            parameters = replace(parameters, lexicon=lexicon, jumps=hmm.estimate(jumps, settings))
        return parameters

    def train_itg(self, parameters: Parameters) -> Parameters:
        settings = parameters.settings
        one_in = max(1, round(self.pairs / settings.itg_sample))
        most_overflowed = 0
        for _ in reported_iterations(self.report, ITG_STAGE, settings.itg_iterations):
            expect = partial(Shard.expect_itg, parameters=parameters, one_in=one_in)
            counts, overflowed = ItgParameters.filled(0), 0
            for part, overflowed_in_part in self.shards.map(expect):
                counts = ItgParameters(*map(np.add, counts, part))
                overflowed += overflowed_in_part
            parameters = replace(parameters, itg=itg_parameters.estimate(counts, settings))
            most_overflowed = max(most_overflowed, overflowed)
        if most_overflowed:
            pairs = counted(most_overflowed, "training pair")
            warn(f"the ITG's weights overflowed on {pairs}, and were flattened there")
        return parameters

    def leave_one_out_store(self) -> LeaveOneOutStore:
        return LeaveOneOutStore.joined(list(self.shards.map(Shard.leave_one_out_store)))

    def _step(
        self, stage: str, iteration: int, parameters: Parameters, levels: int
    ) -> tuple[Lexicon, hmm.JumpCounts]:
        """One pass over the text, for the next lexicon and the expected jumps."""
        expect = partial(Shard.expect, parameters=parameters, levels=levels)
        counts = _sum_in_pairs(self.shards.advance(expect))
        lexicon, links = parameters.lexicon, counts.links
        for direction, log_ratio in zip(FORWARD_AND_REVERSE, counts.log_ratios, strict=True):
            _, generated = oriented(direction, lexicon.source, lexicon.target)
            gain = log_ratio / FIXED_POINT / max(1, generated.size - 1)
            value = math.exp(generated.entropy - gain)
            self.perplexities.append(Perplexity(stage, direction, iteration, value))
        if self.prior:
            links = [seen + prior for seen, prior in zip(links, self.prior, strict=False)]
        return lexicon.with_counts(links), counts.jumps


def _sum_in_pairs(parts: Iterable[Statistics]) -> Statistics:
    """Add like a binary counter, so that the large total is not copied once for every part."""
    sums: list[Statistics] = []
    for number, part in enumerate(parts, 1):
        while number % 2 == 0:
            part, number = sums.pop() + part, number // 2
        sums.append(part)
    return sum(reversed(sums[:-1]), sums[-1])
