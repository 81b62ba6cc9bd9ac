"""Link scores from outside the aligner, such as a pretrained encoder's.

A scorer gives each possible link of a pair a log score s. In decoding, and never in training, the
HMM's emission ratio R = t(f | e) / p(f) then becomes R^a exp(s) in both directions, and the ITG
parses the posteriors that follow. So for R^a K^b a scorer gives s = b log K.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sgram.core.arrays import Ints
from sgram.core.errors import InputError, counted
from sgram.core.tokens import Pair
from sgram.corpus.bitext import Bitext

#: Scores are clipped to this either side of 0, as the HMM works in 32-bit floats and not in logs.
MAX_LOG_SCORE = 20.0


class LinkScorer(Protocol):
    """It is called in the thread that asks for alignments, and is never pickled or saved."""

    @property
    def ratio_power(self) -> float:
        """The power a, from 0 to 1: how much of its say the aligner's own lexicon keeps."""

    def log_scores(self, pairs: Sequence[Pair]) -> Iterable[ArrayLike]:
        """A matrix [source position, target position] of natural logs for each pair.

        0 is no opinion, and -inf as unlikely as can be. Tokens are as written, and no side is
        empty. Pairs come many at a time, but a matrix should depend on its own pair alone.
        """


class LinkScores(NamedTuple):
    """A scorer's checked answer for some pairs, which can travel to a worker with them."""

    ratio_power: float
    log_scores: NDArray[np.float32]  # The matrices in turn, each in row-major order.

    @classmethod
    def of(cls, scorer: LinkScorer, bitext: Bitext, pairs: Ints, first_line: int) -> LinkScores:
        """Score the pairs with these numbers, at least one. `bitext` starts at `first_line`."""
        texts = [bitext[pair] for pair in pairs.tolist()]
        matrices = list(scorer.log_scores(texts))
        if len(matrices) != len(texts):
            raise InputError(
                f"link scores were asked for {counted(len(texts), 'pair')}, "
                f"but given for {len(matrices):,}"
            )
        cells = []
        for pair, text, matrix in zip(pairs.tolist(), texts, matrices, strict=True):
            try:
                cells.append(_checked(matrix, text).ravel())
            except InputError as error:
                raise error.at(bitext.name, first_line + pair) from None
        return cls(float(scorer.ratio_power), np.concatenate(cells))

    def take(self, cells: Ints) -> LinkScores:
        return self._replace(log_scores=self.log_scores[cells])

    def applied_to(self, ratios: NDArray[np.float32]) -> NDArray[np.float32]:
        """R^a exp(s)."""
        return ratios ** np.float32(self.ratio_power) * np.exp(self.log_scores)


def _checked(matrix: ArrayLike, pair: Pair) -> NDArray[np.float32]:
    source, target = pair
    try:
        scores = np.asarray(matrix, np.float64)
    except (TypeError, ValueError):
        raise InputError("the link scores of this pair are not a matrix of numbers") from None
    if scores.shape != (len(source), len(target)):
        raise InputError(
            f"the link scores have the shape {scores.shape}, "
            f"but this pair has {len(source)} source and {len(target)} target words",
            remedy="Give a row for each source word, and a column for each target word.",
        )
    if np.isnan(scores).any():
        i, j = np.argwhere(np.isnan(scores))[0]
        raise InputError(f"the score of the link {i}-{j} is NaN", remedy="Use 0 for no opinion.")
    return scores.clip(-MAX_LOG_SCORE, MAX_LOG_SCORE).astype(np.float32)
