"""Decoding with rules: each sentence's grammar is searched under a log-linear model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sgram.core.arrays import Ints, Ragged, offsets_of
from sgram.core.errors import LimitError, NoParseError
from sgram.core.numbering import look_up, numbered
from sgram.core.tokens import Pair, Tokens
from sgram.grammar.dialects.features import Weights
from sgram.lm.language_model import LanguageModel
from sgram.translate.log_linear import LogLinearModel
from sgram.translate.pieces import MAX_WORDS, in_a_row, summed_features
from sgram.translate.search.forest import Searcher, TranslationForest
from sgram.translate.search.sentence_grammar import (
    GrammarBuilder,
    SentenceGrammar,
    SentenceGrammarBuilder,
)
from sgram.translate.translation import Translation
from sgram.translate.tuning.pool import bleu_counts
from sgram.translate.tuning.rounds import NbestList
from sgram.translate.units import Units

_NO_POP_LIMIT = 2**40


@dataclass(frozen=True)
class RuleDecoder:
    builder: GrammarBuilder
    searcher: Searcher
    model: LogLinearModel
    pop_limit: int | None
    search_sees_weights = True

    @classmethod
    def of(
        cls,
        builder: SentenceGrammarBuilder,
        searcher: Searcher,
        language_models: Sequence[LanguageModel],
        weights: Weights,
        pop_limit: int | None,
        scored_words: Iterable[str] | None = None,
    ) -> "RuleDecoder":
        """`scored_words` are the target words as the language models spell them, if otherwise."""
        words = builder.target_words if scored_words is None else scored_words
        features = builder.provider.feature_names
        model = LogLinearModel(features, searcher.edge_features, language_models, words)
        return cls(builder, searcher, model.with_weights(weights), pop_limit)

    @property
    def source_words(self) -> Mapping[str, int]:
        return self.builder.source_words

    @property
    def target_words(self) -> Mapping[str, int]:
        return self.builder.target_words

    @property
    def units(self) -> Units:
        return self.builder.units

    @property
    def too_long(self) -> str | None:
        return f"over {MAX_WORDS} words, or too large a chart" if self.pop_limit else None

    @property
    def weights(self) -> Mapping[str, float]:
        return dict(zip(self.model.names, self.model.weights.tolist(), strict=True))

    def weighted(self, weights: Weights) -> "RuleDecoder":
        return replace(self, model=self.model.with_weights(weights))

    def warn_of_mismatches(self, weights: Weights) -> None:
        self.model.warn_of_mismatches(weights)

    def nbest(self, source: Tokens, n: int) -> list[Translation]:
        if not (forest := self.forest(source)):
            raise NoParseError("no derivation from the goal label covers this sentence")
        return forest.translations(n)

    def forest(self, source: Tokens) -> TranslationForest:
        pop_limit = min(self.pop_limit or _NO_POP_LIMIT, _NO_POP_LIMIT)
        return self._first_forest(source, partial(self.searcher.search, pop_limit=pop_limit))

    def force(self, source: Tokens, target: Tokens) -> Translation:
        def search(grammar: SentenceGrammar) -> TranslationForest:
            return self.searcher.force(grammar, ~self._target_numbers(grammar, target))

        if not (forest := self._first_forest(source, search)):
            raise NoParseError("the rules cannot give this translation")
        return forest.translations(1)[0]

    def joined(self, pieces: Sequence[Translation]) -> Translation:
        """The features of the text are computed again for the whole."""
        model, words = self.model, [word for piece in pieces for word in piece.words]
        summed = summed_features(pieces)
        numbers = np.arange(len(words), dtype=np.int32) + model.vocabulary_size
        lengths = [len(words), *(len(piece.words) for piece in pieces)]
        texts = Ragged(offsets_of(lengths), np.tile(numbers, 2))
        whole, *parts = model.text_features(texts, model.scorer(words))
        values = np.array([summed[name] for name in model.names]) + whole - sum(parts)
        named = zip(model.names, values.tolist(), strict=True)
        features = {name: value for name, value in named if abs(value) > 1e-9}
        return in_a_row(pieces, float(values @ model.weights), features)

    def tuning_list(self, pair: Pair, n: int) -> NbestList | None:
        source, reference = pair
        if not (forest := self.forest(source)):
            return None
        found = forest._candidates(n)
        counts = bleu_counts(found.words, self._target_numbers(forest._grammar, reference))
        return NbestList(found.features, counts)

    def _first_forest(
        self, source: Tokens, search: Callable[[SentenceGrammar], TranslationForest]
    ) -> TranslationForest:
        """The first forest that has a derivation, or else an empty one."""
        if len(source) > MAX_WORDS:
            raise LimitError(f"the sentence has more than {MAX_WORDS} words")
        for grammar in self.builder.grammars(source, self.model):
            if forest := search(grammar):
                break
        return forest

    def _target_numbers(self, grammar: SentenceGrammar, target: Tokens) -> Ints:
        """A word that no rule writes gets the number after all those that one does."""
        known = self.builder.target_words
        added = numbered(grammar.new_words, first=len(known))
        numbers = added | {word: known[word] for word in target if word in known}
        return look_up(numbers, target, unknown=len(known) + len(added))
