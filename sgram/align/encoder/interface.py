"""What the aligners ask of a pretrained encoder."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from sgram.core.arrays import Ints
from sgram.core.errors import InputError
from sgram.core.files import FilePath
from sgram.core.neural_extra import neural_module
from sgram.core.progress import Report
from sgram.core.tokens import Tokens

Vectors = NDArray[np.float32]


class Pieces(NamedTuple):
    """A sentence in the encoder's own subword pieces. A word that its tokenizer drops has none."""

    words: Ints  # [piece]: the position of its word, which never falls
    vectors: Vectors  # [layer asked for, piece, dimension]


class Encoder(Protocol):
    @property
    def depth(self) -> int:
        """Its layers are numbered from 1 to this."""

    @property
    def fingerprint(self) -> str:
        """It differs between encoders, and not between copies of one."""

    def encode(
        self,
        sentences: Sequence[Tokens],
        layers: Sequence[int],
        threads: int | None,
        report: Callable[[float], None],
    ) -> list[Pieces]:
        """A sentence's vectors depend on no other. `report` is told what share of them is done."""


@dataclass(frozen=True)
class Progress:
    """Reports on the encoding of `size` items, which come after `before` of `total`."""

    report: Report
    stage: str
    before: int
    size: int
    total: int

    def __call__(self, share: float) -> None:
        self.report(self.stage, self.before + int(share * self.size), self.total)


def open_encoder(name: FilePath, report: Report) -> Encoder:
    if not os.fspath(name):
        raise InputError("the encoder's name is empty")
    report("loading the encoder", 0, 1)
    return neural_module("encoder", "an encoder").PretrainedEncoder(os.fspath(name))


def usual_layer(encoder: Encoder) -> int:
    """For a text too short to choose by. Languages are most alike two thirds of the way up."""
    return round(2 * encoder.depth / 3)


def lasting_name(name: FilePath) -> str:
    """One that means the same encoder in any working folder."""
    return str(Path(name).resolve()) if Path(name).is_dir() else os.fspath(name)


def unit(vectors: Vectors) -> Vectors:
    """Scaled to length 1 along the last axis. Zeros stay zeros."""
    lengths = np.sqrt(np.einsum("...d,...d->...", vectors, vectors))
    return vectors / np.maximum(lengths, np.float32(1e-6))[..., np.newaxis]
