"""A neural model as a feature of a chart system's n-best lists."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from sgram.core.arrays import Floats
from sgram.core.tokens import Tokens
from sgram.neural.devices import has_fast_bfloat16
from sgram.neural.translation.model import NeuralModel
from sgram.neural.translation.network import LEFT_TO_RIGHT
from sgram.neural.translation.placeholders import MaskedSource
from sgram.neural.translation.scoring import log_probabilities
from sgram.translate.registry import NEURAL_FEATURE
from sgram.translate.units import Units

_BEAM = 12


class NeuralFeature:
    """ln p(translation | source), where terms and copied words are placeholders."""

    name = NEURAL_FEATURE

    def __init__(self, model: NeuralModel, units: Units) -> None:
        self._model, self._units = model, units
        self._network = model.network
        if has_fast_bfloat16(model.network.device):  # Only the ranking matters, so 16 bits will do.
            self._network = deepcopy(model.network).bfloat16()

    def values(self, source: Tokens, candidates: Sequence[Tokens], wanted: int) -> Floats:
        masked, vocabulary = MaskedSource(source, self._units), self._model.vocabulary
        read = vocabulary.source.sentence(masked.words)
        targets = [vocabulary.target.sentence(masked.mask(words)[0])[:-1] for words in candidates]
        with self._model.running():
            return log_probabilities(
                self._network, read, targets, LEFT_TO_RIGHT, max(wanted, _BEAM)
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return NeuralFeature, (self._model, self._units)
