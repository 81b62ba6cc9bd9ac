"""Models 3 to 6, in which each source word chooses how many words to generate, and where."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sgram.align.ibm.batch import Batch, Blocks, Counts, Inference, likeliest_alignment
from sgram.align.ibm.climbing import (
    MAX_FERTILITY,
    BatchParameters,
    ExpectedCounts,
    HmmFactor,
    climb_all,
)
from sgram.align.ibm.distortion import Distortion, distortion_from_state, untrained_distortion
from sgram.align.ibm.hmm import Hmm
from sgram.align.ibm.model2 import LEAST, normalized
from sgram.align.ibm.vocabulary import Vocabulary
from sgram.core.archive import State, checked
from sgram.core.arrays import Floats

#: How many occurrences of a word the fertilities of all words together are worth.
FERTILITY_PRIOR = 256.0
#: A neighbour is left out if it is this much less likely than the peak, before or after placing.
LEAST_NEIGHBOUR = 1e-3
#: NULL's words are placed for free and others are not, so unchecked EM gives it ever more.
MIN_P1, MAX_P1 = 0.001, 0.04
#: The power of the HMM in Model 6. Model 4 has the rest of 1.
HMM_WEIGHT = 0.3

_FACTORIALS = np.cumprod(np.maximum(np.arange(MAX_FERTILITY + 1), 1))


@dataclass(frozen=True, eq=False)
class FertilityModel:
    """The search starts from the HMM's alignment, which also serves pairs that it cannot take."""

    source: Vocabulary
    target: Vocabulary
    hmm: Hmm
    n: Floats  # [source word, φ]
    p1: float
    distortion: Distortion
    #: The table to count for and estimate in place of `distortion`: the way to the next model.
    successor: Distortion | None = None
    #: False for the first pass, when there is nothing to climb on but the HMM's alignment.
    climbing: bool = True
    least: float = LEAST_NEIGHBOUR
    #: Above 0, it makes Model 6 of Model 4.
    hmm_weight: float = 0.0

    @classmethod
    def untrained(
        cls, model: int, source: Vocabulary, target: Vocabulary, hmm: Hmm
    ) -> FertilityModel:
        n = normalized(np.ones((len(source), MAX_FERTILITY + 1)))
        distortion = untrained_distortion(model, source.class_count, target.class_count)
        return cls(source, target, hmm, n, MAX_P1, distortion, climbing=False)

    def with_hmm_factor(self) -> FertilityModel:
        """Model 6, from Model 4."""
        return replace(self, hmm_weight=HMM_WEIGHT)

    def leading_to(self, model: int) -> FertilityModel:
        classes = self.source.class_count, self.target.class_count
        return replace(self, successor=untrained_distortion(model, *classes))

    def infer(self, batch: Batch, t: Floats) -> Inference:
        start, blocks = self.hmm.infer(batch, t, counting=False), Blocks.of(batch)
        orders = _FACTORIALS if self.distortion.model == 3 else 1
        parameters = BatchParameters(
            t=t,
            n=self.n[batch.source].astype(float) * orders,
            p1=self.p1,
            distortions=self.distortion.laid_out(blocks),
            # The HMM's own chance of NULL is far above p1, and would unlink too many words.
            hmm=HmmFactor(self.hmm_weight, self.hmm.jumps, self.p1, self.hmm.uniform),
            source_classes=self.source.classes[batch.source],
            target_classes=self.target.classes[batch.target],
            least=self.least,
        )
        counted = self.successor.laid_out(blocks) if self.successor else parameters.distortions
        expected = ExpectedCounts(
            alignment=likeliest_alignment(batch, start.posteriors),
            posteriors=start.posteriors,
            log_probabilities=start.log_probabilities,
            climbed=np.zeros(batch.size, np.bool_),
            fertilities=np.zeros(parameters.n.shape),
            null_counts=np.zeros(2),
            events=np.zeros(len(counted.values)),
        )
        climb_all(batch, parameters, counted, self.climbing, expected)

        fertilities = np.zeros(self.n.shape)
        np.add.at(fertilities, batch.source, expected.fertilities)
        counts = (self.successor or self.distortion).counts(expected.events, blocks)
        counts |= {"n": fertilities, "null": expected.null_counts}
        return Inference(
            expected.posteriors,
            expected.log_probabilities,
            counts,
            expected.alignment,
            ~expected.climbed,
        )

    def reestimate(self, counts: Counts) -> FertilityModel:
        fertilities = counts.get("n", np.zeros(self.n.shape))
        overall = normalized(fertilities.sum(axis=0) + 1 / _FACTORIALS)
        real, spurious = counts.get("null", (0, 0))
        return replace(
            self,
            n=normalized(fertilities + FERTILITY_PRIOR * overall),
            p1=float(np.clip(spurious / max(real + spurious, 1), MIN_P1, MAX_P1)),
            distortion=(self.successor or self.distortion).reestimate(counts),
            successor=None,
            climbing=True,
        )

    def state(self) -> State:
        distortion = self.distortion.state()
        state = {"hmm": self.hmm.state(), "n": self.n, "p1": self.p1, "distortion": distortion}
        return state | ({"hmm_weight": self.hmm_weight} if self.hmm_weight else {})

    @classmethod
    def from_state(
        cls, state: State, model: int, source: Vocabulary, target: Vocabulary
    ) -> FertilityModel:
        if not MIN_P1 <= state["p1"] <= MAX_P1:
            raise ValueError("p1 is out of range")
        hmm_weight = float(state["hmm_weight"]) if model == 6 else 0.0
        if not 0 <= hmm_weight < 1:
            raise ValueError("the HMM's weight is out of range")
        n = checked(state["n"], np.float32, (len(source), MAX_FERTILITY + 1), (LEAST / 2, 1))
        untrained = untrained_distortion(model, source.class_count, target.class_count)
        distortion = distortion_from_state(state["distortion"], untrained)
        hmm, p1 = Hmm.from_state(state["hmm"]), float(state["p1"])
        return cls(source, target, hmm, n, p1, distortion, hmm_weight=hmm_weight)
