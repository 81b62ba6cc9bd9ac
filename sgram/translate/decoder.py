"""What a translator asks of its decoder, which sees only the words that are to be searched."""

from collections.abc import Container, Mapping, Sequence
from typing import Protocol

from sgram.core.tokens import Pair, Tokens
from sgram.forest.forest import Forest
from sgram.grammar.dialects.features import Weights
from sgram.translate.translation import Translation
from sgram.translate.tuning.rounds import NbestList
from sgram.translate.units import Units


class Decoder(Protocol):
    """`RuleDecoder`, `RescoredDecoder` or a neural one. Too long a source is a `LimitError`."""

    @property
    def source_words(self) -> Container[str]: ...

    @property
    def target_words(self) -> Container[str]: ...

    @property
    def units(self) -> Units: ...

    @property
    def too_long(self) -> str | None:
        """What a warning says of a sentence that is cut into pieces; or None if none may be."""

    @property
    def weights(self) -> Mapping[str, float]: ...

    @property
    def search_sees_weights(self) -> bool:
        """If not, they only rank its list, and tuning need search just once."""

    def weighted(self, weights: Weights) -> "Decoder": ...

    def warn_of_mismatches(self, weights: Weights) -> None: ...

    def nbest(self, source: Tokens, n: int) -> list[Translation]: ...

    def forest(self, source: Tokens) -> Forest: ...

    def force(self, source: Tokens, target: Tokens) -> Translation: ...

    def joined(self, pieces: Sequence[Translation]) -> Translation:
        """These translations in a row, with the features of the whole."""

    def tuning_list(self, pair: Pair, n: int) -> NbestList | None: ...
