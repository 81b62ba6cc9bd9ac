"""Training by AdamW, with checkpoints, until the epochs are done or the dev loss stops falling."""

import logging
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
import torch

from sgram.core.archive import State, load_archive, save_archive
from sgram.core.arrays import Ints
from sgram.core.errors import DivergenceError, InputError, counted, warn
from sgram.core.parallel import usable_cores
from sgram.core.progress import Report
from sgram.corpus.bitext import Bitext
from sgram.neural.devices import best_device, has_fast_bfloat16, using_threads
from sgram.neural.translation.batches import BATCH_PIECES, Batch, Examples
from sgram.neural.translation.loss import cross_entropy, training_loss
from sgram.neural.translation.model import NeuralModel, as_arrays, as_tensors
from sgram.neural.translation.network import Network, Shape
from sgram.neural.translation.vocabulary import Vocabulary
from sgram.translate.neural import NetworkTraining
from sgram.translate.pieces import MAX_WORDS

_DROPOUT = 0.2
_LEARNING_RATE, _WEIGHT_DECAY, _WARM_UP = 3e-3, 0.1, 0.04
_UPDATES, _LEAST_EPOCHS, _MOST_EPOCHS = 5800, 5, 60  # By default, the epochs for so many updates.
_LEAST_BETWEEN_CHECKS, _MOST_BETWEEN_CHECKS = 100, 1000  # Updates.
_USUAL_LENGTHS = 0.999  # A few longer sentences do not teach a network to translate such.
_PATIENCE = 4  # Checks without a better dev loss.

_tell = logging.getLogger("sgram.train").info


@dataclass
class _Progress:
    """With the weights and the optimizer's moments, all that a checkpoint holds."""

    epoch: int = 0
    batch: int = 0  # The next one of that epoch.
    best_loss: float = math.inf
    best_weights: State = field(default_factory=dict)
    checks_since_best: int = 0


def train_network(training: NetworkTraining, checkpoint: Path) -> NeuralModel:
    """A run that resumes from its `checkpoint` gives the weights of one that never stopped.

    Both depend on rounding, and so on the device and the number of threads.
    """
    bitext, links, dev, is_verbatim, epochs, seed, threads, report = training
    usable = _usable_pairs(bitext, "train")
    bitext, links = bitext._take(usable), links.take(usable)
    vocabulary = Vocabulary.learn(bitext, is_verbatim)
    examples = Examples(bitext, links, vocabulary)
    device = best_device()
    dev_batches = []
    if dev:
        dev_examples = Examples(dev._take(_usable_pairs(dev, "test")), None, vocabulary)
        dev_batches = [each.to(device) for each in dev_examples.epoch(np.random.default_rng(0))]
    shape = Shape(len(vocabulary.source.pieces), len(vocabulary.target.pieces))
    with torch.random.fork_rng(), using_threads(threads or usable_cores()):
        _seed_torch(seed)
        network = Network(shape, _DROPOUT)
        trainer = _Trainer(network.to(device), dev_batches, checkpoint)
        trainer.run(examples, epochs, seed, report)
    longest = int(np.quantile(bitext.source.lengths, _USUAL_LENGTHS, method="higher"))
    return NeuralModel(trainer.network.eval(), vocabulary, longest, examples.length_ratio)


def _usable_pairs(bitext: Bitext, purpose: str) -> Ints:
    lengths = np.array([bitext.source.lengths, bitext.target.lengths])
    is_too_long = lengths.max(axis=0) > MAX_WORDS
    usable = np.flatnonzero((lengths.min(axis=0) > 0) & ~is_too_long)
    if not len(usable):
        cause = f"there is no pair of 1 to {MAX_WORDS} words a side to {purpose} the network on"
        raise InputError(cause, path=bitext.name)
    if too_long := int(is_too_long.sum()):
        pairs = counted(too_long, "pair")
        warn(f"{bitext.name}: {pairs} over {MAX_WORDS} words a side: left out for the network")
    return usable


def _seed_torch(*numbers: int) -> None:
    torch.manual_seed(int(np.random.SeedSequence(numbers).generate_state(1)[0]))


class _Trainer:
    def __init__(self, network: Network, dev: list[Batch], checkpoint: Path) -> None:
        self.network, self._dev, self._checkpoint = network, dev, checkpoint
        matrices = [each for each in network.parameters() if each.ndim > 1]
        vectors = [each for each in network.parameters() if each.ndim == 1]
        groups: list[State] = [{"params": matrices}, {"params": vectors, "weight_decay": 0.0}]
        self._optimizer = torch.optim.AdamW(
            groups,
            betas=(0.9, 0.98),
            weight_decay=_WEIGHT_DECAY,
            fused=True,
        )
        self._progress = _Progress()
        if checkpoint.exists():
            self._resume()

    def run(self, examples: Examples, epochs: int | None, seed: int, report: Report) -> None:
        """Every random choice is seeded by the epoch and batch, so none need be saved."""
        progress, unchecked = self._progress, 0
        if epochs is None:
            wanted = round(_UPDATES / len(examples.epoch(np.random.default_rng(0))))
            epochs = min(max(wanted, _LEAST_EPOCHS), _MOST_EPOCHS)
        while progress.epoch < epochs and progress.checks_since_best < _PATIENCE:
            epoch = progress.epoch
            batches = examples.epoch(np.random.default_rng([seed, epoch]))
            for number in range(progress.batch, len(batches)):
                report(f"training the network, epoch {epoch + 1} of {epochs}", number, len(batches))
                _seed_torch(seed, epoch, number)
                self._update(batches[number], (epoch + (number + 0.5) / len(batches)) / epochs)
                unchecked += 1
                progress.epoch, progress.batch = divmod(number + 1, len(batches))
                progress.epoch += epoch
                if progress.epoch == epochs or unchecked >= (
                    _MOST_BETWEEN_CHECKS if progress.batch else _LEAST_BETWEEN_CHECKS
                ):
                    self._check(f"epoch {round(epoch + (number + 1) / len(batches), 2):g}")
                    unchecked = 0
                    break
        if progress.checks_since_best:
            _tell(f"keeping the network with dev loss {progress.best_loss:.3f}")
            self.network.load_state_dict(as_tensors(progress.best_weights))

    def _update(self, batch: Batch, done: float) -> None:
        """The learning rate rises and then falls to 0, in straight lines, as `done` goes to 1."""
        for group in self._optimizer.param_groups:
            group["lr"] = _LEARNING_RATE * min(done / _WARM_UP, (1 - done) / (1 - _WARM_UP))
        device = self.network.device
        with torch.autocast(device.type, torch.bfloat16, enabled=has_fast_bfloat16(device)):
            loss = training_loss(self.network.train(), batch.to(device))
        if not loss.isfinite():
            raise DivergenceError("the network's loss is not a number; try another seed")
        (loss / BATCH_PIECES).backward()  # Not its own size: a batch of one pair counts for little.
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0)
        self._optimizer.step()
        self._optimizer.zero_grad()

    def _check(self, place: str) -> None:
        progress = self._progress
        if self._dev:
            loss = cross_entropy(self.network.eval(), self._dev)
            _tell(f"{place}: dev loss {loss:.3f}")
            progress.checks_since_best += 1
            if loss < progress.best_loss:
                progress.best_loss, progress.checks_since_best = loss, 0
                progress.best_weights = as_arrays(self.network.state_dict())
        moments = self._optimizer.state_dict()["state"]
        state = {
            "progress": asdict(progress),
            "weights": as_arrays(self.network.state_dict()),
            "moments": [[number, as_arrays(each)] for number, each in moments.items()],
        }
        save_archive(self._checkpoint, "checkpoint", 1, state, compress=False)

    def _resume(self) -> None:
        def restore(state: State) -> None:
            self._progress = _Progress(**state["progress"])
            self.network.load_state_dict(as_tensors(state["weights"]))
            moments = {number: as_tensors(each) for number, each in state["moments"]}
            self._optimizer.load_state_dict(self._optimizer.state_dict() | {"state": moments})

        try:
            load_archive(self._checkpoint, "checkpoint", {1: restore})
        except InputError as error:
            error.remedy = "Delete it, and the network is trained from the start."
            raise
        _tell(f"resuming after {counted(self._progress.epoch, 'whole epoch')}")
