"""An aligner's encoder: which it is, how it is weighed, and its scores for the links of a text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgram.align.encoder.interface import (
    Encoder,
    Pieces,
    Progress,
    Vectors,
    lasting_name,
    open_encoder,
)
from sgram.align.encoder.similarity import log_ratios, similarities
from sgram.align.lengths import cut_into_runs
from sgram.align.link_scores import LinkScores
from sgram.core.archive import State
from sgram.core.arrays import Ints
from sgram.core.errors import InputError
from sgram.core.files import FilePath
from sgram.core.parallel import Jobs
from sgram.core.progress import Report, quietly
from sgram.core.tokens import Pair
from sgram.corpus.bitext import Bitext

_WORDS_AT_ONCE = 50_000  # Enough to fill a batch of each usual length, in a few hundred MB.
_LONGEST_WORD = 100  # Characters. The rest of a word is not read.
_LEAST_K = 0.01  # So that the encoder alone rules out no link.
_MOVED = "If it has moved, give its new place with --encoder, or as `encoder` in Python."


class Weights(NamedTuple):
    """An emission ratio R becomes R^ratio_power K^power exp(bias), with K at this temperature."""

    temperature: float = 0.1
    ratio_power: float = 0.5
    power: float = 2.25
    bias: float = -2.0

    def trusted(self, share: float) -> Weights:
        """At a share of 0, the encoder changes nothing."""
        ratio_power = 1 - share * (1 - self.ratio_power)
        return Weights(self.temperature, ratio_power, share * self.power, share * self.bias)

    def scores(self, similar: Sequence[Vectors]) -> LinkScores:
        log_k = np.hstack([log_ratios(each, self.temperature).reshape(2, -1) for each in similar])
        floored = np.log((np.exp(log_k) + _LEAST_K) / (1 + _LEAST_K))
        return LinkScores(self.ratio_power, (self.power * floored + self.bias).astype(np.float32))


#: The saved weights, each with its range.
_RANGES = {"temperature": (0.02, 10), "ratio_power": (0, 1), "power": (0, 3), "bias": (-5, 5)}


@dataclass(eq=False)
class EncoderScorer:
    """The network is loaded when it is first needed, and is never pickled or saved."""

    name: str
    fingerprint: str
    layer: int
    weights: Weights
    loaded: Encoder | None = None
    #: The similarities [i, j] of some pairs that have been encoded already.
    known: dict[Pair, Vectors] = field(default_factory=dict)

    def load(self, report: Report = quietly) -> Encoder:
        if self.loaded is None:
            if Path(self.name).is_absolute() and not Path(self.name).is_dir():
                cause = "the aligner's encoder is no longer here"
                raise InputError(cause, path=self.name, remedy=_MOVED)
            self.loaded = self._checked(self.name, report)
        return self.loaded

    def move_to(self, name: FilePath) -> None:
        self.loaded, self.name = self._checked(name, quietly), lasting_name(name)

    def similarities(
        self, bitext: Bitext, pairs: Ints, jobs: Jobs, report: Report
    ) -> Iterator[Vectors]:
        """A matrix [i, j] for each of the pairs with these numbers. None has an empty side."""
        done = 0
        for texts in in_chunks(bitext, pairs):
            new = [pair for pair in dict.fromkeys(texts) if pair not in self.known]
            progress = Progress(report, "encoding", done, len(texts), len(pairs))
            found = {
                pair: similarities(pair, source, target)[0]
                for pair, source, target in encoded(
                    self.load(report), new, [self.layer], jobs, progress
                )
            }
            yield from (found[pair] if pair in found else self.known[pair] for pair in texts)
            done += len(texts)

    def kept_scores(self, bitext: Bitext, jobs: Jobs, report: Report, pairs: Ints) -> LinkScores:
        """For a few pairs that will be wanted again."""
        similar = list(self.similarities(bitext, pairs, jobs, report))
        self.known.update(zip((bitext[pair] for pair in pairs.tolist()), similar, strict=True))
        return self.weights.scores(similar)

    def state(self) -> State:
        named = {"name": self.name, "fingerprint": self.fingerprint, "layer": self.layer}
        return named | {key: getattr(self.weights, key) for key in _RANGES}

    @classmethod
    def from_state(cls, state: State) -> EncoderScorer:
        name, fingerprint, layer = state["name"], state["fingerprint"], state["layer"]
        if (type(name), type(fingerprint), type(layer)) != (str, str, int) or layer < 1:
            raise ValueError("the encoder is not described")
        if not all(least <= state[key] <= most for key, (least, most) in _RANGES.items()):
            raise ValueError("a weight of the encoder is out of range")
        return cls(name, fingerprint, layer, Weights(**{key: float(state[key]) for key in _RANGES}))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"loaded": None, "known": {}}

    def _checked(self, name: FilePath, report: Report) -> Encoder:
        encoder = open_encoder(name, report)
        if encoder.fingerprint != self.fingerprint or encoder.depth < self.layer:
            raise InputError(
                "this is not the encoder that the aligner was trained with: its weights, "
                "tokenizer or settings differ",
                path=name,
                remedy=f"That one was at {self.name}. {_MOVED}",
            )
        return encoder


def in_chunks(bitext: Bitext, pairs: Ints) -> Iterator[list[Pair]]:
    """The pairs with these numbers, as many at a time as are encoded together."""
    words = np.cumsum(bitext.source.lengths[pairs] + bitext.target.lengths[pairs])
    for chunk in cut_into_runs(pairs, words, _WORDS_AT_ONCE):
        yield [bitext[pair] for pair in chunk.tolist()]


def encoded(
    encoder: Encoder, pairs: Sequence[Pair], layers: Sequence[int], jobs: Jobs, progress: Progress
) -> Iterator[tuple[Pair, Pieces, Pieces]]:
    """The encoder runs in this process, even if `jobs` is a cluster."""
    sentences = list(dict.fromkeys(side for pair in pairs for side in pair))
    shortened = [tuple(word[:_LONGEST_WORD] for word in words) for words in sentences]
    found = encoder.encode(shortened, layers, jobs if isinstance(jobs, int) else None, progress)
    pieces = dict(zip(sentences, found, strict=True))
    return ((pair, pieces[pair[0]], pieces[pair[1]]) for pair in pairs)
