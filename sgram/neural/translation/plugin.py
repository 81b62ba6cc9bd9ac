"""All that `sgram.translate` takes from this package, as `translate/neural.py` describes it."""

from collections.abc import Iterable
from pathlib import Path

from sgram.formats.dictionary import Entry
from sgram.grammar.dialects.features import Weights
from sgram.neural.translation.decoder import NeuralDecoder
from sgram.neural.translation.model import NeuralModel
from sgram.neural.translation.rescoring import NeuralFeature
from sgram.neural.translation.training import train_network as train_network
from sgram.translate.units import Units


class SavedNetwork:
    def __init__(self, path: Path) -> None:
        self._model = NeuralModel.load(path)
        self.source_words = self._model.vocabulary.source_words
        self.target_words = self._model.vocabulary.target_words

    def decoder(self, dictionary: Iterable[Entry], weights: Weights, beam: int) -> NeuralDecoder:
        return NeuralDecoder(self._model, self._units(dictionary), beam).weighted(weights)

    def feature(self, dictionary: Iterable[Entry]) -> NeuralFeature:
        return NeuralFeature(self._model, self._units(dictionary))

    def _units(self, dictionary: Iterable[Entry]) -> Units:
        return Units(dictionary, self._model.vocabulary.copies)
