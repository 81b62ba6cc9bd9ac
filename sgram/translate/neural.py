"""What a system needs of the neural extra, which plugs in from above."""

from collections.abc import Callable, Container, Iterable
from pathlib import Path
from typing import NamedTuple, Protocol

from sgram.core.neural_extra import neural_module
from sgram.core.progress import Report
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable
from sgram.formats.dictionary import Entry
from sgram.grammar.dialects.features import Weights
from sgram.translate.decoder import Decoder
from sgram.translate.reranking import RescoringFeature

_PLUGIN = "translation.plugin"


class NetworkTraining(NamedTuple):
    """The texts are as the search will see them: tokenized, and perhaps preordered."""

    bitext: Bitext
    links: LinkTable
    dev: Bitext | None
    is_verbatim: Callable[[str], bool] | None  # Tells the words that may only be copied.
    epochs: int | None
    seed: int
    threads: int | None
    report: Report


class SavedNetwork(Protocol):
    @property
    def source_words(self) -> Container[str]: ...

    @property
    def target_words(self) -> Container[str]: ...

    def decoder(self, dictionary: Iterable[Entry], weights: Weights, beam: int) -> Decoder: ...

    def feature(self, dictionary: Iterable[Entry]) -> RescoringFeature: ...


def train_network(training: NetworkTraining, checkpoint: Path, file: Path) -> None:
    neural_module(_PLUGIN, "training a network").train_network(training, checkpoint).save(file)


def open_network(file: Path) -> SavedNetwork:
    return neural_module(_PLUGIN, f"the system in {file.parent}").SavedNetwork(file)
