from copy import copy

import numpy as np
import pytest

import sgram
from sgram.translate.pieces import MAX_WORDS

pytestmark = pytest.mark.filterwarnings("ignore:too little text")


class Capitals:
    """How many of a candidate's words are source words in capitals."""

    name = "Capitals"

    def __init__(self, list_size=50):
        self.list_size = list_size

    def values(self, source, candidates):
        wanted = {word.upper() for word in source}
        return np.array([sum(word in wanted for word in words) for words in candidates], float)


def with_feature(translator, feature):
    translator = copy(translator)
    translator._decoder = translator._decoder.with_feature(feature)
    return translator


def translator_with(feature, weight=None):
    """Only the feature can tell A from y, which are both worse than x."""
    grammar = sgram.Grammar.from_text("X -> a/x @ 0.5 | a/y @ 0.49 | a/A @ 0.48 | b/z")
    weights = {} if weight is None else {"Capitals": weight}
    return with_feature(sgram.Translator(grammar, weights=weights), feature)


def test_a_feature_reranks_the_list_and_shows_in_it():
    translator = translator_with(Capitals(), 2.0)
    found = translator.nbest("a b", 2)
    assert [t.text for t in found] == ["A z", "x z"]
    assert (found[0].features["Capitals"], translator.weights["Capitals"]) == (1, 2)
    assert found[0].score == pytest.approx(np.log(0.48) + 2)
    assert found[0].tree.target == ("A", "z")
    assert translator.translate("a b") == translator.force("a b", "A z") == found[0]
    assert translator.translate("").text == ""
    long = translator.translate("a" + " b" * MAX_WORDS)
    assert (long.words[0], long.features["Capitals"]) == ("A", 1)


@pytest.mark.parametrize("method", ["risk", "mira", "mert"])
def test_each_method_tunes_a_feature_until_it_changes_the_choice(method):
    translator = translator_with(Capitals())
    assert (translator.weights["Capitals"], translator.translate("a b").text) == (0, "x z")
    dev = [("a b a b a", "A z A z A"), ("b b a a", "z z A A")]
    first, *_, last = translator.tune(dev, method, rounds=2, jobs=1)
    assert first.bleu < last.bleu == 100
    assert last.weights["Capitals"] > 0
    assert translator.with_weights(last.weights).translate("a b").text == "A z"


@pytest.mark.parametrize(("list_size", "text"), [(2, "x z z z"), (3, "A z z z")])
def test_tuning_reports_the_choice_from_the_features_own_list(list_size, text):
    translator = translator_with(Capitals(list_size), 2.0)
    assert translator.translate("a b b b").text == text
    assert next(translator.tune([("a b b b", text)], rounds=1, jobs=1)).bleu == 100


def test_a_name_cannot_be_used_twice():
    with pytest.raises(sgram.InputError, match="already a feature called Capitals"):
        with_feature(translator_with(Capitals()), Capitals())
