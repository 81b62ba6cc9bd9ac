"""A trained network with its vocabulary, as one file without pickles."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from sgram.core.archive import State, checked, load_archive, save_archive
from sgram.core.files import FilePath
from sgram.neural.devices import best_device, using_threads
from sgram.neural.translation.network import Network, Shape
from sgram.neural.translation.vocabulary import Vocabulary

_KIND, _FORMAT_VERSION = "neural translation model", 1
_LARGEST_WEIGHT = 1e6


@dataclass(frozen=True)
class NeuralModel:
    network: Network
    vocabulary: Vocabulary
    longest_source: int  # In words. A network is lost in a longer sentence than it is used to.
    length_ratio: float  # Target pieces for each source piece.

    @classmethod
    def load(cls, path: FilePath) -> "NeuralModel":
        return load_archive(path, _KIND, {1: cls._from_state})

    def save(self, path: FilePath) -> None:
        save_archive(path, _KIND, _FORMAT_VERSION, self._state(), compress=False)

    @contextmanager
    def running(self) -> Iterator[Network]:
        """Sentences are spread over threads, so each keeps to one."""
        with torch.inference_mode(), using_threads(1):
            yield self.network

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker uses the device that it has."""
        return NeuralModel._from_state, (self._state(),)

    def _state(self) -> State:
        return {
            "shape": self.network.shape._asdict(),
            "weights": as_arrays(self.network.state_dict()),
            "vocabulary": self.vocabulary.state(),
            "longest_source": self.longest_source,
            "length_ratio": self.length_ratio,
        }

    @classmethod
    def _from_state(cls, state: State) -> "NeuralModel":
        vocabulary, shape = Vocabulary.from_state(state["vocabulary"]), Shape(**state["shape"])
        if shape[:2] != (len(vocabulary.source.pieces), len(vocabulary.target.pieces)):
            raise ValueError("its network does not fit its vocabulary")
        with torch.random.fork_rng([]):  # Its first weights are drawn, but not from the caller's.
            network = Network(shape)
        for name, tensor in network.state_dict().items():
            within = -_LARGEST_WEIGHT, _LARGEST_WEIGHT
            saved = checked(state["weights"][name], np.float32, tensor.shape, within)
            tensor.copy_(torch.from_numpy(saved))
        network.to(best_device()).eval().requires_grad_(False)
        return cls(network, vocabulary, int(state["longest_source"]), float(state["length_ratio"]))


def as_arrays(tensors: dict[str, Tensor]) -> State:
    return {name: tensor.numpy(force=True).copy() for name, tensor in tensors.items()}


def as_tensors(arrays: State) -> dict[str, Tensor]:
    return {name: torch.from_numpy(array) for name, array in arrays.items()}
