"""The log-linear model: features by name, their weights, and the language models."""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, row_numbers, take_rows
from sgram.core.errors import InputError
from sgram.core.numbering import numbered
from sgram.grammar.dialects.features import (
    LOG_WEIGHT,
    Weights,
    match_weights,
    unmatched_weights,
    unweighted_features,
    warn_of_features,
    warn_of_weights,
)
from sgram.grammar.rule import MAX_LOG_WEIGHT
from sgram.lm.automaton import Automaton, build_automaton, score_sentences
from sgram.lm.language_model import LanguageModel
from sgram.lm.ngrams import UNKNOWN
from sgram.translate.rules import Rules

GLUE, PASS_THROUGH, WORD_PENALTY = "Glue", "PassThrough", "WordPenalty"
LN10 = math.log(10)
PER_WORD = -1 / LN10  # The word penalty, as in cdec.

# The features that hold log p(source | target), each with the weight that makes it a natural log.
_CHANNEL_FEATURES = {LOG_WEIGHT: 1.0, "TranslationModel0_0": 1.0, "FGivenE": -LN10}


class LanguageScorer(NamedTuple):
    """The language models, for compiled code. `words[model]` numbers the target words its way."""

    automaton: Automaton
    words: Ints
    weights: Floats


class LanguageModelFeature(NamedTuple):
    """Its value is `scale` times log10 p, where each unknown word adds `unknown_score` to that."""

    name: str
    oov_name: str | None  # Of the feature that counts unknown words, if there is one.
    scale: float = 1.0
    unknown_score: float = 0.0


def language_model_names(count: int) -> list[str]:
    return [f"LanguageModel{number + 1 if number else ''}" for number in range(count)]


def noisy_channel(models: int) -> dict[str, float]:
    """The weights for p(source | target) · p(target), where a jump of d words costs 0.6^d."""
    return (
        _CHANNEL_FEATURES
        | dict.fromkeys(language_model_names(models), LN10)
        | {"Distortion": math.log(0.6)}
    )


class LogLinearModel:
    """Numbers the features, starting with the rules' own, and holds a weight for each.

    With `declared`, it is another decoder's: none of our features is added, and no weight renamed.
    """

    def __init__(
        self,
        rule_features: Iterable[str],
        edge_features: Sequence[str],
        language_models: Sequence[LanguageModel],
        target_words: Iterable[str],
        declared: Sequence[LanguageModelFeature] | None = None,
    ) -> None:
        self.is_declared = declared is not None
        self._rule_features = list(rule_features)
        own = [] if self.is_declared else [LOG_WEIGHT, GLUE, PASS_THROUGH, WORD_PENALTY]
        if declared is None:
            usual = language_model_names(len(language_models))
            declared = [LanguageModelFeature(name, f"{name}_OOV") for name in usual]
        models = [each.name for each in declared]
        unknown = [each.oov_name for each in declared if each.oov_name]
        self.names = list(
            dict.fromkeys([*self._rule_features, *edge_features, *own, *models, *unknown])
        )
        self.numbers = numbered(self.names)
        self.given: Mapping[str, float] = {}
        self.weights = np.zeros(len(self.names))
        self._edge_columns, self._lm_columns = (
            np.array([self.numbers[name] for name in names], np.int64)
            for names in (edge_features, models)
        )
        language_models = [model._for_decoding() for model in language_models]
        self._lm_scales = np.array([each.scale for each in declared], float)
        # What a target word adds to each feature; and one that a model does not know.
        self._per_word = np.zeros(len(self.names))
        self._per_unknown = np.zeros((len(declared), len(self.names)))
        if own:
            self._per_word[self.numbers[WORD_PENALTY]] = PER_WORD
        for values, each in zip(self._per_unknown, declared, strict=True):
            values[self.numbers[each.name]] = each.scale * each.unknown_score
            if each.oov_name:
                values[self.numbers[each.oov_name]] = 1
        self._language_models = language_models
        self._automaton = (
            language_models[0]._automaton
            if len(language_models) == 1
            else build_automaton([model._ngrams for model in language_models])
        )
        self._words = self._look_up(list(target_words))
        self.vocabulary_size: int = self._words.shape[1]

    def with_weights(self, weights: Weights) -> "LogLinearModel":
        """A feature without a weight counts for nothing, but for a rule's own weight."""
        model = copy(self)
        model.given = dict(weights) if self.is_declared else match_weights(weights, self.names)
        for name, weight in model.given.items():
            if not abs(weight) <= MAX_LOG_WEIGHT:
                cause = f"the weight of {name} must be within {MAX_LOG_WEIGHT:g} of 0, not {weight}"
                raise InputError(cause)
        chosen = model.given if self.is_declared else {LOG_WEIGHT: 1.0} | model.given
        model.weights = np.array([chosen.get(name, 0.0) for name in self.names], float)
        return model

    def warn_of_mismatches(self, weights: Weights, place: str = "the model") -> None:
        """Name each weight that no feature would get, and each feature of the rules without one."""
        if self.is_declared:
            unmatched = [name for name in weights if weights[name] and name not in self.numbers]
            unweighted = [name for name in self._rule_features if name not in weights]
        else:
            unmatched = [name for kind in unmatched_weights(weights, self.names) for name in kind]
            unweighted = unweighted_features(weights, self._rule_features)
        warn_of_weights(place, unmatched, self.names)
        warn_of_features(place, unweighted)

    @property
    def edge_weights(self) -> Floats:
        return self.weights[self._edge_columns]

    def scorer(self, more_words: Sequence[str]) -> LanguageScorer:
        """For a sentence that adds these words to the target vocabulary."""
        words = np.hstack([self._words, self._look_up(more_words)]) if more_words else self._words
        return LanguageScorer(
            self._automaton, words, self.weights[self._lm_columns] * self._lm_scales
        )

    def rule_scores(self, rules: Rules, scorer: LanguageScorer) -> Floats:
        """All of each rule's score that does not depend on its context."""
        size, (offsets, symbols) = len(rules), rules.target
        if not (np.abs(rules.values) <= MAX_LOG_WEIGHT).all():
            raise InputError(f"a rule's feature must be within {MAX_LOG_WEIGHT:g} of 0")
        own = rules.values * self.weights[rules.features.values]
        is_word = symbols < 0
        by_word = self._per_unknown @ self.weights @ (scorer.words[:, ~symbols[is_word]] == UNKNOWN)
        by_word += self._per_word @ self.weights
        of_words = np.bincount(row_numbers(offsets)[is_word], by_word, size)
        return np.add(
            np.bincount(row_numbers(rules.features.offsets), own, size), of_words, dtype=float
        )

    def features(
        self, rules: Rules, used: Ragged, edge_values: Floats, words: Ragged, scorer: LanguageScorer
    ) -> Floats:
        """[derivation, feature], from the rules that each used and the words that it wrote."""
        size, width = len(used.offsets) - 1, len(self.names)
        derivations = row_numbers(used.offsets).astype(np.int64)
        offsets, places = take_rows(rules.features.offsets, used.values)
        cells = derivations[row_numbers(offsets)] * width + rules.features.values[places]
        totals = np.bincount(cells, rules.values[places], size * width).astype(float)
        totals = totals.reshape(size, width)
        for column, values in zip(self._edge_columns, edge_values.T, strict=True):
            totals[:, column] += np.bincount(derivations, values, size)
        return totals + self.text_features(words, scorer)

    def text_features(self, words: Ragged, scorer: LanguageScorer) -> Floats:
        """The word penalty and the language models' features, which depend only on the words."""
        size = len(words.offsets) - 1
        totals, scores = np.outer(np.diff(words.offsets), self._per_word), np.empty(size)
        for model, root in enumerate(self._automaton.roots.tolist()):
            numbers = scorer.words[model, words.values]
            score_sentences(self._automaton, root, words.offsets, numbers, scores)
            totals[:, self._lm_columns[model]] += scores * self._lm_scales[model]
            unknown = row_numbers(words.offsets)[numbers == UNKNOWN]
            totals += np.outer(np.bincount(unknown, minlength=size), self._per_unknown[model])
        return totals

    def _look_up(self, words: Sequence[str]) -> Ints:
        numbers = [model._numbers(words) for model in self._language_models]
        return np.array(numbers, np.int32).reshape(len(numbers), len(words))
