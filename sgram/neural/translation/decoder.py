"""A neural model as a system's decoder."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain, pairwise

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.errors import LimitError, NoParseError, counted
from sgram.core.tokens import Pair, Tokens
from sgram.forest.forest import Forest
from sgram.grammar.dialects.features import Weights
from sgram.neural.translation.attention_trees import attention_forest, attention_tree
from sgram.neural.translation.beam import beam_search
from sgram.neural.translation.model import NeuralModel
from sgram.neural.translation.network import LEFT_TO_RIGHT, RIGHT_TO_LEFT
from sgram.neural.translation.placeholders import Filled, Masked, MaskedSource
from sgram.neural.translation.scoring import log_probabilities, word_attention
from sgram.translate.log_linear import PER_WORD, WORD_PENALTY
from sgram.translate.pieces import MAX_WORDS, in_a_row, summed_features
from sgram.translate.raw.kinds import ends_sentence, is_word
from sgram.translate.registry import NEURAL_FEATURE, PER_PIECE_FEATURE
from sgram.translate.reranking import Reranker
from sgram.translate.translation import Translation
from sgram.translate.tuning.rounds import NbestList
from sgram.translate.units import Units

_FEATURES = NEURAL_FEATURE, PER_PIECE_FEATURE, WORD_PENALTY
_NEGLECTED = 0.4  # Of the attention that a word gets on average.


@dataclass(frozen=True)
class NeuralDecoder(Reranker):
    """Beam search finds translations from left to right, and the weights then rank them."""

    model: NeuralModel
    units: Units
    beam: int
    weights: Mapping[str, float] = field(default_factory=lambda: dict.fromkeys(_FEATURES, 0.0))

    @property
    def source_words(self) -> Container[str]:
        return self.model.vocabulary.source_words

    @property
    def target_words(self) -> Container[str]:
        return self.model.vocabulary.target_words

    @property
    def too_long(self) -> str:
        return f"over {counted(self.model.longest_source, 'word')}, which training seldom saw"

    def weighted(self, weights: Weights) -> "NeuralDecoder":
        return replace(self, weights=self._matched(weights))

    def nbest(self, source: Tokens, n: int) -> list[Translation]:
        """The beam is as wide as the list, if that is more."""
        masked = MaskedSource(source, self.units)
        if len(masked.words) > self.model.longest_source:
            raise LimitError(f"the sentence has {self.too_long}")
        found, sentences = self._search(masked, n), _sentences(source, self.units)
        if len(sentences) > 1 and _leaves_one_out(source, found[0], sentences):
            pieces = [self.nbest(source[each], 1)[0] for each in sentences]
            return [replace(self.joined(pieces), _was_cut=False)]
        return found

    def forest(self, source: Tokens) -> Forest:
        """The alignments of the best translation, weighed by its attention."""
        if not source:
            return attention_forest(np.zeros((0, 0)), (), ())
        [best] = self.nbest(source, 1)
        assert best.attention is not None
        return attention_forest(best.attention, source, best.words)

    def force(self, source: Tokens, target: Tokens) -> Translation:
        if max(len(source), len(target) // 2) > MAX_WORDS:
            raise LimitError(f"the source has over {MAX_WORDS} words, or the target twice that")
        if not source:
            raise NoParseError("an empty source has only the empty translation")
        masked, vocabulary = MaskedSource(source, self.units), self.model.vocabulary
        words, sources = masked.mask(target)
        *pieces, _ = vocabulary.target.sentence(words)
        read = vocabulary.source.sentence(masked.words)
        with self.model.running() as network:
            both_ways = [
                log_probabilities(network, read, [pieces], direction).item()
                for direction in (LEFT_TO_RIGHT, RIGHT_TO_LEFT)
            ]
        return self._found(masked, words, sources, sum(both_ways) / 2, len(pieces))

    def joined(self, pieces: Sequence[Translation]) -> Translation:
        score = float(sum(piece.score for piece in pieces))
        return in_a_row(pieces, score, dict(summed_features(pieces)))

    def tuning_list(self, pair: Pair, n: int) -> NbestList:
        """Just the beam's own list, as a longer one would be another search."""
        source, reference = pair
        return self._as_tuning_list(
            self._search(MaskedSource(source, self.units), self.beam), reference
        )

    def _search(self, masked: MaskedSource, n: int) -> list[Translation]:
        source, found = masked.source, []
        if len(source) > MAX_WORDS:
            raise LimitError(f"the sentence has more than {MAX_WORDS} words")
        if not any(masked.words):  # With nothing to translate, a network would make something up.
            sources = masked.assign(masked.words, None)
            return [self.force(source, sum(masked.words_of(masked.words, sources), ()))]
        pieces = self.model.vocabulary.source.sentence(masked.words)
        longest = round(2 * max(self.model.length_ratio, 1) * len(pieces)) + 5
        with self.model.running() as network:
            hypotheses = beam_search(network, pieces, max(self.beam, n), longest)
            targets = [hypothesis.pieces for hypothesis in hypotheses]
            backward = log_probabilities(network, pieces, targets, RIGHT_TO_LEFT).tolist()
        for (written, forward), other in zip(hypotheses, backward, strict=True):
            target = self.model.vocabulary.target.join(written)
            attention = self._attention(masked, target) if len(masked.placeholders) > 1 else None
            sources = masked.assign(target, attention)
            found.append(self._found(masked, target, sources, (forward + other) / 2, len(written)))
        by_words: dict[Tokens, Translation] = {}  # Other pieces may spell the same words.
        for each in self._ranked(found):
            by_words.setdefault(each.words, each)
        return list(by_words.values())[:n]

    def _attention(self, masked: MaskedSource, target: Masked) -> Floats:
        vocabulary = self.model.vocabulary
        source = list(map(vocabulary.source.split, masked.words))
        with self.model.running() as network:
            return word_attention(network, source, list(map(vocabulary.target.split, target)))

    def _found(
        self,
        masked: MaskedSource,
        target: Masked,
        sources: dict[int, int],
        log_probability: float,  # The mean of the two decoders.
        pieces: int,
    ) -> Translation:
        @cache
        def filled() -> Filled:
            return masked.fill(target, sources, self._attention(masked, target))

        words = tuple(chain.from_iterable(masked.words_of(target, sources)))
        values = log_probability, log_probability / (pieces + 1), PER_WORD * len(words)
        features = {name: value for name, value in zip(_FEATURES, values, strict=True) if value}
        tree = cache(lambda: attention_tree(masked.source, filled()))
        return Translation(
            " ".join(words),
            words,
            self._score(features),
            features,
            tree,
            lambda: tree().links,
            _make_attention=lambda: filled().attention,
        )


def _sentences(source: Tokens, units: Units) -> list[slice]:
    """The stretches between stops, which may or may not be sentences."""
    bound = {place for unit in units.find(source) for place in unit[1:]}
    starts = [
        place
        for place in range(1, len(source))
        if ends_sentence(source[place - 1]) and is_word(source[place]) and place not in bound
    ]
    return [slice(start, end) for start, end in pairwise([0, *starts, len(source)])]


def _leaves_one_out(source: Tokens, found: Translation, sentences: list[slice]) -> bool:
    """A network that was trained on single sentences tends to stop after one."""
    assert found.attention is not None
    received, is_counted = found.attention.sum(axis=1), np.array(list(map(is_word, source)))
    least = _NEGLECTED * received[is_counted].mean()
    return any(
        received[each] @ is_counted[each] < least * is_counted[each].sum() for each in sentences
    )
